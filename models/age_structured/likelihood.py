"""The negative log-likelihood of catch, indices, lengths and recruitment, in JAX."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import gammaln

from .arrays import Data, Indices, Recruits, Samples
from .layout import Penalties, Values, named
from .population import TINY, per_recruit, run, selectivity_at_length, stock_of, total_mortality, year_mean

COMPONENTS = ("catch", "equilibrium_catch", "index", "length", "recruitment", "priors", "soft_bounds")
# An exact catch needs a standard error all the same, for the years in which F cannot take it.
EXACT_CATCH_SE = 0.01


class History(NamedTuple):
    """The model's account of the past. The first six are by year."""

    ssb: Any
    recruits: Any
    f: Any
    f_apical: Any
    fitted_catch: Any
    vulnerable_biomass: Any
    fitted_equilibrium_catch: Any
    expected_proportions: Any  # (sample, bin)
    final_numbers: Any  # on the 1 January after the last year, before recruitment
    components: Any


def catch_nll(observed: Any, fitted: Array, se: Any) -> Array:
    caught = observed > 0
    ratio = jnp.where(caught, fitted + 0.1 * observed, 1) / jnp.where(caught, 1.1 * observed, 1)
    return 0.5 * jnp.sum((jnp.log(ratio) / jnp.where(se > 0, se, EXACT_CATCH_SE)) ** 2)


def index_nll(values: Values, indices: Indices, vulnerable_biomass: Array) -> Array:
    sd = indices.se + values.extra_sd[:, None]
    residual = indices.log_observed - values.log_q[:, None] - jnp.log(vulnerable_biomass + 1e-6)
    return jnp.sum(indices.seen * (0.5 * (residual / sd) ** 2 + jnp.log(sd)))


def expected_proportions(samples: Samples, numbers: Array) -> Array:
    """`numbers` are those selected, with axes (year, bin)."""
    totals = jnp.where(samples.weigh_proportions > 0, numbers.sum(axis=1, keepdims=True) + TINY, 1)
    pooled = samples.year_weights @ (numbers / totals)
    proportions = pooled / (pooled.sum(axis=1, keepdims=True) + TINY) + samples.added_constant
    return proportions / (1 + samples.added_constant * samples.is_bin.sum())


def length_nll(samples: Samples, expected: Array, log_theta: Array) -> Array:
    """Dirichlet-multinomial in its linear form (Thorson et al. 2017), with concentration n theta."""
    n = samples.size[:, None]
    counts, concentration = n * samples.observed, n * jnp.exp(log_theta)
    prior_counts = concentration * expected
    # Each ln G is compiled apart, so they are gathered into two calls.
    by_bin = gammaln(jnp.stack([counts + prior_counts, prior_counts, counts + 1]))
    by_sample = gammaln(jnp.stack([n + 1, concentration, n + concentration]))[..., 0]
    bins = (by_bin[0] - by_bin[1] - by_bin[2]) @ samples.is_bin
    return -(by_sample[0] + by_sample[1] - by_sample[2] + bins) @ samples.seen


def recruitment_nll(recruits: Recruits, deviations: Array) -> Array:
    squares = jnp.sum(deviations**2) / (2 * recruits.sigma**2)
    return squares + jnp.log(recruits.sigma) * recruits.bias_adjustment.sum()


def prior_nll(vector: Array, penalties: Penalties) -> Array:
    return penalties.constant + 0.5 * jnp.sum(penalties.precision * (vector - penalties.mean) ** 2)


def soft_bound_nll(vector: Array, penalties: Penalties) -> Array:
    """Stock Synthesis's faint symmetric beta prior, which keeps selectivity and theta off their bounds."""
    span = penalties.span
    inside = jnp.where(penalties.soft > 0, vector - penalties.lower, span / 2)
    barrier = jnp.log(inside + 1e-4) + jnp.log(1 - (inside - 1e-4) / span) - jnp.log(span / 4)
    return -0.001 * barrier @ penalties.soft


def history_of(vector: Array, data: Data, penalties: Penalties, iterations: int) -> History:
    values = named(vector, data.indices.seen.shape[0])
    cells, catches = data.dynamics.cells, data.catches
    stock = stock_of(values, data.dynamics)

    # Steepness plays no part in the first year's numbers: they are R0 recruits fished at the initial F.
    initial_z = total_mortality(stock, values.initial_f)
    initial = stock.r0 * per_recruit(cells, initial_z)
    equilibrium_catch = values.initial_f * year_mean(initial, initial_z) @ stock.selected_weight
    log_deviations = values.deviations - data.recruits.bias_adjustment * data.recruits.sigma**2 / 2
    years = run(stock, initial * cells.is_older, catches.catch, log_deviations, iterations)

    vulnerable = years.mean_numbers @ stock.selected_weight
    fitted_catch = years.f_apical * vulnerable
    selected_in_bin = cells.key @ (selectivity_at_length(values, cells)[:, None] * data.samples.to_bins)
    expected = expected_proportions(data.samples, years.mean_numbers @ selected_in_bin)
    components = jnp.stack(
        [
            catch_nll(catches.catch, fitted_catch, catches.se),
            catch_nll(catches.equilibrium, equilibrium_catch, catches.equilibrium_se),
            index_nll(values, data.indices, vulnerable),
            length_nll(data.samples, expected, values.log_theta),
            recruitment_nll(data.recruits, values.deviations),
            prior_nll(vector, penalties),
            soft_bound_nll(vector, penalties),
        ]
    )
    series = years.ssb, years.recruits, years.f, years.f_apical, fitted_catch, vulnerable
    return History(*series, equilibrium_catch, expected, years.next_numbers[catches.last], components)


def objective(vector: Array, data: Data, penalties: Penalties, iterations: int) -> tuple[Array, History]:
    history = history_of(vector, data, penalties, iterations)
    return history.components.sum(), lax.stop_gradient(history)
