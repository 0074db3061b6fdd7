"""The model run through the past, and the negative log-likelihood of every kind of data, in JAX."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .arrays import Data
from .components import COMPONENTS
from .layout import Penalties
from .observations.amounts import amounts_fit
from .observations.catches import catch_nll
from .observations.compositions import composition_nll, expected_proportions
from .observations.indices import index_fit, log_abundance
from .parameter_table import extended
from .population import (
    Season,
    Year,
    equilibrium_ssb,
    exposed,
    fish_years,
    hybrid_f,
    one_year,
    per_recruit,
    reported_f,
    stock_of,
    taken,
    total_mortality,
)
from .recruitment import beverton_holt, equilibrium_recruits, recruitment_nll
from .stock import Fishing, Stock, fishing_of, selection_of

BY_YEAR = 8


class History(NamedTuple):
    """The model's account of the past. The first `BY_YEAR` fields have years as their first axis."""

    ssb: Any
    recruits: Any
    f: Any
    f_by_fleet: Any  # (year, season, fleet), apical
    landed: Any  # (year, season, fleet), in the fleet's unit
    kept_weight: Any  # (year, fleet)
    dead_weight: Any  # (year, fleet)
    numbers: Any  # (year, cell), in the first season
    fitted_equilibrium_catch: Any
    log_abundance: Any  # by row of the indices, as are the next two
    log_index: Any
    index_sd: Any
    expected_amounts: Any
    expected_proportions: Any  # for each set of samples
    final_numbers: Any  # on the 1 January after the last year, before recruitment
    components: Any


def _first_numbers(stock: Stock, fishing: Fishing, f: Array, steepness_applies: Any) -> tuple[Array, Array]:
    """The equilibrium at the initial F, less its recruits, and its catch."""
    z, dynamics = total_mortality(stock, f, fishing.dead), stock.dynamics
    numbers = per_recruit(stock, z)
    spr = equilibrium_ssb(stock, numbers, z) * stock.r0 / stock.ssb0
    on_curve = jnp.maximum(equilibrium_recruits(spr, stock.steepness, stock.r0), 1e-6 * stock.r0)
    numbers = numbers * jnp.where(steepness_applies, on_curve, stock.r0)
    catch = taken(f, fish_years(numbers, z, dynamics.durations[:, None]), fishing.landed)
    return numbers[0] * dynamics.cells.is_older, catch


def _past_f(stock: Stock, numbers: Array, season: Season) -> Array:
    catch, known_f = season.given
    return known_f if catch is None else hybrid_f(stock, numbers, season, catch, known_f)


def _run(
    values: Array, data: Data, stock: Stock, fishing: Fishing, numbers: Array, log_deviations: Array
) -> Year:
    """Each field of the result has the years as its first axis."""
    catches, changes = data.catches, data.past.mix.ndim == 3
    to_tune = None if catches.is_tuned is None else catches.catch * catches.is_tuned
    known_f = None if catches.f is None else values[catches.f]

    def step(numbers: Array, given: Any) -> tuple[Array, Year]:
        own, *rest = given
        year = one_year(stock, numbers, own if changes else fishing, _past_f, *rest)
        return year.next_numbers, year

    by_year = fishing if changes else None, (to_tune, known_f), log_deviations, data.past.is_about_r0
    return lax.scan(step, numbers, by_year)[1]


def _present(data: Data, years: Year, z: Array) -> Array:
    """Axes (moment, step, cell). The first moment is the whole season."""
    present = fish_years(years.numbers, z, data.dynamics.durations[:, None])[None]
    if data.past.moments is not None:
        alive = years.numbers * jnp.exp(-z * data.past.moments[:, None, None, None])
        present = jnp.concatenate([present, alive * data.past.has_settled[:, None]])
    return present.reshape(len(present), -1, z.shape[-1])


def penalty_nll(vector: Array, penalties: Penalties) -> tuple[Array, Array]:
    """The priors and the soft bounds."""
    priors, soft_bounds = penalties.terms.at(vector[: penalties.terms.mean.shape[1]], jnp.log).sum(axis=1)
    return penalties.prior_weight * (penalties.constant + priors), soft_bounds


def history_of(vector: Array, data: Data, penalties: Penalties) -> History:
    dynamics, catches, recruits, past = data.dynamics, data.catches, data.recruits, data.past
    values, slots = extended(vector, dynamics.links), len(catches.catch)
    selection = selection_of(values, dynamics)
    stock, fishing = stock_of(values, dynamics, selection.life), fishing_of(selection, dynamics, past.mix)

    deviations, sigma = vector[-recruits.weight.size :], values[dynamics.recruitment[2]]
    bias = recruits.bias_adjustment * sigma**2 / 2
    first = jax.tree.map(lambda by_year: by_year[0], fishing) if past.mix.ndim == 3 else fishing
    numbers, equilibrium_catch = _first_numbers(
        stock, first, values[catches.initial_f], past.steepness_at_start
    )
    if earlier := deviations.size - slots:
        numbers = numbers * jnp.exp(deviations - bias)[earlier - dynamics.cells.age]
    years = _run(
        values, data, stock, fishing, numbers, (deviations - bias * (1 - recruits.is_about_r0))[-slots:]
    )
    from_curve = deviations
    if past.is_about_r0 is not None:
        curve = beverton_holt(years.ssb + dynamics.ssb_offset, stock.steepness, stock.r0, stock.ssb0)
        from_curve = deviations.at[-slots:].add(
            past.is_about_r0 * (jnp.log(stock.r0 / curve) + bias[-slots:])
        )

    present = _present(data, years, total_mortality(stock, years.f, fishing.dead))
    at_risk = exposed(stock, years, fishing)
    landed, kept, dead = (taken(years.f, at_risk, per_f) for per_f in fishing[1:])
    specials = [
        years.ssb,
        jnp.exp(deviations[-slots:]),
        years.recruits,
        years.ssb / stock.ssb0,
        years.f.ravel(),
    ]
    abundance = log_abundance(data.indices, present, selection.selected, specials)
    index_nll, log_index, index_sd = index_fit(values, data.indices, abundance)
    parts = {
        "catch": catch_nll(catches.catch, landed, catches.se, catches.weight),
        "equilibrium_catch": catch_nll(
            catches.equilibrium, equilibrium_catch, catches.equilibrium_se, catches.equilibrium_weight
        ),
        "index": index_nll,
        "recruitment": recruitment_nll(recruits, from_curve, sigma),
    }
    parts["priors"], parts["soft_bounds"] = penalty_nll(vector, penalties)
    amounts = None
    if data.amounts is not None:
        by_step = years.f.reshape(-1, years.f.shape[-1])
        parts["discards"], parts["mean_size"], amounts = amounts_fit(
            data.amounts, present, selection.selected, by_step
        )
    expected = tuple(expected_proportions(samples, present, selection) for samples in data.samples)
    components = jnp.stack([parts.get(name, jnp.zeros(())) for name in COMPONENTS])
    for samples, proportions in zip(data.samples, expected, strict=True):
        components += samples.component * composition_nll(values, samples, proportions)
    return History(
        *(years.ssb, years.recruits, reported_f(stock, years, fishing), years.f),
        *(landed, kept.sum(axis=1), dead.sum(axis=1), years.numbers[:, 0]),
        *(equilibrium_catch, abundance, log_index, index_sd, amounts, expected),
        years.next_numbers[catches.last],
        components,
    )


def objective(vector: Array, data: Data, penalties: Penalties) -> tuple[Array, History]:
    history = history_of(vector, data, penalties)
    return history.components.sum(), lax.stop_gradient(history)
