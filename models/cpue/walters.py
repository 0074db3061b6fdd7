"""The index of the 2023 assessment: predictions for every year, season and area (Walters 2003).

Each is for a weekday, at the median of every continuous covariate and the commonest level of any other
factor. Areas are weighted, seasons averaged, and the cells are taken to be independent.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from .covariates import Covariates, Factor
from .delta import DeltaModel, Series, product_variance
from .model import FittedModel

# Shares of the bottomfish habitat in the 2023 American Samoa assessment.
AMERICAN_SAMOA_AREA_WEIGHTS = {"Tutuila": 0.89, "Bank": 0.11}
_TIMES_OF_YEAR = ("season", "quarter", "month")
_Z = 1.96


@dataclass(frozen=True)
class WaltersTable:
    """Link-scale predictions and their standard errors, with axes (year, season, area)."""

    seasons: tuple[str, ...]
    areas: tuple[str, ...]
    area_weights: np.ndarray
    logit: np.ndarray
    logit_se: np.ndarray
    log_positive: np.ndarray
    log_positive_se: np.ndarray

    def index(self, residual_variance: float | None = None) -> Series:
        """Without `residual_variance`, as published: the bias correction is half the first cell's squared SE."""
        variance = self.log_positive_se.flat[0] ** 2 if residual_variance is None else residual_variance
        p, m = expit(self.logit), np.exp(self.log_positive + variance / 2)
        p_sd = (expit(self.logit + _Z * self.logit_se) - expit(self.logit - _Z * self.logit_se)) / (2 * _Z)
        m_sd = np.exp(self.log_positive) * np.sinh(_Z * self.log_positive_se) / _Z
        if residual_variance is not None:
            m_sd = m_sd * np.exp(variance / 2)
        cpue = ((p * m) @ self.area_weights).mean(axis=1)
        sd = np.sqrt(product_variance(p, p_sd**2, m, m_sd**2) @ self.area_weights**2).mean(axis=1)
        return Series(cpue, sd / cpue)


def walters_table(model: DeltaModel, area_weights: Mapping[str, float] | None = None) -> WaltersTable:
    """Without `area_weights`, an area counts by its share of the interviews."""
    factors = model.data.factors
    season = next((name for name in _TIMES_OF_YEAR if name in factors), "season")
    whole = Factor(np.zeros(model.data.size, dtype=np.intp), ("all",))
    axes = {name: factors.get(name, whole) for name in ("year", season, "area")}
    shape = tuple(len(factor.levels) for factor in axes.values())
    grid = _typical_trips(model.data, int(np.prod(shape)))
    for name, codes in zip(axes, np.indices(shape), strict=True):
        if name in factors:
            grid = grid.with_codes(name, codes.ravel())
    areas = axes["area"]
    weights = (
        areas.counts() if area_weights is None else np.array([area_weights[name] for name in areas.levels])
    )
    predictions = (*_predicted(model.presence, grid), *_predicted(model.positive, grid))
    return WaltersTable(
        axes[season].levels,
        areas.levels,
        weights / weights.sum(),
        *(array.reshape(shape) for array in predictions),
    )


def _typical_trips(data: Covariates, count: int) -> Covariates:
    trips = data.rows(np.zeros(count, dtype=np.intp))
    for name, factor in data.factors.items():
        weekday = name == "day_type" and "WD" in factor.levels
        trips = trips.with_codes(
            name, factor.levels.index("WD") if weekday else int(factor.counts().argmax())
        )
    return replace(
        trips, numbers={name: np.full(count, np.median(array)) for name, array in data.numbers.items()}
    )


def _predicted(model: FittedModel, grid: Covariates) -> tuple[np.ndarray, np.ndarray]:
    rows = model.dense_rows(grid)
    variance = ((rows @ model.solution.covariance) * rows).sum(axis=1)
    return rows @ model.solution.coefficients, np.sqrt(np.maximum(variance, 0))
