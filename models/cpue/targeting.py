"""What a trip was after, judged from the species that it caught."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.errors import DataError


@dataclass(frozen=True)
class Targeting:
    """`scores` has `interview_id`, `pc1`, `pc2`...; `loadings` has axes (taxon, component), all components."""

    scores: pl.DataFrame
    taxa: tuple[str, ...]
    eigenvalues: np.ndarray
    loadings: np.ndarray


def weights_by_taxon(interview_ids: pl.Series, lines: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each interview's weight of each taxon, with the interview's `position`; and the taxa, heaviest first."""
    positions = interview_ids.rename("interview_id").to_frame().with_row_index("position")
    weights = (
        lines.join(positions, on="interview_id")
        .filter(pl.col("weight") > 0)
        .group_by("position", pl.col("species").cast(pl.String))
        .agg(pl.col("weight").sort().sum())
    )
    totals = weights.group_by("species").agg(pl.col("weight").sort().sum())
    totals = totals.sort("weight", "species", descending=[True, False])
    return weights, totals.with_columns(share=pl.col("weight") / pl.col("weight").sum())


def taxon_matrix(weights: pl.DataFrame, taxa: list[str], interviews: int, dtype: type = float) -> np.ndarray:
    """Axes (interview, taxon)."""
    kept = weights.filter(pl.col("species").is_in(taxa))
    matrix = np.zeros((interviews, len(taxa)), dtype)
    column = kept["species"].cast(pl.Enum(taxa)).to_physical().to_numpy()
    matrix[kept["position"].to_numpy(), column] = kept["weight"].to_numpy()
    return matrix


def targeting_scores(
    interview_ids: pl.Series, lines: pl.DataFrame, components: int | None = 2, minimum_share: float = 0.01
) -> Targeting:
    """Principal components of the fourth roots of each trip's species shares (Winker and others 2014).

    `lines` has `interview_id`, `species` and `weight`. With `components` None, the scree rule chooses.
    """
    interview_ids = interview_ids.sort()
    weights, totals = weights_by_taxon(interview_ids, lines)
    taxa = sorted(totals.filter(pl.col("share") >= minimum_share)["species"])
    matrix = taxon_matrix(weights, taxa, len(interview_ids))
    caught = matrix.sum(axis=1, keepdims=True)
    roots = (matrix / np.where(caught > 0, caught, 1)) ** 0.25
    varies = roots.std(axis=0) > 1e-12
    roots, taxa = roots[:, varies], [taxon for taxon, kept in zip(taxa, varies, strict=True) if kept]
    if len(taxa) < max(components or 0, 2):
        raise DataError(
            f"Only {len(taxa)} taxa make up {minimum_share:.0%} or more of the catch and vary among trips, too few "
            "for the targeting scores",
            "Lower `targeting.minimum_share` or `targeting.components`, or name `candidates` without the scores.",
        )
    scaled = (roots - roots.mean(axis=0)) / roots.std(axis=0, ddof=1)
    eigenvalues, loadings = np.linalg.eigh(scaled.T @ scaled / (len(scaled) - 1))
    eigenvalues, loadings = eigenvalues[::-1], loadings[:, ::-1]
    loadings = loadings * np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(len(taxa))])
    kept = scree_count(eigenvalues) if components is None else components
    # Rounded, so that trips with the same composition have exactly the same score.
    scores = {f"pc{number + 1}": (scaled @ loadings[:, number]).round(10) for number in range(kept)}
    return Targeting(
        pl.DataFrame({"interview_id": interview_ids, **scores}), tuple(taxa), eigenvalues, loadings
    )


def scree_count(eigenvalues: np.ndarray) -> int:
    """The leading eigenvalues that are at least 1 and not below the line through the next and the last."""
    for place, value in enumerate(eigenvalues[:-2]):
        following, last = eigenvalues[place + 1], eigenvalues[-1]
        if value < max(1, following + (following - last) / (len(eigenvalues) - place - 2)):
            return place
    return max(len(eigenvalues) - 2, 0)
