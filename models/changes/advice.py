"""The few figures that are "the advice", and their Monte Carlo error."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from ...schemas.errors import OnagaError, SettingsError
from ...schemas.fits import Fit, FitInputs
from ...schemas.formats import short_number
from ...schemas.settings.base import Advice, ModelSettings
from ...schemas.tables.results import CATCH_BY_RISK, CATCH_LIMIT, PARAMETERS, PROJECTIONS, STOCK_STATUS
from ...schemas.units import mass_factor
from ..family import Family

_BATCHES = 8


@dataclass(frozen=True)
class Figure:
    label: str
    unit: str
    year: int | None
    value: float


@dataclass(frozen=True)
class Assessment:
    """A fit as a comparison needs it. An earlier one has its figures, but no longer its draws."""

    name: str
    inputs: FitInputs
    settings: ModelSettings
    figures: dict[str, Figure]
    passed_checks: bool
    code: str
    fit: Fit | None = None
    status: str = ""
    decision_errors: Mapping[str, float] = field(default_factory=dict)  # of the figures that have their own


def status_change(before: Assessment, after: Assessment) -> str:
    if not (before.status and after.status):
        return ""
    if before.status == after.status:
        return f"Status is unchanged: {after.status}."
    return f'Status went from "{before.status}" to "{after.status}".'


def limit_change(before: Mapping[str, Figure], after: Mapping[str, Figure], share: float) -> str:
    """A sentence for each limit that moved by more than this share of what it was."""
    sentences = []
    for name, new in after.items():
        if name.startswith(("catch_limit", "ACL")) and (old := before.get(name)):
            was = old.value * mass_factor(old.unit, new.unit)
            if abs(new.value - was) > share * was * (1 + 1e-9):
                by = f" ({new.value / was - 1:+.0%})" if was else ""
                sentences.append(
                    f"{new.label} moved from {short_number(was)} to {short_number(new.value)} {new.unit}{by}."
                )
    return " ".join(sentences)


def catch_limits(catch_by_risk: pl.DataFrame, advice: Advice) -> pl.DataFrame:
    """The rows of `catch_by_risk` that the advice names: one for each basis."""
    if "year" not in catch_by_risk.columns:
        catch_by_risk = catch_by_risk.with_columns(year=pl.lit(None, pl.Int64))
    years = catch_by_risk["year"].drop_nulls().unique().sort().to_list()
    if advice.year is not None and years and advice.year not in years:
        raise SettingsError(
            f"the advice is for {advice.year}, but the projections run from {years[0]} to {years[-1]}",
            "Change `advice.year` or `projection.years`.",
        )
    year = pl.col("year").is_null() | pl.col("year").eq_missing(advice.year or max(years, default=None))
    return catch_by_risk.filter((pl.col("risk") - advice.risk).abs() < 1e-9, year)


def figures_of(tables: Mapping[str, pl.DataFrame]) -> dict[str, Figure]:
    """From `stock_status`, `parameters` and any `catch_limit`."""
    status = tables[STOCK_STATUS.name].row(0, named=True)
    labels = {
        "biomass_ratio": status["biomass_measure"],
        "fishing_ratio": status["fishing_measure"],
        "p_overfished": "P(overfished)",
        "p_overfishing": "P(overfishing)",
    }
    figures = {
        name: Figure(label, "", status.get("year"), status[name])
        for name, label in labels.items()
        if status.get(name) is not None
    }
    for msy in tables[PARAMETERS.name].filter(parameter="MSY").iter_rows(named=True):
        figures["MSY"] = Figure("MSY", msy["unit"], None, msy["estimate"])
    for limit in tables.get(CATCH_LIMIT.name, CATCH_LIMIT.empty()).drop_nulls("catch").iter_rows(named=True):
        source = f" from {limit['basis']}" if limit["basis"] not in ("projection", "msy") else ""
        name = f"catch_limit{source}".replace(" ", "_")
        figures[name] = Figure(f"Catch limit{source}", limit["unit"], limit["year"], limit["catch"])
    return figures


@dataclass(frozen=True)
class Appraisal:
    figures: dict[str, Figure]
    passed_checks: bool
    grid_step: float


def appraise(family: Family[Any], inputs: FitInputs, fit: Fit, settings: ModelSettings) -> Appraisal:
    """What the assets would make of this fit."""
    summary = family.summarise(inputs, fit, settings)
    tables, grid_step = dict(summary.tables), 0.0
    if family.projection_settings(settings) is not None:
        projected = family.project(inputs, fit, settings).tables
        limits = catch_limits(projected.get(CATCH_BY_RISK.name, CATCH_BY_RISK.empty()), settings.advice)
        tables[CATCH_LIMIT.name] = limits
        grid = projected.get(PROJECTIONS.name, PROJECTIONS.empty())["catch"].unique().sort().to_numpy()
        if len(grid) > 1 and np.isin(limits["catch"].to_numpy(), grid).all():
            grid_step = float(np.median(np.diff(grid)))
    passed = all(verdict.passed or verdict.severity != "error" for verdict in summary.verdicts)
    return Appraisal(figures_of(tables), passed, grid_step)


def monte_carlo_errors(
    family: Family[Any], inputs: FitInputs, fit: Fit, settings: ModelSettings
) -> dict[str, float]:
    """Standard errors by batch means; none for a fit without draws.

    A catch limit read off a grid can also move by rounding alone, which adds a variance of step² / 12.
    """
    try:
        parts = [appraise(family, inputs, batch, settings) for batch in family.batches(fit, _BATCHES)]
    except OnagaError:
        return {}
    errors = {}
    for name in set.intersection(*(set(part.figures) for part in parts)) if parts else ():
        variance = np.var([part.figures[name].value for part in parts], ddof=1) / len(parts)
        rounding = parts[0].grid_step ** 2 / 12 if name.startswith("catch_limit") else 0.0
        errors[name] = float(np.sqrt(variance + rounding))
    return errors
