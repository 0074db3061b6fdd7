"""JABBA's layout of indices: a column for each, and their standard errors in a matching file."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.doubts import doubt, mention
from ...schemas.errors import DataError
from ...schemas.settings.source import IndexFile, TableSource
from .error_columns import MAX_ERROR
from .layout import SERIES_YEAR, Field, Layout, squashed, words
from .table import SourceTable, read_header, read_table, small

_YEARS = Layout("a wide index file", (SERIES_YEAR,))
_VALUE = Field("", "number", required=False, nullable=True, minimum=0)
_ERROR_WORDS = {"se", "sd", "cv"}


def read_wide(folder: Path, source: IndexFile) -> pl.DataFrame:
    """`index, year, cpue, log_se, rel_cv, row`, with a row for each cell."""
    names = source.select or _index_names(folder, source)
    values = _stacked(_columns(folder, source, names, _VALUE), names, "cpue")
    errors = pl.DataFrame(schema={"index": pl.String, "year": pl.Int64, "log_se": pl.Float64})
    if source.se_file is not None:
        table = _columns(folder, _paired(folder, source, source.se_file, names), names, _VALUE)
        for column in _numbered(names):
            remedy = "Give standard errors of the logarithm, such as 0.2."
            table.require(pl.col(column) <= MAX_ERROR, column, "An error of {value} is not credible", remedy)
        errors = _stacked(table, names, "log_se").drop("row")
    return values.join(errors, on=["index", "year"], how="left").with_columns(rel_cv=pl.lit(None, pl.Float64))


def _series_names(folder: Path, source: TableSource) -> tuple[str, ...]:
    """Every column but the year, row numbers and remarks, under the name that `columns` gives it."""
    header = read_header(folder, small(source), [_YEARS])
    years = {match.position for match in _YEARS.locate(header, source.columns).get("year", [])}
    renamed = {squashed(theirs): ours for ours, theirs in _renamed(source).items()}
    others = tuple(
        renamed.get(squashed(name), name) for at, name in enumerate(header) if name and at not in years
    )
    table = _columns(folder, source, others, replace(_VALUE, type="text"))
    names = tuple(name for ours, name in _numbered(others).items() if _may_be_an_index(table.frame[ours]))
    if not names:
        raise table.error("There is no column besides the year", "Add one for each index.", table.header_row)
    for name in (name for name in others if name not in names):
        mention(f"The column '{name[:40]}' holds words or row numbers, and is not read", file=source.file)
    return names


def _index_names(folder: Path, source: IndexFile) -> tuple[str, ...]:
    names = _series_names(folder, source)
    for ours, theirs in _renamed(source).items():
        if ours not in names:
            problem = f"`columns` takes `{ours}` from '{theirs}', but the header has no such column"
            remedy = "Correct the name. The names of a file of errors go under `se_file = { file, columns }`."
            raise DataError(problem, remedy, file=source.file)
    for name in names:
        if _ERROR_WORDS & set(words(name)):
            remedy = "List the indices under `select`, and give their errors in `se_file`."
            raise DataError("This looks like a column of errors", remedy, file=source.file, column=name)
    return names


def _paired(folder: Path, source: IndexFile, errors: TableSource, wanted: tuple[str, ...]) -> TableSource:
    """The file of errors. If its columns have other names they are paired by position, as JABBA pairs them."""
    header = read_header(folder, small(errors), [_YEARS])
    if not _lacking(wanted, header, errors):
        return errors
    names, theirs = _series_names(folder, source), _series_names(folder, errors)
    plain = [[*map(squashed, each)] for each in (names, theirs)]
    if len(names) != len(theirs) or any(a != b and a in plain[1] for a, b in zip(*plain, strict=True)):
        return errors
    valued, covered = (_years_filled(folder, *each) for each in ((source, names), (errors, theirs)))
    if not all(years <= known for years, known in zip(valued, covered, strict=True)):
        return errors
    pairs = {ours: other for ours, other in zip(names, theirs, strict=True) if ours not in _renamed(errors)}
    fact = (
        f"The errors are paired with the indices by position: {', '.join(map(' with '.join, pairs.items()))}"
    )
    if len(names) == 1 or (valued == covered and len(set(valued)) == len(valued)):
        mention(fact, file=errors.file)
    else:
        written = ", ".join(f'"{ours}" = "{other}"' for ours, other in pairs.items())
        remedy = f'To confirm it, write se_file = {{ file = "{errors.file}", columns = {{ {written} }} }}.'
        doubt(fact, remedy, file=errors.file)
    return errors.model_copy(update={"columns": errors.columns | pairs})


def _years_filled(folder: Path, source: TableSource, names: tuple[str, ...]) -> list[frozenset[int]]:
    frame = _columns(folder, source, names, _VALUE).frame
    return [frozenset(frame.drop_nulls(column)["year"]) for column in _numbered(names)]


def counts_rows(cells: pl.Series) -> bool:
    """Whether this is a column of row numbers, as R and pandas leave."""
    numbers = cells.cast(pl.Int64, strict=False).to_list()
    return len(cells) > 3 and any(numbers == [*range(at, at + len(cells))] for at in (0, 1))


def _may_be_an_index(cells: pl.Series) -> bool:
    is_words = cells.count() > 0 and not cells.str.contains(r"^\W*\d").any()
    return not (counts_rows(cells) or is_words)


def _numbered(names: tuple[str, ...]) -> dict[str, str]:
    return {f"series_{number}": name for number, name in enumerate(dict.fromkeys(names))}


def _renamed(source: TableSource) -> dict[str, str]:
    """Each index's name, and the file's for it."""
    return {ours: theirs for ours, theirs in source.columns.items() if not SERIES_YEAR.recognise(ours)}


def _lacking(names: tuple[str, ...], header: tuple[str, ...], source: TableSource) -> list[str]:
    present, renamed = set(map(squashed, header)), _renamed(source)
    return [name for name in names if squashed(renamed.get(name, name)) not in present]


def _columns(folder: Path, source: TableSource, names: tuple[str, ...], field: Field) -> SourceTable:
    source = small(source)
    header = read_header(folder, source, [_YEARS])
    for name in _lacking(names, header, source):
        remedy = (
            f"Name each index alike in settings and files, or give this file's name for it beside the file name: "
            f'columns = {{ "{name}" = "..." }}. The header has {", ".join(header)}.'
        )
        raise DataError(
            f"The column '{_renamed(source).get(name, name)}' is missing", remedy, file=source.file
        )
    renamed, ours = _renamed(source), _numbered(names)
    columns = {name: theirs for name, theirs in source.columns.items() if name not in renamed}
    columns |= {column: renamed.get(name, name) for column, name in ours.items()}
    layout = replace(_YEARS, fields=(SERIES_YEAR, *(replace(field, name=name) for name in ours)))
    table = read_table(folder, source.model_copy(update={"columns": columns}), layout)
    table.require_unique(("year",), "Keep one row for each year.")
    return table


def _stacked(table: SourceTable, names: tuple[str, ...], value_name: str) -> pl.DataFrame:
    ours = _numbered(names)
    stacked = table.frame.unpivot(
        list(ours), index=["year", "row"], variable_name="index", value_name=value_name
    )
    return stacked.with_columns(pl.col("index").replace(ours))
