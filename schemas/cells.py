"""Settings and small frames of any shape, stored without loss in a table of one shape: a row for each cell."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from .keys import Stage
from .tables.spec import POLARS_TYPES, YEAR, Column, Table

SETTINGS = "settings"
_DECLARATION = -1
_COLUMNS = (
    Column("input", "text", "The table that this cell belongs to, or `settings`"),
    Column("row", "integer", "Row of that table, from 0; -1 gives a column's place and type", minimum=-1),
    Column("field", "text", "Column of that table, or the name of a setting"),
    replace(YEAR, nullable=True, minimum=None, maximum=None, description="Year of the row, where it has one"),
    Column("value", "number", "The cell, if it is a number or a flag", nullable=True),
    Column("text", "text", "The cell, if it is text; a setting, as JSON", nullable=True),
)
_SCHEMA = {column.name: POLARS_TYPES[column.type] for column in _COLUMNS}


def cell_table(name: str, stage: Stage, description: str) -> Table:
    return Table(name, stage, description, _COLUMNS, key=("input", "row", "field"))


def flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as (dotted name, value). A table whose own names hold a dot stays whole."""
    for name, value in settings.items():
        if isinstance(value, Mapping) and value and not any("." in str(inner) for inner in value):
            yield from flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def to_cells(settings: Mapping[str, Any], frames: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for name, value in flatten(settings):
        number = float(value) if isinstance(value, int | float) else None
        rows.append((SETTINGS, 0, name, None, number, json.dumps(value, sort_keys=True, allow_nan=False)))
    for name, frame in frames.items():
        rows.extend(_frame_cells(name, frame))
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row")


def from_cells(cells: pl.DataFrame) -> tuple[dict[str, Any], dict[str, pl.DataFrame]]:
    """The settings and frames that `to_cells` was given."""
    inputs = {
        str(name): part for (name,), part in cells.sort("input", "row").group_by("input", maintain_order=True)
    }
    settings: dict[str, Any] = {}
    for field, text in inputs.pop(SETTINGS, cells.clear()).sort("field").select("field", "text").iter_rows():
        *path, last = field.split(".")
        table = settings
        for name in path:
            table = table.setdefault(name, {})
        table[last] = json.loads(text)
    return settings, {name: _frame(part) for name, part in inputs.items()}


def _type_of(dtype: pl.DataType) -> str:
    if dtype == pl.Boolean:
        return "flag"
    if dtype.is_integer():
        return "integer"
    return "number" if dtype.is_numeric() or dtype == pl.Null else "text"


def _frame_cells(name: str, frame: pl.DataFrame) -> Iterator[tuple[Any, ...]]:
    has_years = "year" in frame.columns and frame["year"].dtype.is_integer()
    years = frame["year"].to_list() if has_years else [None] * frame.height
    for place, column in enumerate(frame):
        kind = _type_of(column.dtype)
        yield name, _DECLARATION, column.name, None, float(place), kind
        cells = column.cast(pl.String if kind == "text" else pl.Float64)
        for row, (year, cell) in enumerate(zip(years, cells.to_list(), strict=True)):
            yield name, row, column.name, year, *((None, cell) if kind == "text" else (cell, None))


def _frame(cells: pl.DataFrame) -> pl.DataFrame:
    declared = cells.filter(pl.col("row") == _DECLARATION).sort("value")
    columns = []
    for field, kind in declared.select("field", "text").iter_rows():
        own = cells.filter(pl.col("row") != _DECLARATION, pl.col("field") == field)
        columns.append(own["text" if kind == "text" else "value"].cast(POLARS_TYPES[kind]).alias(field))
    return pl.DataFrame(columns)
