"""Refits that test the optimum: jittered starts, and the profile over a parameter."""

import numpy as np
import polars as pl
from scipy import special

from ...schemas.errors import SettingsError
from ...schemas.settings.age_structured import Diagnostics
from ...schemas.tables.age_structured import JITTER, JITTER_STARTS, LIKELIHOOD_PROFILE
from .definition import Parameter
from .fitted_values import by_component
from .fitting import in_unit
from .layout import Layout
from .model import Model
from .optimise import SAME_NLL, Optimum, best_of, finite, minimise
from .parameters import wide_bounds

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


def _jittered_starts(model: Model, diagnostics: Diagnostics, seed: int) -> dict[int, np.ndarray]:
    generators = {
        start: np.random.default_rng([seed, _JITTER_STREAM, start])
        for start in range(1, diagnostics.jitters + 1)
    }
    return {
        start: jittered_start(model.layout, diagnostics.jitter_fraction, each)
        for start, each in generators.items()
    }


def jitter_starts(model: Model, diagnostics: Diagnostics, seed: int) -> pl.DataFrame:
    rows = []
    for start, free in _jittered_starts(model, diagnostics, seed).items():
        rows += [(start, name, value) for name, value in zip(model.layout.names, free, strict=False)]
        rows += [
            (start, f"deviation@{year}", value) for year, value in model.deviations(free).items() if value
        ]
    return pl.DataFrame(rows, schema=JITTER_STARTS.dtypes, orient="row")


def jitter(model: Model, fitted: Optimum, diagnostics: Diagnostics, seed: int, unit: str) -> pl.DataFrame:
    """Each start gets one search and no second try, so the table shows what the surface is like."""
    optima = [
        minimise(model, start, in_phases=True)
        for start in _jittered_starts(model, diagnostics, seed).values()
    ]
    rows = []
    for start, found in enumerate([fitted, *optima] if optima else []):
        ssb = in_unit("ssb", model.history(found.free).ssb[-1], model.inputs)
        numbers = found.nll, found.nll - fitted.nll, found.max_gradient, model.values(found.free).log_r0, ssb
        rows.append((start, _outcome(found, fitted), *map(finite, numbers), unit))
    return pl.DataFrame(rows, schema=JITTER.dtypes, orient="row")


def _set_free(model: Model, fitted: Optimum, name: str) -> tuple[Model, np.ndarray]:
    """The model with a fixed parameter among its estimated ones, and the fit in its terms."""
    known = model.labels.table.parameters
    if name not in known:
        choices = ", ".join(each for each in known if "@" not in each)
        raise SettingsError(
            f"diagnostics.profile names '{name}', which the model lacks", f"Choose from: {choices}."
        )
    freed = Model.of(model.inputs, {name: Parameter(**wide_bounds(name, known[name].start), estimated=True)})
    return freed, np.insert(fitted.free, freed.layout.names.index(name), known[name].start)


def _profile_points(
    layout: Layout, at: int, centre: float, reach: float, diagnostics: Diagnostics
) -> np.ndarray:
    if diagnostics.profile_range:
        return np.unique(np.linspace(*diagnostics.profile_range, diagnostics.profile_points))
    offsets = np.arange(diagnostics.profile_points) - (diagnostics.profile_points - 1) // 2
    return np.unique(
        np.clip(centre + reach * offsets / max(offsets[-1], 1), layout.lower[at], layout.upper[at])
    )


def _reach(model: Model, fitted: Optimum, name: str) -> float:
    """Three standard errors each way, or without one a quarter of the value."""
    se = 0.0
    if name in model.layout.names and fitted.covariance is not None:
        se = np.sqrt(np.diag(fitted.covariance)[model.layout.names.index(name)])
    if name == "log_r0":
        return float(np.clip(3 * se or np.inf, 0.15, 2))
    return 3 * se or abs(model.labels.table.parameters[name].start) / 4 or 1.0


def profile(model: Model, fitted: Optimum, diagnostics: Diagnostics) -> pl.DataFrame:
    """Walks outwards from the estimate, each refit starting where the last one ended."""
    name, is_estimated = diagnostics.profile, diagnostics.profile in model.layout.names
    if not diagnostics.profile_points or (name == "log_r0" and not is_estimated):
        return LIKELIHOOD_PROFILE.empty()
    freed, free = (model, fitted.free) if is_estimated else _set_free(model, fitted, name)
    at = freed.layout.names.index(name)
    points = _profile_points(freed.layout, at, free[at], _reach(model, fitted, name), diagnostics)
    others, rows = np.delete(free, at), []
    for side in (points[points >= free[at]], points[points < free[at]][::-1]):
        start = others
        for value in side:
            fixed = freed.fixing(name, value)
            found = minimise(fixed, start)
            if not found.converged:
                found = best_of([found, minimise(fixed, others)])
            if np.isfinite(found.nll):
                start, log_r0 = found.free, fixed.values(found.free).log_r0
                parts = by_component(fixed, fixed.history(start))
                rows += [
                    (log_r0, part, nll, 0.0, found.converged, name, value) for part, nll in parts.items()
                ]
    table = pl.DataFrame(rows, schema=LIKELIHOOD_PROFILE.dtypes, orient="row")
    return table.with_columns(delta_nll=pl.col("nll") - pl.col("nll").min().over("component"))
