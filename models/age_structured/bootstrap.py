"""Catch bootstraps, and the multivariate lognormal draws about each refit (delta-MVLN; Winker et al. 2019)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...schemas.errors import FitError
from ...schemas.fits import Progress
from .definition import Uncertainty
from .model import Model
from .optimise import Optimum, fit_from
from .quantities import (
    REFERENCE_POINTS,
    YEARLY,
    Linear,
    Quantities,
    linearised,
    quantities,
    stratified_normals,
)
from .search import is_large

# Each use of the seed has its own stream.
_CATCH_STREAM, _DRAW_STREAM = 1, 2
_PUBLISHED_WITH_CV = ("ssb_ssbmsy", "f", "Fmsy")


@dataclass(frozen=True)
class Replicate:
    """Number 0 is the fit to the catch as given."""

    number: int
    model: Model
    optimum: Optimum

    def normals(self, seed: int, count: int) -> np.ndarray:
        generator = np.random.default_rng([seed, _DRAW_STREAM, self.number])
        return stratified_normals(generator, count, max(self.optimum.free.size, 1))


def resampled_se(model: Model) -> np.ndarray:
    """Shaped as `given_catch`. Where F is a parameter the fit has counted the catch's error, and it is 0."""
    catches = model.catches
    yearly = catches.se[: model.years.size] * (0 if catches.is_tuned is None else catches.is_tuned)
    return np.vstack([catches.equilibrium_se[None] * (catches.is_tuned is not None), yearly])


def resampled_catches(base: Replicate, count: int, seed: int) -> np.ndarray:
    """Lognormal about the fitted catch: for each replicate, the model's `given_catch` as one row.

    Each year has its own stratified errors, so scenarios with other years still share them.
    """
    model, history = base.model, base.model.history(base.optimum.free)
    se, fitted = resampled_se(model).ravel(), np.append(history.fitted_equilibrium_catch, history.landed)
    centre = np.where(se > 0, fitted, model.given_catch.ravel())
    streams = (np.random.default_rng([seed, _CATCH_STREAM, year]) for year in (0, *model.years))
    errors = np.hstack(
        [stratified_normals(stream, count, model.catches.equilibrium.size) for stream in streams]
    )
    return centre * np.exp(se * errors - se**2 / 2)


def refits(base: Replicate, uncertainty: Uncertainty, progress: Progress) -> Iterator[Replicate]:
    is_exact = not resampled_se(base.model).any()
    for number, catch in enumerate(resampled_catches(base, uncertainty.bootstraps, uncertainty.seed), 1):
        if number % 10 == 1 or is_large(base.model):
            progress(f"bootstrap {number} of {uncertainty.bootstraps}")
        model = base.model.with_catch(catch)
        yield Replicate(number, model, base.optimum if is_exact else fit_from(model, base.optimum.free))


def usable(replicates: list[Replicate]) -> list[Replicate]:
    converged = [replicate for replicate in replicates if replicate.optimum.converged]
    if 2 * len(converged) < len(replicates):
        raise FitError(
            f"only {len(converged)} of {len(replicates)} refits to resampled catches converged",
            "Set uncertainty.bootstraps = 0 and read that fit's checks: a parameter may need fixing or a prior.",
        )
    return converged


def lognormal(name: str, linear: Linear, z: np.ndarray, uncertainty: Uncertainty) -> np.ndarray:
    return linear.lognormal(z, uncertainty.log_mean == "as_published" and name in _PUBLISHED_WITH_CV)


def draws_about(replicate: Replicate, uncertainty: Uncertainty, count: int) -> Quantities:
    """Every quantity is driven by the same normals, so all their correlations hold, between years too."""
    model, optimum, layout = replicate.model, replicate.optimum, replicate.model.layout
    linear = linearised(partial(quantities, model), optimum.free, optimum.covariance)
    z = replicate.normals(uncertainty.seed, count)
    draws = {
        name: np.clip(linear[name].normal(z), lower, upper)
        for name, lower, upper in zip(layout.names, layout.lower, layout.upper, strict=False)
    }
    for name in (*REFERENCE_POINTS, *YEARLY):
        is_share = name.startswith("SPR")
        draws[name] = (
            linear[name].proportion(z) if is_share else lognormal(name, linear[name], z, uncertainty)
        )
    return draws
