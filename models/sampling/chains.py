"""A set of chains that share one whitening and one step size, and move together."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import numpy as np

from .. import backend
from ..blas import one_thread
from .kernel import STRETCH, Plan, Point, Stretch, Target, Whitening, compiled
from .whitening import matrix_power, whitening_matrix

# A chain begins with this potential and no gradient, so that its first transition is sure to move to a point
# that NUTS has evaluated. That spares compiling the gradient a second time.
UNEVALUATED = 1e12


class Start(NamedTuple):
    """Roughly where the posterior is. `scale` holds standard deviations or a covariance matrix.

    A coordinate whose scale is 0 stays where it is.
    """

    position: np.ndarray
    scale: np.ndarray


class ChainSet:
    """Chains run on threads of a CPU, or side by side on an accelerator. Each has its own random stream."""

    def __init__(
        self, target: Target, data: Any, start: Start, chains: int, seed: int, vectorised: bool | None = None
    ) -> None:
        self._device = backend.start()
        self._vectorised = self._device.platform != "cpu" if vectorised is None else vectorised
        self._target, self._data = target, jax.device_put(data, self._device)
        self._streams = [np.random.default_rng([seed, chain]) for chain in range(chains)]
        self._whitening = _first_whitening(start)
        size = len(start.position)
        scattered = np.array([stream.uniform(-1, 1, size) for stream in self._streams]) * self._whitening.free
        self._points = Point(scattered, np.full(chains, UNEVALUATED), np.zeros((chains, size)))
        self.step_size = 0.1

    @property
    def dimension(self) -> int:
        return int(self._whitening.free.sum())

    @property
    def started(self) -> bool:
        """Whether every chain has found a point of finite density."""
        return bool((self._points.potential < UNEVALUATED).all())

    def tune(self, transitions: int, target_accept: float) -> Stretch:
        """Move while adapting the step size."""
        stretch = self._advance(Plan(min(transitions, STRETCH), self.step_size, True, target_accept))
        self.step_size = math.exp(np.median(np.log(stretch.step_size[:, -1])))
        return stretch

    def draw(self, transitions: int) -> Stretch:
        """Move with the step size held, for at most one stretch. Axes are (chain, transition, ...)."""
        return self._advance(Plan(min(transitions, STRETCH), self.step_size, False, 0.0))

    def rewhiten(self, seen: Point, dense: bool = True) -> Point:
        """Learn new coordinates from points with axes (chain, transition, ...), and return those in them."""
        free = np.flatnonzero(self._whitening.free)
        positions, gradients = (
            each[..., free].reshape(-1, len(free)) for each in (seen.position, seen.gradient)
        )
        change = np.eye(len(self._whitening.free))
        with one_thread():
            change[np.ix_(free, free)] = whitening_matrix(positions, gradients, dense)
            inverse = np.linalg.inv(change)
            self._whitening = self._whitening._replace(matrix=self._whitening.matrix @ change)
            self._points, seen = (
                Point(old.position @ inverse.T, old.potential, old.gradient @ change)
                for old in (self._points, seen)
            )
        return seen

    def _advance(self, plan: Plan) -> Stretch:
        shared = (
            self._data,
            *jax.device_put((self._whitening, jax.tree.map(np.asarray, plan)), self._device),
        )
        seeds = np.array([stream.integers(2**63) for stream in self._streams])
        if self._vectorised:
            arguments = (*shared, self._points, seeds)
            rows = jax.device_get(compiled(self._target, arguments, self._device, True)(*arguments))
        else:
            each = [(*shared, Point(*point), seed) for *point, seed in zip(*self._points, seeds, strict=True)]
            advance = compiled(self._target, each[0], self._device, False)
            with ThreadPoolExecutor(min(len(each), backend.core_count())) as threads:
                chains = list(threads.map(lambda arguments: jax.device_get(advance(*arguments)), each))
            rows = jax.tree.map(lambda *arrays: np.stack(arrays), *chains)
        stretch = jax.tree.map(lambda array: array[:, : plan.transitions], rows)
        self._points = Point(*(array[:, -1] for array in stretch.points))
        return stretch


def _first_whitening(start: Start) -> Whitening:
    position, scale = np.asarray(start.position, float), np.asarray(start.scale, float)
    if scale.ndim == 1:
        return Whitening(position, np.diag(scale), (scale > 0).astype(float))
    free = np.diag(scale) > 0
    with one_thread():
        return Whitening(position, matrix_power(scale, 0.5) * np.outer(free, free), free.astype(float))
