"""All the files of one creel survey, each recognised by its columns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...schemas.codes import plain_name
from ...schemas.errors import DataError
from ...schemas.settings.source import TableSource
from ...schemas.settings.survey import Survey
from ..readers.layout import Layout
from ..readers.table import TABLE_SUFFIXES, SourceTable, read_header
from . import layouts
from .deliveries import Remarks, label_of, merged, one_row_each, read_delivery, sources_of
from .expansions import supplied_tables
from .interviews import interview_tables

_DAY_TYPES: dict[str, str] = {
    **dict.fromkeys(("wd", "weekday", "1"), "WD"),
    **dict.fromkeys(("we", "weh", "weekend", "holiday", "weekendholiday", "2"), "WE"),
}
_YES_NO = {"y": True, "yes": True, "n": False, "no": False}
_TRUE_FALSE = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}


@dataclass(frozen=True)
class _EffortTable:
    """One file holds all the rows of a `unit`. If `unique`, a unit has one row."""

    name: str
    layout: Layout
    unit: tuple[str, ...]
    what: str
    unique: bool = True


_EFFORT_TABLES = (
    _EffortTable("calendar_days", layouts.CALENDAR_DAYS, ("year", "month"), "month"),
    _EffortTable("sample_days", layouts.SAMPLE_DAYS, ("date", "port"), "sample day"),
    _EffortTable(
        "shift_coverage", layouts.SHIFT_COVERAGE, ("year", "quarter", "port", "method"), "quarter's coverage"
    ),
    _EffortTable("reference_values", layouts.REFERENCE_VALUES, ("method",), "method"),
    _EffortTable(
        "trailer_counts", layouts.TRAILER_COUNTS, ("date", "shift", "port"), "trailer count", unique=False
    ),
    _EffortTable("boat_log", layouts.BOAT_LOG, ("date", "port"), "day's boat log", unique=False),
)


def read_survey(
    folder: Path, survey: Survey, remarks: Remarks, skipped: Collection[str] = ()
) -> dict[str, pl.DataFrame]:
    """The source tables that the survey's files hold, by name, and `survey_files`."""
    tables, files = _read_files(folder, survey, skipped)
    regions = survey.named_regions()
    found = interview_tables(tables, regions, remarks) | supplied_tables(tables, regions, remarks)
    for kind in _EFFORT_TABLES:
        if deliveries := [table for table in tables if table.layout is kind.layout]:
            found[kind.name] = _effort_table(kind, deliveries, remarks)
    return found | {"survey_files": files}


def _read_files(
    folder: Path, survey: Survey, skipped: Collection[str]
) -> tuple[list[SourceTable], pl.DataFrame]:
    tables: list[SourceTable] = []
    files: list[tuple[str, str | None, int]] = [(name, None, 0) for name in _subfolders(folder, survey)]
    unused = dict(survey.columns)
    own_columns = {label_of(source): source.columns for source in survey.files}
    for source in sources_of(folder, survey, skipped):
        is_listed = any(source.file == listed.file for listed in survey.files)
        header = _header(folder, source, is_listed)
        layout = layouts.recognise(header, source.columns)
        if layout is None and is_listed:
            kinds = ", ".join(layout.name for layout in layouts.SURVEY_LAYOUTS)
            remedy = 'Give the file\'s names for the columns: columns = { interview_id = "..." }.'
            raise DataError(
                f"The columns are not those of a survey's table ({kinds})", remedy, file=source.file
            )
        if layout is None:
            files.append((label_of(source), None, 0))
            continue
        columns = layout.applicable(header, source.columns) | own_columns.get(label_of(source), {})
        unused = {ours: theirs for ours, theirs in unused.items() if ours not in columns}
        tables.append(
            _with_day_types(read_delivery(folder, source.model_copy(update={"columns": columns}), layout))
        )
        files.append((label_of(source), layout.name, tables[-1].frame.height))
    if not tables:
        remedy = "Check the path, or give the files' names for the columns under `columns`."
        raise DataError("No file here has the columns of a survey's table", remedy, file=survey.folder)
    for ours, theirs in unused.items():
        problem = f"`columns` takes `{ours}` from '{theirs}', but no table of the survey has such a pair"
        raise DataError(problem, "Correct the name, or remove it from the settings.", file=survey.paths[0])
    return tables, pl.DataFrame(
        files, {"file": pl.String, "holds": pl.String, "rows": pl.Int64}, orient="row"
    )


def _header(folder: Path, source: TableSource, is_listed: bool) -> tuple[str, ...]:
    try:
        return read_header(folder, source, layouts.SURVEY_LAYOUTS)
    except DataError:
        if is_listed or not source.file.lower().endswith(".txt"):
            raise
        return ()  # a note that lies beside the tables


def _subfolders(folder: Path, survey: Survey) -> list[str]:
    """Those that hold tables, which are not read."""
    if survey.folder is None:
        return []
    listed = {folder / source.file for source in survey.files}
    nested = (
        file for file in (folder / survey.folder).glob("[!.]*/*") if file.suffix.lower() in TABLE_SUFFIXES
    )
    return sorted(
        {f"{survey.folder.rstrip('/')}/{file.parent.name}/" for file in nested if file not in listed}
    )


def _with_day_types(table: SourceTable) -> SourceTable:
    if not table.has("day_type"):
        return table
    written = table.frame["day_type"].drop_nulls().unique()
    known = {text: _DAY_TYPES[plain_name(text)] for text in written if plain_name(text) in _DAY_TYPES}
    is_known = pl.col("day_type").is_in(pl.Series(list(known), dtype=pl.String).implode())
    table.require(
        is_known, "day_type", "{value} is not a type of day", "Write WD, or WE for weekends and holidays."
    )
    return replace(table, frame=table.frame.with_columns(pl.col("day_type").replace(known)))


def _effort_table(kind: _EffortTable, deliveries: Sequence[SourceTable], remarks: Remarks) -> pl.DataFrame:
    distinct = []
    for table in deliveries:
        if kind.layout is layouts.BOAT_LOG:
            table = _with_log_flags(table, remarks)
        rows = table.frame.height
        if kind.unique:
            table = one_row_each(table, kind.unit, kind.what)
        elif table.has("record_id"):
            is_new = pl.struct(pl.exclude("row")).is_first_distinct() | pl.col("record_id").is_null()
            table = replace(table, frame=table.frame.filter(is_new))
        remarks.repeated(rows - table.frame.height, "row(s)", table.file)
        distinct.append(table)
    frame = merged(distinct, kind.unit, kind.what, remarks).rename({"catch": "catch_kg"}, strict=False)
    return (
        frame.with_columns(year=pl.col("date").dt.year().cast(pl.Int64)) if "date" in frame.columns else frame
    )


def _with_log_flags(log: SourceTable, remarks: Remarks) -> SourceTable:
    blank = log.frame.filter(pl.col("charter").is_null())
    remarks.flaw(blank, "logged trip(s) with no charter flag are taken as not chartered")
    written = log.frame["fished"].str.to_lowercase()
    # Beside Y and N, any other code means that the clerk did not know.
    meanings = _YES_NO if written.is_in(list(_YES_NO)).any() else _TRUE_FALSE
    fished = written.replace_strict(meanings, default=None, return_dtype=pl.Boolean)
    if fished.is_null().all():
        remedy = "Write Y for a fishing trip, and N for any other."
        raise log.error("No row says whether the boat fished", remedy, column="fished")
    return replace(log, frame=log.frame.with_columns(fished, pl.col("charter").fill_null(False)))
