"""The pandera schema of each table, checked before any write."""

from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from ..errors import DataError
from .spec import POLARS_TYPES, Column, Table

if TYPE_CHECKING:
    import pandera.polars as pa


def ordered(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """A frame that is in order already is not copied: a source table may take a gigabyte."""
    order = frame.select(pl.arg_sort_by(list(table.key) or frame.columns, maintain_order=True)).to_series()
    return frame if order.is_sorted() else frame[order]


def validated(table: Table, frame: pl.DataFrame | None) -> pl.DataFrame:
    """The frame with the table's columns, types and order, or a `DataError` that lists what is wrong."""
    import pandera.errors

    if frame is None or frame.is_empty():
        return table.empty()
    absent = [column.name for column in table.columns if column.nullable and column.name not in frame.columns]
    frame = frame.with_columns(pl.lit(None).alias(name) for name in absent)
    frame = frame.cast(
        {name: dtype for name, dtype in table.dtypes.items() if _widens(frame.schema.get(name), dtype)}
    )
    try:
        pandera_schema(table).validate(frame, lazy=True)
    except pandera.errors.SchemaErrors as errors:
        raise DataError(
            f"The computed table `{table.name}` breaks its schema: {_describe(table, errors.failure_cases)}",
            "Nothing was stored. Look for extreme values in the inputs and settings of this step.",
        ) from None
    return ordered(table, frame.select(list(table.dtypes)))


@cache
def pandera_schema(table: Table) -> "pa.DataFrameSchema":
    import pandera.polars as pa

    columns = {
        column.name: pa.Column(POLARS_TYPES[column.type], _value_checks(column), nullable=column.nullable)
        for column in table.columns
    }
    return pa.DataFrameSchema(columns, strict=True, unique=list(table.key) or None, name=table.name)


def _widens(given: pl.DataType | None, wanted: pl.DataType) -> bool:
    """Whether a cast loses nothing. Any other mismatch is left for the schema to refuse."""
    if given is None:
        return False
    if given == pl.Null or (given.is_integer() and wanted.is_numeric()):
        return True
    return (given.is_float() and wanted.is_float()) or (
        given in (pl.Categorical, pl.Enum) and wanted == pl.String
    )


def _value_checks(column: Column) -> "list[pa.Check]":
    """One check for all of a column's rules: pandera's cost is by the check, not by the row."""
    import pandera.polars as pa

    value = pl.col(column.name)
    rules: dict[str, pl.Expr] = {}
    if column.type == "number":
        rules["finite"] = value.is_finite()
    if column.type == "numbers":
        rules["finite"] = value.list.sum().is_finite()
    if column.minimum is not None:
        rules[f">= {column.minimum}"] = value >= column.minimum
    if column.maximum is not None:
        rules[f"<= {column.maximum}"] = value <= column.maximum
    if column.above is not None:
        rules[f"> {column.above}"] = value > column.above
    if column.choices is not None:
        rules[f"one of {', '.join(column.choices)}"] = value.is_in(list(column.choices))
    if not rules:
        return []
    holds = pl.all_horizontal(rules.values()).fill_null(True)
    return [pa.Check(lambda data: data.lazyframe.select(holds), error=" and ".join(rules), ignore_na=False)]


def _describe(table: Table, cases: pl.DataFrame) -> str:
    faults = []
    for (column, check), rows in cases.group_by("column", "check", maintain_order=True):
        example = "" if table.confidential else f", such as {str(rows['failure_case'][0])[:80]}"
        faults.append(f"`{column}` fails '{check}' {rows.height} time(s){example}")
    return "; ".join(faults[:5])
