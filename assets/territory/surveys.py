"""A territory's source tables: its raw files, read and checked."""

import polars as pl

from ...resources.surveys.creel import read_survey
from ...resources.surveys.deliveries import Remarks
from ...resources.surveys.species_key import read_species_key
from ...schemas.checks import verdict_on
from ...schemas.codes import spans
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.tables import survey as tables
from ...schemas.tables.spec import Table
from ..step import Context, Recipe, Step

_SURVEY_TABLES = (
    tables.INTERVIEWS,
    tables.CATCH_LINES,
    tables.MEASURED_FISH,
    tables.CALENDAR_DAYS,
    tables.SAMPLE_DAYS,
    tables.SHIFT_COVERAGE,
    tables.TRAILER_COUNTS,
    tables.REFERENCE_VALUES,
    tables.BOAT_LOG,
    tables.SUPPLIED_EXPANSION,
)
_SURVEY_DETAILS = (tables.SUPPLIED_STRATA, tables.SURVEY_FILES)


def stacked(table: Table, by_source: dict[str, pl.DataFrame | None]) -> pl.DataFrame:
    """The sources' frames as one, with the table's columns."""
    parts = [
        frame.with_columns(source=pl.lit(name)) for name, frame in by_source.items() if frame is not None
    ]
    parts = [part.select(name for name in table.dtypes if name in part.columns) for part in parts]
    return pl.concat([table.empty(), *parts], how="diagonal_relaxed")


def _surveys_recipe(project: Project, key: str) -> Recipe | None:
    territory = project.territory(key)
    surveys = territory.named_surveys()
    settings = {
        name: survey.reading() | {"regions": survey.named_regions()} for name, survey in surveys.items()
    }
    files = tuple(path for survey in surveys.values() for path in survey.paths)
    return Recipe(settings | {"other files": territory.other_files()}, files) if surveys else None


def _read_surveys(context: Context) -> Results:
    territory, remarks = context.project.territory(context.key), Remarks()
    found = {
        name: read_survey(context.project.folder, survey, remarks, territory.other_files())
        for name, survey in territory.named_surveys().items()
    }
    frames = {
        table.name: stacked(table, {name: held.get(table.name) for name, held in found.items()})
        for table in _SURVEY_TABLES + _SURVEY_DETAILS
    }
    unread = frames["survey_files"].filter(pl.col("holds").is_null())["file"]
    verdicts = (
        verdict_on(
            tables.FILES_RECOGNISED,
            [f"nothing is read from {file}" for file in unread],
            "If it holds survey data, list its tables under `files` and map their `columns`; else move it.",
        ),
        verdict_on(
            tables.DELIVERIES_DISTINCT,
            remarks.repeats,
            "Each counts once. If deliveries were pasted into one boat log, whose rows have no key, split it.",
        ),
    )
    interviews = frames["interviews"]
    if remarks.flaws or interviews.height or frames["catch_lines"].height:
        remedy = "Correct these rows, or the survey's `regions`."
        verdicts += (verdict_on(tables.SURVEY_RECORDS_WHOLE, remarks.flaws, remedy),)
    headline = {"files": frames["survey_files"].height, "interviews": interviews.height}
    return Results(frames, verdicts, headline | {"years": spans(interviews["year"].unique())})


def _key_recipe(project: Project, key: str) -> Recipe | None:
    source = project.territory(key).species_key
    return Recipe(source, source.files) if source else None


def _read_key(context: Context) -> Results:
    source = context.project.territory(context.key).species_key
    assert source is not None
    key, members = read_species_key(context.project.folder, source)
    groups = int(key["is_group"].sum())
    headline = {"species": key.height - groups, "groups": groups}
    return Results({tables.SPECIES_KEY.name: key, tables.GROUP_MEMBERS.name: members}, headline=headline)


STEPS = (
    Step(
        _SURVEY_TABLES,
        "surveys",
        _surveys_recipe,
        _read_surveys,
        details=_SURVEY_DETAILS,
        checks=(tables.FILES_RECOGNISED, tables.DELIVERIES_DISTINCT, tables.SURVEY_RECORDS_WHOLE),
        cheap=True,
        reads_files=True,
    ),
    Step(
        (tables.SPECIES_KEY,),
        "surveys",
        _key_recipe,
        _read_key,
        details=(tables.GROUP_MEMBERS,),
        cheap=True,
        reads_files=True,
    ),
)
