"""The posterior of the same model, by NUTS.

A parameter is uniform between its bounds, times its normal prior if it has one. M and steepness are
sampled when they are given priors.
"""

import numpy as np
import polars as pl

from ...schemas.fits import Draws, FitInputs, Progress
from ...schemas.settings.priors import Prior
from ...schemas.settings.sampler import Sampler
from ..sampling.chains import Start
from ..sampling.driver import sample
from ..sampling.kernel import Target
from ..sampling.priors import PriorTerms, prior_terms, quantiles
from .coordinates import Posterior, parameters_and_potential, posterior_about
from .definition import PRIOR_LIMITS, Parameter
from .model import Model
from .optimise import Optimum
from .quantities import REFERENCE_POINTS, YEARLY, Quantities, quantities

PRIOR_TAIL = 1e-7
DRAWS_KEPT = 6000


_TARGET = Target(
    lambda u, posterior: parameters_and_potential(u, posterior)[1],
    lambda u, posterior: {"free": parameters_and_potential(u, posterior)[0]},
    one_kernel=False,
)


def priors_of(inputs: FitInputs) -> dict[str, Prior]:
    return {name: Prior.model_validate(keys) for name, keys in inputs.settings.get("priors", {}).items()}


def bayesian_model(inputs: FitInputs) -> Model:
    """The model with M and steepness free, where they have priors."""
    also_free = {}
    for name, prior in priors_of(inputs).items():
        lower, median, upper = quantiles(prior, np.array([PRIOR_TAIL, 0.5, 1 - PRIOR_TAIL]))
        least, most = PRIOR_LIMITS[name]
        also_free[name] = Parameter(
            start=median, lower=max(lower, least), upper=min(upper, most), estimated=True
        )
    return Model.of(inputs, also_free)


def first_guess(inputs: FitInputs, model: Model, fitted: Model, optimum: Optimum) -> tuple[Posterior, Start]:
    """At the maximum-likelihood fit, with its standard errors and the priors' spreads."""
    layout, priors = model.layout, priors_of(inputs)
    is_fitted = np.ones(layout.start.size, bool)
    is_fitted[: len(layout.names)] = [name in fitted.layout.names for name in layout.names]
    free, sd = layout.start.copy(), np.zeros_like(layout.start)
    free[is_fitted] = optimum.free
    se = np.zeros_like(optimum.free) if optimum.covariance is None else np.sqrt(np.diag(optimum.covariance))
    sd[is_fitted] = np.where(se > 0, se, fitted.layout.scale)
    free = np.clip(free, layout.lower, layout.upper)
    for name, prior in priors.items():
        sd[layout.names.index(name)] = np.ptp(quantiles(prior, np.array([0.16, 0.84]))) / 2
    terms = [prior_terms(priors[name]) if name in priors else PriorTerms() for name in PRIOR_LIMITS]
    return posterior_about(model, PriorTerms(*np.array(terms, float).T), free, sd)


def posterior_draws(
    inputs: FitInputs, fitted: Model, optimum: Optimum, progress: Progress
) -> tuple[Quantities, pl.DataFrame]:
    """Draws with axes (chain, draw, ...), and the sampler's statistics."""
    model, sampler = bayesian_model(inputs), Sampler.model_validate(inputs.settings["sampler"])
    estimated = np.s_[..., : model.layout.start.size]
    chains = sample(
        _TARGET,
        *first_guess(inputs, model, fitted, optimum),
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
    names += [*_earlier(model, free[0, 0])]
    each = [quantities(model, draw) | _earlier(model, draw) for draw in free.reshape(-1, free.shape[2])]
    stacked = {name: np.array([draw[name] for draw in each]) for name in names}
    by_chain = {name: draws.reshape(*free.shape[:2], *draws.shape[1:]) for name, draws in stacked.items()}
    return by_chain, chains.statistics


def _earlier(model: Model, free: np.ndarray) -> Quantities:
    """The deviations of the cohorts that were born before the first year."""
    deviations = model.deviations(free).items()
    return {f"deviation@{year}": np.asarray(value) for year, value in deviations if year < model.years[0]}


def free_draws(model: Model, draws: Draws) -> np.ndarray:
    """The estimated parameters of each stored draw, with axes (draw, parameter)."""
    layout = model.layout
    columns = [draws.pooled(name)[:, None] for name in layout.names]
    if "recruitment_deviation" in draws.values:
        earlier = [draws.pooled(name)[:, None] for name in _earlier(model, layout.start)]
        deviations = np.hstack([*earlier, draws.pooled("recruitment_deviation")])
        contrasts = layout.basis[model.labels.table.first_deviation :, len(layout.names) :]
        columns.append(deviations @ contrasts[: deviations.shape[1]])
    return np.hstack(columns)
