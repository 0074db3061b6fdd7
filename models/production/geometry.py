"""The constants of the sampler's coordinates, and where its chains start, from rough guesses at the posterior."""

import numpy as np

from ..sampling.chains import Start
from ..sampling.priors import UNBOUNDED
from .coordinates import SCALARS, Bend, Geometry
from .data import ModelData, StatedParameter, padded

TYPICAL_SIGMA2 = 0.03
TYPICAL_TAU2 = 0.08
TYPICAL_DEPLETION = 0.5
PERSISTENCE = 0.85  # the share of a departure in ln P that lasts into the next year
# A soft bound on depletion above this is too far out to keep the states from the curve's cliff.
HIGHEST_USEFUL_BOUND = 1.5


def geometry_and_start(stated: dict[str, list[StatedParameter]], data: ModelData) -> tuple[Geometry, Start]:
    parameters = [each for name in (*SCALARS, "tau2", "q") for each in stated[name]]
    first_tau2, first_q = len(SCALARS), len(SCALARS) + len(stated["tau2"])
    variances, catchabilities = slice(first_tau2 - 1, first_q), slice(first_q, None)
    lower, upper = np.array([_hard_bounds(each) for each in parameters]).T
    position, prior_sd = np.array([_centre_and_spread(each) for each in parameters]).T

    soft_upper = np.full(len(parameters), 2 * UNBOUNDED)
    soft_upper[variances] = 2 * np.append(
        data.soft_bounds.log_process_sd, data.soft_bounds.log_observation_sd
    )
    bend = Bend(
        *np.array([_bend(*each) for each in zip(parameters, soft_upper, position, strict=True)], float).T
    )
    typical = np.log([TYPICAL_SIGMA2] + [TYPICAL_TAU2] * len(stated["tau2"])).clip(
        lower[variances], upper[variances]
    )
    position[variances] = np.where(prior_sd[variances] > 1, typical, position[variances])

    observed = data.observations
    precision = observed.present / (observed.known_variance + np.exp(position[first_tau2 + observed.index]))
    scale = np.minimum(prior_sd, 0.3)
    q_weights, scale[catchabilities] = _q_weights(data, precision, prior_sd[catchabilities], stated["q"])
    position[catchabilities] *= 1 - q_weights.sum(axis=1)

    waves, information = _waves(data, precision)
    spread = (np.exp(-position[first_tau2 - 1]) + information) ** -0.5
    geometry = Geometry(
        lower=lower,
        upper=upper,
        sharpness=4 / np.minimum(upper - lower, 1),
        bend=bend,
        q_weights=q_weights,
        waves=waves,
        wave_information=information,
        has_successor=padded(np.ones(np.flatnonzero(data.has_process_error)[-1]), len(waves)),
        soft_ceiling=data.soft_bounds.log_most_P[0] <= np.log(HIGHEST_USEFUL_BOUND),
    )
    return geometry, _start(_unbent(Start(position, scale), bend), waves * spread, data)


def _centre_and_spread(parameter: StatedParameter) -> tuple[float, float]:
    """Of the prior, on the log scale. One as vague as gamma(0.001, 0.001) has its quantiles off that scale."""
    low, centre, high = parameter.log_quantiles((0.16, 0.5, 0.84))
    if parameter.prior.fixed is None and max(-low, high) >= UNBOUNDED:
        return float(np.clip(0, parameter.terms.lower, parameter.terms.upper)), UNBOUNDED
    return centre, (high - low) / 2


def _hard_bounds(parameter: StatedParameter) -> tuple[float, float]:
    if parameter.prior.fixed is not None:
        return -2 * UNBOUNDED, 2 * UNBOUNDED
    return parameter.terms.lower, parameter.terms.upper


def _bend(parameter: StatedParameter, soft_upper: float, centre: float) -> Bend:
    """Slows a parameter's coordinate where its density falls steeply."""
    if parameter.prior.fixed is None and soft_upper < UNBOUNDED:
        return Bend(soft_upper, 15, 0.25)
    if parameter.prior.family == "gamma" and parameter.prior.gamma[0] < 2:
        return Bend(centre + 1, 0.5, 0.1)  # its logarithm has a long tail below, and a short one above
    return Bend(0, 1, 1)


def _unbent(start: Start, bend: Bend) -> Start:
    free = start.position.copy()
    for _ in range(20):
        value, slope = bend(free, np)
        free += (start.position - value) / slope
    return Start(free, start.scale / bend(free, np)[1])


def _start(parameters: Start, waves: np.ndarray, data: ModelData) -> Start:
    states = np.linalg.lstsq(waves, data.has_process_error * np.log(TYPICAL_DEPLETION))[0]
    has_catch_error = (data.catch.log_sd * data.catch.recorded > 0) | (data.catch.half_range > 0)
    return Start(
        np.concatenate([parameters.position, np.zeros(len(states)), states]),
        np.concatenate([parameters.scale, has_catch_error, data.has_process_error]),
    )


def _q_weights(
    data: ModelData, precision: np.ndarray, prior_sd: np.ndarray, stated: list[StatedParameter]
) -> tuple[np.ndarray, np.ndarray]:
    """How the mean of ln q, given the states, weighs each observation; and its standard deviation."""
    observed, free = data.observations, prior_sd > 0
    design = observed.standardise @ (observed.index[:, None] == np.arange(len(stated)))
    flat = np.array(
        [each.prior.family == "uniform" and each.terms.upper - each.terms.lower > 4 for each in stated]
    )
    total = precision @ design**2 + np.where(flat, 0, np.maximum(prior_sd, 1e-6) ** -2)
    return (design.T * precision) @ observed.standardise * (free / total)[:, None], free * total**-0.5


def _waves(data: ModelData, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Directions in which the free states are nearly independent whatever sigma2 is.

    Along each, the precision is about 1/sigma2 from the process, plus the information in the indices.
    """
    free, observed = np.flatnonzero(data.has_process_error), data.observations
    innovations = np.eye(len(free)) - PERSISTENCE * np.eye(len(free), k=-1)
    innovations[0] *= 0.5  # the first state follows psi, which is itself uncertain
    accumulate = np.linalg.inv(innovations)
    weighted = np.sqrt(precision)[:, None] * observed.standardise
    design = weighted @ (observed.year[:, None] == free)
    # An index's own level tells nothing about the states, since q takes it up.
    levels = weighted @ (observed.index[:, None] == np.unique(observed.index))
    design -= levels @ np.linalg.lstsq(levels, design)[0]
    values, vectors = np.linalg.eigh(accumulate.T @ design.T @ design @ accumulate)
    length = len(data.has_process_error)
    waves, information = np.zeros((length, length)), np.zeros(length)
    waves[np.ix_(free, free)], information[free] = accumulate @ vectors, np.maximum(values, 0)
    return waves, information
