"""What a family offers to be projected: a stock that starts from draws, takes a catch or a rate, and steps.

A path is one draw with one future. An option is one of several levels of fishing, all of which meet the same
futures. Arrays have the axes (option, path), or broadcast to them. Masses are in the stock's unit.
"""

from abc import ABC, abstractmethod
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from .timeline import Assumed

State = TypeVar("State")

BATCHES = 20


class Take(NamedTuple):
    """A `catch` is as a limit counts it, and a `whole catch` has nothing unreported to add. A `rate` is a
    harvest rate or F, and `fmsy` a multiple of each draw's own at MSY."""

    kind: Literal["catch", "whole catch", "rate", "fmsy"]
    amount: np.ndarray


class Year(NamedTuple):
    """Biomass, or spawning biomass, is that at the start of the year. The catch is as a limit counts it."""

    biomass: np.ndarray
    b_bmsy: np.ndarray
    catch: np.ndarray
    rate: np.ndarray
    f_fmsy: np.ndarray


def limit_share(b_msst: np.ndarray, control_rule: str) -> np.ndarray:
    """The limit on fishing over Fmsy. A ramp lowers it in proportion to biomass below the MSST."""
    return np.clip(b_msst, 1e-12, 1) if control_rule == "ramp" else np.ones(())


def consecutive_batches(count: int, batches: int = BATCHES) -> np.ndarray:
    return np.arange(count) * min(batches, count) // count


class Stock(ABC, Generic[State]):
    """Stepping changes nothing in the stock or in the state given, so one start serves many policies."""

    control_rule: str
    msst_fraction: np.ndarray  # of Bmsy, by path
    msy: float  # a typical value, from which to search for catches
    present_b_bmsy: np.ndarray  # in the status year, by path
    batch: np.ndarray  # by path; batches are nearly independent, so their scatter gives Monte Carlo error
    options_at_once: int  # as many as are worth stepping together

    @abstractmethod
    def start(self) -> State:
        """The state at the opening of the year in which its `CatchRecord` starts."""

    @abstractmethod
    def b_bmsy(self, state: State) -> np.ndarray:
        """At the opening of the year, before any catch is decided."""

    @abstractmethod
    def step(self, state: State, year: int, take: Take) -> tuple[Year, State]:
        """That year, and the state at the opening of the next."""

    def assumed(self, year: int, assumed: Assumed) -> Take:
        """What a year before the policy takes."""
        return Take("whole catch" if assumed.source == "recorded" else "catch", np.array(assumed.catch))

    def typical_biomass(self, year: Year) -> np.ndarray:
        """The one figure that stands for each option's biomass."""
        return median(year.biomass)

    def with_more_paths(self) -> "Stock[Any] | None":
        """The same stock with four times the futures, or None once that would gain little."""
        return None

    def for_feedback(self) -> "Stock[Any]":
        """The stock on which a policy can respond to each path's own biomass."""
        return self

    def generation_years(self) -> float | None:
        """The mean age of spawners in an unfished stock, if the model has ages."""
        return None


def median(rows: np.ndarray) -> np.ndarray:
    """Along the last axis. One partition is several times faster than NumPy's two."""
    half, is_odd = divmod(rows.shape[-1], 2)
    split = np.partition(rows, half)
    return split[..., half] if is_odd else (split[..., :half].max(axis=-1) + split[..., half]) / 2
