"""The population's dynamics, in JAX. Numbers are thousands of fish and weights kg, so biomass is in tonnes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .arrays import Dynamics
from .biology import MOST_PLATOONS, Cells
from .layout import Values

LN_19 = 2.9444389791664403
TINY = 1e-100


class Stock(NamedTuple):
    """What the parameters make of the biology. The arrays are over cells."""

    dynamics: Dynamics
    mortality: Array
    selectivity: Array
    selected_weight: Array
    steepness: Array
    r0: Array
    unfished_ssb_per_recruit: Array


class Year(NamedTuple):
    ssb: Array
    recruits: Array
    f_apical: Array
    f: Array
    mean_numbers: Array
    next_numbers: Array  # on the next 1 January, before recruitment


def selectivity_at_length(values: Values, cells: Cells) -> Array:
    return jax.nn.sigmoid(LN_19 * (cells.midpoints - values.sel_l50_cm) / values.sel_width_cm)


def stock_of(values: Values, dynamics: Dynamics) -> Stock:
    cells = dynamics.cells
    at_length = selectivity_at_length(values, cells)
    mortality = values.natural_mortality * cells.relative_mortality
    return Stock(
        dynamics,
        mortality,
        selectivity=jnp.matmul(cells.key, at_length),
        selected_weight=jnp.matmul(cells.key_weight, at_length),
        steepness=values.steepness,
        r0=jnp.exp(values.log_r0),
        unfished_ssb_per_recruit=per_recruit(cells, mortality) @ cells.spawning_weight,
    )


def grow_older(cells: Cells, survivors: Array) -> Array:
    """Move each cell on by one age, with sex change. What was in a plus group is left out."""
    older = jnp.roll(survivors, 1) * cells.is_older
    changing = older * cells.to_male
    return older - changing + jnp.roll(changing, older.size // 2)


def per_recruit(cells: Cells, total_mortality: Array) -> Array:
    """Equilibrium numbers on 1 January."""
    survival = jnp.exp(-total_mortality)

    def one_year(numbers: Any, _: None) -> tuple[Array, None]:
        return jnp.add(cells.recruit_share, grow_older(cells, numbers * survival)), None

    # The layout leaves room for three platoons, so this many years fill every age.
    numbers, _ = lax.scan(one_year, jnp.zeros_like(survival), length=survival.size // MOST_PLATOONS)
    return numbers / (1 - cells.is_plus * survival)


def total_mortality(stock: Stock, f_apical: Array) -> Array:
    return stock.mortality + f_apical * stock.selectivity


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


def year_mean(numbers: Array, z: Array) -> Array:
    return numbers * _mean_survival(z)


def reported_f(stock: Stock, numbers: Array, f_apical: Array) -> Array:
    """The F that takes as many fish of the reporting ages as the fishery does: ln(unfished / survivors)."""
    unfished = stock.dynamics.cells.in_f_ages * numbers * jnp.exp(-stock.mortality)
    survivors = unfished * jnp.exp(-f_apical * stock.selectivity)
    return jnp.log((unfished.sum() + TINY) / (survivors.sum() + TINY))


def _at_most(value: Array, joint: Any, cap: Any) -> Array:
    """`value` well below `joint`, and `cap` well above it."""
    below = jax.nn.sigmoid(30 * (joint - value))
    return below * value + (1 - below) * cap


def hybrid_f(stock: Stock, numbers: Array, catch: Array, iterations: int) -> Array:
    """Apical F by Stock Synthesis's hybrid method: Pope's approximation, then steps on the Baranov equation.

    Near the cap this is not the root of that equation, and the shortfall enters the likelihood.
    """
    biomass, max_f = numbers * stock.selected_weight, stock.dynamics.max_f

    def vulnerable(f: Array) -> Array:
        return year_mean(biomass, total_mortality(stock, f)).sum()

    def tune(f: Array, _: None) -> tuple[Array, None]:
        trial = f * catch / (f * vulnerable(f) + 1e-4)
        return _at_most(catch / (vulnerable(trial) + 1e-4), 0.95 * max_f, max_f), None

    rate = catch / ((biomass * jnp.exp(-stock.mortality / 2)).sum() + 0.1 * catch + TINY)
    f, _ = lax.scan(tune, -jnp.log(1 - _at_most(rate, 0.95, 0.95)), length=iterations - 1, unroll=3)
    return jnp.where(catch > 0, f, 0.0)


def beverton_holt(stock: Stock, ssb: Array) -> Array:
    h, ssb0 = stock.steepness, stock.r0 * stock.unfished_ssb_per_recruit
    return 4 * h * stock.r0 * ssb / (ssb0 * (1 - h) + (5 * h - 1) * ssb)


def one_year(stock: Stock, numbers: Array, catch: Array, log_deviation: Any, iterations: int) -> Year:
    return fished_year(stock, numbers, log_deviation, lambda now: hybrid_f(stock, now, catch, iterations))


def fished_year(stock: Stock, numbers: Array, log_deviation: Any, fishing: Callable[[Array], Array]) -> Year:
    """Spawn, recruit, fish and age. `numbers` lacks the year's recruits; `fishing` gives apical F once they are in."""
    cells = stock.dynamics.cells
    ssb = (numbers * cells.spawning_weight).sum()
    recruits = beverton_holt(stock, ssb + stock.dynamics.ssb_offset) * jnp.exp(log_deviation)
    numbers = numbers + recruits * cells.recruit_share
    f_apical = fishing(numbers)
    z = total_mortality(stock, f_apical)
    survivors = numbers * jnp.exp(-z)
    next_numbers = grow_older(cells, survivors) + survivors * cells.is_plus
    f = reported_f(stock, numbers, f_apical)
    return Year(ssb, recruits, f_apical, f, (numbers - survivors) / z, next_numbers)


def run(stock: Stock, numbers: Array, catches: Any, log_deviations: Array, iterations: int) -> Year:
    """Each field of the result has the years as its first axis."""

    def step(numbers: Array, given: tuple[Array, Array]) -> tuple[Array, Year]:
        year = one_year(stock, numbers, *given, iterations)
        return year.next_numbers, year

    return lax.scan(step, numbers, (catches, log_deviations))[1]
