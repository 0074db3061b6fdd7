"""Draws of a random walk in catchability, which the sampler integrates out."""

import numpy as np

from ...schemas.fits import Draws
from ...schemas.settings.priors import log_sd_of
from .data import standardised_errors, walk_covariance
from .spec import Problem


def walk_draws(problem: Problem, draws: Draws) -> Draws:
    """Each walking index's q in every year, as `catchability`. Its `q` is the value in the index's first year."""
    values = {}
    for position, name in enumerate(problem.index_names):
        if cv := problem.settings.priors.of_index(name).q_walk_cv:
            stream = np.random.default_rng([problem.settings.sampler.seed, 2**20 + position])
            q = draws.values[problem.named("q", name)][..., None]
            values[problem.named("catchability", name)] = q * np.exp(_walk(problem, draws, name, cv, stream))
    return Draws(values, dict.fromkeys(values, problem.years))


def _walk(problem: Problem, draws: Draws, name: str, cv: float, stream: np.random.Generator) -> np.ndarray:
    """Simulate a walk and its observations, then correct the walk by how far those fall from the real ones."""
    series = problem.series(name)
    years, cpue, log_se, rel_cv = (
        series[column].to_numpy() for column in ("year", "cpue", "log_se", "rel_cv")
    )
    seen = years - problem.years[0]
    q, tau2 = (draws.values[problem.named(parameter, name)][..., None] for parameter in ("q", "tau2"))
    residual = np.log(cpue / (q * draws.values["biomass"][..., seen]))

    steps = stream.normal(0, log_sd_of(cv), draws.values["biomass"].shape) * (problem.years > years[0])
    walk = steps.cumsum(axis=-1)
    simulated = walk[..., seen] + stream.normal(0, np.sqrt(log_se**2 + tau2 * rel_cv**2))
    standardise, known = standardised_errors(series, cv)
    weighted = ((residual - simulated) @ standardise.T / (known + tau2)) @ standardise
    return walk + weighted @ walk_covariance(years, problem.years, years[0], cv)
