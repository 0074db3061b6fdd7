"""The posterior of the same model, by NUTS.

A parameter is uniform between its bounds, times its normal prior if it has one. M and steepness are
sampled when they are given priors.
"""

from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
from scipy import special

from ...schemas.errors import SettingsError
from ...schemas.fits import Draws, FitInputs, Progress
from ...schemas.settings.priors import Prior
from ...schemas.settings.sampler import Sampler
from ..sampling.chains import Start
from ..sampling.driver import sample
from ..sampling.kernel import Target
from ..sampling.priors import PriorTerms, prior_terms, quantiles
from .arrays import Data
from .biology import padded
from .definition import Parameter
from .layout import SCALARS, Penalties, named
from .likelihood import objective
from .model import Model
from .optimise import Optimum
from .quantities import REFERENCE_POINTS, YEARLY, Quantities, quantities

# What the model allows of each, and so where its prior is cut.
LIMITS = {"M": (0.001, 5.0), "steepness": (0.201, 1.0)}
PRIOR_TAIL = 1e-7
DRAWS_KEPT = 6000


class Posterior(NamedTuple):
    """The sampler's vector is as long as the model's, so that other free parameters need no new compilation."""

    data: Data
    penalties: Penalties
    offset: Any
    basis: Any
    lower: Any
    span: Any
    is_bounded: Any
    priors: PriorTerms  # of M and steepness


def _free(u: Any, posterior: Posterior) -> Any:
    return jnp.where(posterior.is_bounded, posterior.lower + posterior.span * jax.nn.sigmoid(u), u)


@cache
def _target(iterations: int) -> Target:
    def potential(u: jax.Array, posterior: Posterior) -> jax.Array:
        vector = posterior.offset + posterior.basis @ _free(u, posterior)
        log_jacobian = jnp.sum(posterior.is_bounded * (jax.nn.log_sigmoid(u) + jax.nn.log_sigmoid(-u)))
        log_biology = jnp.log(vector[SCALARS.index("M") : len(SCALARS)])
        log_prior = jnp.sum(posterior.priors.log_density_of_log(log_biology, jnp) - log_biology)
        return (
            objective(vector, posterior.data, posterior.penalties, iterations)[0] - log_prior - log_jacobian
        )

    return Target(potential, lambda u, posterior: {"free": _free(u, posterior)}, one_kernel=False)


def priors_of(inputs: FitInputs) -> dict[str, Prior]:
    return {name: Prior.model_validate(keys) for name, keys in inputs.settings.get("priors", {}).items()}


def bayesian_model(inputs: FitInputs) -> Model:
    """The model with M and steepness free, where they have priors."""
    also_free = {}
    for name, prior in priors_of(inputs).items():
        lower, median, upper = quantiles(prior, np.array([PRIOR_TAIL, 0.5, 1 - PRIOR_TAIL]))
        least, most = LIMITS[name]
        if not least < median < most:
            problem = f"the prior on {name} has its median at {median:.3g}"
            raise SettingsError(problem, f"Centre it between {least:g} and {most:g}.")
        also_free[name] = Parameter(
            start=median, lower=max(lower, least), upper=min(upper, most), estimated=True
        )
    return Model.of(inputs, also_free)


def _posterior(model: Model, priors: dict[str, Prior]) -> Posterior:
    layout, size = model.layout, model.layout.offset.size
    is_bounded = np.isfinite(layout.lower)
    terms = [prior_terms(priors[name]) if name in priors else PriorTerms() for name in LIMITS]
    return Posterior(
        model.data,
        model.penalties,
        layout.offset,
        padded(layout.basis, size, size),
        lower=padded(np.where(is_bounded, layout.lower, 0), size),
        span=padded(np.where(is_bounded, layout.upper - layout.lower, 1), size, fill=1),
        is_bounded=padded(is_bounded, size) > 0,
        priors=PriorTerms(*np.array(terms, float).T),
    )


def _start(model: Model, fitted: Model, optimum: Optimum, posterior: Posterior) -> Start:
    """At the maximum-likelihood fit, with half its standard errors as the first guess at the spread."""
    layout, size = model.layout, posterior.lower.size
    is_fitted = np.ones(layout.start.size, bool)
    is_fitted[: len(layout.names)] = [name in fitted.layout.names for name in layout.names]
    free, sd = layout.start.copy(), 0.02 * layout.start
    free[is_fitted] = optimum.free
    se = np.zeros_like(optimum.free) if optimum.covariance is None else np.sqrt(np.diag(optimum.covariance))
    sd[is_fitted] = np.where(se > 0, se, fitted.layout.scale) / 2
    free, sd = padded(free, size), padded(sd, size)
    share = np.clip((free - posterior.lower) / posterior.span, 0.005, 0.995)
    logit_sd = np.minimum(sd / (posterior.span * share * (1 - share)), 1)
    return Start(
        np.where(posterior.is_bounded, special.logit(share), free),
        np.where(posterior.is_bounded, logit_sd, sd),
    )


def posterior_draws(
    inputs: FitInputs, fitted: Model, optimum: Optimum, progress: Progress
) -> tuple[Quantities, pl.DataFrame]:
    """Draws with axes (chain, draw, ...), and the sampler's statistics."""
    model, sampler = bayesian_model(inputs), Sampler.model_validate(inputs.settings["sampler"])
    posterior = _posterior(model, priors_of(inputs))
    estimated = np.s_[..., : model.layout.start.size]
    chains = sample(
        _target(model.iterations),
        jax.tree.map(np.asarray, posterior),
        _start(model, fitted, optimum, posterior),
        sampler,
        judge=lambda values: {"free": values["free"][estimated]},
        progress=progress,
    )
    free = chains.values["free"][estimated]
    if sampler.draws is None:
        free = free[:, :: max(1, free[..., 0].size // max(DRAWS_KEPT, 3 * sampler.required_ess))]
    progress("finding the reference points of each draw")
    names = [*model.layout.names, *REFERENCE_POINTS, *YEARLY]
    if model.definition.recruitment.deviations:
        names.append("recruitment_deviation")
    each = [quantities(model, draw) for draw in free.reshape(-1, free.shape[2])]
    stacked = {name: np.array([draw[name] for draw in each]) for name in names}
    by_chain = {name: draws.reshape(*free.shape[:2], *draws.shape[1:]) for name, draws in stacked.items()}
    return by_chain, chains.statistics


def free_draws(model: Model, draws: Draws) -> np.ndarray:
    """The estimated parameters of each stored draw, with axes (draw, parameter)."""
    layout = model.layout
    columns = [draws.pooled(name)[:, None] for name in layout.names]
    if "recruitment_deviation" in draws.values:
        contrasts = named(layout.basis[:, len(layout.names) :], model.data.indices.seen.shape[0]).deviations
        columns.append(draws.pooled("recruitment_deviation") @ contrasts[: model.years.size])
    return np.hstack(columns)
