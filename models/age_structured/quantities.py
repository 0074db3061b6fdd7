"""What is reported of one set of parameters, and its uncertainty by the delta method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .model import Model

Quantities = dict[str, np.ndarray]

SPAWNING = ("ssb", "SSB0", "SSBmsy", "MSST")  # masses, unless fecundity has a unit of its own
MASSES = (*SPAWNING, "MSY", "catch", "fitted_catch")
YEARLY = ("ssb", "f", "recruits", "ssb_ssbmsy")
REFERENCE_POINTS = ("MSY", "Fmsy", "SSBmsy", "SSB0", "SPRmsy", "SPR")
DELTA_STEP = 1e-4  # in standard errors


def quantities(model: Model, free: np.ndarray) -> Quantities:
    """Estimated parameters, reference points and yearly series. Masses are in tonnes."""
    history = model.history(free)
    points, values = model.reference_points(free, history), model.values(free)
    msy = points.msy
    scalars = dict(zip(model.layout.names, free, strict=False)) | {
        "MSY": msy.catch,
        "Fmsy": msy.f,
        "SSBmsy": msy.ssb,
        "SSB0": points.ssb0,
        "SPRmsy": msy.spr,
        "SPR": min(points.final_spr, 1.0),
        "Fmsy_apical": msy.f_apical,
    }
    return {name: np.asarray(value) for name, value in scalars.items()} | {
        "ssb": history.ssb,
        "f": history.f,
        "recruits": history.recruits,
        "ssb_ssbmsy": history.ssb / msy.ssb,
        "f_apical": (model.host.dynamics.durations @ history.f_by_fleet).sum(axis=1),
        "fitted_catch": history.kept_weight.sum(axis=1),
        "recruitment_deviation": values.deviations,
        "index": np.exp(history.log_index[: model.labels.index.height]),
    }


class Linear(NamedTuple):
    """A quantity near the optimum: `estimate + loadings @ z`, for independent standard normal z."""

    estimate: np.ndarray
    loadings: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Linear":
        """From its values, along the first axis, at the points of `nearby`."""
        return cls(values[0], np.moveaxis(values[1:] - values[0], 0, -1) / DELTA_STEP)

    @property
    def se(self) -> np.ndarray:
        return np.linalg.norm(self.loadings, axis=-1)

    def normal(self, z: np.ndarray) -> np.ndarray:
        """`z` has axes (draw, parameter), and the result has the draws first."""
        return self.estimate + np.tensordot(z, self.loadings, (1, -1))

    def lognormal(self, z: np.ndarray, as_published: bool = False) -> np.ndarray:
        """With the estimate as its mean and the standard error as its SD: log-variance v = ln(1 + CV²)."""
        se = np.maximum(self.se, 1e-300)
        cv_squared = np.minimum(se / np.maximum(self.estimate, 1e-200), 1e100) ** 2
        variance = np.log1p(cv_squared)
        unit_normal = np.tensordot(z, self.loadings / se[..., None], (1, -1))
        shift = (cv_squared if as_published else variance) / 2
        return self.estimate * np.exp(np.sqrt(variance) * unit_normal - shift)

    def proportion(self, z: np.ndarray) -> np.ndarray:
        """Between 0 and 1: minus its logarithm is lognormal."""
        share = np.maximum(self.estimate, 1e-200)
        return np.exp(-Linear(-np.log(share), -self.loadings / share).lognormal(z))


def covariance_root(free: np.ndarray, covariance: np.ndarray | None) -> np.ndarray:
    """The Cholesky factor. Without a covariance, nothing varies."""
    root = np.zeros((free.size, free.size))
    if covariance is not None:
        varies = np.ix_(*2 * [np.diag(covariance) > 0])
        root[varies] = np.linalg.cholesky(covariance[varies])
    return root


def nearby(free: np.ndarray, covariance: np.ndarray | None) -> np.ndarray:
    """The optimum, and then a small step from it along each column of the covariance's root."""
    steps = DELTA_STEP * covariance_root(free, covariance).T if free.size else np.zeros((1, 0))
    return np.vstack([free, free + steps])


def linearised(
    function: Callable[[np.ndarray], Quantities], free: np.ndarray, covariance: np.ndarray | None
) -> dict[str, Linear]:
    centre = function(free)
    values = [function(point) if (point != free).any() else centre for point in nearby(free, covariance)]
    return {name: Linear.of(np.array([each[name] for each in values])) for name in centre}


def stratified_normals(generator: np.random.Generator, count: int, columns: int) -> np.ndarray:
    """A Latin hypercube: each column has one standard normal draw from each of `count` equally likely slices."""
    slices = generator.permuted(np.tile(np.arange(count), (columns, 1)), axis=1).T
    return special.ndtri((slices + generator.uniform(1e-9, 1 - 1e-9, slices.shape)) / count)


def msst_fraction(natural_mortality: np.ndarray | float, stated: float | None) -> np.ndarray:
    """MSST over SSBmsy."""
    return (
        np.maximum(0.5, 1 - natural_mortality)
        if stated is None
        else np.full(np.shape(natural_mortality), stated)
    )
