"""What every file format gives: a look at its first rows, then chosen columns as text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import polars as pl

PREVIEW_ROWS = 60

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Preview:
    """The first rows that are not empty, of one sheet or as split by one delimiter."""

    rows: list[Row]
    sheet: str | None = None
    delimiter: str | None = None


@dataclass(frozen=True)
class Header:
    preview: Preview
    row: int
    names: tuple[str, ...]


@dataclass(frozen=True)
class RawColumn:
    """Row i holds `values[codes[i]]`, so that a value repeated in a million rows is stored and parsed once.

    Without `codes` there is a value for each row. `numbers` holds the values that the file stored as numbers.
    """

    values: pl.Series
    codes: pl.Series | None = None
    numbers: pl.Series | None = None

    def by_row(self, values: pl.Series) -> pl.Series:
        return values if self.codes is None else values.gather(self.codes)

    def where(self, kept: pl.Series) -> "RawColumn":
        numbers = None if self.numbers is None else self.by_row(self.numbers).filter(kept)
        return RawColumn(self.by_row(self.values).filter(kept), None, numbers)


def distinct_and_codes(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The column's distinct values, and where each of its own stands among them."""
    distinct = column.unique(maintain_order=True)
    lookup = distinct.to_frame("value").with_row_index("code")
    found = column.to_frame("value").join(lookup, "value", "left", nulls_equal=True, maintain_order="left")
    return distinct, found["code"]


@dataclass(frozen=True)
class Cells:
    """Columns by their position in the header, and each row's number in the file."""

    rows: pl.Series
    columns: dict[int, RawColumn] = field(default_factory=dict)
    guessed: frozenset[str] = frozenset()  # characters that rest on a guess at the code page


class Format(Protocol):
    def previews(self, rows: int | None) -> list[Preview]:
        """Each way of reading the file, as far as `rows` rows."""
        ...

    def read(self, header: Header, positions: Sequence[int]) -> Cells:
        """These columns, in every row below the header that is not empty."""
        ...
