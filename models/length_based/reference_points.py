"""The spawning potential ratio, and the F and the minimum size that would make it 30%."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from .batches import in_batches
from .groups import Fishing, Population
from .per_recruit import eggs_per_recruit
from .rules import HIGHEST_F30, SIZE_LIMIT_WIDTH, SMALLEST_SIZE_LIMIT, SPR_LIMIT

_LOG_SPR_TOLERANCE = 1e-5


class _End(NamedTuple):
    """One end of each draw's search, and the SPR there, or NaN if that has yet to be computed."""

    x: np.ndarray
    spr: np.ndarray


class ReferencePoints(NamedTuple):
    """`f30` is NaN where no F up to `HIGHEST_F30` is enough; `lc30` is 0 where no size limit is needed."""

    spr: np.ndarray
    f30: np.ndarray
    lc30: np.ndarray


class SpawningRatio:
    """SPR under any fishing, for the draws of a population."""

    def __init__(self, population: Population) -> None:
        self._population = population
        none = np.zeros(population.m.size)
        self._unfished = in_batches(eggs_per_recruit, population, Fishing(none, none, none + 1))

    def __call__(self, rows: np.ndarray, fishing: Fishing) -> np.ndarray:
        return in_batches(eggs_per_recruit, self._population.take(rows), fishing) / self._unfished[rows]


def with_size_limit(f: np.ndarray, lc_mm: np.ndarray, yardstick_mm: np.ndarray) -> Fishing:
    return Fishing(f, lc_mm - SIZE_LIMIT_WIDTH * yardstick_mm, lc_mm)


def _solve(
    spr_at: Callable[[np.ndarray, np.ndarray], np.ndarray], ends: tuple[_End, _End], tolerance: float
) -> np.ndarray:
    """For each draw, where `spr_at` crosses the limit between the `ends`; NaN if it does not."""

    def excess(x: np.ndarray, draws: np.ndarray) -> np.ndarray:
        rows, spr = draws.astype(int), np.full(x.shape, np.nan)
        for end in ends:
            spr = np.where(x == end.x[rows], end.spr[rows], spr)
        if (unknown := np.isnan(spr)).any():
            spr[unknown] = spr_at(x[unknown], rows[unknown])
        return np.log(np.maximum(spr, 1e-300) / SPR_LIMIT)

    low, high = (end.x for end in ends)
    tolerances = {"xatol": tolerance, "fatol": _LOG_SPR_TOLERANCE}
    found = find_root(excess, (low, high), args=(np.arange(low.size),), tolerances=tolerances)
    return np.where(found.success, found.x, np.nan)


def _f30(ratio: SpawningRatio, m: np.ndarray, fishing: Fishing, spr: np.ndarray) -> np.ndarray:
    """Solved in ln Z, in which ln SPR is nearly straight. The fitted F is one end of the search."""
    too_hard = spr < SPR_LIMIT
    other = _End(np.log(m + np.where(too_hard, 0, HIGHEST_F30)), np.where(too_hard, 1, np.nan))
    log_z = _solve(
        lambda log_z, rows: ratio(rows, fishing.take(rows)._replace(f=np.exp(log_z) - m[rows])),
        (_End(np.log(m + fishing.f), spr), other),
        tolerance=1e-6,
    )
    f30 = np.exp(log_z) - m
    return np.where(f30 <= HIGHEST_F30, f30, np.nan)


def _lc30(ratio: SpawningRatio, population: Population, f: np.ndarray) -> np.ndarray:
    """A limit far above the longest fish ends all fishing, so no crossing means that none is needed."""
    mm = population.yardstick_mm
    ends = (
        _End(np.full(f.size, SMALLEST_SIZE_LIMIT), np.full(f.size, np.nan)),
        _End(population.longest_mm / mm + 10 * SIZE_LIMIT_WIDTH, np.ones(f.size)),
    )
    lc30 = _solve(
        lambda lc, rows: ratio(rows, with_size_limit(f[rows], lc * mm[rows], mm[rows])), ends, tolerance=2e-5
    )
    return np.nan_to_num(lc30) * mm


def reference_points(population: Population, fishing: Fishing) -> ReferencePoints:
    ratio = SpawningRatio(population)
    spr = ratio(np.arange(fishing.f.size), fishing)
    return ReferencePoints(spr, _f30(ratio, population.m, fishing, spr), _lc30(ratio, population, fishing.f))
