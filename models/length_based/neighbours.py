"""Fitting the Monte Carlo's draws, each from a start that earlier answers suggest.

A search from a good start takes three or four evaluations of the model; the five from the data take about fifty.
"""

from typing import NamedTuple, Self

import numpy as np

from ...schemas.settings.length_based import Likelihood
from .estimate import Estimates, estimate
from .groups import Fishing, Population
from .likelihood import bin_weights

_TRIAL = 96  # draws that are fitted both ways, to see whether the central answer is a safe start
_MOST_ASTRAY = 0.02
_MOMENTS = 6
_FEWEST_TO_LEARN_FROM = 200
_MOST_UNEXPLAINED = 0.1  # of each typical value; any more suggests that the answers jump between optima


class Problems(NamedTuple):
    """Draws to fit: a life history and a column of `counts` for each."""

    population: Population
    upper_mm: np.ndarray
    counts: np.ndarray
    likelihood: Likelihood

    def take(self, rows: np.ndarray) -> Self:
        return self._replace(population=self.population.take(rows), counts=self.counts[:, rows])

    def predictors(self) -> np.ndarray:
        """(draw, term): what the answer depends on, which is M/K, the groups and the shape of the lengths."""
        life, weights = self.population, bin_weights(*self)
        shapes = np.polynomial.legendre.legvander(np.linspace(-1, 1, self.upper_mm.size), _MOMENTS)
        moments = shapes.T @ weights / np.maximum(weights.sum(axis=0), 1e-300)
        low, high = np.log(life.group_linf[[0, -1]] / self.upper_mm[-1])
        terms = (np.log(life.m / life.k), low, high, low * high, high**2, high * moments[1], moments[1] ** 2)
        return np.vstack([moments, *terms]).T


def _shape_of(population: Population, fishing: Fishing) -> np.ndarray:
    """(draw, 3): Z/K, LS50 and the width of selectivity. The lengths fix these, whatever M and K may be."""
    return np.stack([(fishing.f + population.m) / population.k, fishing.ls50, fishing.ls95 - fishing.ls50]).T


def _start_at(shape: np.ndarray, population: Population) -> Fishing:
    z_over_k, ls50, width = np.broadcast_to(shape, (population.m.size, 3)).T
    z = np.maximum(z_over_k * population.k, population.m / 2)
    # From a knife edge a search could not feel its way to a wider selectivity.
    return Fishing(z - population.m, ls50, ls50 + np.maximum(width, population.longest_mm / 30))


class Neighbours:
    """Fits block after block of draws.

    The first block starts from the fit at the stated values, and later ones from a regression on the first
    block's answers. Where that start proves unsafe, every draw is searched for from the data instead.
    """

    def __init__(self, population: Population, central: Estimates, trial: Problems) -> None:
        self._central = _shape_of(population, central.fishing)
        self._safe = bool(central.converged[0]) and self._agrees_with_the_data(trial)
        self._slopes: np.ndarray | None = None

    def _agrees_with_the_data(self, problems: Problems) -> bool:
        some = problems.take(np.arange(min(_TRIAL, problems.population.m.size)))
        quick, thorough = estimate(*some, _start_at(self._central, some.population)), estimate(*some)
        differ = np.abs(quick.fishing.f - thorough.fishing.f) > 1e-3
        return bool((differ & (quick.usable | thorough.usable)).mean() <= _MOST_ASTRAY)

    def _learn(self, problems: Problems, estimates: Estimates) -> None:
        rows = np.flatnonzero(estimates.converged)
        if rows.size < _FEWEST_TO_LEARN_FROM:
            return
        predictors = problems.predictors()[rows]
        shapes = _shape_of(problems.population, estimates.fishing)[rows]
        slopes = np.linalg.lstsq(predictors, shapes, rcond=1e-8)[0]
        if ((shapes - predictors @ slopes).std(axis=0) < _MOST_UNEXPLAINED * np.median(shapes, axis=0)).all():
            self._slopes = slopes

    def fit(self, problems: Problems) -> Estimates:
        if not self._safe:
            return estimate(*problems)
        shape = self._central if self._slopes is None else problems.predictors() @ self._slopes
        estimates = estimate(*problems, _start_at(shape, problems.population))
        if self._slopes is None:
            self._learn(problems, estimates)
        return estimates
