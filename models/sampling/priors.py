"""Priors as numbers: one log density that holds every family, and each family's quantiles."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...schemas.settings.priors import Prior

UNBOUNDED = 60.0  # on the log scale
PRIOR_DRAWS = 4000


class PriorTerms(NamedTuple):
    """The coefficients of a prior's log density, so that a change of family needs no new compilation.

    With y = x^power, the density of ln x between `lower` and `upper` has, up to a constant, the logarithm

        log_y ln y - ((ln y - centre) precision)² / 2 + linear y + square y² + inverse / y + complement ln(1 - y/end)
    """

    power: Any = 1.0
    log_y: Any = 0.0
    centre: Any = 0.0
    precision: Any = 0.0
    linear: Any = 0.0
    square: Any = 0.0
    inverse: Any = 0.0
    complement: Any = 0.0
    end: Any = 1.0
    lower: Any = -UNBOUNDED
    upper: Any = UNBOUNDED

    def log_density_of_log(self, log_x: Any, xp: Any = np) -> Any:
        log_y = self.power * log_x
        y = xp.exp(log_y)
        return (
            self.log_y * log_y
            - 0.5 * ((log_y - self.centre) * self.precision) ** 2
            + (self.linear + self.square * y) * y
            + self.inverse / y
            + self.complement * xp.log(xp.maximum(1 - y / self.end, 1e-16))
        )


def prior_terms(prior: Prior, power: float = 1.0, unit: float = 1.0) -> PriorTerms:
    """For a parameter x, where `prior` is stated for unit × x^power. A fixed value has no terms."""
    if prior.fixed is not None:
        return PriorTerms()
    lower, upper = log_parameter(prior, np.array(support(prior)), power, unit)
    terms = PriorTerms(
        power / 2 if prior.on == "sd" else power, lower=lower, upper=upper, **_family_terms(prior)
    )
    return terms._replace(
        centre=terms.centre - math.log(unit) if terms.precision else 0.0,
        linear=terms.linear * unit,
        square=terms.square * unit**2,
        inverse=terms.inverse / unit,
        end=1 / unit if terms.complement else 1.0,
    )


def log_parameter(prior: Prior, stated: Any, power: float = 1.0, unit: float = 1.0) -> Any:
    """ln x, from values of the quantity that `prior` is stated for."""
    with np.errstate(divide="ignore"):
        log_x = np.log(stated / unit) / (power / 2 if prior.on == "sd" else power)
    return np.clip(log_x, -UNBOUNDED, UNBOUNDED)


def _family_terms(prior: Prior) -> dict[str, Any]:
    match prior.family:
        case "lognormal":
            return {"centre": prior.lognormal[0], "precision": 1 / prior.lognormal[1]}
        case "normal":
            mean, sd = prior.normal
            return {"log_y": 1.0, "linear": mean / sd**2, "square": -0.5 / sd**2}
        case "gamma":
            return {"log_y": prior.gamma[0], "linear": -prior.gamma[1]}
        case "inverse-gamma":
            return {"log_y": -prior.gamma[0], "inverse": -prior.gamma[1]}
        case "beta":
            return {"log_y": prior.alpha, "complement": (prior.beta or 1) - 1}
        case "uniform":
            return {"log_y": 1.0}
        case "log-uniform":
            return {}


def support(prior: Prior) -> tuple[float, float]:
    return prior.bounds or (0.0, 1.0 if prior.family == "beta" else math.inf)


def quantiles(prior: Prior, probabilities: np.ndarray) -> np.ndarray:
    """Of the quantity that the prior is stated for, within its bounds."""
    if prior.fixed is not None:
        return np.full(np.shape(probabilities), prior.fixed)
    cdf, inverse_cdf = _distribution(prior)
    with np.errstate(divide="ignore", over="ignore"):
        lower, upper = cdf(np.array(support(prior)))
        return np.clip(inverse_cdf(lower + (upper - lower) * probabilities), *support(prior))


def latin_hypercube(priors: Mapping[str, Prior | None]) -> dict[str, np.ndarray]:
    """A sample of each prior that is given. One on an SD gives the variance."""
    stream, probabilities = np.random.default_rng(0), (np.arange(PRIOR_DRAWS) + 0.5) / PRIOR_DRAWS
    return {
        name: stream.permutation(quantiles(prior, probabilities)) ** (2 if prior.on == "sd" else 1)
        for name, prior in priors.items()
        if prior
    }


def _distribution(prior: Prior) -> tuple[Any, Any]:
    """The cumulative distribution, up to a linear map, and its inverse."""
    match prior.family:
        case "lognormal":
            centre, sd = prior.lognormal
            return lambda y: special.ndtr((np.log(y) - centre) / sd), lambda p: np.exp(
                centre + sd * special.ndtri(p)
            )
        case "normal":
            mean, sd = prior.normal
            return lambda y: special.ndtr((y - mean) / sd), lambda p: mean + sd * special.ndtri(p)
        case "gamma":
            shape, rate = prior.gamma
            return lambda y: special.gammainc(shape, rate * y), lambda p: special.gammaincinv(shape, p) / rate
        case "inverse-gamma":
            shape, rate = prior.gamma
            return lambda y: special.gammaincc(
                shape, rate / y
            ), lambda p: rate / special.gammainccinv(shape, p)
        case "beta":
            shapes = (prior.alpha, prior.beta)
            return lambda y: special.betainc(*shapes, y), lambda p: special.betaincinv(*shapes, p)
        case "uniform":
            return lambda y: y, lambda p: p
        case "log-uniform":
            return np.log, np.exp
