"""The largest constant catch that keeps a risk, by bisection on fixed paths, and its Monte Carlo error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from .pool import Chance, Event, Pool

T = TypeVar("T")

PRECISION = 0.01  # the Monte Carlo error that is aimed for, as a share of the catch
_TOLERANCE = 1e-4
_DOUBLINGS = 10
_MOST_HALVINGS = 30
_SLOPE_STEP = 0.05


class Found(NamedTuple):
    catch: float
    error: float

    @property
    def relative_error(self) -> float:
        return self.error / self.catch if self.catch else 0.0

    @property
    def is_precise(self) -> bool:
        return self.relative_error <= PRECISION


@dataclass(frozen=True)
class Risk:
    """The chance of an event, or of missing it, in the worst of some years. It grows with the catch."""

    pool: Pool
    years: range
    event: Event = "overfishing"
    missed: bool = False

    def by_year(self, catches: list[float], *, errors: bool = False) -> Chance:
        value, error = self.pool.chances(self.event, np.array(catches), self.years, errors=errors)
        return Chance(1 - value if self.missed else value, error)

    def of(self, catch: float) -> float:
        return float(self.by_year([catch]).value.max())

    def largest_catch(self, risk: float) -> Found | None:
        """None if even no fishing exceeds the risk, or if no catch reaches it."""
        if self.of(0) > risk:
            return None
        # The bracket grows from below, since an approximate risk can fall again once the stock has collapsed.
        low, high = 0.0, self.pool.typical_catch / 2
        for _ in range(_DOUBLINGS):
            if self.of(high) > risk:
                break
            low, high = high, 2 * high
        else:
            return None
        for _ in range(_MOST_HALVINGS):
            if high - low <= _TOLERANCE * high:
                break
            middle = (low + high) / 2
            low, high = (low, middle) if self.of(middle) > risk else (middle, high)
        return Found(low, self._error(low))

    def _error(self, catch: float) -> float:
        """The error of the risk, over the slope of risk against catch."""
        step = _SLOPE_STEP * max(catch, self.pool.typical_catch / 10)
        catches = [max(catch - step, 0), catch, catch + step]
        value, error = self.by_year(catches, errors=True)
        below, _, above = value.max(axis=1)
        slope = (above - below) / (catches[2] - catches[0])
        return float(error[1, value[1].argmax()] / slope) if slope > 0 else step


def sampled_on(pool: Pool, search: Callable[[Pool], T], error_of: Callable[[T], float]) -> tuple[T, Pool]:
    """Repeat a search on four times the futures, for as long as that could bring its relative error to `PRECISION`."""
    found, floor = search(pool), 0.0
    while (error := error_of(found)) > PRECISION >= floor and (larger := pool.with_more_paths()):
        pool, found = larger, search(larger)
        # The variance that is due to the futures has fallen to a quarter. The rest is due to the draws, and stays.
        floor = float(np.sqrt(max(4 * error_of(found) ** 2 - error**2, 0) / 3))
    return found, pool
