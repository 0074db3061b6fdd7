"""A table as a page prints it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from ..formats import number, percent, short_number

LISTED_RISKS = [step / 20 for step in range(1, 11)]
_PHONE_CHARACTERS = 42


@dataclass(frozen=True)
class Listing:
    """The `marked` rows are bad news, and the `chosen` ones are those that the summary quotes.

    A `folded` table opens on request, and is not printed until it is.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    note: str = ""
    marked: frozenset[int] = frozenset()
    chosen: frozenset[int] = frozenset()
    folded: bool = False

    @property
    def is_wide(self) -> bool:
        """Whether it is too wide for a phone, where each row then becomes a block of its own."""
        narrowest = (
            max(
                1.15 * max(map(len, name.split()), default=0),
                *map(_narrowest, column),
            )
            for name, *column in zip(self.header, *self.rows, strict=True)
        )
        return sum(width + 2 for width in narrowest) > _PHONE_CHARACTERS

    def cells(self, row: Sequence[str]) -> list[tuple[str, str, str]]:
        """Each cell's column, kind and text. A long text may break anywhere, and a short one not at all."""
        return [
            (name, "n" if is_number else _kind(text), text)
            for name, is_number, text in zip(self.header, self.numeric, row, strict=True)
        ]


def _kind(text: str) -> str:
    return "long" if len(text) > 32 else "short" if len(text) < 13 else "words"


def _narrowest(text: str) -> int:
    """In characters, as the style sheet lets it break."""
    return {"long": 26, "short": len(text)}.get(_kind(text), max(map(len, text.split()), default=0))


def listing(
    title: str,
    frame: pl.DataFrame,
    headers: Mapping[str, str] | None = None,
    *,
    note: str = "",
    marked: pl.Expr | None = None,
    chosen: pl.Expr | None = None,
    percents: Sequence[str] = (),
    folded: bool = False,
) -> Listing:
    """`headers` chooses the columns and names them. One with nothing in it is left out."""
    named = headers or {name: name for name in frame.columns}
    columns = [frame[name] for name in named if any(value not in (None, "") for value in frame[name])]
    cells = [_texts(column, column.name in percents) for column in columns]
    return Listing(
        title,
        [named[column.name] for column in columns],
        list(zip(*cells, strict=True)),
        [column.dtype.is_numeric() for column in columns],
        note,
        _places(frame, marked),
        _places(frame, chosen),
        folded,
    )


def _places(frame: pl.DataFrame, wanted: pl.Expr | None) -> frozenset[int]:
    return frozenset() if wanted is None else frozenset(frame.with_row_index("place").filter(wanted)["place"])


def from_rows(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], **options: Any) -> Listing:
    frame = pl.DataFrame(rows, schema=list(header), orient="row", infer_schema_length=None)
    return listing(title, frame, **options)


def _texts(column: pl.Series, as_percent: bool) -> list[str]:
    if as_percent:
        write = percent
    elif column.dtype.is_float():
        write = short_number if (column.drop_nulls() % 1 == 0).all() else _to_four_figures
    elif column.dtype == pl.Boolean:
        write = ("no", "yes").__getitem__
    elif column.dtype.is_integer() and "year" not in column.name.lower():
        write = "{:,}".format
    else:
        write = str
    return ["" if value is None else write(value) for value in column.to_list()]


def _to_four_figures(value: float) -> str:
    return number(value, 4 if abs(value) >= 1 else 3)
