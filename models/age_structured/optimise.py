"""Maximum likelihood: a bounded quasi-Newton search, finished by Newton steps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...schemas.fits import Progress, quiet
from ..blas import one_thread
from .model import Model
from .search import is_large, plain_search, whitened_search

GRADIENT_LIMIT = 1e-4
# Two optima whose objectives differ by less than this are the same one.
SAME_NLL = 0.005
HESSIAN_STEP = 3e-5  # in units of a parameter's rough standard error
MOST_NEWTON_STEPS = 12
_LOPSIDED = 1e-4


@dataclass(frozen=True)
class Optimum:
    """`covariance` is None unless the Hessian is positive definite. A parameter on a bound has no variance."""

    free: np.ndarray
    nll: float
    max_gradient: float
    covariance: np.ndarray | None

    @property
    def converged(self) -> bool:
        return self.max_gradient < GRADIENT_LIMIT and self.covariance is not None


def finite(value: float) -> float | None:
    """For a table: a failed search has no objective."""
    return float(value) if np.isfinite(value) else None


def minimise(model: Model, start: np.ndarray, in_phases: bool = False, progress: Progress = quiet) -> Optimum:
    start = np.clip(start, model.layout.lower, model.layout.upper)
    with one_thread():
        if not is_large(model):
            return _polish(model, plain_search(model, start))
        found = whitened_search(model, start, in_phases, progress)
        progress("finding the standard errors")
        return _polish(model, found)


def best_of(optima: Iterable[Optimum]) -> Optimum:
    """The lowest objective; among those that tie with it, the first that converged."""
    optima = list(optima)
    lowest = min(optima, key=lambda optimum: optimum.nll)
    return next((each for each in optima if each.converged and each.nll < lowest.nll + SAME_NLL), lowest)


def from_larger_stock(model: Model, free: np.ndarray, log_factor: float) -> np.ndarray:
    """The same parameters with the stock scaled up, and catchability down to match."""
    shift = [
        log_factor * ((name == "log_r0") - (name.startswith("log_q") and "@" not in name))
        for name in model.layout.names
    ]
    return free + np.pad(shift, (0, free.size - len(shift)))


def fit_from(model: Model, start: np.ndarray, is_first: bool = False, progress: Progress = quiet) -> Optimum:
    """A stock too small to yield its catch is a false minimum, so a fit near the cap is tried again from above.

    So is the first fit of a small model, whatever it finds.
    """
    found = [minimise(model, start, is_first, progress)]
    if (
        (is_first and not is_large(model))
        or not found[0].converged
        or model.at_cap(model.history(found[0].free)).any()
    ):
        base = found[0].free if found[0].converged else start
        found.append(minimise(model, from_larger_stock(model, base, 0.7), progress=progress))
    for log_factor in (0.2, 2.0):
        if not best_of(found).converged:
            found.append(
                minimise(model, from_larger_stock(model, model.layout.start, log_factor), True, progress)
            )
    return best_of(found)


def _is_held(model: Model, free: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """On a bound, and pressing against it."""
    return ((free <= model.layout.lower) & (gradient >= 0)) | ((free >= model.layout.upper) & (gradient <= 0))


def _curvature(model: Model, free: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The Hessian along the rows of `directions`, by central differences of the exact gradient."""
    rows = [
        model.objective(free + HESSIAN_STEP * each)[1] - model.objective(free - HESSIAN_STEP * each)[1]
        for each in directions
    ]
    return np.reshape(rows, directions.shape) @ directions.T / (2 * HESSIAN_STEP)


def _covariance(model: Model, free: np.ndarray, inside: np.ndarray) -> np.ndarray | None:
    """The inverse Hessian.

    A very stiff direction, as in a stock that came near to collapse, spoils differences along the axes. The
    Hessian then comes out lopsided, and is found again along the directions that the first one makes independent.
    """
    directions = np.diag(model.layout.scale)[inside]
    for may_repeat in (is_large(model), False):
        hessian = _curvature(model, free, directions)
        if not np.isfinite(hessian).all():
            return None
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        whitening = (axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-300))).T
        directions, is_positive = whitening @ directions, (curvatures > 0).all()
        if not may_repeat or np.abs(whitening @ (hessian - hessian.T) @ whitening.T).max() < _LOPSIDED:
            return directions.T @ directions if is_positive else None
        # A nearly flat direction would otherwise reach far.
        reach = np.abs(directions / model.layout.scale).max(axis=1, keepdims=True)
        directions = directions / np.maximum(reach, 1)
    return None


def _polish(model: Model, free: np.ndarray) -> Optimum:
    """Rounding in the objective stalls a line search before the gradient is small; Newton needs none."""
    nll, gradient = model.objective(free)
    if not (np.isfinite(nll) and np.isfinite(gradient).all()):
        return Optimum(free, np.inf, np.inf, None)
    covariance = _covariance(model, free, ~_is_held(model, free, gradient))
    for _ in range(MOST_NEWTON_STEPS):
        if covariance is None or _max_gradient(model, free, gradient) < GRADIENT_LIMIT / 100:
            break
        stepped = _newton_step(model, free, nll, covariance @ gradient)
        if stepped is None:
            break
        # The squared length of the step, in standard errors.
        is_far = gradient @ covariance @ gradient > 1e-6
        free, nll, gradient = stepped
        if is_far:
            covariance = _covariance(model, free, ~_is_held(model, free, gradient))
    return Optimum(free, nll, _max_gradient(model, free, gradient), covariance)


def _newton_step(
    model: Model, free: np.ndarray, nll: float, step: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray] | None:
    for share in (1, 0.3, 0.1, 0.01):
        trial = np.clip(free - share * step, model.layout.lower, model.layout.upper)
        trial_nll, gradient = model.objective(trial)
        if trial_nll < nll + 1e-7 and np.isfinite(gradient).all():
            return trial, trial_nll, gradient
    return None


def _max_gradient(model: Model, free: np.ndarray, gradient: np.ndarray) -> float:
    return float(np.abs(gradient[~_is_held(model, free, gradient)]).max(initial=0))
