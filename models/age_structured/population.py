"""The population's dynamics, in JAX. Numbers are thousands of fish and weights kg, so biomass is in tonnes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .biology.life import Life
from .recruitment import TINY, beverton_holt
from .stock import Dynamics, Fishing, Stock, unscaled_stock

_FARTHEST_DECAY = 200.0


class Year(NamedTuple):
    ssb: Array
    recruits: Array
    f: Array  # (season, fleet), apical
    numbers: Array  # (season, cell), at each season's start
    next_numbers: Array  # on the next 1 January, before recruitment


class Season(NamedTuple):
    """What a rule for F is told. `given` is by fleet: whatever the rule was handed for this season."""

    duration: Any
    dead: Array
    landed: Array
    given: Any


def stock_of(values: Array, dynamics: Dynamics, life: Life) -> Stock:
    stock = unscaled_stock(values, dynamics, life)
    z = jnp.broadcast_to(stock.mortality, stock.entering.shape)
    return stock._replace(ssb0=stock.r0 * equilibrium_ssb(stock, per_recruit(stock, z), z))


def grow_older(stock: Stock, survivors: Array) -> Array:
    """Move each cell on by one age, with sex change. What was in a plus group is left out."""
    older = jnp.roll(survivors, 1) * stock.dynamics.cells.is_older
    if not stock.dynamics.plan.changes_sex:
        return older
    changing = older * stock.to_male
    return older - changing + jnp.roll(changing, older.size // 2)


def _before(by_cell: Array, ages_below: Any) -> Array:
    """For each cell, the sum over the younger ages of its group."""
    running = jnp.cumsum(by_cell) - by_cell
    return running - running[jnp.arange(by_cell.size) - ages_below]


def _cohort(stock: Stock, recruits: Array, decay: Array) -> Array:
    """What is left of each group's recruits at each age, given each cell's yearly decay."""
    cells = stock.dynamics.cells
    so_far, born = _before(decay, cells.age), recruits[jnp.arange(decay.size) - cells.age]
    if not stock.dynamics.plan.changes_sex:
        return born * jnp.exp(-so_far)
    half = decay.size // 2
    to_male, age, place = stock.to_male[:half], cells.age[:half], jnp.arange(half)
    reaching = born[:half] * jnp.exp(_before(jnp.log(jnp.maximum(1 - to_male, 1e-16)), age) - so_far[:half])
    # Axes (cell, the cell in which its fish turned male).
    in_group = (place <= place[:, None]) & (place >= (place - age)[:, None])
    surviving = in_group * jnp.exp(in_group * (so_far[half:] - so_far[half:, None]))
    males = born[half:] * jnp.exp(-so_far[half:]) + (surviving * reaching * to_male).sum(axis=1)
    return jnp.concatenate([reaching * (1 - to_male), males])


def per_recruit(stock: Stock, z: Array) -> Array:
    """Equilibrium numbers at the start of each season. Both have axes (season, cell)."""
    dynamics, cells = stock.dynamics, stock.dynamics.cells
    decay = z * dynamics.durations[:, None]
    survival, so_far = jnp.exp(-decay.sum(axis=0)), jnp.cumsum(decay, axis=0) - decay
    # Later seasons' recruits are counted as the number that they would have been on 1 January.
    entered = jnp.cumsum(stock.entering * jnp.exp(jnp.minimum(so_far, _FARTHEST_DECAY)), axis=0)
    numbers = _cohort(stock, entered[-1], decay.sum(axis=0))
    if len(z) == 1:
        return (numbers / (1 - cells.is_plus * survival))[None]
    # As in Stock Synthesis, ages beyond three times the oldest die at the last season's rate.
    beyond = survival ** (2 * dynamics.max_age)
    in_plus = (1 - beyond) / (1 - survival) + beyond / -jnp.expm1(-z[-1])
    older = numbers * jnp.where(cells.is_plus > 0, in_plus, cells.is_older)
    return (older + entered) * jnp.exp(-so_far)


def _spawning(stock: Stock, numbers: Array, z: Array) -> Array:
    alive = (
        numbers * jnp.exp(-z * stock.dynamics.before_spawning) if stock.dynamics.plan.spawns_late else numbers
    )
    return (alive * stock.spawning_output).sum()


def equilibrium_ssb(stock: Stock, numbers: Array, z: Array) -> Array:
    season = stock.dynamics.plan.spawning_season
    return _spawning(stock, numbers[season], z[season])


def total_mortality(stock: Stock, f: Array, dead: Array) -> Array:
    """`f` has fleets as its last axis, and `dead` fleets and cells."""
    return stock.mortality + (f[..., None] * dead).sum(axis=-2)


@jax.custom_jvp
def _mean_survival(z: Array) -> Array:
    return (1 - jnp.exp(-z)) / z


@_mean_survival.defjvp
def _mean_survival_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    """Stated by hand, so that the gradient keeps one array for each call where it would keep four."""
    (z,), (change,) = primals, tangents
    survival, inverse = jnp.exp(-z), 1 / z
    mean = (1 - survival) * inverse
    return mean, (survival - mean) * inverse * change


def fish_years(numbers: Array, z: Array, duration: Any) -> Array:
    """Numbers integrated over a season."""
    return numbers * duration * _mean_survival(z * duration)


def exposed(stock: Stock, year: Year, fishing: Fishing) -> Array:
    """The fish-years that F acts on, by season and cell. Recruits that were spawned after it was found are not."""
    dynamics, numbers = stock.dynamics, year.numbers
    if dynamics.plan.spawns_late:
        season = dynamics.plan.spawning_season
        numbers = numbers.at[..., season, :].multiply(1 - dynamics.cells.enters[season])
    return fish_years(numbers, total_mortality(stock, year.f, fishing.dead), dynamics.durations[:, None])


def taken(f: Array, at_risk: Array, per_f: Array) -> Array:
    """By season and fleet, in the unit of `per_f`, a field of `Fishing`."""
    return f * (at_risk[..., None, :] * per_f).sum(axis=-1)


def reported_f(stock: Stock, year: Year, fishing: Fishing) -> Array:
    """Of a year or, with years as the first axis, of each."""
    dynamics, cells, kind = stock.dynamics, stock.dynamics.cells, stock.dynamics.plan.reported_f
    f, opening = year.f * dynamics.durations[:, None], year.numbers[..., 0, :]
    if kind == "apical":
        return f.sum(axis=(-2, -1))
    if kind.endswith("share"):
        by_weight = kind == "biomass_share"
        dead = taken(
            year.f, exposed(stock, year, fishing), fishing.dead_weight if by_weight else fishing.dead
        )
        present = opening * cells.in_summary * (stock.opening_weight if by_weight else 1)
        return dead.sum(axis=(-2, -1)) / (present.sum(axis=-1) + TINY)
    # The F that takes as many fish of the reporting ages as the fishery does: ln(unfished / survivors).
    opening = opening + year.recruits[..., None] * stock.entering[1:].sum(axis=0)
    unfished = cells.in_f_ages * opening * jnp.exp(-stock.mortality)
    survivors = unfished * jnp.exp(-(f[..., None] * fishing.dead).sum(axis=(-3, -2)))
    if kind == "of_ages":
        return jnp.log((unfished.sum(axis=-1) + TINY) / (survivors.sum(axis=-1) + TINY))
    of_age = cells.in_f_ages[:, None] * (cells.age[:, None] == jnp.arange(cells.age.size))
    by_age = jnp.log((unfished @ of_age + TINY) / (survivors @ of_age + TINY))
    return by_age.sum(axis=-1) / of_age.any(axis=0).sum()


def _at_most(value: Array, joint: Any, cap: Any) -> Array:
    """`value` well below `joint`, and `cap` well above it."""
    below = jax.nn.sigmoid(30 * (joint - value))
    return below * value + (1 - below) * cap


def hybrid_f(stock: Stock, numbers: Array, season: Season, catch: Array, known_f: Any = None) -> Array:
    """Apical F by Stock Synthesis's hybrid method: Pope's approximation, then steps on the Baranov equation.

    Near the cap this is not the root of that equation, and the shortfall enters the likelihood. Fleets without a
    `catch` to tune to fish at their `known_f`.
    """
    landed, max_f, is_tuned = numbers * season.landed, stock.dynamics.max_f, catch > 0

    def whole(f: Array) -> Array:
        return jnp.where(is_tuned, f, 0.0 if known_f is None else known_f)

    def vulnerable(f: Array) -> Array:
        return fish_years(landed, total_mortality(stock, f, season.dead), season.duration).sum(axis=-1)

    def tune(f: Array, _: None) -> tuple[Array, None]:
        f = f if f.size == 1 else whole(f)
        fitted = f * vulnerable(f)
        trial = f * catch.sum() / ((fitted if known_f is None else fitted * is_tuned).sum() + 1e-4)
        return _at_most(catch / (vulnerable(trial) + 1e-4), 0.95 * max_f, max_f), None

    midseason = (landed * jnp.exp(-stock.mortality * season.duration / 2)).sum(axis=-1)
    start = -jnp.log(1 - _at_most(catch / (midseason + 0.1 * catch + TINY), 0.95, 0.95)) / season.duration
    return whole(lax.scan(tune, start, length=stock.dynamics.plan.iterations - 1, unroll=3)[0])


def as_given(stock: Stock, numbers: Array, season: Season) -> Array:
    return season.given


def one_year(
    stock: Stock,
    numbers: Array,
    fishing: Fishing,
    rule: Callable[[Stock, Array, Season], Array],
    given: Any,
    log_deviation: Any,
    is_about_r0: Any = None,
) -> Year:
    """Spawn, recruit, fish and age. `numbers` lacks the year's recruits, and `rule` gives each season's F."""
    dynamics, plan = stock.dynamics, stock.dynamics.plan

    def spawn(numbers: Array, z: Array) -> tuple[Array, Array]:
        ssb = _spawning(stock, numbers, z)
        expected = beverton_holt(ssb + dynamics.ssb_offset, stock.steepness, stock.r0, stock.ssb0)
        if is_about_r0 is not None:
            expected = jnp.where(is_about_r0 > 0, stock.r0, expected)
        return ssb, expected * jnp.exp(log_deviation)

    def one_season(state: Any, now: tuple[Any, Array, Season]) -> tuple[Any, tuple[Array, Array]]:
        (numbers, ssb, recruits), (is_spawning, entering, season) = state, now
        if not plan.spawns_late:
            ssb, recruits = (
                is_spawning * new + old
                for new, old in zip(spawn(numbers, stock.mortality), (ssb, recruits), strict=True)
            )
        numbers = numbers + recruits * entering
        f = rule(stock, numbers, season)
        z = total_mortality(stock, f, season.dead)
        if plan.spawns_late:
            spawned, born = (is_spawning * new for new in spawn(numbers, z))
            numbers, ssb, recruits = numbers + born * entering, ssb + spawned, recruits + born
        return (numbers * jnp.exp(-z * season.duration), ssb, recruits), (f, numbers)

    count, start = dynamics.durations.size, (numbers, jnp.zeros(()), jnp.zeros(()))
    seasons = stock.entering, Season(dynamics.durations, fishing.dead, fishing.landed, given)
    if count == 1:
        entering, season = jax.tree.map(lambda each: each[0], seasons)
        state, outcome = one_season(start, (1.0, entering, season._replace(duration=1.0)))
        f, by_season = (each[None] for each in outcome)
    else:
        state, (f, by_season) = lax.scan(
            one_season, start, (1.0 * (jnp.arange(count) == plan.spawning_season), *seasons)
        )
    survivors, ssb, recruits = state
    return Year(
        ssb, recruits, f, by_season, grow_older(stock, survivors) + survivors * dynamics.cells.is_plus
    )
