"""A caller's Polars or pandas frame, as a Polars frame."""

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
