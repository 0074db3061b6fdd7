"""Choosing the trips that fished a species' habitat, from what else they caught (Stephens and MacCall 2004)."""

import numpy as np
import polars as pl
from scipy import sparse

from ...schemas.errors import DataError
from .distributions import Binomial
from .glm import fit_glm
from .linear_algebra import gram, independent_columns
from .targeting import weights_by_taxon

_SHARE_OF_WEIGHT = 0.99
_CUT_OFFS = np.arange(101) / 100


def likely_habitat(interviews: pl.DataFrame, other_lines: pl.DataFrame | None) -> tuple[str, pl.Series]:
    """A description, and flags for the interviews to keep.

    The stock's presence is regressed on that of each other species within the heaviest 99% of the catch. The
    cut-off on the fitted probability is the one, in steps of 0.01, that misclassifies fewest trips.
    """
    if other_lines is None:
        raise DataError(
            "The filter `species-composition` needs the catch by species", "Name it under `catch_lines`."
        )
    catch = interviews["catch"].fill_null(0)
    weights, totals = weights_by_taxon(interviews["interview_id"], other_lines)
    taxa = _heaviest(totals, float(catch.sum()))
    if not taxa:
        raise DataError(
            "No other species was caught, so `species-composition` has nothing to go by",
            "Remove that filter.",
        )
    present = weights.filter(pl.col("species").is_in(taxa))
    cells = (present["position"].to_numpy(), present["species"].cast(pl.Enum(taxa)).to_physical().to_numpy())
    indicators = sparse.csr_array((np.ones(present.height), cells), shape=(interviews.height, len(taxa)))
    matrix = sparse.csr_array(sparse.hstack([np.ones((interviews.height, 1)), indicators]))
    matrix = matrix[:, independent_columns(gram(matrix))]

    caught, distribution = (catch > 0).to_numpy(), Binomial()
    # Rounded, so that a probability of exactly a half falls on the same side of the cut-off every time.
    probability = distribution.mean(fit_glm(matrix, caught.astype(float), distribution).predictor).round(8)
    cut_off = _CUT_OFFS[np.argmin([((probability >= level) != caught).sum() for level in _CUT_OFFS])]
    description = (
        f"the presence of {len(taxa)} other species gives the stock a probability of at least {cut_off:.2f}"
    )
    return description, pl.Series(probability >= cut_off)


def _heaviest(totals: pl.DataFrame, own_weight: float) -> list[str]:
    """The other species needed, with the stock itself in its place among them, to reach 99% of all weight."""
    weight = pl.col("weight")
    heavier = weight.cum_sum() - weight + own_weight * (weight <= own_weight)
    return sorted(totals.filter(heavier < _SHARE_OF_WEIGHT * (weight.sum() + own_weight))["species"])
