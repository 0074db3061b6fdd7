"""Refits that test the optimum: jittered starts, and the profile over ln R0."""

import numpy as np
import polars as pl
from scipy import special

from ...schemas.settings.age_structured import Diagnostics
from ...schemas.tables.age_structured import JITTER, LIKELIHOOD_PROFILE
from ...schemas.units import mass_factor
from .layout import Layout
from .likelihood import COMPONENTS
from .model import Model
from .optimise import SAME_NLL, Optimum, best_of, finite, minimise

_JITTER_STREAM = 3
# A parameter's bounds are taken as the 0.1% and 99.9% points of a normal distribution.
_BOUND_Z = float(special.ndtri(0.999))


def jittered_start(layout: Layout, fraction: float, generator: np.random.Generator) -> np.ndarray:
    """Each start moves by up to twice `fraction` on that normal's probability scale, as in Stock Synthesis."""
    lower, upper = np.nan_to_num(layout.lower, neginf=-5), np.nan_to_num(layout.upper, posinf=5)
    centre, sd = (lower + upper) / 2, (upper - lower) / (2 * _BOUND_Z)
    probability = special.ndtr((layout.start - centre) / sd)
    reach = np.maximum(probability - 2 * fraction, 0.001), np.minimum(probability + 2 * fraction, 0.999)
    return centre + sd * special.ndtri(generator.uniform(np.minimum(*reach), np.maximum(*reach)))


def _outcome(found: Optimum, fitted: Optimum) -> str:
    if found.nll < fitted.nll - SAME_NLL:
        return "better"
    if not found.converged:
        return "not converged"
    return "same" if found.nll <= fitted.nll + SAME_NLL else "worse"


def jitter(model: Model, fitted: Optimum, diagnostics: Diagnostics, seed: int, unit: str) -> pl.DataFrame:
    """Each start gets one search and no second try, so the table shows what the surface is like."""
    rows = []
    for start in range(diagnostics.jitters + 1 if diagnostics.jitters else 0):
        generator = np.random.default_rng([seed, _JITTER_STREAM, start])
        found = (
            minimise(model, jittered_start(model.layout, diagnostics.jitter_fraction, generator))
            if start
            else fitted
        )
        ssb = model.history(found.free).ssb[-1] * mass_factor("t", unit)
        numbers = found.nll, found.nll - fitted.nll, found.max_gradient, model.values(found.free).log_r0, ssb
        rows.append((start, _outcome(found, fitted), *map(finite, numbers), unit))
    return pl.DataFrame(rows, schema=JITTER.dtypes, orient="row")


def _profile_points(model: Model, fitted: Optimum, diagnostics: Diagnostics) -> np.ndarray:
    at, layout = model.layout.names.index("log_r0"), model.layout
    if diagnostics.profile_range:
        return np.unique(np.linspace(*diagnostics.profile_range, diagnostics.profile_points))
    se = np.inf if fitted.covariance is None else np.sqrt(fitted.covariance[at, at]) or np.inf
    offsets = np.arange(diagnostics.profile_points) - (diagnostics.profile_points - 1) // 2
    points = fitted.free[at] + np.clip(3 * se, 0.15, 2) * offsets / max(offsets[-1], 1)
    return np.unique(np.clip(points, layout.lower[at], layout.upper[at]))


def profile(model: Model, fitted: Optimum, diagnostics: Diagnostics) -> pl.DataFrame:
    """Walks outwards from the estimate, each refit starting where the last one ended."""
    if not diagnostics.profile_points or "log_r0" not in model.layout.names:
        return LIKELIHOOD_PROFILE.empty()
    at, points = model.layout.names.index("log_r0"), _profile_points(model, fitted, diagnostics)
    others, rows = np.delete(fitted.free, at), []
    for side in (points[points >= fitted.free[at]], points[points < fitted.free[at]][::-1]):
        start = others
        for log_r0 in side:
            fixed = model.fixing("log_r0", log_r0)
            found = minimise(fixed, start)
            if not found.converged:
                found = best_of([found, minimise(fixed, others)])
            if np.isfinite(found.nll):
                start = found.free
                parts = {"total": found.nll} | dict(
                    zip(COMPONENTS, fixed.history(start).components, strict=True)
                )
                rows += [(log_r0, name, nll, 0.0, found.converged) for name, nll in parts.items()]
    table = pl.DataFrame(rows, schema=LIKELIHOOD_PROFILE.dtypes, orient="row")
    return table.with_columns(delta_nll=pl.col("nll") - pl.col("nll").min().over("component"))
