"""Length at age: von Bertalanffy's curve, its spread, and the age-length key."""

from typing import Any, NamedTuple

import numpy as np

from .functions import normal_cdf

PLUS_GROUP_DECAY = 0.2
_LEAST_SD_CM = 1e-6


class Growth(NamedTuple):
    """`l2` is the length at `age_l2`, and Linf if that is infinite. Below `age_l1` growth is a line from `smallest`."""

    l1: Any
    l2: Any
    k: Any
    age_l1: float
    age_l2: float
    smallest: float

    @property
    def linf(self) -> Any:
        if np.isinf(self.age_l2):
            return self.l2
        grown = -self.k.__array_namespace__().expm1(-self.k * (self.age_l2 - self.age_l1))
        return self.l1 + (self.l2 - self.l1) / grown

    def at(self, age: Any) -> Any:
        xp = self.k.__array_namespace__()
        curve = self.linf + (self.l1 - self.linf) * xp.exp(-self.k * (age - self.age_l1))
        if self.age_l1 <= 0:
            return curve
        return xp.where(
            age >= self.age_l1, curve, self.smallest + (self.l1 - self.smallest) * age / self.age_l1
        )


def plus_group_gap(growth: Growth, rule: str | float, max_age: int) -> Any:
    """How far from Linf the plus group's fish are, as a share of how far its youngest are."""
    if rule == "unadjusted":
        return 1.0
    if isinstance(rule, str):
        # They are spread from the length at its age towards Linf, thinning as they go.
        ages = np.arange(max_age + 1.0)
        return 1 - np.average(ages / max_age, weights=np.exp(-PLUS_GROUP_DECAY * ages))
    years = np.arange(2 * max_age + 1.0)
    weights = np.exp(-rule * years)
    return growth.k.__array_namespace__().exp(-growth.k[..., None] * years) @ (weights / weights.sum())


def spread(growth: Growth, form: str, young: Any, old: Any, age: Any, mean: Any, max_age: int) -> Any:
    """The SD of length. It, or the CV, is the young's below `age_l1` and the old's from `age_l2` or the oldest age."""
    xp, old_age = young.__array_namespace__(), min(growth.age_l2, max_age)
    if form.endswith("length"):
        between = (mean - growth.l1) / (growth.l2 - growth.l1)
    else:
        between = (age - growth.age_l1) / (old_age - growth.age_l1)
    value = young + (old - young) * xp.where(age < growth.age_l1, 0, xp.where(age >= old_age, 1, between))
    return value * mean if form.startswith("cv") else value


def age_length_key(mean: Any, sd: Any, upper_edges: Any, is_inner: Any) -> Any:
    """The chance of each length bin, as a last axis. The end bins take the tails."""
    xp = mean.__array_namespace__()
    below = normal_cdf((upper_edges - mean[..., None]) / xp.maximum(sd, _LEAST_SD_CM)[..., None])
    return xp.diff(xp.where(is_inner > 0, below, 1.0), prepend=0.0, axis=-1)
