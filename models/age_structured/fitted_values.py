"""The maximum-likelihood fit beside the data: indices, compositions and their means, discards and mean sizes."""

import numpy as np
import polars as pl
from scipy import special

from ...schemas.age_structure import AGE, BOTH_SEXES, DISCARDED, FEMALES, KEPT, LENGTH, MALES, Sampling
from ...schemas.tables.age_structured import (
    COMPOSITION_FIT,
    DATA_FIT,
    LIKELIHOOD_COMPONENTS,
    MEAN_LENGTH_FIT,
    SAMPLE_WEIGHTS,
)
from ...schemas.tables.results import INDEX_FIT
from ...schemas.tables.spec import Table
from .components import COMPONENTS, USUAL_COMPONENTS
from .likelihood import History
from .model import Model
from .observations.compositions import Samples
from .observations.samples import SampleSet
from .quantities import Linear

Z_95 = float(special.ndtri(0.975))
_PARTITIONS = {DISCARDED: ", discarded", KEPT: ", kept"}
_SEXES = {FEMALES: ", females", MALES: ", males"}
_UNITS = {LENGTH: "cm", AGE: "years", "mean_length": "cm", "mean_weight": "kg"}
UNFITTED = ", not fitted"
_FEWEST_FOR_FRANCIS = 3


def log_interval(linear: Linear) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of a positive quantity, symmetric about its estimate on the log scale."""
    cv = np.minimum(linear.se / np.maximum(linear.estimate, 1e-200), 1e100)
    spread = np.exp(Z_95 * np.sqrt(np.log1p(cv**2)))
    return linear.estimate / spread, linear.estimate * spread


def shaped(table: Table, *parts: pl.DataFrame) -> pl.DataFrame:
    """The parts as one such table. A column that a part lacks is null."""
    dtypes = table.dtypes

    def column(part: pl.DataFrame, name: str) -> pl.Series:
        return (
            part[name].cast(dtypes[name])
            if name in part
            else pl.Series(name, [None] * part.height, dtypes[name])
        )

    whole = [pl.DataFrame([column(part, name) for name in dtypes]) for part in parts if part.height]
    return pl.concat(whole) if whole else table.empty()


def index_fits(model: Model, history: History, predicted: Linear) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`index_fit`, and the rows of `data_fit` for values that are predicted and not fitted."""
    rows, (lower, upper) = model.labels.index, log_interval(predicted)
    weight, sd = model.host.indices.weight[: rows.height], history.index_sd[: rows.height]
    rows = rows.with_columns(
        index="series",
        predicted=predicted.estimate,
        lower95=lower,
        upper95=upper,
        sd=sd,
        fitted=rows["fitted"] & pl.Series(weight > 0),
    )
    seen = rows.with_columns(observed=pl.when("fitted").then("cpue"), log_sd=pl.when("fitted").then("sd"))
    seen = seen.filter(pl.col("fitted").any().over("index"))
    unseen = rows.filter(~pl.col("fitted"), pl.col("cpue").is_not_null()).select(
        "year",
        series=pl.col("series") + " index" + UNFITTED,
        observed="cpue",
        expected="predicted",
        se=pl.col("sd") * pl.col("cpue"),
    )
    seen = seen.with_columns(residual=(pl.col("observed") / pl.col("predicted")).log())
    return shaped(INDEX_FIT, seen).fill_nan(None), unseen


def amount_fits(model: Model, history: History) -> pl.DataFrame:
    amounts, structure, rows = model.host.amounts, model.definition.structure, []
    if amounts is None:
        return DATA_FIT.empty()
    for at, row in enumerate(model.labels.amounts.iter_rows(named=True)):
        fleet, what = structure.named(row["fleet"]), row["kind"].replace("_", " ")
        if row["kind"] == "discards":
            in_numbers = fleet.in_numbers or fleet.discards.measure == "numbers"
            unit = "share" if fleet.discards.measure == "share" else "thousands" if in_numbers else "t"
        else:
            unit, what = _UNITS[row["kind"]], what + _PARTITIONS.get(row["partition"], "")
        series = f"{row['fleet']} {what}{UNFITTED * (not amounts.weight[at])}"
        se = amounts.sd[at] * (row["observed"] if amounts.is_lognormal[at] else 1)
        rows.append(
            row | {"series": series, "unit": unit, "expected": history.expected_amounts[at], "se": se}
        )
    return pl.DataFrame(rows)


def _described(model: Model, values: np.ndarray, found: SampleSet, arrays: Samples) -> pl.DataFrame:
    """One row for each sample, with its series, its size as weighted, and its effective size."""
    samples, structure = found.samples, model.definition.structure
    size = effective = arrays.size[: samples.height]
    if arrays.theta is not None:
        concentration = (arrays.concentration * np.exp(values[arrays.theta]))[: samples.height]
        effective = size * (1 + concentration) / (size + concentration)
    series = []
    for row, weight in zip(samples.iter_rows(named=True), arrays.weight, strict=False):
        what = f"{found.kind}s" if found.kind in _UNITS else f"sizes {found.kind.split()[1]}"
        has_partitions = structure.named(row["fleet"]).retention != "all"
        marks = (
            " at length" * (row["low_cm"] is not None),
            _PARTITIONS.get(row["partition"], "") * has_partitions,
            _SEXES.get(row["sex"], ""),
            ", by sex" * (row["sex"] == BOTH_SEXES),
            UNFITTED * (not weight),
        )
        series.append(f"{row['fleet']} {what}{''.join(marks)}")
    return samples.select("fleet", "year", "last_year", "month", "sex").with_columns(
        series=pl.Series(series),
        sample_size=size,
        effective_sample_size=effective,
        fitted=arrays.weight[: samples.height] > 0,
    )


def _pooled(
    samples: pl.DataFrame, keys: list[str], *arrays: np.ndarray
) -> tuple[pl.DataFrame, list[np.ndarray]]:
    """Samples that share their keys become one, weighted by their sizes. `arrays` have samples as their first axis."""
    group = samples.select(pl.struct(keys).rank("dense").cast(int) - 1).to_series().to_numpy()
    size = samples["sample_size"].to_numpy()
    share, pooled = size / np.bincount(group, size)[group], []
    for array in arrays:
        pooled.append(np.zeros((group.max() + 1, *array.shape[1:])))
        np.add.at(pooled[-1], group, (array.T * share).T)
    sizes = ("sample_size", "effective_sample_size")
    rows = samples.group_by(keys).agg(
        pl.col(sizes).sum(), pl.col("last_year").max(), pl.col("fleet", "sex", "fitted").first()
    )
    return rows.sort(keys), pooled


def _by_bin(
    found: SampleSet, samples: pl.DataFrame, observed: np.ndarray, expected: np.ndarray
) -> pl.DataFrame:
    rows, (observed, expected) = _pooled(samples, ["series", "year"], observed, expected)
    sample, half, at = np.nonzero(expected)
    observed, expected, rows = observed[sample, half, at], expected[sample, half, at], rows[sample]
    spread = np.sqrt(np.maximum(expected * (1 - expected), 1e-300) / rows["effective_sample_size"].to_numpy())
    edges, sex = np.array(found.bins.edges)[at], pl.Series(np.where(half, "males", "females"))
    return rows.with_columns(
        sex=pl.when(pl.col("sex") == BOTH_SEXES).then(sex),
        observed=np.minimum(observed, 1),
        expected=np.minimum(expected, 1),
        residual=(observed - expected) / spread,
        unit=pl.lit(_UNITS.get(found.kind, found.bins.measure)),
        **{"length_cm" if found.kind == LENGTH else "bin": edges},
    )


def _means(
    found: SampleSet, samples: pl.DataFrame, observed: np.ndarray, expected: np.ndarray, keys: list[str]
) -> pl.DataFrame:
    """Of the bins' midpoints, with the variance of one fish about the expected mean."""
    edges = np.array(found.bins.edges)
    midpoints = edges + np.diff(edges, append=2 * edges[-1] - edges[-2] if edges.size > 1 else edges + 1) / 2
    observed, expected = observed.sum(axis=1), expected.sum(axis=1)
    variance = np.maximum(expected @ midpoints**2 - (expected @ midpoints) ** 2, 0)
    rows, (observed, expected, variance) = _pooled(
        samples, keys, observed @ midpoints, expected @ midpoints, variance
    )
    return rows.with_columns(observed=observed, expected=expected, variance=variance).with_columns(
        se=(pl.col("variance") / pl.col("effective_sample_size")).sqrt(),
        unit=pl.lit(_UNITS.get(found.kind, found.bins.measure)),
    )


def _francis(model: Model, kind: str, means: pl.DataFrame) -> pl.DataFrame:
    """Method TA1.8 of Francis (2011): the factor that gives the means' standardized residuals a variance of 1."""
    z = (pl.col("observed") - pl.col("expected")) / (pl.col("variance") / pl.col("sample_size")).sqrt()
    rows = []
    for fleet, count, variance in (
        means.filter("fitted", pl.col("variance") > 0).group_by("fleet").agg(pl.len(), z.var()).iter_rows()
    ):
        factor = model.definition.structure.named(fleet).samples.get(kind, Sampling()).size_factor
        rows.append(
            (
                fleet,
                kind,
                count,
                factor,
                factor / variance if count >= _FEWEST_FOR_FRANCIS and variance else None,
            )
        )
    return pl.DataFrame(rows, schema=SAMPLE_WEIGHTS.dtypes, orient="row")


def composition_fits(model: Model, free: np.ndarray, history: History) -> dict[str, pl.DataFrame]:
    """The one set of lengths of a plain model has no name."""
    tables = {table: [] for table in (COMPOSITION_FIT, MEAN_LENGTH_FIT, DATA_FIT, SAMPLE_WEIGHTS)}
    for found, arrays, fitted in zip(
        model.labels.samples, model.host.samples, history.expected_proportions, strict=True
    ):
        samples = _described(model, model.extended(free), found, arrays)
        if "fleet" not in model.inputs.frames["lengths"] and "samples" not in model.inputs.frames:
            samples = samples.with_columns(series=pl.lit(None, pl.String))
        observed, expected = [
            each[: samples.height, :, : len(found.bins.edges)] for each in (arrays.observed, fitted)
        ]
        tables[COMPOSITION_FIT].append(_by_bin(found, samples, observed, expected))
        means = _means(found, samples, observed, expected, ["series", "year"])
        if found.kind == LENGTH:
            means = means.with_columns(pl.col("observed", "expected", "se").name.suffix("_cm"))
            tables[MEAN_LENGTH_FIT].append(
                means.with_columns(residual=(pl.col("observed") / pl.col("expected")).log())
            )
        else:
            tables[DATA_FIT].append(means.with_columns(series="Mean of " + pl.col("series")))
        dated = _means(found, samples, observed, expected, ["series", "year", "month"])
        tables[SAMPLE_WEIGHTS].append(_francis(model, found.kind, dated))
    return {table.name: shaped(table, *parts) for table, parts in tables.items()}


def by_component(model: Model, history: History) -> dict[str, float]:
    kinds = {found.kind.split()[0] for found in model.labels.samples}
    kinds |= {kind if kind == "discards" else "mean_size" for kind in model.labels.amounts["kind"]}
    parts = zip(COMPONENTS, history.components.tolist(), strict=True)
    return {"total": float(history.components.sum())} | {
        name: nll for name, nll in parts if name in (*USUAL_COMPONENTS, *kinds)
    }


def components(model: Model, history: History) -> pl.DataFrame:
    return pl.DataFrame(
        list(by_component(model, history).items()), schema=LIKELIHOOD_COMPONENTS.dtypes, orient="row"
    )
