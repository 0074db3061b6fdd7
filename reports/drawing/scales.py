"""An axis's range and ticks, chosen so that no two labels touch."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...schemas.formats import tick_labels
from ...schemas.report.charts import Axis
from .lettering import width_of

_MARGIN = 0.04
_MOST_STAGGERED = 8  # a few names are set on two lines, rather than every other one left out


@dataclass(frozen=True)
class Scale:
    limits: tuple[float, float]
    places: list[float]
    labels: list[str]

    @property
    def shares(self) -> np.ndarray:
        """How far along the axis each tick is, from 0 to 1."""
        return (np.array(self.places) - self.limits[0]) / (self.limits[1] - self.limits[0])


def scale_of(axis: Axis, values: np.ndarray, intervals: int) -> Scale:
    if axis.names:
        return Scale((len(axis.names) - 0.5, -0.5), list(range(len(axis.names))), list(axis.names))
    lower, upper = axis.limits or _limits(axis, values[np.isfinite(values)])
    if axis.ticks:
        return Scale((lower, upper), [place for place, _ in axis.ticks], [label for _, label in axis.ticks])
    whole = axis.kind in ("year", "count")
    locator = MaxNLocator(intervals, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2)
    slack = 1e-9 * (upper - lower)
    places = [
        float(t)
        for t in locator.tick_values(lower, upper)
        if lower - slack <= t <= min(upper, axis.last_tick) + slack
    ]
    if axis.kind == "year":
        return Scale((lower, upper), places, [f"{place:.0f}" for place in places])
    if axis.kind == "percent":
        return Scale(
            (lower, upper), places, [f"{label}%" for label in tick_labels([100 * p for p in places])]
        )
    return Scale((lower, upper), places, tick_labels(places))


def scale_across(axis: Axis, values: np.ndarray, length: float, size: float) -> Scale:
    """The scale of a horizontal axis of this length, with as many labels of this size as have room."""
    scale = scale_of(axis, values, 8)
    for intervals in range(7, 0, -1):
        if _has_room(scale, length, size):
            break
        scale = scale_of(axis, values, intervals)
    for every in range(2, len(scale.places) + 1) if not _has_room(scale, length, size) else ():
        thinned = Scale(scale.limits, scale.places[::every], scale.labels[::every])
        if not _has_room(thinned, length, size):
            continue
        others = Scale(scale.limits, scale.places[1::2], scale.labels[1::2])
        if every == 2 and len(scale.places) <= _MOST_STAGGERED and _has_room(others, length, size):
            return Scale(
                scale.limits, scale.places, ["\n" * (i % 2) + label for i, label in enumerate(scale.labels)]
            )
        return thinned
    return scale


def _has_room(scale: Scale, length: float, size: float) -> bool:
    gaps = np.diff(scale.shares) * length
    widths = np.array([width_of(label, size) for label in scale.labels])
    return bool(np.all(gaps >= (widths[1:] + widths[:-1]) / 2 + 0.7 * size))


def _limits(axis: Axis, values: np.ndarray) -> tuple[float, float]:
    lower, upper = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if axis.from_zero:
        lower = min(lower, 0.0)
    if math.isclose(lower, upper, rel_tol=1e-7):
        half = 1.0 if axis.kind in ("year", "count") or not upper else 0.05 * abs(upper)
        return (0.0 if axis.from_zero else lower - half), upper + half
    margin = _MARGIN * (upper - lower)
    return (0.0 if axis.from_zero and lower == 0 else lower - margin), upper + margin
