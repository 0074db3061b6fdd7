"""The state-space surplus production model. This is the density that NUTS samples.

Every option arrives as an array in `data`, so all scenarios share one compilation. Masses are in units of the
largest catch. `coordinates.py` only chooses the variables in which the sampler moves.
"""

from typing import Any

import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist
from jax.scipy.special import erf
from numpyro.distributions import constraints

from ..sampling.distributions import StatedPrior
from .data import CatchData, ModelData
from .dynamics import DEPLETION_FLOOR, msy, next_depletion, pella_tomlinson

SOFT_BOUND_WEIGHT = 500.0


def production_model(data: ModelData) -> None:
    priors, observed, bounds = data.priors, data.observations, data.soft_bounds

    # Parameters. `q` and `tau2` have an element for each index.
    r = numpyro.sample("r", StatedPrior(priors.r))
    K = numpyro.sample("K", StatedPrior(priors.K))
    shape = numpyro.sample("shape", StatedPrior(priors.shape))
    psi = numpyro.sample("psi", StatedPrior(priors.psi))
    sigma2 = numpyro.sample("sigma2", StatedPrior(priors.sigma2))
    q = numpyro.sample("q", StatedPrior(priors.q))
    tau2 = numpyro.sample("tau2", StatedPrior(priors.tau2))
    r, m = pella_tomlinson(r, shape, data.theta_logistic, jnp)

    # The true catch of each year.
    catch_error = numpyro.sample("catch_error", _normal(jnp.zeros_like(data.catch.recorded), 1.0))
    catch = true_catch(data.catch, catch_error)

    # Depletion P = B/K at the start of each year: psi in the first, then last year's plus its production less its
    # catch, each with lognormal process error. With a prior on P1 itself, the first year has no error.
    log_P = numpyro.sample(
        "log_P", dist.ImproperUniform(constraints.real, (), catch.shape, validate_args=False)
    )
    carried_over = jnp.maximum(next_depletion(log_P, catch / K, r, m, jnp), DEPLETION_FLOOR)
    expected = jnp.log(jnp.append(psi, carried_over[:-1]))
    numpyro.sample("process", _normal(expected, sigma2).mask(data.has_process_error), obs=log_P)

    # Each index is q K P with lognormal error, whose variance is a known part plus tau2. `standardise` divides by
    # an observation's relative CV, and makes the errors independent where catchability is a random walk.
    predicted = jnp.log(q * K)[observed.index] + jnp.asarray(log_P)[observed.year]
    residual = observed.standardise @ (observed.log_value - predicted)
    variance = observed.known_variance + jnp.asarray(tau2)[observed.index]
    numpyro.sample("indices", _normal(0.0, variance).mask(observed.present), obs=residual)

    # An estimate of MSY from outside the model, if there is one.
    numpyro.factor("outside_msy", StatedPrior(priors.msy).log_prob(msy(r, K, m, jnp)) * data.has_outside_msy)

    # Soft bounds, on the log scale. One that is not set lies far away.
    numpyro.factor("process_sd_bound", _beyond(jnp.log(sigma2) / 2, bounds.log_process_sd))
    numpyro.factor("observation_sd_bound", _beyond(jnp.log(tau2) / 2, bounds.log_observation_sd))
    numpyro.factor("depletion_bounds", _beyond(log_P, bounds.log_most_P) + _beyond(bounds.log_least_P, log_P))


def true_catch(catch: CatchData, error: Any) -> Any:
    """A standard normal `error` gives lognormal error on the whole catch, or uniform error on its unreported part."""
    uniform = erf(error / jnp.sqrt(2.0))  # between -1 and 1
    return catch.recorded * jnp.exp(catch.log_sd * error) + catch.half_range * uniform


def _normal(mean: Any, variance: Any) -> dist.Normal:
    return dist.Normal(mean, jnp.sqrt(variance), validate_args=False)


def _beyond(value: Any, bound: Any) -> Any:
    return -SOFT_BOUND_WEIGHT * jnp.maximum(value - bound, 0) ** 2
