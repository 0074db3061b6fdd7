"""Refitting along the route from one assessment to another, to share the change out among its causes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from pydantic import ValidationError

from ...schemas.errors import DataError, FitError, SettingsError
from ...schemas.fits import Fit, FitInputs, Progress, quiet
from ...schemas.formats import short_number
from ...schemas.settings.base import ModelSettings
from ...schemas.tables.history import ADVICE_CHANGE
from ...schemas.units import KG_PER_UNIT, mass_factor
from ..families import FAMILIES
from .advice import Assessment, Figure, appraise, monte_carlo_errors
from .decision import decide
from .route import Waypoint, route

Fitter = Callable[[str, FitInputs], Fit]


@dataclass(frozen=True)
class _Stop:
    cause: str
    figures: dict[str, Figure]
    errors: dict[str, float]
    passed_checks: bool
    fit: Fit | None


def bridge(before: Assessment, after: Assessment, fitter: Fitter, progress: Progress = quiet) -> pl.DataFrame:
    """Shaped as `advice_change`. It starts and ends at the two assessments' own figures, so it adds up.

    A mixture that cannot be fitted joins the next step, whose cause then names both.
    """
    fits = [(a.inputs, a.fit) for a in (before, after) if a.fit]
    waypoints = route(before, after)
    stops = [_known_stop(before.name, before)]
    causes: list[str] = []
    if before.code != after.code and before.settings.family == after.settings.family:
        # The mixtures are fitted by today's code, so what that alone does is set apart first.
        written = before.settings.model_dump(mode="json", by_alias=True)
        waypoints.insert(0, Waypoint("Onaga's release", before.inputs, written))
    for waypoint in waypoints[:-1]:
        causes.append(waypoint.cause)
        try:
            stops.append(
                _stop(replace(waypoint, cause=" and ".join(causes)), after.settings, fits, fitter, progress)
            )
            causes = []
        except (ValidationError, SettingsError, DataError, FitError):
            continue
    causes.append(waypoints[-1].cause if waypoints else "nothing that the fit sees")
    if waypoints or before.figures != after.figures:
        stops.append(_known_stop(" and ".join(causes), after))
    return pl.DataFrame(list(_rows(stops)), ADVICE_CHANGE.dtypes, orient="row")


def _known_stop(cause: str, assessment: Assessment) -> _Stop:
    family, errors = FAMILIES[assessment.settings.family], {}
    if assessment.fit:
        errors = monte_carlo_errors(family, assessment.inputs, assessment.fit, assessment.settings)
    errors |= assessment.decision_errors
    return _Stop(cause, assessment.figures, errors, assessment.passed_checks, assessment.fit)


def _stop(
    waypoint: Waypoint,
    like: ModelSettings,
    fits: list[tuple[FitInputs, Fit]],
    fitter: Fitter,
    progress: Progress,
) -> _Stop:
    family, settings = FAMILIES[like.family], type(like).model_validate(waypoint.settings)
    fit = next((fit for inputs, fit in fits if waypoint.same_fit(inputs)), None)
    if fit is None:
        progress(f"refitting to weigh {waypoint.cause}")
        fit = fitter(like.family, waypoint.inputs)
        fits.append((waypoint.inputs, fit))
    appraisal = appraise(family, waypoint.inputs, fit, settings)
    errors = monte_carlo_errors(family, waypoint.inputs, fit, settings)
    decided, own_errors = decide(family, waypoint.inputs, fit, settings)
    return _Stop(
        waypoint.cause, appraisal.figures | decided, errors | own_errors, appraisal.passed_checks, fit
    )


def _rows(stops: list[_Stop]) -> Iterator[tuple[Any, ...]]:
    for name, final in (stops[0].figures | stops[-1].figures).items():
        # A stop with no error of its own, as an earlier fit has none, borrows the nearest that follows.
        errors = [_in_unit(stop.errors.get(name), stop.figures.get(name), final) for stop in stops]
        known = [error for error in errors if error is not None]
        errors = [
            next((e for e in errors[i:] if e is not None), known[-1] if known else None)
            for i in range(len(stops))
        ]
        last: tuple[float, float | None] | None = None
        for step, (stop, error) in enumerate(zip(stops, errors, strict=True)):
            figure = stop.figures.get(name)
            # B/Bmsy and SPR are both a `biomass_ratio`, but one cannot be taken from the other.
            value = _in_unit(figure.value, figure, final) if figure and figure.label == final.label else None
            change = None if value is None or last is None else value - last[0]
            noise = (
                None if change is None or error is None or last is None else math.hypot(error, last[1] or 0)
            )
            if change == 0 and stop.fit is stops[step - 1].fit:
                noise = 0.0  # The same draws gave both figures.
            beyond = None if change is None or noise is None else abs(change) > 2 * noise
            year = figure.year if figure else None
            yield (
                step,
                stop.cause,
                name,
                final.label,
                final.unit,
                year,
                value,
                change,
                noise,
                beyond,
                stop.passed_checks,
            )
            last = last if value is None else (value, error)


def _in_unit(amount: float | None, figure: Figure | None, final: Figure) -> float | None:
    if amount is None or figure is None:
        return None
    return (
        amount * mass_factor(figure.unit, final.unit)
        if {figure.unit, final.unit} <= KG_PER_UNIT.keys()
        else amount
    )


def summary(steps: pl.DataFrame) -> str:
    """A sentence for each of status, the catch limit and the ACL, naming the steps that moved it."""
    sentences = []
    told = (
        steps.filter(pl.col("quantity").str.contains("_ratio|catch_limit|ACL"))
        .drop_nulls("value")
        .sort("step")
    )
    for (label, unit), rows in told.group_by("label", "unit", maintain_order=True):
        if rows.height > 1:
            ends = [
                f"{f'{short_number(row[1])} {unit}'.strip()}{f' in {row[0]}' if row[0] else ''}"
                for row in rows[[0, -1]].select("year", "value").rows()
            ]
            moves = [
                f"{row['cause']} {row['change']:+.2g}{' (within Monte Carlo error)' if row['beyond_error'] is False else ''}"
                for row in rows.drop_nulls("change").iter_rows(named=True)
                if row["change"] or row["monte_carlo_error"]
            ]
            sentences.append(
                f"{label} went from {ends[0]} to {ends[1]}: {', '.join(moves) or 'no step moved it'}."
            )
    return " ".join(sentences)
