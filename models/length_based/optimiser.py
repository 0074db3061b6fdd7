"""Thousands of small minimisations side by side, each leaving the pool as soon as it has converged.

The library optimisers take one problem at a time, or keep a whole batch waiting for its slowest member.
This is Fisher scoring with a secant correction for the curvature that a misfitting model adds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# (problems, points) -> objective, gradient and information, with the problems along the first axis.
Objective = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]

_MOST_STEPS = 120
_TOLERANCE = 1e-11  # on the fall in the objective that the next step promises
_LONGEST_STEP = 0.7
_LAST_STEP = 5e-4  # a full step this short lands at the minimum, so the objective is not evaluated there
_RIDGE = 1e-9  # a knife-edge selectivity leaves the objective flat in its width


class Minima(NamedTuple):
    point: np.ndarray
    objective: np.ndarray
    converged: np.ndarray


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=-1)


def _outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, :, None] * b[:, None, :]


def _secant_update(hessian: np.ndarray, step: np.ndarray, gradient_change: np.ndarray) -> np.ndarray:
    """The least symmetric change that makes `hessian` explain the last step (Powell's update)."""
    scaled = step / _dot(step, step)[:, None]
    error = gradient_change - _dot(hessian, step[:, None, :])
    overlap = _dot(error, step)[:, None, None] * _outer(scaled, scaled)
    return _outer(error, scaled) + _outer(scaled, error) - overlap


def _newton_step(
    hessian: np.ndarray, gradient: np.ndarray, radius: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A step downhill that goes no further than `radius` along any axis, and what a full one promises."""
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = (axes * gradient[:, :, None]).sum(axis=1)
    full = -slopes / (np.abs(curvatures) + _RIDGE)
    step = _dot(axes, np.clip(full, -radius[:, None], radius[:, None])[:, None, :])
    return step, -_dot(slopes, full)


def _finite(*arrays: np.ndarray) -> np.ndarray:
    return np.all([np.isfinite(array).reshape(len(array), -1).all(axis=1) for array in arrays], axis=0)


def minimise(objective: Objective, start: np.ndarray, hopeless: Callable[[np.ndarray], np.ndarray]) -> Minima:
    """Minimise from each row of `start`. A search is given up at a point that `hopeless` flags."""
    point, count = start.copy(), len(start)
    value, gradient, information = objective(np.arange(count), point)
    correction, radius = np.zeros_like(information), np.full(count, _LONGEST_STEP)
    converged = np.zeros(count, bool)
    active = np.flatnonzero(_finite(value, gradient, information))
    for _ in range(_MOST_STEPS):
        step, promise = _newton_step(
            information[active] + correction[active], gradient[active], radius[active]
        )
        last = (np.linalg.norm(step, axis=1) < _LAST_STEP) & (radius[active] > _LAST_STEP)
        point[active[last]] += step[last]
        converged[active] = last | (promise < _TOLERANCE)
        going = ~converged[active] & (radius[active] > 1e-9) & ~hopeless(point[active])
        active, step = active[going], step[going]
        if not active.size:
            break
        new_value, new_gradient, new_information = objective(active, point[active] + step)
        better = _finite(new_value, new_gradient, new_information) & (new_value < value[active])
        reach = np.abs(step).max(axis=1)
        radius[active] = np.where(better, np.minimum(2 * radius[active], _LONGEST_STEP), reach / 4)
        correction[active[~better]] = 0
        moved, step = active[better], step[better]
        hessian = new_information[better] + correction[moved]
        correction[moved] += _secant_update(hessian, step, new_gradient[better] - gradient[moved])
        point[moved] += step
        value[moved], gradient[moved] = new_value[better], new_gradient[better]
        information[moved] = new_information[better]
    return Minima(point, np.where(np.isfinite(value), value, np.inf), converged)
