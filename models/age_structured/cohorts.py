"""Numbers at age under many sets of parameters, stepped together by the model's own one-year function."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import backend
from ..projection.stock import Take, Year
from .fitting import spawns_biomass
from .likelihood import History
from .model import Model, Values
from .parameter_table import extended
from .population import (
    Season,
    as_given,
    equilibrium_ssb,
    exposed,
    hybrid_f,
    one_year,
    per_recruit,
    reported_f,
    stock_of,
    taken,
    total_mortality,
)
from .stock import Dynamics, Stock, fishing_of, selection_of

# Sets of parameters are stepped in blocks of one size, so that any number of them shares one compilation.
BLOCK = 32
_NEWTON_STEPS = 12


@jax.jit
def biologies(
    vectors: Array, dynamics: Dynamics, mix: Array, shares: Array, f_msy: Array
) -> tuple[Any, Array, Array]:
    """For each set: what `step_block` needs; what a fish of 1 January goes on to spawn if fished at the apical
    `f_msy` until then; and the mean age of an unfished stock's spawners."""

    def one(vector: Array, shares: Array, f_msy: Array) -> tuple[Any, Array, Array]:
        values, season = extended(vector, dynamics.links), dynamics.plan.spawning_season
        selection = selection_of(values, dynamics)
        stock, fishing = stock_of(values, dynamics, selection.life), fishing_of(selection, dynamics, mix)
        z = total_mortality(stock, f_msy * shares, fishing.dead)
        until_spawning = dynamics.durations[:season] @ z[:season] + dynamics.before_spawning * z[season]
        unfished = jnp.broadcast_to(stock.mortality, z.shape)
        spawners = per_recruit(stock, unfished)
        mean_age = equilibrium_ssb(stock, spawners * dynamics.cells.age, unfished) / equilibrium_ssb(
            stock, spawners, unfished
        )
        return (tuple(stock[1:]), fishing, shares), stock.spawning_output * jnp.exp(-until_spawning), mean_age

    return jax.vmap(one)(vectors, shares, f_msy)


def _multiple(outcome: Callable[[Array], Array], target: Array, most: Array) -> Array:
    """The multiple of the fleets' F at which a catch or a reported F is `target`, up to `most`.

    Both are concave in it, so Newton's steps rise to it.
    """

    def closer(_: int, multiple: Array) -> Array:
        value, slope = jax.jvp(outcome, (multiple,), (jnp.ones_like(multiple),))
        return jnp.clip(multiple + (target - value) / jnp.maximum(slope, 1e-12), 0, most)

    return lax.fori_loop(0, _NEWTON_STEPS, closer, jnp.zeros_like(target))


def _to_catch(stock: Stock, numbers: Array, season: Season) -> Array:
    return hybrid_f(stock, numbers, season, season.given)


@partial(jax.jit, static_argnames="by_rate")
def step_block(
    dynamics: Dynamics, biology: Any, numbers: Array, given: Array, by_rate: bool
) -> tuple[Array, Array]:
    """SSB, dead catch and F, and the next year's numbers. `given` holds each set's catch or F, and its log deviation."""

    def one(biology: Any, numbers: Array, given: Array) -> tuple[Array, Array]:
        (fields, fishing, shares), (amount, deviation) = biology, given
        stock = Stock(dynamics, *fields)

        def outcome(rule: Any, by_fleet: Array) -> tuple[Array, Array]:
            year = one_year(stock, numbers, fishing, rule, by_fleet, deviation)
            catch = taken(year.f, exposed(stock, year, fishing), fishing.dead_weight).sum()
            return jnp.stack([year.ssb, catch, reported_f(stock, year, fishing)]), year.next_numbers

        if dynamics.plan.has_one_catch and not by_rate:
            return outcome(_to_catch, amount[None, None])
        most = dynamics.max_f / shares.max()
        multiple = _multiple(
            lambda each: outcome(as_given, each * shares)[0][2 if by_rate else 1], amount, most
        )
        return outcome(as_given, multiple * shares)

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
        fitted = list(zip((model for model, _ in sets), histories, strict=True))
        self.past_catch = column([_dead_catch(*each) for each in fitted]) / tonnes
        self.final_numbers = column([history.final_numbers for history in histories])[None]
        self._ssb_unit = tonnes if spawns_biomass(self.model.inputs) else 1
        self._blocks = [np.arange(at, at + BLOCK) % self.size for at in range(0, self.size, BLOCK)]
        future, vectors = (
            self.model.labels.in_future,
            column([model.layout.vector(free) for model, free in sets]),
        )
        shares = column([model.f_shares(future, history) for model, history in fitted])
        apical = column([point.f_apical for point in points])
        with backend.TRACING:
            blocks = [
                biologies(vectors[rows], self.model.data.dynamics, future.mix, shares[rows], apical[rows])
                for rows in self._blocks
            ]
        self._biologies, output, ages = zip(*blocks, strict=True)
        self._spawning_output, self._spawning_ages = (
            np.concatenate(each)[: self.size] for each in (output, ages)
        )

    def b_bmsy(self, numbers: np.ndarray) -> np.ndarray:
        """Where spawning comes later in the year, the stock is taken to be fished at Fmsy until then."""
        return np.einsum("osc,sc->os", numbers, self._spawning_output) / self.ssb_msy

    def step(self, numbers: np.ndarray, take: Take, log_deviation: Any = 0.0) -> tuple[Year, np.ndarray]:
        """The cap on F may leave part of a catch untaken."""
        by_rate = take.kind in ("rate", "fmsy")
        amount = take.amount * (self.f_msy if take.kind == "fmsy" else 1 if by_rate else self.tonnes)
        shape = np.broadcast_shapes(numbers.shape[:2], np.shape(amount))
        given = np.stack([np.broadcast_to(each, shape) for each in (amount, log_deviation)], axis=-1)
        numbers = np.broadcast_to(numbers, (*shape, numbers.shape[2]))
        results, following = np.empty((*shape, 3)), np.empty(numbers.shape)
        dynamics = self.model.data.dynamics
        with backend.TRACING:
            for option in range(shape[0]):
                for rows, biology in zip(self._blocks, self._biologies, strict=True):
                    results[option, rows], following[option, rows] = step_block(
                        dynamics, biology, numbers[option, rows], given[option, rows], by_rate
                    )
        ssb, catch, f = (results[..., column] for column in range(3))
        return Year(
            ssb / self._ssb_unit, ssb / self.ssb_msy, catch / self.tonnes, f, f / self.f_msy
        ), following

    def generation_years(self) -> float:
        """The mean age of an unfished stock's spawners, weighted by their output: the median over the sets."""
        return float(np.median(self._spawning_ages))


def _dead_catch(model: Model, history: History) -> np.ndarray:
    """By year: the catch as given, and the discards that die."""
    return (model.catch_by_fleet(history) + (history.dead_weight - history.kept_weight)).sum(axis=1)
