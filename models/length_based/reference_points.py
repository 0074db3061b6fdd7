"""The spawning potential ratio, and the F and the minimum size that would make it 30%."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from .batches import in_batches
from .groups import Fishing, Population
from .per_recruit import eggs_per_recruit
from .rules import HIGHEST_F30, SMALLEST_SIZE_LIMIT_MM, SPR_LIMIT

_SIZE_LIMIT_WIDTH_MM = 10.0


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


def with_size_limit(f: np.ndarray, lc_mm: np.ndarray) -> Fishing:
    return Fishing(f, lc_mm - _SIZE_LIMIT_WIDTH_MM, lc_mm)


def _solve(
    spr_at: Callable[[np.ndarray, np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """For each draw, where `spr_at` crosses the limit between `low` and `high`; NaN if it does not."""

    def excess(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(spr_at(x, rows.astype(int)), 1e-300) / SPR_LIMIT) if rows.size else x

    tolerances = {"xatol": tolerance, "fatol": 1e-8}
    found = find_root(excess, (low, high), args=(np.arange(low.size),), tolerances=tolerances)
    return np.where(found.success, found.x, np.nan)


def reference_points(population: Population, fishing: Fishing) -> ReferencePoints:
    ratio, m = SpawningRatio(population), population.m
    spr = ratio(np.arange(m.size), fishing)
    # ln SPR is nearly straight in ln Z, which saves steps.
    log_z30 = _solve(
        lambda log_z, rows: ratio(rows, fishing.take(rows)._replace(f=np.exp(log_z) - m[rows])),
        np.log(m),
        np.log(m + HIGHEST_F30),
        tolerance=1e-7,
    )
    # A limit far enough above the longest fish ends all fishing, so no crossing means that none is needed.
    lc30 = _solve(
        lambda lc_mm, rows: ratio(rows, with_size_limit(fishing.f[rows], lc_mm)),
        np.full(m.size, SMALLEST_SIZE_LIMIT_MM),
        population.longest_mm + 10 * _SIZE_LIMIT_WIDTH_MM,
        tolerance=1e-3,
    )
    return ReferencePoints(spr, np.exp(log_z30) - m, np.nan_to_num(lc30))
