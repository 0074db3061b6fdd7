"""A small table as bare cells, for layouts that may have no header."""

from dataclasses import dataclass, replace

import polars as pl

from ...schemas.doubts import doubt
from ...schemas.errors import DataError
from .cells import Format, Preview
from .notes import LAST_ROWS, first_note
from .numbers import MARKS, Readings, guessed_mark
from .streams import UserFile
from .values import IF_MISSING, tidy


@dataclass(frozen=True)
class Grid:
    """Each row that is not empty, with its number in the file. An empty cell is None."""

    file: str
    rows: list[tuple[int, list[str | None]]]
    numbers: dict[str, float]
    doubtful: frozenset[str] = frozenset()

    def is_number(self, text: str | None) -> bool:
        return text in self.numbers or text in self.doubtful

    def number(self, text: str | None, row: int) -> float | None:
        if text in self.doubtful:
            problem = f"{text!r} is ambiguous: its separator may mark decimals or thousands"
            raise DataError(problem, 'Set decimal = "." or decimal = ",".', file=self.file, row=row)
        if text is not None and text not in self.numbers:
            remedy = f"Write a plain number, without words or units. {IF_MISSING}"
            raise DataError(f"{text[:60]!r} is not a number", remedy, file=self.file, row=row)
        return None if text is None else self.numbers[text]


def grid_of(file: UserFile, reader: Format) -> Grid:
    previews = [preview for preview in reader.previews(None) if preview.rows]
    if not previews:
        raise file.error("There is no table in the file: it is empty", "Export the table again.")
    if len(previews) > 1 and previews[0].sheet is not None:
        names = ", ".join(f"'{preview.sheet}'" for preview in previews)
        raise file.error(f"Several sheets have content: {names}", "Set `sheet` beside the file name.")
    preview = _best_split(file, previews)
    if notes := first_note(file, preview.rows[-LAST_ROWS:]):
        preview = replace(preview, rows=[row for row in preview.rows if row[0] < notes])
    text = _text(preview, file)
    readings = Readings.of(text)
    stored_as_numbers = "." if preview.delimiter is None else None
    mark = file.source.decimal if preview.delimiter else stored_as_numbers
    if not (mark := mark or readings.shown_mark):
        mark, doubtful = readings.customary_mark(preview.delimiter), readings.text.filter(readings.doubtful)
        if mark and len(doubtful) and (guess := guessed_mark(doubtful[0], mark, preview.delimiter)):
            doubt(*guess, file=file.source.file)
    values = readings.by_mark[mark or "."]
    known = values.is_finite().fill_null(False)
    cells = iter(text)
    return Grid(
        file.source.file,
        [(number, [next(cells) for _ in row]) for number, row in preview.rows],
        dict(zip(text.filter(known), values.filter(known), strict=True)),
        frozenset(() if mark else text.filter(readings.doubtful)),
    )


def _text(preview: Preview, file: UserFile) -> pl.Series:
    cells = pl.Series([cell for _, row in preview.rows for cell in row], dtype=pl.String)
    return tidy(cells, file.source.missing, is_text=False)


def _best_split(file: UserFile, previews: list[Preview]) -> Preview:
    """The delimiter that leaves the greatest share of numbers. A comma, which may be decimal, loses a tie."""

    def merit(preview: Preview) -> tuple[bool, float, bool]:
        start = Preview(preview.rows[:200])
        readings = Readings.of(_text(start, file))
        share = max(readings.by_mark[mark].count() for mark in MARKS) / max(1, readings.text.count())
        splits = sum(len(row) > 1 for _, row in start.rows) > len(start.rows) / 2
        return share > 0.5 and splits, share, preview.delimiter != ","

    return max(previews, key=merit)
