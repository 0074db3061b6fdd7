"""Every way in which a fitted delta model can be averaged to an index, and the nominal CPUE beside them."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ...schemas.errors import FitError
from ...schemas.settings.index_model import ESTIMATORS, Estimator, Standardization
from .checks import listing
from .covariates import Factor
from .delta import DeltaModel, Series, yearly_moments
from .fixed_grid import fixed_grid_index
from .walters import walters_table
from .yearly_means import estimation_cv, yearly_mean_index

_NO_SPREAD = 1e-3  # as a CV of the year's fitted values


def estimate(
    model: DeltaModel,
    estimator: Estimator,
    settings: Standardization,
    area_weights: Mapping[str, float] | None,
) -> Series:
    if estimator == "fixed-grid":
        return fixed_grid_index(model, area_weights)
    if settings.is_gam:
        variance = model.positive.solution.scale if estimator == "residual-corrected" else None
        return walters_table(model, area_weights).index(variance)
    return yearly_mean_index(model, vessel_effects=estimator != "no-vessel", log_mean=estimator == "log-mean")


def every_series(
    model: DeltaModel, settings: Standardization, area_weights: Mapping[str, float] | None
) -> tuple[dict[str, Series], np.ndarray]:
    """By estimator; and flags for the years in which the chosen one's own standard error had to be replaced."""
    series, replaced = {}, np.zeros(len(model.years.levels), bool)
    for estimator in ESTIMATORS[settings.standardize]:
        found = estimate(model, estimator, settings, area_weights)
        no_spread = ~(found.cv * np.sqrt(model.years.counts()) > _NO_SPREAD)
        if estimator != "fixed-grid" and not settings.is_gam and no_spread.any():
            found = Series(found.cpue, np.where(no_spread, estimation_cv(model), found.cv))
            replaced = no_spread if estimator == settings.estimator else replaced
        series[estimator] = found
    chosen = series[settings.estimator]
    if (undefined := ~(np.isfinite(chosen.cv) & (chosen.cpue > 0))).any():
        years = listing(np.array(model.years.levels)[undefined])
        remedy = 'The inverse link predicts a negative catch rate there: set link = "log".'
        raise FitError(
            f"The {settings.estimator} index is undefined in {years}",
            remedy
            if settings.standardize == "delta-gamma"
            else "Remove an interaction, or merge sparse levels.",
        )
    return series, replaced


def series_table(
    interviews: pl.DataFrame, years: np.ndarray, series: dict[str, Series], settings: Standardization
) -> pl.DataFrame:
    """`interviews` include those of years without a catch, which only the nominal series has."""
    nominal = nominal_cpue(interviews)
    tables = [nominal.with_columns(series=pl.lit("nominal"))]
    for name, found in series.items():
        floor = settings.least_log_se if name == settings.estimator else 0
        frame = pl.DataFrame(
            {"series": name, "year": years, "cpue": found.cpue, "log_se": np.maximum(found.log_se, floor)}
        )
        tables.append(
            frame.filter(pl.col("cpue").is_finite()).join(nominal.drop("cpue", "log_se"), on="year")
        )
    table = pl.concat(tables, how="diagonal_relaxed").sort("series", "year")
    return table.with_columns(chosen=pl.col("series") == settings.estimator)


def nominal_cpue(interviews: pl.DataFrame) -> pl.DataFrame:
    """The yearly mean of the interviews' catch rates, zeros included."""
    years = Factor.of(interviews["year"])
    rates = (interviews["catch"] / interviews["effort"]).to_numpy()
    means, variances = yearly_moments(years, rates)
    with np.errstate(invalid="ignore"):
        series = Series(means, np.sqrt(variances / years.counts()) / means)
    return pl.DataFrame(
        {
            "year": [int(year) for year in years.levels],
            "cpue": series.cpue,
            "log_se": series.log_se,
            "interviews": years.counts(),
            "positives": years.counts(rates > 0).astype(int),
        }
    )
