"""Read a user's table, in any format, as the typed columns of a layout."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import polars as pl

from ...schemas.doubts import doubt
from ...schemas.errors import DataError
from ...schemas.settings.source import TableSource
from ...schemas.tables.spec import POLARS_TYPES
from ...schemas.units import mass_factor
from .cells import Cells, Format, Header
from .code_pages import better_encoding
from .delimited import Delimited
from .excel import Workbook
from .grid import Grid, grid_of
from .headers import find_columns, find_header
from .layout import MM_PER_UNIT, Field, Layout, Match, positions_of, words
from .lookalikes import lookalikes
from .parquet import Parquet
from .streams import UserFile
from .values import Converter, FileColumn, further_rows, refuse_totals

Source = TypeVar("Source", bound=TableSource)
RowChoice = tuple[str, Callable[[pl.Series], pl.Series]]  # a field, and which of its values are wanted

MAX_SMALL_MB = 50
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".parquet")
_DTYPES = POLARS_TYPES | {"code": pl.String(), "mass": pl.Float64(), "length": pl.Float64()}


@dataclass(frozen=True)
class SourceTable:
    """`frame` has the layout's columns and `row`, each row's number in the file.

    `headers` and `units` give, for each column that the file has, its name and its unit there.
    `unread` names the file's other columns.
    """

    frame: pl.DataFrame
    file: str
    layout: Layout
    headers: dict[str, str]
    units: dict[str, str]
    header_row: int = 1
    unread: tuple[str, ...] = ()

    def has(self, name: str) -> bool:
        return name in self.headers

    def error(
        self, problem: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> DataError:
        return DataError(
            problem, remedy, file=self.file, row=row, column=self.headers.get(column or "", column)
        )

    def doubt(self, problem: str, remedy: str, column: str, row: int | None = None) -> None:
        doubt(
            problem,
            remedy,
            file=self.file,
            row=row or self.header_row,
            column=self.headers.get(column, column),
        )

    def require(self, rule: pl.Expr, column: str | None, problem: str, remedy: str) -> None:
        """Raise for the first row where `rule` is false. `{value}` in the problem stands for its cell."""
        broken = self.frame.filter(~rule)
        if broken.height:
            value = self._shown(broken, column) if column in broken.columns else "the value"
            problem = problem.replace("{value}", value).rstrip(".") + further_rows(broken["row"])
            raise self.error(problem, remedy, broken["row"][0], column)

    def require_unique(self, columns: Sequence[str], remedy: str) -> None:
        repeats = self.frame.filter(~pl.struct(columns).is_first_distinct())
        if repeats.height:
            first = self.frame.join(repeats.head(1), on=list(columns), how="semi", nulls_equal=True)[
                "row"
            ].min()
            key = ", ".join(f"{name} {self._shown(repeats, name)}" for name in columns if self.has(name))
            problem = f"This row is a duplicate of row {first}: both have {key}{further_rows(repeats['row'])}"
            raise self.error(problem, remedy, repeats["row"][0], columns[0] if len(columns) == 1 else None)

    def _shown(self, rows: pl.DataFrame, column: str | None) -> str:
        if column is None or any(field.confidential and field.name == column for field in self.layout.fields):
            return "(withheld)"
        value = rows[column][0]
        if isinstance(value, str):
            return repr(value[:60])
        return "(empty)" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def read_table(
    folder: Path, source: TableSource, layout: Layout, unit: str = "kg", only: RowChoice | None = None
) -> SourceTable:
    """Masses come in `unit` and lengths in mm. Empty rows, titles and notes under the table are left out.

    So are the rows that `only` does not want, whose cells are not judged.
    """
    with _opened(folder, source) as (file, reader):
        header = find_header(file, reader, [layout])
        found = find_columns(file, header, layout)
        others = _other_columns(header, layout, found, source) if layout.keep_others else {}
        fields = [field for field in layout.fields if field.name in found]
        units = {
            field.name: _unit(file, header, field, found[field.name][0]) for field in fields if field.has_unit
        }
        wanted = found | others
        positions = {match.position for matches in wanted.values() for match in matches}
        cells = reader.read(header, sorted(positions))
    if cells.rows.is_empty() and not layout.may_be_empty:
        raise file.error("There are no rows below the header", "Export the table again.", header.row)
    fields += [Field(name, "number", nullable=True, confidential=layout.confidential) for name in others]
    columns = {field.name: _column(file, field, wanted[field.name], cells, layout) for field in fields}
    if cells.guessed and (encoding := better_encoding(list(columns.values()), cells.guessed)):
        return read_table(folder, source.model_copy(update={"encoding": encoding}), layout, unit, only)
    for column in columns.values():
        refuse_totals(column)
    converter = Converter({name: columns[name] for name in found}, header.preview.delimiter)
    rows = cells.rows
    if only and only[0] in columns:
        kept = only[1](converter.typed(columns[only[0]]))
        rows = rows.filter(kept)
        columns = {name: replace(each, raw=each.raw.where(kept), rows=rows) for name, each in columns.items()}
    typed = {}
    for field in layout.fields:
        if field.name not in found:
            typed[field.name] = pl.repeat(None, len(rows), dtype=_DTYPES[field.type], eager=True)
        elif field.has_unit:
            factor = (
                mass_factor(units[field.name], unit)
                if field.type == "mass"
                else MM_PER_UNIT[units[field.name]]
            )
            typed[field.name] = converter.typed(columns[field.name]) * factor
        else:
            typed[field.name] = converter.typed(columns[field.name])
    typed |= {name: converter.inferred(columns[name]) for name in others}
    headers = {name: column.header for name, column in columns.items()}
    unread = tuple(name for at, name in enumerate(header.names) if name and at not in positions)
    for problem, remedy, name in lookalikes(layout, set(found), unread):
        doubt(problem, remedy, file=source.file, row=header.row, column=name)
    return SourceTable(
        pl.DataFrame(typed | {"row": rows}), source.file, layout, headers, units, header.row, unread
    )


def read_header(folder: Path, source: TableSource, layouts: Sequence[Layout] = ()) -> tuple[str, ...]:
    """The column names, from the row that best suits one of `layouts`."""
    with _opened(folder, source) as (file, reader):
        return find_header(file, reader, layouts).names


def read_grid(folder: Path, source: TableSource) -> Grid:
    """Every cell of a small table that may have no header, as text."""
    with _opened(folder, small(source)) as (file, reader):
        return grid_of(file, reader)


def small(source: Source) -> Source:
    """With the lower size limit of a yearly series or a grid, unless the user has set one."""
    return source.model_copy(update={"max_mb": source.max_mb or MAX_SMALL_MB})


def table_files(folder: Path, subfolder: str) -> tuple[str, ...]:
    """The tables in a folder of the project, without hidden files and Excel's lock files."""
    path = Path(folder) / subfolder
    if not path.is_dir():
        raise DataError(
            "There is no such folder", "Paths are relative to the project folder.", file=subfolder
        )
    return tuple(
        (Path(subfolder) / file.name).as_posix()
        for file in sorted(path.iterdir())
        if file.is_file() and file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
    )


@contextmanager
def _opened(folder: Path, source: TableSource) -> Iterator[tuple[UserFile, Format]]:
    """The format is told from the content: exports often carry the wrong suffix."""
    try:
        file = UserFile.find(folder, source)
        start = file.start()
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            yield file, Workbook(file)
        else:
            yield file, Parquet(file) if start.startswith(b"PAR1") else Delimited(file)
    except OSError as error:
        remedy = "Check its permissions, and that no other program has it locked."
        raise DataError(f"The file cannot be read: {error.strerror}", remedy, file=source.file) from None


def _unit(file: UserFile, header: Header, field: Field, match: Match) -> str:
    unit = match.unit or (file.source.mass_unit if field.type == "mass" else file.source.length_unit)
    if unit is None:
        suffixes = "_kg, _t, _lb, _klb or _mlb" if field.type == "mass" else "_mm, _cm or _in"
        remedy = f"End the name in {suffixes}, or set `{field.type}_unit` beside the file name."
        raise file.error("The column's name does not give its unit", remedy, header.row, match.header)
    return unit


def _other_columns(
    header: Header, layout: Layout, found: dict[str, list[Match]], source: TableSource
) -> dict[str, list[Match]]:
    taken = {match.position for matches in found.values() for match in matches}
    renamed = {
        at: ours for ours, theirs in source.columns.items() for at in positions_of(theirs, header.names)
    }
    reserved = {"row", *(field.name for field in layout.fields)}
    others: dict[str, list[Match]] = {}
    for position, cell in enumerate(header.names):
        name = "_".join(words(renamed.get(position, cell)))
        if name and position not in taken:
            while name in reserved or name in others:
                name += "_2"
            others[name] = [Match(position, cell)]
    return others


def _column(file: UserFile, field: Field, matches: list[Match], cells: Cells, layout: Layout) -> FileColumn:
    """The field's column. A doubled one is accepted only if both hold the same."""
    first, *doubles = (
        FileColumn(file, field, match.header, cells.columns[match.position], cells.rows, layout.confidential)
        for match in matches
    )
    for double in doubles:
        rows = cells.rows.filter(first.raw.by_row(first.text).ne_missing(double.raw.by_row(double.text)))
        if len(rows):
            problem = f"Two columns have this name, and they differ here{further_rows(rows)}"
            raise file.error(problem, "Rename or delete one of them.", rows[0], first.header)
    return first
