"""A fit's inputs as the arrays that the model reads: free of units, and padded to a few standard lengths."""

import math
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...schemas.settings.priors import Prior, log_sd_of
from ..sampling.priors import UNBOUNDED, PriorTerms, log_parameter, prior_terms, quantiles
from .spec import Problem

# The default flat prior on q, in units of the index's geometric mean over the largest catch. At the upper end
# the usual biomass would be a hundredth of that catch.
DEFAULT_Q = Prior(family="uniform", bounds=(1e-12, 100))
_PADDING = Prior(fixed=1)


class Priors(NamedTuple):
    r: PriorTerms
    K: PriorTerms
    shape: PriorTerms
    psi: PriorTerms
    sigma2: PriorTerms
    q: PriorTerms
    tau2: PriorTerms
    msy: PriorTerms


class CatchData(NamedTuple):
    """By year. `recorded` has the unreported part at the middle of its range."""

    recorded: Any
    log_sd: Any
    half_range: Any


class Observations(NamedTuple):
    """One element for each value of each index. `index` and `year` are positions."""

    index: Any
    year: Any
    log_value: Any
    known_variance: Any
    standardise: Any
    present: Any


class LogBounds(NamedTuple):
    log_process_sd: Any
    log_observation_sd: Any  # by index
    log_least_P: Any
    log_most_P: Any


class ModelData(NamedTuple):
    priors: Priors
    theta_logistic: Any
    has_outside_msy: Any
    has_process_error: Any  # by year
    catch: CatchData
    observations: Observations
    soft_bounds: LogBounds


def rounded(values: Any) -> np.ndarray:
    """To seven digits. A change of unit then leaves the model's arrays, and so its draws, exactly as they were."""
    mantissa, exponent = np.frexp(np.asarray(values, float))
    return np.ldexp(np.round(mantissa * 2**21), exponent - 21)


def rounded_log(values: Any) -> np.ndarray:
    return np.round(values, 6) + 0.0


class StatedParameter(NamedTuple):
    """A parameter x of the model, and its prior, which is stated for unit × x^power."""

    prior: Prior
    power: float = 1.0
    unit: float = 1.0

    @property
    def terms(self) -> PriorTerms:
        terms = prior_terms(self.prior, self.power, self.unit)
        logs = {name: rounded_log(getattr(terms, name)) for name in ("centre", "lower", "upper")}
        return PriorTerms(*rounded(terms))._replace(**logs)

    def log_quantiles(self, probabilities: Any) -> np.ndarray:
        """Of ln x."""
        stated = quantiles(self.prior, np.asarray(probabilities))
        return rounded_log(log_parameter(self.prior, stated, self.power, self.unit))


class Scales(NamedTuple):
    """The model's unit of mass, and its unit of each index."""

    mass: float
    indices: dict[str, float]


def scales_of(problem: Problem) -> Scales:
    largest_catch = float(problem.catch["catch"].to_numpy().max())
    means = {name: np.log(problem.series(name)["cpue"].to_numpy()).mean() for name in problem.index_names}
    mass = largest_catch or float(quantiles(problem.settings.priors.K, np.array(0.5)))
    return Scales(mass, {name: math.exp(mean) for name, mean in means.items()})


def stated_parameters(problem: Problem) -> dict[str, list[StatedParameter]]:
    """Each parameter's prior, in the model's order. `q` and `tau2` have one for each index, and then padding."""
    priors, scales = problem.settings.priors, scales_of(problem)
    shape, psi = priors.m or priors.M, priors.psi or priors.P1
    assert shape and psi
    padding = [StatedParameter(_PADDING)] * (problem.lengths.indices - len(problem.index_names))
    return {
        "r": [StatedParameter(priors.r)],
        "K": [StatedParameter(priors.K, unit=scales.mass)],
        "shape": [StatedParameter(shape)],
        "psi": [StatedParameter(psi)],
        "sigma2": [StatedParameter(priors.sigma2)],
        "q": [_catchability(problem, name, scales) for name in problem.index_names] + padding,
        "tau2": [StatedParameter(priors.of_index(name).tau2 or priors.tau2) for name in problem.index_names]
        + padding,
    }


def _catchability(problem: Problem, name: str, scales: Scales) -> StatedParameter:
    priors = problem.settings.priors.of_index(name)
    unit = scales.indices[name] / scales.mass
    if priors.radius and priors.reference_radius:
        return StatedParameter(priors.radius, 0.5, math.sqrt(unit) * priors.reference_radius)
    return StatedParameter(priors.q, unit=unit) if priors.q else StatedParameter(DEFAULT_Q)


def model_data(problem: Problem) -> ModelData:
    settings, scales = problem.settings, scales_of(problem)
    years, length = len(problem.years), problem.lengths.years
    stated = stated_parameters(problem)
    terms = {
        name: PriorTerms(*np.array([each.terms for each in row]).T.squeeze()) for name, row in stated.items()
    }
    outside_msy = StatedParameter(settings.priors.MSY or _PADDING, unit=scales.mass).terms
    position = np.arange(length)
    return ModelData(
        priors=Priors(**terms, msy=outside_msy),
        theta_logistic=settings.curve == "theta-logistic",
        has_outside_msy=settings.priors.MSY is not None,
        has_process_error=(position < years) & (position >= (settings.priors.P1 is not None)),
        catch=CatchData(*(padded(rounded(values), length) for values in catch_data(problem, scales.mass))),
        observations=_observations(problem, scales),
        soft_bounds=_log_bounds(problem, stated, position < years),
    )


def padded(values: Any, length: int) -> np.ndarray:
    return np.pad(values, (0, length - len(values)))


def catch_data(problem: Problem, mass: float) -> CatchData:
    catch, cv, unreported = (problem.catch[name].to_numpy() for name in ("catch", "cv", "unreported"))
    lowest, highest = problem.settings.unreported_error or (1, 1)
    recorded = catch + unreported * ((lowest + highest) / 2 - 1)
    return CatchData(recorded / mass, np.sqrt(np.log1p(cv**2)), unreported * (highest - lowest) / 2 / mass)


def walk_covariance(years: np.ndarray, other_years: np.ndarray, first_year: int, cv: float) -> np.ndarray:
    """Of ln q, which walks from its value in the index's first year."""
    return log_sd_of(cv) ** 2 * np.maximum(np.minimum.outer(years, other_years) - first_year, 0)


def standardised_errors(series: pl.DataFrame, walk_cv: float) -> tuple[np.ndarray, np.ndarray]:
    """A matrix that makes an index's errors independent with variances `known` + tau2, and `known`.

    A random walk in ln q adds a known covariance to the errors, so it is integrated out here, exactly.
    """
    years, log_se, rel_cv = (series[name].to_numpy() for name in ("year", "log_se", "rel_cv"))
    if not walk_cv:
        return np.diag(1 / rel_cv), (log_se / rel_cv) ** 2
    covariance = np.diag(log_se**2) + walk_covariance(years, years, years[0], walk_cv)
    known, vectors = np.linalg.eigh(covariance / np.outer(rel_cv, rel_cv))
    return vectors.T / rel_cv, np.maximum(known, 0)


def _observations(problem: Problem, scales: Scales) -> Observations:
    count, length = problem.index.height, problem.lengths.observations
    index = np.searchsorted(problem.index_names, problem.index["index"].to_numpy())
    standardise, known = np.zeros((length, length)), np.ones(length)
    for position, name in enumerate(problem.index_names):
        rows = np.flatnonzero(index == position)
        walk_cv = problem.settings.priors.of_index(name).q_walk_cv or 0
        standardise[np.ix_(rows, rows)], known[rows] = standardised_errors(problem.series(name), walk_cv)
    units = np.array([scales.indices[name] for name in problem.index_names])
    return Observations(
        index=padded(index, length),
        year=padded(problem.index["year"].to_numpy() - problem.years[0], length),
        log_value=padded(rounded_log(np.log(problem.index["cpue"].to_numpy() / units[index])), length),
        known_variance=known,
        standardise=standardise,
        present=np.arange(length) < count,
    )


def _log_bounds(
    problem: Problem, stated: dict[str, list[StatedParameter]], in_model: np.ndarray
) -> LogBounds:
    bounds = problem.settings.soft_bounds
    least, most = bounds.depletion or (None, None)
    estimated = np.array([each.prior.fixed is None for each in stated["tau2"]])

    def logged(bound: float | None, unset: float, applies: Any) -> np.ndarray:
        return np.where(applies, math.log(bound) if bound else unset, unset)

    return LogBounds(
        logged(bounds.process_sd, UNBOUNDED, stated["sigma2"][0].prior.fixed is None),
        logged(bounds.observation_sd, UNBOUNDED, estimated),
        logged(least, -UNBOUNDED, in_model),
        logged(most, UNBOUNDED, in_model),
    )
