"""The search for a minimum, before Newton's steps finish it."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from ...schemas.fits import Progress
from .model import Model

UNDEFINED_NLL = 1e12
# With more named parameters than this, their scales and correlations are too various for a plain search.
FEW_PARAMETERS = 10
MOST_ROUNDS = 25
_STEPS_A_PHASE = 25
_ANGLE_STEP = 1e-6
_LEAST_CURVATURE = 0.02

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


def is_large(model: Model) -> bool:
    return len(model.layout.names) > FEW_PARAMETERS


def _defined(objective: Objective) -> Objective:
    def guarded(x: np.ndarray) -> tuple[float, np.ndarray]:
        nll, gradient = objective(x)
        return (
            (nll, gradient)
            if np.isfinite(nll) and np.isfinite(gradient).all()
            else (UNDEFINED_NLL, np.zeros_like(x))
        )

    return guarded


def plain_search(model: Model, start: np.ndarray) -> np.ndarray:
    """Bounded quasi-Newton steps, in units of each parameter's rough standard error."""
    layout = model.layout
    if not start.size:
        return start

    def scaled_objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        nll, gradient = model.objective(scaled * layout.scale)
        return nll, gradient * layout.scale

    lower, upper = layout.lower / layout.scale, layout.upper / layout.scale
    options = {"maxcor": 25, "maxiter": 500, "maxls": 40, "ftol": 1e-13, "gtol": 1e-4}
    bounds = optimize.Bounds(lower, upper)  # pyright: ignore[reportArgumentType]
    found = optimize.minimize(
        _defined(scaled_objective),
        start / layout.scale,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
    ).x
    return np.select([found <= lower, found >= upper], [layout.lower, layout.upper], found * layout.scale)


class _Angles:
    """A bounded parameter as the sine of an angle, so that a minimum on a bound is an ordinary one.

    Each is scaled so that a unit is about ten rough standard errors.
    """

    def __init__(self, model: Model) -> None:
        layout, self._model = model.layout, model
        self._is_bounded = np.isfinite(layout.lower)
        self._lower = np.where(self._is_bounded, layout.lower, -1)
        self._half = np.where(self._is_bounded, layout.upper - self._lower, 2) / 2
        self._unit = np.where(self._is_bounded, np.minimum(10 * layout.scale / self._half, 1), 1)

    def of(self, free: np.ndarray) -> np.ndarray:
        sine = np.clip((free - self._lower) / self._half - 1, -1 + 1e-6, 1 - 1e-6)
        return np.where(self._is_bounded, np.arcsin(sine) / self._unit, free)

    def free(self, angles: np.ndarray) -> np.ndarray:
        return np.where(
            self._is_bounded, self._lower + self._half * (1 + np.sin(angles * self._unit)), angles
        )

    def objective(self, angles: np.ndarray) -> tuple[float, np.ndarray]:
        nll, gradient = self._model.objective(self.free(angles))
        return nll, gradient * np.where(
            self._is_bounded, self._half * self._unit * np.cos(angles * self._unit), 1
        )


def _whitening(objective: Objective, x: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Directions, as columns, along each of which the objective curves by about 1."""
    gradient, steps = objective(x)[1], np.eye(x.size)[moving]
    hessian = (
        np.array([objective(x + _ANGLE_STEP * step)[1] - gradient for step in steps])[:, moving] / _ANGLE_STEP
    )
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    floor = max(_LEAST_CURVATURE, min(np.abs(gradient[moving]).max(), 10))
    return steps.T @ directions / np.sqrt(np.maximum(np.abs(curvatures), floor))


def _descend(
    objective: Objective, x: np.ndarray, directions: np.ndarray, steps: int
) -> tuple[np.ndarray, float, bool]:
    def along(y: np.ndarray) -> tuple[float, np.ndarray]:
        nll, gradient = objective(x + directions @ y)
        return nll, gradient @ directions

    options = {"maxcor": 50, "maxiter": steps, "maxls": 30, "ftol": 1e-15, "gtol": 1e-5}
    found = optimize.minimize(
        along, np.zeros(directions.shape[1]), jac=True, method="L-BFGS-B", options=options
    )
    return x + directions @ found.x, found.fun, np.abs(found.jac).max() < 1e-4


def whitened_search(model: Model, start: np.ndarray, in_phases: bool, progress: Progress) -> np.ndarray:
    """Rounds of quasi-Newton steps, each conditioned by the Hessian where it starts.

    From a first guess, parameters join in the order of their phases.
    """
    angles, layout = _Angles(model), model.layout
    objective, x = _defined(angles.objective), angles.of(start)
    for phase in np.unique(layout.phase)[:-1] if in_phases else ():
        x, nll, _ = _descend(objective, x, _whitening(objective, x, layout.phase <= phase), _STEPS_A_PHASE)
        progress(f"phase {phase:g}: objective {nll:.6g}")
    before = np.inf
    for _ in range(MOST_ROUNDS):
        x, nll, is_flat = _descend(
            objective, x, _whitening(objective, x, np.full(x.size, True)), 40 + x.size // 3
        )
        progress(f"all {x.size} parameters: objective {nll:.8g}")
        if is_flat or nll > before - 1e-7:
            break
        before = nll
    free = angles.free(x)
    gradient, near = model.objective(free)[1], 1e-4 * layout.scale
    on_bounds = [(free < layout.lower + near) & (gradient > 0), (free > layout.upper - near) & (gradient < 0)]
    return np.select(on_bounds, [layout.lower, layout.upper], free)
