"""When, and through which gear, a row of data sees the stock."""

from typing import Any, NamedTuple

import numpy as np
from jax import Array

from ....schemas.age_structure import DISCARDED, MET, Fleet
from ..clock import Clock
from ..padding import padded
from ..selectivity.gears import GearTable


class Views(NamedTuple):
    """Positions, by row."""

    moment: np.ndarray
    step: np.ndarray
    date: np.ndarray
    gear: np.ndarray
    partition: np.ndarray


class Viewer:
    def __init__(self, clock: Clock, gears: GearTable) -> None:
        self.clock, self._gears = clock, gears

    def view(
        self, fleet: Fleet, year: int, month: float, partition: int, over_season: bool = False
    ) -> tuple[int, ...]:
        """A fleet that keeps all that it meets has no partitions."""
        gear = int(self._gears.of[fleet.name][year - int(self.clock.years[0])])
        is_whole = fleet.retention == "all" and not (over_season and partition == DISCARDED)
        return *self.clock.when(fleet, year, month, over_season), gear, MET if is_whole else partition


def views_of(rows: list[tuple[int, ...]], slots: int) -> Views:
    return Views(*padded(np.array(rows, int).reshape(-1, len(Views._fields)), slots).T)


def total(present: Array, selected: Array, views: Views, unit: Any, partition: Any = None) -> Array:
    """The fish that each row sees, added up in its unit. `present` has axes (moment, step, cell)."""
    per_fish = selected[views.date, views.gear, views.partition if partition is None else partition, unit]
    return (present[views.moment, views.step] * per_fish).sum(axis=-1)
