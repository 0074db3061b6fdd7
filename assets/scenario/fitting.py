"""A scenario's inputs, its fit, and the summaries of that fit, for every model family alike."""

from collections.abc import Iterable
from typing import Any, TypeVar

import polars as pl

from ...models.families import FAMILIES
from ...schemas.cells import to_cells
from ...schemas.digests import rounded
from ...schemas.draws import pack
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.scenarios import ScenarioKeys
from ...schemas.tables import results as tables
from ...schemas.tables.ensembles import ENSEMBLE_MEMBERS, HINDCASTS_DIFFER, MEMBERS_SHARE_DECISION
from ..step import Context, Recipe, Step
from ..stock import STOCK_TABLES
from . import ensembles
from .stored_fits import FIT_TABLES, family_of, fit_inputs, stored_fit

T = TypeVar("T")


def distinct(groups: Iterable[Iterable[T]]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(item for group in groups for item in group))


def _inputs_recipe(project: Project, key: str) -> Recipe:
    if ensemble := project.ensemble(key):
        return ensembles.inputs_recipe(project, key, ensemble)
    family, stock, settings = family_of(project, key), project.stock(key).settings, project.scenario(key)
    used = {
        "model": settings,
        "stock": stock.model_dump(
            mode="json", exclude={"title", "introduction", "discussion", *ScenarioKeys.model_fields}
        ),
        "code": family.inputs_version,
    }
    return Recipe(used, needs=family.needs(stock, settings))


def _build_inputs(context: Context) -> Results:
    project, key = context.project, context.key
    if ensemble := project.ensemble(key):
        return ensembles.build_inputs(context, ensemble)
    family, stock, settings = family_of(project, key), project.stock(key).settings, project.scenario(key)
    inputs = family.inputs(
        stock, settings, {name: context.table(name) for name in family.needs(stock, settings)}
    )
    # Rounded, so that noise in the last bits of a sum cannot send the same seed down another chain.
    cells = to_cells(inputs.settings, {name: rounded(frame) for name, frame in inputs.frames.items()})
    headline = {f"{name} rows": frame.height for name, frame in inputs.frames.items()}
    verdicts = family.check_inputs(stock, settings, inputs)
    return Results({tables.MODEL_INPUTS.name: cells}, verdicts, {"model": settings.family, **headline})


def _fit_recipe(project: Project, key: str) -> Recipe | None:
    if project.ensemble(key):
        return None
    used = {"model": project.scenario(key).family, "code": family_of(project, key).fit_version}
    return Recipe(used, needs=(tables.MODEL_INPUTS.name,))


def _build_fit(context: Context) -> Results:
    fit = context.fit(context.project.scenario(context.key).family, fit_inputs(context))
    chains, draws = next((array.shape[:2] for array in fit.draws.values.values()), (0, 0))
    return Results(
        {tables.POSTERIOR_DRAWS.name: pack(fit.draws), tables.FIT_DETAILS.name: to_cells({}, fit.frames)},
        headline={"chains": chains, "draws a chain": draws},
    )


def _summary_recipe(project: Project, key: str) -> Recipe:
    if ensemble := project.ensemble(key):
        return ensembles.summary_recipe(project, key, ensemble)
    family = family_of(project, key)
    used = {"summary": family.summary_settings(project.scenario(key)), "code": family.summary_version}
    return Recipe(used, needs=FIT_TABLES)


def _build_summary(context: Context) -> Results:
    project, key = context.project, context.key
    if ensemble := project.ensemble(key):
        results = ensembles.build_summary(context, ensemble)
    else:
        family = family_of(project, key)
        results = family.summarise(fit_inputs(context), stored_fit(context), project.scenario(key))
    headline = _status_headline(results.tables[tables.STOCK_STATUS.name]) | dict(results.headline)
    return Results(results.tables, results.verdicts, headline, markdown=results.markdown)


def _status_headline(status: pl.DataFrame) -> dict[str, Any]:
    row = status.row(0, named=True)
    figures = {
        row["biomass_measure"]: row["biomass_ratio"],
        row["fishing_measure"]: row.get("fishing_ratio"),
        "P(overfished)": row.get("p_overfished"),
        "P(overfishing)": row.get("p_overfishing"),
    }
    return {name: value for name, value in figures.items() if value is not None}


INPUTS = Step(
    (tables.MODEL_INPUTS,),
    "fit",
    _inputs_recipe,
    _build_inputs,
    parents=STOCK_TABLES,
    checks=(*distinct(family.input_checks for family in FAMILIES.values()), MEMBERS_SHARE_DECISION),
    cheap=True,
)
FIT = Step(
    (tables.POSTERIOR_DRAWS,),
    "fit",
    _fit_recipe,
    _build_fit,
    parents=(tables.MODEL_INPUTS.name,),
    details=(tables.FIT_DETAILS,),
    gates=("data_quality", "territory_deliveries", "deliveries"),
)
SUMMARY = Step(
    (tables.FIT_DIAGNOSTICS, tables.PARAMETERS, tables.TRAJECTORY, tables.STOCK_STATUS),
    "fit",
    _summary_recipe,
    _build_summary,
    parents=FIT_TABLES,
    details=(
        tables.INDEX_FIT,
        ENSEMBLE_MEMBERS,
        *distinct(family.summary_tables for family in FAMILIES.values()),
    ),
    checks=(*distinct(family.summary_checks for family in FAMILIES.values()), HINDCASTS_DIFFER),
)
STEPS = (INPUTS, FIT, SUMMARY)
