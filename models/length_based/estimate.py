"""F and selectivity by maximum likelihood, for many draws at once."""

from typing import NamedTuple

import numpy as np

from ...schemas.settings.length_based import Likelihood
from .groups import Fishing, Population
from .likelihood import bin_weights, evaluate, fishing_of, free_of
from .optimiser import Minima, minimise
from .rules import LOWEST_F

_FEWEST_FITTED_BINS = 3
_RUNAWAY_Z = 50.0  # per year; a search that passes it is sliding off with LS50 beyond the largest fish
# Starts: the quantile of the lengths taken for LS50, the width as a share of it, and F / M.
_STARTS = ((0.25, 0.25, 1.0), (0.05, 0.1, 0.5), (0.15, 0.05, 1.0), (0.5, 0.25, 3.0), (0.75, 0.35, 6.0))
# Two optima this close in log-likelihood lie in one 95% confidence region (chi-squared with 3 df, halved).
_TIE = 3.91
_SAME_F = 0.01  # per year


class Estimates(NamedTuple):
    """`rival_f` is the F of another optimum that the lengths cannot rule out; NaN if none was found."""

    fishing: Fishing
    converged: np.ndarray
    rival_f: np.ndarray

    @property
    def usable(self) -> np.ndarray:
        return self.converged & (self.fishing.f > LOWEST_F)


def _search(
    population: Population, upper_mm: np.ndarray, weights: np.ndarray, starts: list[Fishing]
) -> Minima:
    """Where each search ends, with axes (start, draw), and its negative log-likelihood up to a constant."""
    count, fish = population.m.size, weights.sum(axis=0)
    shares = weights / fish

    def objective(searches: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows = searches % count
        value, gradient, information, _ = evaluate(population.take(rows), points.T, upper_mm, shares[:, rows])
        return value, gradient.T, information.T

    points = np.concatenate([free_of(population, start).T for start in starts])
    found = minimise(objective, points, hopeless=lambda points: points[:, 0] > np.log(_RUNAWAY_Z))
    point, value, converged = (values.reshape(len(starts), count, *values.shape[1:]) for values in found)
    return Minima(point, value * fish, converged)


def _starts_from_data(population: Population, upper_mm: np.ndarray, weights: np.ndarray) -> list[Fishing]:
    cumulative, starts = weights.cumsum(axis=0) / weights.sum(axis=0), []
    for quantile, width, f_over_m in _STARTS:
        ls50 = upper_mm[(cumulative >= quantile).argmax(axis=0)]
        starts.append(Fishing(f_over_m * population.m, ls50, ls50 * (1 + width)))
    return starts


def _choose(population: Population, found: Minima) -> Estimates:
    """Of the optima that tie with the best, the one from the earliest start.

    The first start is the rising limb of the composition. A knife edge among the smallest fish can fit a
    little better by chance, and should win only on evidence.
    """
    draws = np.arange(population.m.size)
    ties = found.converged & (found.objective <= found.objective.min(axis=0) + _TIE)
    chosen = np.where(ties.any(axis=0), ties.argmax(axis=0), found.objective.argmin(axis=0))
    fishing = fishing_of(population, found.point[chosen, draws].T)
    each_f = np.exp(found.point[..., 0]) - population.m
    distance = np.abs(each_f - fishing.f) * ties
    rival_f = np.where(distance.max(axis=0) > _SAME_F, each_f[distance.argmax(axis=0), draws], np.nan)
    return Estimates(fishing, ties.any(axis=0), rival_f)


def _flat(estimates: Estimates) -> tuple[np.ndarray, ...]:
    return *estimates.fishing, estimates.converged, estimates.rival_f


def estimate(
    population: Population,
    upper_mm: np.ndarray,
    counts: np.ndarray,
    likelihood: Likelihood = "plain",
    near: Fishing | None = None,
) -> Estimates:
    """Fit each draw to its column of `counts`, which is (bin, draw). With under three bins to fit, it is NaN.

    The searches start from several places in the data. With `near`, a neighbouring answer for each draw,
    they start there, and only those that fail go back to the data.
    """
    weights = bin_weights(population, upper_mm, counts, likelihood)
    f, ls50, ls95, rival_f = np.full((4, population.m.size), np.nan)
    estimates = Estimates(Fishing(f, ls50, ls95), np.zeros(f.size, bool), rival_f)
    fittable = (weights > 0).sum(axis=0) >= _FEWEST_FITTED_BINS
    for start in (near, None) if near else (None,):
        rows = np.flatnonzero(fittable & ~estimates.converged)
        if not rows.size:
            break
        some, theirs = population.take(rows), weights[:, rows]
        starts = [start.take(rows)] if start else _starts_from_data(some, upper_mm, theirs)
        found = _choose(some, _search(some, upper_mm, theirs, starts))
        for values, new in zip(_flat(estimates), _flat(found), strict=True):
            values[rows] = new
    return estimates
