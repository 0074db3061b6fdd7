"""Draws of the stock's future under constant catches, from bootstraps or from the posterior."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .bootstrap import Replicate, lognormal
from .definition import Uncertainty
from .model import Model
from .quantities import Linear, Quantities, linearised

RECENT_YEARS = 3


@dataclass(frozen=True)
class Schedule:
    """The years from the end of the catch: `bridge` has a catch in tonnes, or NaN for the recent mean."""

    bridge: np.ndarray
    years: int

    def catches(self, model: Model, constant: np.ndarray) -> np.ndarray:
        """Axes (constant catch, year)."""
        bridge = np.where(np.isnan(self.bridge), model.catch[-RECENT_YEARS:].mean(), self.bridge)
        return np.hstack([np.tile(bridge, (constant.size, 1)), np.tile(constant[:, None], self.years)])


class Future(NamedTuple):
    """The first three have axes (draw, constant catch, year), and the others (draw,)."""

    ssb: np.ndarray
    f: np.ndarray
    ssb_ssbmsy: np.ndarray
    fmsy: np.ndarray
    natural_mortality: np.ndarray


def _forecast(model: Model, free: np.ndarray, catches: np.ndarray) -> Quantities:
    history = model.history(free)
    msy = model.reference_points(free, history).msy
    ssb, f = model.forecast(free, history, catches)
    return {"ssb": ssb, "f": f, "ssb_ssbmsy": ssb / msy.ssb, "Fmsy": np.asarray(msy.f)}


def linear_forecast(replicate: Replicate, catches: np.ndarray) -> dict[str, Linear]:
    optimum = replicate.optimum
    return linearised(
        lambda free: _forecast(replicate.model, free, catches), optimum.free, optimum.covariance
    )


class Futures(ABC):
    @abstractmethod
    def under(self, constant: np.ndarray, schedule: Schedule, roughly: bool = False) -> Iterator[Future]:
        """Batches of draws, bridge years included. `roughly` asks for only a few, to choose the catches by."""


@dataclass(frozen=True)
class BootstrapFutures(Futures):
    """Future catches leave the fit as it is, so each refit serves every catch."""

    replicates: list[Replicate]
    uncertainty: Uncertainty
    draws_each: int

    def under(self, constant: np.ndarray, schedule: Schedule, roughly: bool = False) -> Iterator[Future]:
        for replicate in self.replicates[: 8 if roughly else None]:
            linear = linear_forecast(replicate, schedule.catches(replicate.model, constant))
            z = replicate.normals(self.uncertainty.seed, self.draws_each)
            draws = [lognormal(name, each, z, self.uncertainty) for name, each in linear.items()]
            mortality = replicate.model.definition.life_history.female.natural_mortality
            yield Future(*draws, np.full(self.draws_each, mortality))  # pyright: ignore[reportCallIssue]


@dataclass(frozen=True)
class PosteriorFutures(Futures):
    """Each draw is carried forward with its own M, steepness and reference points."""

    model: Model
    free: np.ndarray  # (draw, parameter)

    def under(self, constant: np.ndarray, schedule: Schedule, roughly: bool = False) -> Iterator[Future]:
        catches = schedule.catches(self.model, constant)
        for free in self.free[:: max(1, len(self.free) // 150) if roughly else 1]:
            parts = [
                *_forecast(self.model, free, catches).values(),
                self.model.values(free).natural_mortality,
            ]
            yield Future(*(np.asarray(part)[None] for part in parts))
