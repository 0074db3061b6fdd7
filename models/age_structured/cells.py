"""The population as one vector of cells: the ages of each group in turn, a group being a settlement and a platoon.

With two sexes, females fill the first half and males the second. Unused cells hold no fish. Species of a like size
thus share one compiled model.
"""

from typing import NamedTuple

import numpy as np

from .clock import Clock
from .definition import Definition
from .padding import padded, padded_size

CELL_BLOCK, LENGTH_BLOCK, SMALL_BLOCK = 112, 128, 4
MOST_PLATOONS = 3


class Cells(NamedTuple):
    """Arrays over cells, unless their comment says otherwise."""

    age: np.ndarray
    is_older: np.ndarray  # 1 from age 1 up
    is_plus: np.ndarray
    in_f_ages: np.ndarray
    in_summary: np.ndarray
    platoon: np.ndarray  # -1, 0 or 1: its mean length in SDs from the middle one's
    platoon_share: np.ndarray
    settlement: np.ndarray
    settles_at: np.ndarray  # time of year
    wait: np.ndarray  # from the start of that season
    enters: np.ndarray  # (season, cell): 1 where recruits enter


class LengthBins(NamedTuple):
    """The population's. Padding repeats the last."""

    edges: np.ndarray  # lower
    midpoints: np.ndarray
    is_inner: np.ndarray  # 1 where the next bin is real
    last: int


def length_edges(definition: Definition) -> np.ndarray:
    """The lower edge of every bin, and then the upper edge of the last."""
    biology = definition.life_history
    if listed := definition.structure.life.length_edges_cm:
        return np.array([*listed, 2 * listed[-1] - listed[-2]])
    count = int((biology.max_length_cm - biology.min_length_cm) / biology.length_step_cm + 1e-9) + 1
    return biology.min_length_cm + biology.length_step_cm * np.arange(count + 1)


def length_bins(definition: Definition) -> LengthBins:
    edges = length_edges(definition)
    count = edges.size - 1
    at = np.minimum(np.arange(padded_size(count, LENGTH_BLOCK if definition.is_plain else 1)), count - 1)
    return LengthBins(edges[at], (edges[at] + edges[at + 1]) / 2, 1.0 * (at < count - 1), count - 1)


def lay_out(definition: Definition, clock: Clock) -> Cells:
    biology, structure = definition.life_history, definition.structure
    shares, times = (
        np.array(biology.platoon_shares),
        (np.array(structure.calendar.settlement_months) - 1) / 12,
    )
    settlement, platoon, age = np.indices((times.size, shares.size, biology.max_age + 1)).reshape(3, -1)
    seasons = np.array([clock.season_of(time) for time in times])[settlement]
    youngest, oldest = definition.fishery.f_ages
    fields = [
        age,
        age > 0,
        age == biology.max_age,
        (age >= youngest) & (age <= oldest),
        age >= structure.summary_age,
        platoon - shares.size // 2,
        shares[platoon],
        settlement,
        times[settlement],
        np.maximum(times[settlement] - clock.starts[seasons], 0),
        ((seasons == np.arange(clock.seasons)[:, None]) & (age == 0)).T,
    ]
    sexes = len(biology.sexes)
    if definition.is_plain:
        size = padded_size(sexes * max(age.size, MOST_PLATOONS * (biology.max_age + 1)), CELL_BLOCK)
    else:
        size = padded_size(sexes * age.size, SMALL_BLOCK)
    by_cell = (np.concatenate([padded(field, size // sexes)] * sexes).T for field in fields)
    return Cells(*by_cell)  # pyright: ignore[reportCallIssue]
