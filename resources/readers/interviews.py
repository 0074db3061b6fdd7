"""Reading the files that an `[[index]]` entry names: interviews, catch lines and Hawaii's side tables."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.people import names_people
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.index_filters import FisherEvents
from ...schemas.settings.source import TableSource
from ...schemas.tables.spec import YEAR
from .layout import Field, FieldType, Layout
from .table import SourceTable, read_table


def _optional(name: str, kind: FieldType, *aliases: str, **limits: object) -> Field:
    return replace(Field(name, kind, aliases, required=False, nullable=True), **limits)


_INTERVIEW_ID = Field("interview_id", "code", ("INTERVIEW_PK", "INTERVIEW_FK"), confidential=True)
_CATCH = Field("catch", "mass", ("BMUS",), nullable=True, minimum=0)
_DATE = Field("date", "date", ("SAMPLE_DATE",))
_AREA = Field("area", "code", ("AREA_FK",))
_WIND_SPEED = Field("wind_speed", "number", ("WIND_KT", "wind"), nullable=True, minimum=0)

_INTERVIEW_FIELDS = (
    _optional("date", "date", *_DATE.aliases),
    _optional("year", "integer"),
    _optional("month", "integer", minimum=1, maximum=12),
    _optional("day_type", "text", "TYPE_OF_DAY", choices=("WD", "WE")),
    _optional("method", "code", "METHOD_FK"),
    _optional("charter", "flag", "CHARTER_F"),
    _optional("incomplete", "flag", "INCOMPLETE_F"),
    _optional("vessel", "code", "VESSEL_ID", "VESSEL_REGIST_NO", "fisher", confidential=True),
    _optional("area", "code", *_AREA.aliases),
    _optional("depth", "code"),
    replace(_WIND_SPEED, required=False),
    _optional("hours", "number", "HOURS_FISHED", minimum=0),
    _optional("gears", "number", "NUM_GEAR", minimum=0),
    _optional("effort", "number", minimum=0),
    _optional("quarter", "integer", minimum=1, maximum=4),
    _optional("season", "code"),
    _optional("experience", "number"),
    _optional("uku", "number", minimum=0),
)
_KNOWN = {"wind", "catch", "interview_id", *(field.name for field in _INTERVIEW_FIELDS)}

_CATCH_LINES = Layout(
    "catch lines",
    (
        _INTERVIEW_ID,
        Field("species", "code", ("SPECIES_FK", "species_code")),
        Field("weight", "mass", ("est", "catch"), minimum=0),
    ),
)
_SIDE_TABLES = {
    "ports": Layout(
        "ports", (Field("port", "code", ("PORT_LAND",)), Field("common_port", "code", nullable=True))
    ),
    "distances": Layout(
        "distances",
        (
            Field("common_port", "code"),
            _AREA,
            Field("distance_nm", "number", ("distance",), nullable=True, minimum=0),
        ),
    ),
    "survey_days": Layout(
        "survey days",
        (
            replace(_DATE, aliases=("FISHED",)),
            _AREA,
            Field("last_name", "text", ("LNAME", "surname"), confidential=True),
        ),
        may_be_empty=True,
    ),
    "wind": Layout("wind", (replace(_DATE, aliases=("FISHED",)), _AREA, _WIND_SPEED)),
}
_SIDE_TABLE_KEYS = {"ports": ("port",), "distances": ("common_port", "area"), "wind": ("date", "area")}


def read_interviews(
    folder: Path, entry: IndexSettings, source: TableSource, unit: str, needs_catch: bool
) -> SourceTable:
    filtered = [name for step in entry.filters or () for name in (step.column, *step.columns) if name]
    own = [name for name in dict.fromkeys([*entry.covariates(()), *filtered]) if name not in _KNOWN]
    fields = (
        replace(_INTERVIEW_ID, required=entry.catch_lines is not None),
        replace(_CATCH, required=needs_catch),
    )
    hint = "If the catch is in a file of its own, by species, set `catch_lines` and `species`." * needs_catch
    layout = Layout("interviews", (*fields, *_INTERVIEW_FIELDS), keep_others=bool(own), hint=hint)
    table = read_table(folder, source, layout, unit)
    if not (table.has("date") or table.has("year")):
        remedy = 'Add one, or give the file\'s name for it: columns = { date = "..." }.'
        raise table.error("There is no column `date` (or SAMPLE_DATE) or `year`", remedy, table.header_row)
    for name, year in (("date", pl.col("date").dt.year()), ("year", pl.col("year"))):
        table.require(
            year.is_between(YEAR.minimum, YEAR.maximum),
            name,
            "{value} cannot be right",
            "Correct it, or empty the cell.",
        )
    for name in own:
        if table.has(name):
            _refuse_stray_text(table, name)
    return table


def _refuse_stray_text(table: SourceTable, name: str) -> None:
    """One mistyped number would turn a continuous covariate into a factor."""
    column = table.frame[name]
    readable = column.cast(pl.Float64, strict=False).drop_nulls()
    if (
        column.dtype == pl.String
        and not names_people(name)
        and readable.n_unique() > column.n_unique() / 2 > 5
    ):
        is_number = pl.col(name).is_null() | pl.col(name).cast(pl.Float64, strict=False).is_not_null()
        table.require(
            is_number, name, "This is text in a column of numbers", "Correct it, or list it under `missing`."
        )


def with_identifiers(table: SourceTable) -> pl.DataFrame:
    """Without a key of its own, an interview is numbered by its content, whatever the order of the file."""
    frame = table.frame.drop("row")
    if table.has("interview_id"):
        table.require_unique(("interview_id",), "Keep one row for each interview.")
        return frame
    return frame.sort(pl.all()).with_columns(
        interview_id=pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(8)
    )


def read_catch_lines(folder: Path, source: TableSource, unit: str) -> pl.DataFrame:
    return read_table(folder, source, _CATCH_LINES, unit).frame.drop("row")


def read_side_tables(folder: Path, settings: FisherEvents) -> dict[str, pl.DataFrame]:
    frames = {}
    for name, source in settings.side_tables.items():
        table = read_table(folder, source, _SIDE_TABLES[name])
        if name in _SIDE_TABLE_KEYS:
            table.require_unique(_SIDE_TABLE_KEYS[name], "Keep one of them.")
        frames[name] = table.frame
    return frames
