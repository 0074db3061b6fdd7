"""A caller's Polars or pandas frame, as a Polars frame, and the checks on its cells."""

import sys
from typing import Any

import polars as pl

from .errors import DataError


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # Whoever holds a pandas frame has imported it.
    return isinstance(value, (pl.DataFrame, pl.LazyFrame, *([pandas.DataFrame] if pandas else [])))


def as_polars(frame: Any, name: str) -> pl.DataFrame:
    """NaN is an empty cell, as it is to pandas, and a pandas index that has a name is a column."""
    try:
        if isinstance(frame, pl.LazyFrame):
            frame = frame.collect()
        elif is_frame(frame) and not isinstance(frame, pl.DataFrame):
            if named := [level for level in frame.index.names if level and level not in frame.columns]:
                frame = frame.reset_index(named)
            # A column of numbers with a word among them goes on as text, so that the word's row is reported.
            mixed = {column: "string" for column, kind in frame.dtypes.items() if kind.name == "object"}
            frame = frame.astype(mixed).rename(columns=str)
        frame = pl.DataFrame(frame)
        if unfit := [column for column, kind in frame.schema.items() if kind.is_nested() or kind.is_object()]:
            raise DataError("It holds lists or objects", "Give one value a cell.", file=name, column=unfit[0])
        return frame.fill_nan(None)
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        remedy = "Give a Polars or pandas frame whose columns have different names."
        raise DataError(f"It cannot be read as a table: {error}", remedy, file=name) from None


class GivenFrame:
    """A caller's frame. Messages count its rows from 0, as Polars and pandas do."""

    def __init__(self, frame: Any, name: str) -> None:
        self.frame, self.name = as_polars(frame, f"{name} frame"), name
        if self.frame.is_empty():
            raise DataError(f"the {name} frame has no rows", "Give it a row for each year.")

    def column_named(self, stem: str) -> str:
        """The one column called `stem`, or `stem` and then a unit."""
        found = (
            [stem]
            if stem in self.frame.columns
            else [c for c in self.frame.columns if c.startswith(f"{stem}_")]
        )
        if len(found) != 1:
            raise DataError(
                f"the {self.name} frame needs one column '{stem}'",
                f"Its columns are: {', '.join(self.frame.columns)}.",
            )
        return found[0]

    def numbers(self, column: str, *, required: bool = True, positive: bool = False) -> pl.Series:
        if column not in self.frame.columns and not required:
            return pl.Series([None] * self.frame.height, dtype=pl.Float64)
        given = self.frame[self.column_named(column)]
        values = given.cast(pl.Float64, strict=False)
        self.require(values.is_not_null() | given.is_null(), column, "is not a number")
        values = values.fill_nan(None)
        self.require(values.is_not_null() | (not required), column, "is missing")
        in_range = values.is_finite() & (values > 0 if positive else values >= 0)
        self.require(
            in_range, column, f"is not a finite number{' above 0' if positive else ', or is negative'}"
        )
        return values

    def years(self) -> pl.Series:
        years = self.numbers("year")
        self.require(years == years.round(), "year", "is not a whole year")
        return years.cast(pl.Int64)

    def require(self, holds: pl.Series, column: str, problem: str) -> None:
        if len(failing := (~holds).arg_true()):
            raise DataError(
                f"the value in row {failing[0]} of the {self.name} frame {problem}",
                "Correct that row.",
                column=column,
            )
