"""Gathering what a stock's report is made from: which tables it needs, and their contents."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import polars as pl
from pydantic import BaseModel

from ...models.family import report_module
from ...reports.wording import decision
from ...schemas.cells import flatten
from ...schemas.digests import frame_digest
from ...schemas.draws import unpack
from ...schemas.errors import OnagaError
from ...schemas.fits import Draws
from ...schemas.keys import BASE, Stage
from ...schemas.project import Project
from ...schemas.report.data import ReportData, Scenario
from ...schemas.settings.base import ModelSettings
from ...schemas.tables.advice import REBUILDING_PROJECTIONS
from ...schemas.tables.catch import CORRECTION_WEIGHTS
from ...schemas.tables.ensembles import ENSEMBLE_MEMBERS
from ...schemas.tables.results import (
    CATCH_BY_RISK,
    CATCH_LIMIT,
    MODEL_INPUTS,
    PARAMETERS,
    POSTERIOR_DRAWS,
    STOCK_STATUS,
    TRAJECTORY,
)
from ..scenario import advice, fitting, history, management
from ..step import Context, Need, Recipe, Step
from ..stock import STEPS as STOCK_STEPS
from ..territory import STEPS as TERRITORY_STEPS
from . import review

# A report is drawn without these if it must be, and says so.
_OPTIONAL = (*advice.STEPS, *management.STEPS, *history.STEPS)
_STEPS = (*TERRITORY_STEPS, *STOCK_STEPS, *fitting.STEPS, *_OPTIONAL, *review.STEPS)
_TABLES = {table.name: table for step in _STEPS for table in step.all_tables}
_MAKER = {table.name: step for step in _STEPS for table in step.all_tables}
_CLAIMS = {check.name: check.description for step in _STEPS for check in step.checks}
_OF_ENSEMBLES = (
    *(MODEL_INPUTS, STOCK_STATUS, PARAMETERS, TRAJECTORY, ENSEMBLE_MEMBERS, CATCH_BY_RISK, CATCH_LIMIT),
    *(*decision.TABLES, REBUILDING_PROJECTIONS),
)
# How long a scenario is sampled or examined says nothing about what it assumes.
_EFFORT_SETTINGS = ("sampler.", "diagnostics.")


def _open_tables(step: Step) -> list[str]:
    """Of a territory's step, one table is enough: it brings the step's checks with it."""
    names = [table.name for table in step.all_tables if not table.confidential]
    if step.stage is not Stage.TERRITORY:
        return names
    return [CORRECTION_WEIGHTS.name] if CORRECTION_WEIGHTS.name in names else names[: bool(step.checks)]


PARENTS = tuple(name for step in _STEPS for name in _open_tables(step))


def _key_for(step: Step, stock: str) -> str:
    return step.stage.key_of(f"{stock}.{BASE}")


def _recipe_of(step: Step, project: Project, stock: str) -> Recipe | None:
    key = _key_for(step, stock)
    try:
        return step.recipe(project, key) if project.has(key) else None
    except OnagaError:
        return Recipe()  # the step applies, and reports its own fault


def _steps_behind(project: Project, stock: str) -> list[Step]:
    """The stock's own steps, and those of its territory that they rest on."""
    found: set[str] = set()
    unvisited = [step for step in _STEPS if step.stage is not Stage.TERRITORY]
    while unvisited:
        step = unvisited.pop()
        if step.name not in found and (recipe := _recipe_of(step, project, stock)):
            found.add(step.name)
            needed = [need if isinstance(need, str) else need.table for need in recipe.needs]
            unvisited += [_MAKER[name] for name in needed if _TABLES[name].stage is Stage.TERRITORY]
    if any(_MAKER[name].stage is Stage.TERRITORY for name in found):
        gates = (_MAKER[name] for name in fitting.FIT.gates)
        found |= {gate.name for gate in gates if _recipe_of(gate, project, stock)}
    return [step for step in _STEPS if step.name in found]


def needs_of(project: Project, stock: str) -> tuple[Need, ...]:
    own = [
        Need(name, _key_for(step, stock), optional=step in _OPTIONAL)
        for step in _steps_behind(project, stock)
        for name in _open_tables(step)
    ]
    others = [
        Need(table.name, f"{stock}.{name}", optional=True)
        for name in project.stock(stock).scenarios
        if name != BASE
        for table in (TRAJECTORY, CATCH_LIMIT)
    ]
    pooled = [
        Need(table.name, f"{stock}.{name}", optional=True)
        for name in project.stock(stock).settings.ensembles
        for table in _OF_ENSEMBLES
    ]
    return (*own, *others, *pooled)


def _slips(settings: Any) -> Iterator[tuple[str, str]]:
    """Those of every table of settings within these."""
    if isinstance(settings, BaseModel):
        yield from getattr(settings, "published_slips", dict)().items()
        settings = dict(settings)
    if isinstance(settings, dict | tuple | list):
        for inner in settings.values() if isinstance(settings, dict) else settings:
            yield from _slips(inner)


def _written(settings: ModelSettings) -> dict[str, Any]:
    return settings.model_dump(mode="json", by_alias=True)


def shown_settings(project: Project, key: str) -> dict[str, Any]:
    """All that a report takes from the settings files, rather than from tables."""
    stock = project.stock(key)
    base = stock.scenarios.get(BASE)
    rests_on_territory = any(step.stage is Stage.TERRITORY for step in _steps_behind(project, key))
    of_data = _slips([stock.settings, project.territory(key) if rests_on_territory else None])
    written = _written(base) if base else {}
    flat = dict(flatten(written))
    return {
        "title": stock.settings.title,
        "introduction": stock.settings.introduction,
        "discussion": stock.settings.discussion,
        "acknowledged": project.acknowledged(key),
        "unit": stock.settings.unit,
        "model": stock.settings.model,
        "base": written,
        "limit_of": base.limit_of if base else "catch",
        "slips": dict(of_data) | stock.settings.catch_slips() | (base.published_slips() if base else {}),
        "reference": stock.settings.retrospective.reference if stock.settings.retrospective else BASE,
        "scenarios": {
            name: (_changes(flat, settings), settings.published_slips())
            for name, settings in stock.scenarios.items()
            if name != BASE
        },
        "ensembles": {name: _written(project.scenario(f"{key}.{name}")) for name in stock.settings.ensembles},
    }


def _changes(base: dict[str, Any], settings: ModelSettings) -> dict[str, Any]:
    """A setting that is only withdrawn is named if nothing takes its place."""
    own = dict(flatten(_written(settings)))
    changed = {name: value for name, value in own.items() if value != base.get(name)}
    assumed = {name: value for name, value in changed.items() if not name.startswith(_EFFORT_SETTINGS)}
    return {name: value for name, value in assumed.items() if value is not None} or assumed or changed


def gather(context: Context) -> ReportData:
    project, key = context.project, context.key
    shown, base = shown_settings(project, key), f"{key}.{BASE}"
    own = {
        need.table: need.key for need in needs_of(project, key) if need.key.count(".") < 2 or need.key == base
    }

    @cache
    def table(name: str) -> pl.DataFrame:
        return context.table(name, own[name]) if name in own else _TABLES[name].empty()

    def scenario(name: str, changes: dict[str, Any], slips: dict[str, str]) -> Scenario:
        fitted, limit = (context.availability(t.name, f"{key}.{name}") for t in (TRAJECTORY, CATCH_LIMIT))
        trajectory = context.table(TRAJECTORY.name, f"{key}.{name}")
        unprojected, limits = (
            (fitted, limit) == ("current", "failed"),
            context.table(CATCH_LIMIT.name, f"{key}.{name}"),
        )
        return Scenario(changes, trajectory, slips, unprojected, fitted != "absent", limits)

    checks = context.verdicts().with_columns(claim=pl.col("check").replace(_CLAIMS))
    provenance = {"Stock file": project.stock(key).file, "Onaga version": version("onaga")}
    of_fit: dict[str, Any] = {}
    if shown["model"]:
        provenance["SHA-256 of model_inputs"] = frame_digest(table(MODEL_INPUTS.name))
        draws = _status_draws(table(POSTERIOR_DRAWS.name), table(STOCK_STATUS.name)["year"][0])
        of_fit = {"inputs": fitting.fit_inputs(context, base), "draws": draws}
        if module := report_module(fitting.family_of(project, base)):
            of_fit["presentation"] = module.PRESENTATION
    stock = ReportData(
        key,
        shown["unit"],
        table,
        checks.filter(pl.col("scenario").fill_null(BASE) == BASE),
        title=shown["title"],
        introduction=shown["introduction"],
        discussion=shown["discussion"],
        model=shown["model"],
        limit_of=shown["limit_of"],
        settings=shown["base"],
        slips=shown["slips"],
        acknowledged=shown["acknowledged"],
        scenarios={name: scenario(name, *settings) for name, settings in shown["scenarios"].items()},
        reference=shown["reference"],
        missing={
            name: state for name in own if (state := context.availability(name, own[name])) != "current"
        },
        files=context.provenance(),
        provenance=provenance,
        **of_fit,
    )
    ensembles = {
        name: _ensemble(context, stock, name, written, checks) for name, written in shown["ensembles"].items()
    }
    return replace(stock, ensembles=ensembles)


def _ensemble(
    context: Context, stock: ReportData, name: str, settings: dict[str, Any], checks: pl.DataFrame
) -> ReportData:
    key = f"{stock.key}.{name}"
    tables = {table.name: context.table(table.name, key) for table in _OF_ENSEMBLES}
    members = [member.rpartition(".")[2] for member in context.project.members(key)]
    return replace(
        stock,
        key=key,
        table=lambda table: tables[table] if table in tables else _TABLES[table].empty(),
        checks=checks.filter(pl.col("scenario").is_in([name, *members])),
        settings=settings,
        missing={table: "failed" for table in tables if context.availability(table, key) == "failed"},
    )


def _status_draws(draws: pl.DataFrame, year: int | None) -> Draws:
    return unpack(draws.filter(pl.col("year").is_null() | pl.col("year").eq_missing(year)))
