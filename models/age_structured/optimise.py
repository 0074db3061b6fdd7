"""Maximum likelihood: a bounded quasi-Newton search, finished by Newton steps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..blas import one_thread
from .model import Model

GRADIENT_LIMIT = 1e-4
# Two optima whose objectives differ by less than this are the same one.
SAME_NLL = 0.005
HESSIAN_STEP = 3e-5  # in units of a parameter's rough standard error
MOST_NEWTON_STEPS = 12
UNDEFINED_NLL = 1e12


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


def minimise(model: Model, start: np.ndarray) -> Optimum:
    with one_thread():
        return _polish(model, _search(model, np.clip(start, model.layout.lower, model.layout.upper)))


def best_of(optima: Iterable[Optimum]) -> Optimum:
    """The lowest objective; among those that tie with it, the first that converged."""
    optima = list(optima)
    lowest = min(optima, key=lambda optimum: optimum.nll)
    return next((each for each in optima if each.converged and each.nll < lowest.nll + SAME_NLL), lowest)


def from_larger_stock(model: Model, free: np.ndarray, log_factor: float) -> np.ndarray:
    """The same parameters with the stock scaled up, and catchability down to match."""
    shift = [log_factor * ((name == "log_r0") - name.startswith("log_q")) for name in model.layout.names]
    return free + np.pad(shift, (0, free.size - len(shift)))


def fit_from(model: Model, start: np.ndarray, always_twice: bool = False) -> Optimum:
    """A stock too small to yield its catch is a false minimum, so a fit near the cap is tried again from above."""
    found = [minimise(model, start)]
    if always_twice or not found[0].converged or model.at_cap(model.history(found[0].free)).any():
        base = found[0].free if found[0].converged else start
        found.append(minimise(model, from_larger_stock(model, base, 0.7)))
    for log_factor in (0.2, 2.0):
        if not best_of(found).converged:
            found.append(minimise(model, from_larger_stock(model, model.layout.start, log_factor)))
    return best_of(found)


def _search(model: Model, start: np.ndarray) -> np.ndarray:
    layout = model.layout
    if not start.size:
        return start

    def scaled_objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        nll, gradient = model.objective(scaled * layout.scale)
        is_defined = np.isfinite(nll) and np.isfinite(gradient).all()
        return (nll, gradient * layout.scale) if is_defined else (UNDEFINED_NLL, np.zeros_like(scaled))

    lower, upper = layout.lower / layout.scale, layout.upper / layout.scale
    options = {"maxcor": 25, "maxiter": 500, "maxls": 40, "ftol": 1e-13, "gtol": 1e-4}
    bounds = optimize.Bounds(lower, upper)  # pyright: ignore[reportArgumentType]
    found = optimize.minimize(
        scaled_objective, start / layout.scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    ).x
    return np.select([found <= lower, found >= upper], [layout.lower, layout.upper], found * layout.scale)


def _is_held(model: Model, free: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """On a bound, and pressing against it."""
    return ((free <= model.layout.lower) & (gradient >= 0)) | ((free >= model.layout.upper) & (gradient <= 0))


def _covariance(model: Model, free: np.ndarray, inside: np.ndarray) -> np.ndarray | None:
    """The inverse Hessian, by central differences of the exact gradient."""
    steps = np.diag(HESSIAN_STEP * model.layout.scale)[inside]
    rows = [
        (model.objective(free + step)[1] - model.objective(free - step)[1]) / (2 * step.max())
        for step in steps
    ]
    hessian = np.reshape(rows, steps.shape)[:, inside]
    if not np.isfinite(hessian).all():
        return None
    try:
        root = np.linalg.inv(np.linalg.cholesky((hessian + hessian.T) / 2))
    except np.linalg.LinAlgError:
        return None
    covariance = np.zeros((free.size, free.size))
    covariance[np.ix_(inside, inside)] = root.T @ root
    return covariance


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
