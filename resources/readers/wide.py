"""JABBA's layout of indices: a column for each, and their standard errors in a matching file."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.source import IndexFile, TableSource
from .layout import SERIES_YEAR, Field, Layout, squashed, words
from .table import SourceTable, read_header, read_table, small

MAX_ERROR = 5  # a larger CV or log-scale error is a percentage, or on another scale

_YEARS = Layout("a wide index file", (SERIES_YEAR,))
_VALUE = Field("", "number", required=False, nullable=True, minimum=0)
_ERROR_WORDS = {"se", "sd", "cv"}


def read_wide(folder: Path, source: IndexFile) -> pl.DataFrame:
    """`index, year, cpue, log_se, rel_cv, row`, with a row for each cell."""
    names = source.select or _index_names(folder, source)
    values = _stacked(_columns(folder, source, names, _VALUE), names, "cpue")
    errors = pl.DataFrame(schema={"index": pl.String, "year": pl.Int64, "log_se": pl.Float64})
    if source.se_file is not None:
        table = _columns(folder, source.se_file, names, _VALUE)
        for column in _numbered(names):
            remedy = "Give standard errors of the logarithm, such as 0.2."
            table.require(pl.col(column) <= MAX_ERROR, column, "An error of {value} is not credible", remedy)
        errors = _stacked(table, names, "log_se").drop("row")
    return values.join(errors, on=["index", "year"], how="left").with_columns(rel_cv=pl.lit(None, pl.Float64))


def _index_names(folder: Path, source: IndexFile) -> tuple[str, ...]:
    """Every column but the year, row numbers and remarks."""
    header = read_header(folder, small(source), [_YEARS])
    years = {match.position for match in _YEARS.locate(header, source.columns).get("year", [])}
    others = tuple(name for at, name in enumerate(header) if name and at not in years)
    table = _columns(folder, source, others, replace(_VALUE, type="text"))
    names = tuple(name for ours, name in _numbered(others).items() if _may_be_an_index(table.frame[ours]))
    if not names:
        raise table.error("There is no column besides the year", "Add one for each index.", table.header_row)
    for name in names:
        if _ERROR_WORDS & set(words(name)):
            remedy = "List the indices under `select`, and give their errors in `se_file`."
            raise table.error("This looks like a column of errors", remedy, table.header_row, name)
    return names


def counts_rows(cells: pl.Series) -> bool:
    """Whether this is a column of row numbers, as R and pandas leave."""
    numbers = cells.cast(pl.Int64, strict=False).to_list()
    return len(cells) > 3 and any(numbers == [*range(at, at + len(cells))] for at in (0, 1))


def _may_be_an_index(cells: pl.Series) -> bool:
    is_words = cells.count() > 0 and not cells.str.contains(r"^\W*\d").any()
    return not (counts_rows(cells) or is_words)


def _numbered(names: tuple[str, ...]) -> dict[str, str]:
    return {f"series_{number}": name for number, name in enumerate(dict.fromkeys(names))}


def _columns(folder: Path, source: TableSource, names: tuple[str, ...], field: Field) -> SourceTable:
    source = small(source)
    header = read_header(folder, source, [_YEARS])
    for name in names:
        if squashed(name) not in map(squashed, header):
            remedy = f"Name each index alike in settings and files. The header has {', '.join(header)}."
            raise DataError(f"The column '{name}' is missing", remedy, file=source.file)
    ours = _numbered(names)
    layout = replace(_YEARS, fields=(SERIES_YEAR, *(replace(field, name=name) for name in ours)))
    table = read_table(folder, source.model_copy(update={"columns": source.columns | ours}), layout)
    table.require_unique(("year",), "Keep one row for each year.")
    return table


def _stacked(table: SourceTable, names: tuple[str, ...], value_name: str) -> pl.DataFrame:
    ours = _numbered(names)
    stacked = table.frame.unpivot(
        list(ours), index=["year", "row"], variable_name="index", value_name=value_name
    )
    return stacked.with_columns(pl.col("index").replace(ours))
