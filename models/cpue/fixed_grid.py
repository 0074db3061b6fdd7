"""The index on a fixed grid: every year is predicted for the same trips, by a vessel of no special skill.

    I_t = mean over all trips of p(t, x)  *  mean over all trips with a catch of m(t, x)

The trips x are those of all years. With area weights, this is worked out in each area and the areas are then
averaged. The variance of ln(I_t) is the delta method's: g' V g for each half of the model, with g the gradient
and V the coefficients' covariance.
"""

from collections.abc import Mapping

import numpy as np

from .covariates import Covariates, Factor
from .delta import DeltaModel, Series
from .model import FittedModel


class _Grid:
    """One half of the model on its trips, a year at a time. Terms that ignore the year are worked out once."""

    def __init__(self, model: FittedModel, trips: Covariates, strata: Factor) -> None:
        self.model, self.trips, self.strata = model, trips, strata
        self.counts = np.maximum(strata.counts(), 1)
        self.blocks = model.design.blocks
        self.effects = [model.cell_effects(block) for block in self.blocks]
        self.rows = [block.rows(trips) for block in self.blocks]
        self.yearly = [place for place, block in enumerate(self.blocks) if "year" in block.term.covariates]
        steady = (place for place in range(len(self.blocks)) if place not in self.yearly)
        self.steady = sum(self.rows[place] @ self.effects[place] for place in steady)
        self.expected = np.empty(0)

    def means_in(self, year: int) -> np.ndarray:
        """By stratum; NaN where the inverse link predicts a rate that is not positive."""
        trips = self.trips.with_codes("year", year)
        for place in self.yearly:
            self.rows[place] = self.blocks[place].rows(trips)
        eta = self.steady + sum(self.rows[place] @ self.effects[place] for place in self.yearly)
        self.expected = self.model.expected(np.asarray(eta))
        return self.strata.counts(np.where(self.expected >= 0, self.expected, np.nan)) / self.counts

    def variance(self, by_mean: np.ndarray) -> float:
        """Of a quantity with these derivatives by the latest `means_in`."""
        by_eta = (
            (by_mean / self.counts)[self.strata.codes] * self.expected * self.model.log_slope(self.expected)
        )
        parts = [block.gather(rows.T @ by_eta) for block, rows in zip(self.blocks, self.rows, strict=True)]
        gradient = np.concatenate(parts)[self.model.design.kept]
        return float(gradient @ self.model.bounded_covariance @ gradient)


def fixed_grid_index(
    model: DeltaModel, area_weights: Mapping[str, float] | None = None, *, errors: bool = True
) -> Series:
    data, caught = model.data, np.flatnonzero(model.caught)
    if area_weights is None:
        strata, weights = Factor(np.zeros(data.size, dtype=np.intp), ("all",)), np.ones(1)
    else:
        strata = data.factors["area"]
        weights = np.array([area_weights[area] for area in strata.levels])
    weights = weights / weights.sum()
    presence = _Grid(model.presence, data, strata)
    positive = _Grid(model.positive, data.rows(caught), Factor(strata.codes[caught], strata.levels))
    cpue, log_variance = np.full((2, len(model.years.levels)), np.nan)
    for year in range(len(cpue)):
        p, m = presence.means_in(year), positive.means_in(year)
        cpue[year] = weights @ (p * m)
        if errors:
            variance = presence.variance(weights * m) + positive.variance(weights * p)
            log_variance[year] = variance / cpue[year] ** 2
    return Series(cpue, np.sqrt(np.expm1(np.minimum(log_variance, 100))))
