"""Numbers at age under many sets of parameters, stepped together by the model's own one-year function."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import backend
from ..projection.stock import Take, Year
from .arrays import Dynamics
from .layout import Values
from .model import Model
from .population import Stock, fished_year, hybrid_f, per_recruit, reported_f, stock_of

# Sets of parameters are stepped in blocks of one size, so that any number of them shares one compilation.
BLOCK = 32
_NEWTON_STEPS = 12


@jax.jit
def biologies(values: Values, dynamics: Dynamics) -> tuple[Array, ...]:
    """The fields of each set's `Stock`, less the dynamics that they share."""
    return jax.vmap(lambda each: tuple(stock_of(each, dynamics)[1:]))(values)


def _apical_f(stock: Stock, numbers: Array, rate: Array) -> Array:
    """The apical F whose reported F is `rate`, up to the cap. Reported F is concave, so Newton's steps rise to it."""

    def closer(_: int, f_apical: Array) -> Array:
        f, slope = jax.jvp(partial(reported_f, stock, numbers), (f_apical,), (jnp.ones_like(f_apical),))
        return jnp.clip(f_apical + (rate - f) / jnp.maximum(slope, 1e-12), 0, stock.dynamics.max_f)

    return lax.fori_loop(0, _NEWTON_STEPS, closer, jnp.zeros_like(rate))


@partial(jax.jit, static_argnames=("by_rate", "iterations"))
def step_block(
    dynamics: Dynamics, biology: Any, numbers: Array, given: Array, by_rate: bool, iterations: int
) -> tuple[Array, Array]:
    """SSB, catch and F, and the next year's numbers. `given` holds each set's catch or F, and its log deviation."""

    def one(biology: Any, numbers: Array, given: Array) -> tuple[Array, Array]:
        stock, (amount, deviation) = Stock(dynamics, *biology), given

        def fishing(numbers: Array) -> Array:
            return (
                _apical_f(stock, numbers, amount) if by_rate else hybrid_f(stock, numbers, amount, iterations)
            )

        year = fished_year(stock, numbers, deviation, fishing)
        catch = year.f_apical * (year.mean_numbers * stock.selected_weight).sum()
        return jnp.stack([year.ssb, catch, year.f]), year.next_numbers

    return jax.vmap(one)(biology, numbers, given)


class Cohorts:
    """Numbers have the axes (option, set, cell). Masses come and go in a unit of `tonnes` each."""

    def __init__(self, sets: Sequence[tuple[Model, np.ndarray]], tonnes: float, repeats: int = 1) -> None:
        """Each set is a model and its estimated parameters. The list is laid end to end `repeats` times."""
        self.model, self.tonnes, self.size = sets[0][0], tonnes, len(sets) * repeats
        histories = [model.history(free) for model, free in sets]
        points = [
            model.reference_points(free, history).msy
            for (model, free), history in zip(sets, histories, strict=True)
        ]

        def column(values: Sequence[Any]) -> np.ndarray:
            return np.concatenate([np.array(values)] * repeats)

        self.values: Values = jax.tree.map(lambda *each: column(each), *(m.values(free) for m, free in sets))
        self.ssb_msy = column([point.ssb for point in points])
        self.f_msy = column([point.f for point in points])
        self.msy = column([point.catch for point in points]) / tonnes
        self.past_b_bmsy = column([history.ssb for history in histories]) / self.ssb_msy[:, None]
        self.past_catch = column([model.catch for model, _ in sets]) / tonnes
        self.final_numbers = column([history.final_numbers for history in histories])[None]
        self._blocks = [np.arange(at, at + BLOCK) % self.size for at in range(0, self.size, BLOCK)]
        with backend.TRACING:
            self._biologies = [
                biologies(Values(*(field[rows] for field in self.values)), self.model.data.dynamics)
                for rows in self._blocks
            ]

    def b_bmsy(self, numbers: np.ndarray) -> np.ndarray:
        return numbers @ np.asarray(self.model.data.dynamics.cells.spawning_weight) / self.ssb_msy

    def step(self, numbers: np.ndarray, take: Take, log_deviation: Any = 0.0) -> tuple[Year, np.ndarray]:
        """The cap on F may leave part of a catch untaken."""
        by_rate = take.kind in ("rate", "fmsy")
        amount = take.amount * (self.f_msy if take.kind == "fmsy" else 1 if by_rate else self.tonnes)
        shape = np.broadcast_shapes(numbers.shape[:2], np.shape(amount))
        given = np.stack([np.broadcast_to(each, shape) for each in (amount, log_deviation)], axis=-1)
        numbers = np.broadcast_to(numbers, (*shape, numbers.shape[2]))
        results, following = np.empty((*shape, 3)), np.empty(numbers.shape)
        dynamics, iterations = self.model.data.dynamics, self.model.iterations
        with backend.TRACING:
            for option in range(shape[0]):
                for rows, biology in zip(self._blocks, self._biologies, strict=True):
                    results[option, rows], following[option, rows] = step_block(
                        dynamics, biology, numbers[option, rows], given[option, rows], by_rate, iterations
                    )
        ssb, catch, f = (results[..., column] for column in range(3))
        return Year(ssb / self.tonnes, ssb / self.ssb_msy, catch / self.tonnes, f, f / self.f_msy), following

    def generation_years(self) -> float:
        """The mean age of an unfished stock's spawners, weighted by their output, at the median M."""
        cells = self.model.data.dynamics.cells
        mortality = np.median(self.values.natural_mortality) * cells.relative_mortality
        with backend.TRACING:
            output = np.asarray(per_recruit(cells, mortality) * cells.spawning_weight)
        position = np.arange(output.size)
        age = position - np.maximum.accumulate(np.where(np.asarray(cells.is_older) > 0, 0, position))
        return float(np.average(age, weights=output))
