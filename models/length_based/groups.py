"""The 20 growth-type groups of each life-history draw."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

GROUPS = 20
_SPREAD = 1.645  # the groups cover the middle 90% of Linf


class Population(NamedTuple):
    """Life history with draws along the last axis; `group_linf` and `group_share` are (group, draw)."""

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
    def longest_mm(self) -> np.ndarray:
        """The greatest length at which any fish is alive."""
        return self.group_linf[-1] - 2


class Fishing(NamedTuple):
    """Fully selected F, and the lengths at 50% and 95% selectivity, by draw."""

    f: Any
    ls50: Any
    ls95: Any

    def take(self, rows: np.ndarray) -> Self:
        return self._make(values[rows] for values in self)


def group_lengths(linf_mm: np.ndarray, cv_linf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's Linf and their SD, in whole mm. Rounding the step leaves the groups a little off centre."""
    sd = np.maximum(np.round(cv_linf * linf_mm), 1)
    lowest, highest = np.round(linf_mm - _SPREAD * sd), np.round(linf_mm + _SPREAD * sd)
    step = np.round((highest - lowest) / (GROUPS - 1))
    return lowest + np.arange(GROUPS)[:, None] * step, sd


def population_of(life: Mapping[str, np.ndarray]) -> Population:
    """From draws of `linf_mm`, `cv_linf`, `m`, `k`, `lmat_mm`, `maturity_width_mm` and `weight_beta`."""
    group_linf, sd = group_lengths(life["linf_mm"], life["cv_linf"])
    return Population(
        group_linf.astype(np.int32),
        np.exp(-0.5 * ((group_linf - life["linf_mm"]) / sd) ** 2),
        life["m"],
        life["k"],
        life["lmat_mm"] - life["maturity_width_mm"],
        life["lmat_mm"],
        life["weight_beta"],
    )
