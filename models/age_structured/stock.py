"""What the parameters make of the biology and the fleets, before any year is run."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...schemas.age_structure import DEAD, KEPT
from .biology.life import Anatomy, Life, life_of
from .cells import Cells, LengthBins
from .parameter_table import Links
from .selectivity.gears import Gears, at_age, at_length

NUMBERS, WEIGHT, LENGTH_SUM = range(3)  # the units in which selected fish are added up


@jax.tree_util.register_static
@dataclass(frozen=True)
class Plan:
    """The choices that change what is compiled."""

    changes_sex: bool
    spawning_season: int
    spawns_late: bool  # after its season's start, and so after that season's F is found
    iterations: int
    reported_f: str
    units: int
    has_one_catch: bool  # one fleet and season, whose catch is the weight of all that it kills


class Dynamics(NamedTuple):
    """What moves the population on, in the past and in a projection."""

    plan: Plan
    cells: Cells
    bins: LengthBins
    life: Life | Anatomy
    gears: Gears
    links: Links
    mortality: np.ndarray  # (half,) positions of M
    recruitment: np.ndarray  # positions of ln R0, steepness and sigma
    durations: np.ndarray  # (season,)
    in_numbers: np.ndarray  # (fleet,), of the fleets that fish
    before_spawning: float  # the time from its season's start
    max_age: int
    max_f: float
    ssb_offset: float


class Selection(NamedTuple):
    """How the fleets meet the stock. `selected` has axes (date, gear, partition, unit, cell)."""

    life: Life
    at_length: Array
    at_age: Array | None
    selected: Array


class Fishing(NamedTuple):
    """For each unit of F, with the last axes (season, fleet, cell). `landed` is in the fleet's unit of catch."""

    dead: Array
    landed: Array
    kept_weight: Array
    dead_weight: Array


class Stock(NamedTuple):
    """Arrays over cells. `entering` is the recruits that each season gains, for each one that is to settle."""

    dynamics: Dynamics
    mortality: Array
    entering: Array
    spawning_output: Array
    opening_weight: Array
    to_male: Array
    steepness: Array
    r0: Array
    ssb0: Any = None


def selection_of(values: Array, dynamics: Dynamics) -> Selection:
    life, cells, bins = dynamics.life, dynamics.cells, dynamics.bins
    if isinstance(life, Anatomy):
        life = life_of(values, life, cells, bins)
    by_length, by_age = at_length(values, dynamics.gears), at_age(values, dynamics.gears, cells.age)
    units = jnp.stack(jnp.broadcast_arrays(1.0, life.weight, bins.midpoints)[: dynamics.plan.units])
    selected = jnp.einsum("dxcl,gpuxl->dgpuxc", life.keys, by_length[:, :, None] * units)
    if by_age is not None:
        selected = selected * by_age[:, None, None]
    return Selection(life, by_length, by_age, selected.reshape(*selected.shape[:4], -1))


def fishing_of(selection: Selection, dynamics: Dynamics, mix: Any) -> Fishing:
    """`mix` has the last axes (fleet, gear): each gear's share in the fleet's selectivity."""
    selected = selection.selected[: dynamics.durations.size]
    dead, kept = (selected[:, :, min(partition, selected.shape[2] - 1)] for partition in (DEAD, KEPT))

    def mixed(by_gear: Array) -> Array:
        return (mix[..., None, :, :, None] * by_gear[:, None]).sum(axis=-2)

    kept_weight = mixed(kept[:, :, WEIGHT])
    landed = jnp.where(dynamics.in_numbers[:, None], mixed(kept[:, :, NUMBERS]), kept_weight)
    return Fishing(mixed(dead[:, :, NUMBERS]), landed, kept_weight, mixed(dead[:, :, WEIGHT]))


def unscaled_stock(values: Array, dynamics: Dynamics, life: Life) -> Stock:
    """Without its SSB0, which takes an equilibrium."""
    cells = dynamics.cells
    mortality = (values[dynamics.mortality][:, None] * life.relative_mortality.reshape(2, -1)).ravel()
    log_r0, steepness, _ = values[dynamics.recruitment]
    # Recruits enter at their season's start, in numbers that leave the right ones alive when they settle.
    entering = cells.enters * life.recruit_share * jnp.exp(mortality * cells.wait)
    by_cell = life.spawning_output, life.opening_weight, life.to_male
    return Stock(dynamics, mortality, entering, *by_cell, steepness, jnp.exp(log_r0))
