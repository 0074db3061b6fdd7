"""Sampling the production model, and the draws in the analyst's names and units."""

import numpy as np

from ...schemas.fits import Draws, Fit, FitInputs, Progress, quiet
from ..blas import one_thread
from ..sampling.driver import Values, sample
from .catchability import walk_draws
from .coordinates import POSTERIOR, Data
from .data import catch_data, model_data, rounded, scales_of, stated_parameters
from .dynamics import depletion_at_msy
from .geometry import geometry_and_start
from .posterior import monitored
from .spec import Problem


def fit(inputs: FitInputs, progress: Progress = quiet, vectorised: bool | None = None) -> Fit:
    problem = Problem(inputs)
    with one_thread():
        data = model_data(problem)
        geometry, start = geometry_and_start(stated_parameters(problem), data)
    chains = sample(
        POSTERIOR,
        Data(data, geometry),
        start,
        problem.settings.sampler,
        judge=lambda records: monitored(_draws(problem, records), problem).values,
        progress=progress,
        vectorised=vectorised,
    )
    draws = _draws(problem, chains.values)
    with one_thread():
        walks = walk_draws(problem, draws)
    return Fit(Draws(draws.values | walks.values, draws.years | walks.years), {"sampler": chains.statistics})


def _draws(problem: Problem, records: Values) -> Draws:
    mass, catch_years = scales_of(problem).mass, problem.catch["year"].to_numpy()
    values = _population(problem, records, mass) | _observation(problem, records)
    values["biomass"] = np.exp(records["log_P"][..., : len(problem.years)]) * values["K"][..., None]
    # The model saw rounded catches; an exact catch is reported exactly.
    recorded = catch_data(problem, mass).recorded
    exactness = np.divide(recorded, rounded(recorded), out=np.ones_like(recorded), where=recorded > 0)
    values["catch"] = records["catch"][..., : len(catch_years)] * (exactness * mass)
    return Draws(values, {"biomass": problem.years, "catch": catch_years})


def _unless_fixed(draws: np.ndarray, prior: object) -> np.ndarray:
    fixed = getattr(prior, "fixed", None)
    return (
        draws
        if fixed is None
        else np.full(draws.shape, fixed**2 if getattr(prior, "on", "") == "sd" else fixed)
    )


def _population(problem: Problem, records: Values, mass: float) -> Values:
    priors = problem.settings.priors
    r, K = _unless_fixed(records["r"], priors.r), _unless_fixed(records["K"] * mass, priors.K)
    shape = _unless_fixed(records["shape"], priors.m or priors.M)
    psi = _unless_fixed(records["psi"], priors.psi or priors.P1)
    m, h_msy = (shape + 1, r * shape / (shape + 1)) if priors.M else (shape, r / shape)
    p_msy = depletion_at_msy(m)
    return ({"M": shape} if priors.M else {}) | {
        "r": r,
        "K": K,
        "m": m,
        "psi": psi,
        "P1": psi if priors.P1 else np.exp(records["log_P"][..., 0]),
        "sigma2": _unless_fixed(records["sigma2"], priors.sigma2),
        "MSY": h_msy * p_msy * K,
        "Hmsy": h_msy,
        "Bmsy": p_msy * K,
        "Bmsy_K": p_msy,
    }


def _observation(problem: Problem, records: Values) -> Values:
    scales, values = scales_of(problem), {}
    for position, name in enumerate(problem.index_names):
        priors = problem.settings.priors.of_index(name)
        q = _unless_fixed(records["q"][..., position] * (scales.indices[name] / scales.mass), priors.q)
        if priors.radius and priors.reference_radius:
            radius = _unless_fixed(np.sqrt(q) * priors.reference_radius, priors.radius)
            values[problem.named("radius", name)], q = radius, (radius / priors.reference_radius) ** 2
        values[problem.named("q", name)] = q
        values[problem.named("tau2", name)] = _unless_fixed(records["tau2"][..., position], priors.tau2)
    return values
