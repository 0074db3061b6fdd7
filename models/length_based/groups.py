"""The 20 growth-type groups of each life-history draw."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

GROUPS = 20
_SPREAD = 1.645  # the groups cover the middle 90% of Linf
_NEARLY = 1 - 1e-4  # no fish reaches its Linf, and a bin that starts closer than this holds next to none
_PUBLISHED_YARDSTICK_MM = 500.0


class Population(NamedTuple):
    """Life history with draws along the last axis; `group_linf` and `group_share` are (group, draw)."""

    linf_mm: Any
    group_linf: Any
    group_share: Any
    m: Any
    k: Any
    lm50: Any
    lm95: Any
    weight_beta: Any

    def take(self, rows: np.ndarray) -> Self:
        return self._make(values[..., rows] for values in self)

    @property
    def as_published(self) -> bool:
        """The published groups are whole mm, and held as integers, so compiled code can tell them apart."""
        return np.issubdtype(self.group_linf.dtype, np.integer)

    @property
    def yardstick_mm(self) -> np.ndarray:
        """What a size limit's margins are shares of. The published ones are the same for fish of any size."""
        return np.full(self.m.shape, _PUBLISHED_YARDSTICK_MM) if self.as_published else self.linf_mm

    @property
    def longest_mm(self) -> np.ndarray:
        """The greatest length at which any fish is alive."""
        return self.group_linf[-1] - 2 if self.as_published else self.group_linf[-1] * _NEARLY


class Fishing(NamedTuple):
    """Fully selected F, and the lengths at 50% and 95% selectivity, by draw."""

    f: Any
    ls50: Any
    ls95: Any

    def take(self, rows: np.ndarray) -> Self:
        return self._make(values[rows] for values in self)


def _rounded_groups(linf_mm: np.ndarray, cv_linf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's Linf in whole mm, and its distance in SDs. Rounding the step moves the largest up to 9 mm."""
    sd = np.maximum(np.round(cv_linf * linf_mm), 1)
    lowest, highest = np.round(linf_mm - _SPREAD * sd), np.round(linf_mm + _SPREAD * sd)
    groups = lowest + np.arange(GROUPS)[:, None] * np.round((highest - lowest) / (GROUPS - 1))
    return groups.astype(np.int32), (groups - linf_mm) / sd


def _exact_groups(linf_mm: np.ndarray, cv_linf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scores = np.linspace(-_SPREAD, _SPREAD, GROUPS)[:, None] * np.ones(linf_mm.size)
    return linf_mm * (1 + cv_linf * scores), scores


def population_of(life: Mapping[str, np.ndarray], as_published: bool = False) -> Population:
    """From draws of `linf_mm`, `cv_linf`, `m`, `k`, `lmat_mm`, `maturity_width_mm` and `weight_beta`."""
    group_linf, scores = (_rounded_groups if as_published else _exact_groups)(
        life["linf_mm"], life["cv_linf"]
    )
    return Population(
        life["linf_mm"],
        group_linf,
        np.exp(-0.5 * scores**2),
        life["m"],
        life["k"],
        life["lmat_mm"] - life["maturity_width_mm"],
        life["lmat_mm"],
        life["weight_beta"],
    )
