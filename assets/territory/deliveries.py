"""A territory's files against the last accepted ones: its finished catch, and the length of each export."""

from functools import partial
from pathlib import Path

import polars as pl

from ...resources.surveys.other_catch import read_history, read_other_catch
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.catch_rules import HistoricalCatch
from ...schemas.settings.source import TableSource
from ...schemas.tables.deliveries import DELIVERY_ACCEPTED, PAST_VALUES_UNCHANGED, TERRITORY_DELIVERIES
from ..deliveries import judged, recipe_of_readers, series
from ..step import Context, Recipe, Step
from . import catch, source_kinds, surveys


def _recipe(project: Project, key: str) -> Recipe | None:
    return recipe_of_readers((*surveys.STEPS, *source_kinds.STEPS, *catch.STEPS), project, key)


def _other_catch(folder: Path, source: TableSource) -> pl.DataFrame:
    rows = read_other_catch(folder, source)
    return rows.select("year", kind=pl.lit("catch"), part="species_code", value="catch_kg", error="cv")


def _history(folder: Path, settings: HistoricalCatch) -> pl.DataFrame:
    return read_history(folder, settings)[0].select("year", kind=pl.lit("catch"), value="catch_kg")


def _build(context: Context) -> Results:
    territory, folder = context.project.territory(context.key), context.project.folder
    finished = {
        f"other_catch.{name}": (source.file, partial(_other_catch, folder, source))
        for name, source in territory.other_catch.items()
    }
    if history := territory.historical_catch:
        finished["historical_catch"] = history.totals.file, partial(_history, folder, history)
    sources = [series(context, name, [file], read) for name, (file, read) in finished.items()]
    files = [file for file, _ in finished.values()]
    return judged(context, TERRITORY_DELIVERIES, sources, files, context.previous(TERRITORY_DELIVERIES.name))


STEP = Step(
    (TERRITORY_DELIVERIES,),
    "surveys",
    _recipe,
    _build,
    checks=(DELIVERY_ACCEPTED, PAST_VALUES_UNCHANGED),
    cheap=True,
)
