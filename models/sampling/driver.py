"""Warm up, then sample until the chains can be trusted or a limit is reached."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
import polars as pl

from ...schemas.errors import FitError
from ...schemas.fits import Progress, quiet
from ...schemas.settings.sampler import Sampler
from ..diagnostics.convergence import rhat_and_ess
from .chains import ChainSet, Start
from .kernel import STRETCH, Point, Stretch, Target

Values = dict[str, np.ndarray]

HIGHEST_TARGET_ACCEPT = 0.99


@dataclass(frozen=True)
class Chains:
    """`values` have axes (chain, draw, ...). `statistics` has a row for each chain."""

    values: Values
    statistics: pl.DataFrame


def sample(
    target: Target,
    data: Any,
    start: Start,
    sampler: Sampler,
    judge: Callable[[Values], Values] = lambda values: values,
    progress: Progress = quiet,
    vectorised: bool | None = None,
) -> Chains:
    """Draw from `target`. `judge` turns its records into the quantities whose ESS and R-hat must pass.

    Whenever too many transitions diverge, the draws so far are dropped and the target acceptance is raised.
    Chains that have not converged are returned all the same.
    """
    chains = ChainSet(target, data, start, sampler.chains, sampler.seed, vectorised)
    progress("warming up")
    target_accept = sampler.target_accept
    _warm_up(chains, sampler.chains, target_accept)
    while True:
        run = _Run(chains, sampler, may_give_up=target_accept < HIGHEST_TARGET_ACCEPT)
        if run.complete(judge, progress):
            return Chains(run.values(), run.statistics(target_accept))
        target_accept = min(1 - (1 - target_accept) / 2.5, HIGHEST_TARGET_ACCEPT)
        progress(
            f"{run.divergences} divergences; starting again at a target acceptance of {target_accept:.2f}"
        )
        chains.rewhiten(run.recent_points())
        chains.tune(100, target_accept)


def _warm_up(chains: ChainSet, count: int, target_accept: float) -> None:
    """Find the posterior, then learn its shape from all the chains at once, in windows that grow."""
    chains.tune(10, 0.7)
    for _ in range(2):
        chains.rewhiten(_later_half(chains.tune(20, 0.7).points), dense=False)
    if not chains.started:
        raise FitError(
            "the sampler found no point at which the model has a finite density",
            "Check that the priors are in the stock's unit and allow the data.",
        )
    seen: list[Point] = []
    for multiple in (1.5, 2.5, 4):
        left = max(math.ceil(multiple * chains.dimension / count), 30)
        while left > 0:
            seen.append(chains.tune(left, 0.8).points)
            left -= STRETCH
        points = chains.rewhiten(_joined(seen))
        seen = [points] if multiple > 1.5 else []
    chains.tune(50, target_accept)


def _later_half(points: Point) -> Point:
    return jax.tree.map(lambda array: array[:, array.shape[1] // 2 :], points)


def _joined(parts: list[Any]) -> Any:
    return jax.tree.map(lambda *arrays: np.concatenate(arrays, axis=1), *parts)


class _Run:
    """The draws at one step size."""

    def __init__(self, chains: ChainSet, sampler: Sampler, may_give_up: bool) -> None:
        self._chains, self._sampler, self._may_give_up = chains, sampler, may_give_up
        self._stretches: list[Stretch] = []
        self._points: list[Point] = []
        self.draws = 0  # per chain
        self.divergences = 0

    def complete(self, judge: Callable[[Values], Values], progress: Progress) -> bool:
        """Sample to the end, unless divergences show first that the step size is too large."""
        sampler = self._sampler
        first = min(max(math.ceil(1.5 * sampler.required_ess / sampler.chains), 250), sampler.max_draws)
        wanted = sampler.draws or first
        while self._extend(wanted, progress):
            if sampler.draws or self.draws >= sampler.max_draws or self._beyond_repair():
                return True
            shortfall = self._shortfall(judge(self.values()), progress)
            if shortfall <= 1:
                return True
            # A chain that diverges also sticks, and more of the same draws will not mend that.
            if self.divergences and self._may_give_up and self.draws * shortfall > sampler.max_draws:
                return False
            wanted = min(math.ceil(self.draws * min(1.1 * shortfall, 4)), sampler.max_draws)
        return False

    def _extend(self, wanted: int, progress: Progress) -> bool:
        allowed = self._sampler.max_divergent_share * self._sampler.chains
        while self.draws < wanted:
            stretch = self._chains.draw(wanted - self.draws)
            self._points = [*self._points[-3:], stretch.points]
            self._stretches.append(stretch._replace(points=None))
            self.draws += stretch.steps.shape[1]
            self.divergences += int(stretch.diverged.sum())
            expected = allowed * self.draws
            hopeless = self.divergences >= min(allowed * wanted, expected + 3 * math.sqrt(expected) + 2)
            if hopeless and self._may_give_up:
                return False
            if self._beyond_repair():
                break
            if len(self._stretches) % 16 == 0:
                progress(f"{self.draws:,} of {wanted:,} draws in each chain")
        return True

    def _beyond_repair(self) -> bool:
        """Whether so many transitions have diverged that no number of draws within the limit would pass."""
        sampler = self._sampler
        allowed = sampler.max_divergent_share * sampler.chains * sampler.max_draws
        return sampler.draws is None and self.divergences > allowed

    def _shortfall(self, values: Values, progress: Progress) -> float:
        """Roughly how many times as many draws the checks need."""
        series = np.concatenate([array.reshape(*array.shape[:2], -1) for array in values.values()], axis=2)
        rhats, sizes = rhat_and_ess(series)
        if np.isnan(sizes).all():
            return 4
        rhat, ess = np.nanmax(rhats), np.nanmin(sizes)
        progress(
            f"{self.draws * self._sampler.chains:,} draws: least ESS {ess:,.0f}, greatest R-hat {rhat:.3f}"
        )
        return max(self._sampler.required_ess / ess, (rhat - 1) / (self._sampler.max_rhat - 1))

    def values(self) -> Values:
        return _joined([stretch.values for stretch in self._stretches])

    def recent_points(self) -> Point:
        return _joined(self._points)

    def statistics(self, target_accept: float) -> pl.DataFrame:
        steps, diverged = _joined([(stretch.steps, stretch.diverged) for stretch in self._stretches])
        return pl.DataFrame(
            {
                "chain": range(len(steps)),
                "divergences": diverged.sum(axis=1),
                "mean_steps": steps.mean(axis=1),
            }
        ).with_columns(
            draws=pl.lit(self.draws, pl.Int64),
            step_size=pl.lit(self._chains.step_size),
            target_accept=pl.lit(target_accept),
        )
