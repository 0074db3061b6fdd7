"""The maximum-likelihood fit beside the data: indices, length compositions and mean lengths."""

import numpy as np
import polars as pl
from scipy import special

from ...schemas.tables.age_structured import (
    AT_LENGTH,
    COMPOSITION_FIT,
    LIKELIHOOD_COMPONENTS,
    MEAN_LENGTH_FIT,
)
from ...schemas.tables.results import INDEX_FIT
from .arrays import bin_edges, pooled_samples
from .biology import length_midpoints, maturity
from .likelihood import COMPONENTS, History
from .model import Model
from .population import LN_19
from .quantities import Linear

Z_95 = float(special.ndtri(0.975))


def log_interval(linear: Linear) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of a positive quantity, symmetric about its estimate on the log scale."""
    cv = np.minimum(linear.se / np.maximum(linear.estimate, 1e-200), 1e100)
    spread = np.exp(Z_95 * np.sqrt(np.log1p(cv**2)))
    return linear.estimate / spread, linear.estimate * spread


def index_fit(model: Model, free: np.ndarray, predicted: Linear) -> pl.DataFrame:
    log_observed, se, seen = (
        np.asarray(part)[: len(model.indices), : model.years.size] for part in model.data.indices
    )
    observed = np.where(seen, np.exp(log_observed), np.nan)
    numbers = {
        "observed": observed,
        "log_sd": np.where(seen, se + model.values(free).extra_sd[: len(model.indices), None], np.nan),
        "predicted": predicted.estimate,
        **dict(zip(("lower95", "upper95"), log_interval(predicted), strict=True)),
        "residual": np.log(observed / predicted.estimate),
    }
    columns = {
        "index": [name for name in model.indices for _ in model.years],
        "year": np.tile(model.years, len(model.indices)),
    } | {name: values.ravel() for name, values in numbers.items()}
    return pl.DataFrame(columns, schema={name: INDEX_FIT.dtypes[name] for name in columns}).fill_nan(None)


def length_fits(
    model: Model, free: np.ndarray, history: History, lengths: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    lengths = lengths.filter(pl.col("year").is_between(model.years[0], model.years[-1]))
    edges, samples = bin_edges(lengths), pooled_samples(lengths)
    real = np.s_[: samples.height, : edges.size]
    observed, expected = np.asarray(model.data.samples.observed)[real], history.expected_proportions[real]
    size, theta = samples["sample_size"].to_numpy(), np.exp(model.values(free).log_theta)
    effective = (1 + size * theta) / (1 + theta)
    years = {"year": samples["first_year"].to_numpy(), "last_year": samples["last_year"].to_numpy()}

    by_sample = years | {"sample_size": size, "effective_sample_size": effective}
    by_bin = {
        "length_cm": np.tile(edges, samples.height),
        "observed": observed.ravel(),
        "expected": expected.ravel(),
        "residual": ((observed - expected) / np.sqrt(expected * (1 - expected) / effective[:, None])).ravel(),
    } | {name: np.repeat(values, edges.size) for name, values in by_sample.items()}

    midpoints = edges + np.diff(edges, append=2 * edges[-1] - edges[-2]) / 2
    observed_cm, expected_cm = observed @ midpoints, expected @ midpoints
    means = years | {
        "observed_cm": observed_cm,
        "expected_cm": expected_cm,
        "se_cm": np.sqrt((expected @ midpoints**2 - expected_cm**2) / effective),
        "residual": np.log(observed_cm / expected_cm),
    }
    return {
        table.name: pl.DataFrame(columns).select(list(table.dtypes))
        for table, columns in ((COMPOSITION_FIT, by_bin), (MEAN_LENGTH_FIT, means))
    }


def at_length(model: Model, free: np.ndarray) -> pl.DataFrame:
    biology, values = model.definition.life_history, model.values(free)
    midpoints = length_midpoints(biology)
    selectivity = special.expit(LN_19 * (midpoints - values.sel_l50_cm) / values.sel_width_cm)
    return pl.DataFrame([midpoints, selectivity, maturity(biology)], schema=AT_LENGTH.dtypes, orient="col")


def components(history: History) -> pl.DataFrame:
    rows = [("total", history.components.sum()), *zip(COMPONENTS, history.components, strict=True)]
    return pl.DataFrame(rows, schema=LIKELIHOOD_COMPONENTS.dtypes, orient="row")
