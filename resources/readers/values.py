"""From a file's text to typed columns. A cell that cannot be read for certain is refused."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...schemas.doubts import doubt, mention
from ...schemas.errors import DataError
from .cells import RawColumn
from .dates import DateReadings, local_dates, utc_minutes
from .layout import Field, squashed
from .notes import names_a_total
from .numbers import FOOTNOTED, MARKS, Readings, guessed_mark
from .spellings import folded, in_one_spelling
from .streams import UserFile
from .years import ending_year, marked_year

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "NaN", "\\N")
MISSING_UNLESS_TEXT = ("na", "n/a", "null", "nan", "nat", "none", ".")
IF_MISSING = "If it stands for a missing value, list it under `missing` beside the file name."
NUMERIC = ("integer", "number", "mass", "length")
_FLAGS = {
    **dict.fromkeys(("t", "true", "y", "yes", "1", "1.0"), True),
    **dict.fromkeys(("f", "false", "n", "no", "0", "0.0"), False),
}
_SPREADSHEET_ERROR = r"^#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#+)$"
_YEARS = ("year", "fishing_year")
_LARGEST_EXACT = 2.0**53


def tidy(text: pl.Series, missing: tuple[str, ...] = (), is_text: bool = True) -> pl.Series:
    """Trimmed text in one Unicode form, null where it spells a missing value."""
    cell = pl.col("text").str.replace_all("[\x00\u200b]", "").str.replace_all("[\xa0\u202f]", " ")
    frame = text.to_frame("text").select(cell.str.strip_chars().str.normalize("NFC"))
    absent = pl.col("text").is_in(MISSING + missing)
    if not is_text:
        absent |= pl.col("text").str.to_lowercase().is_in(MISSING_UNLESS_TEXT)
    return frame.select(pl.when(~absent).then("text")).to_series()


def further_rows(rows: pl.Series) -> str:
    """Words for the rows, after the first, that have the same fault."""
    if len(rows) < 2:
        return ""
    more = f" and {len(rows) - 6:,} more" if len(rows) > 6 else ""
    return f" (likewise row{'s' * (len(rows) > 2)} {', '.join(map(str, rows[1:6]))}{more})"


@dataclass(frozen=True)
class FileColumn:
    """One field's cells. In a `guarded` table a stray word may be a name, so messages leave words out."""

    file: UserFile
    field: Field
    header: str
    raw: RawColumn
    rows: pl.Series
    guarded: bool = False

    @cached_property
    def text(self) -> pl.Series:
        return tidy(self.raw.values, self.file.source.missing, self.field.type in ("text", "code"))

    @cached_property
    def readings(self) -> Readings:
        """Of the cells that the file holds as text."""
        stored = self.raw.numbers
        return Readings.of(self.text if stored is None else self.text.set(stored.is_not_null(), None))

    @cached_property
    def dates(self) -> DateReadings:
        return DateReadings.of(self.text, self.file.source.date_order)

    def refuse(self, bad: pl.Series, problem: str, remedy: str) -> None:
        """Raise for the first row whose value is `bad`. `{value}` in the problem stands for the cell."""
        if not bad.any():
            return
        where = self.raw.by_row(bad.fill_null(False))
        rows = self.rows.filter(where)
        raise self._error(self.raw.by_row(self.text).filter(where)[0], rows, problem, remedy)

    def _error(self, value: str | None, rows: pl.Series, problem: str, remedy: str) -> DataError:
        if value and squashed(value) == squashed(self.header):
            problem, remedy = "The header is repeated here", "Delete this row."
        elif value and names_a_total(value):
            problem, remedy = "This is a row of totals", "Delete it: the table must hold only its own rows."
        hidden = self.field.confidential or (self.guarded and re.search(r"[^\W\d]{4}", value or ""))
        shown = "The value" if hidden or value is None else repr(value[:60])
        problem = problem.replace("{value}", shown) + further_rows(rows)
        return self.file.error(problem, remedy, rows[0], self.header)

    def first(self, where: pl.Series) -> tuple[str, int]:
        """The text and the row of the first cell for which `where` holds."""
        at = self.raw.by_row(where.fill_null(False)).arg_true()[0]
        return self.raw.by_row(self.text)[at], self.rows[at]

    def doubt(self, problem: str, remedy: str, row: int) -> None:
        doubt(problem, remedy, file=self.file.source.file, row=row, column=self.header)

    def refuse_unread(self, values: pl.Series, problem: str, remedy: str) -> None:
        self.refuse(values.is_null() & self.text.is_not_null(), problem, remedy)


class Converter:
    """Types the columns of one file, which settle one another's decimal mark and date order."""

    def __init__(self, columns: Mapping[str, FileColumn], delimiter: str | None) -> None:
        self.delimiter = delimiter
        marks = {column.readings.shown_mark for column in columns.values() if column.field.type in NUMERIC}
        self.marks = marks - {None}
        self.date_columns = [column for column in columns.values() if column.field.type == "date"]

    def typed(self, column: FileColumn) -> pl.Series:
        """A value for each row."""
        kind = column.field.type
        convert = {"text": self._text, "code": self._code, "flag": self._flag, "date": self._date}
        values = convert.get(kind, self._number)(column)
        if kind == "integer":
            whole = (values == values.round()) & (values.abs() < _LARGEST_EXACT)
            column.refuse(~whole, "{value} is not a whole number", "Correct it.")
            values = values.cast(pl.Int64)
        if not column.field.nullable:
            column.refuse(
                values.is_null(), "The value is missing", "Fill it in, or delete a row of units or notes."
            )
        return column.raw.by_row(_within_choices(column, values))

    def inferred(self, column: FileColumn) -> pl.Series:
        """An undeclared column: numbers if every cell is one, and otherwise text."""
        readings = column.readings
        readable = any(numbers.count() == readings.text.count() for numbers in readings.by_mark.values())
        is_key = column.text.str.contains(r"^(?:0[0-9]|[0-9]{16})").any()
        if is_key or not readable or not column.text.count():
            text = tidy(column.raw.values, column.file.source.missing)
            return column.raw.by_row(in_one_spelling(text, column.raw.codes))
        values = self._number(column)
        whole = ((values == values.round()) & (values.abs() < _LARGEST_EXACT)).all()
        return column.raw.by_row(values.cast(pl.Int64) if whole else values)

    def _mark(self, column: FileColumn) -> str | None:
        of_file = next(iter(self.marks)) if len(self.marks) == 1 else None
        return column.file.source.decimal or column.readings.shown_mark or of_file

    def _number(self, column: FileColumn) -> pl.Series:
        readings = column.readings
        mark = self._mark(column) or readings.customary_mark(self.delimiter)
        if mark is None:
            problem = "{value} is ambiguous: its separator may mark decimals or thousands"
            column.refuse(
                readings.doubtful, problem, 'Set decimal = "." or decimal = "," beside the file name.'
            )
        elif not self._mark(column) and column.field.type != "integer" and readings.doubtful.any():
            value, row = column.first(readings.doubtful)
            if guess := guessed_mark(value.rstrip(" *†‡§"), mark, self.delimiter):
                column.doubt(*guess, row)
        mark = mark or "."
        (other,) = set(MARKS) - {mark}
        column.refuse(
            readings.only_with(other),
            f"{{value}} does not fit the decimal mark '{mark}' that this column is read with",
            f'Use one decimal mark throughout, or set decimal = "{other}".',
        )
        values = readings.by_mark[mark]
        if column.raw.numbers is not None:
            values = values.fill_null(column.raw.numbers.set(column.text.is_null(), None))
        if column.field.name in _YEARS:
            values = _with_labelled_years(column, values)
        if (marked := column.text.str.contains(FOOTNOTED)).any():
            _mention_marks(column, marked)
        remedy = (
            f"Write a plain number, without words or units; delete any row of units or notes. {IF_MISSING}"
        )
        column.refuse_unread(values, "{value} is not a number", remedy)
        column.refuse(~values.is_finite(), "{value} is not a finite number", "Correct it.")
        _require_range(column, values)
        return values

    def _text(self, column: FileColumn) -> pl.Series:
        broken = column.text.str.contains(_SPREADSHEET_ERROR)
        column.refuse(broken, "{value} is a spreadsheet error", "Mend the formula, or empty the cell.")
        return column.text

    def _code(self, column: FileColumn) -> pl.Series:
        text = self._text(column)
        column.refuse(
            text.str.contains(r"^[0-9][.,][0-9]{1,5}E\+(?:1[1-9]|2[0-9])$"),
            "{value} is a long key that a spreadsheet has rounded",
            "Export the table again with this column formatted as text.",
        )
        written_as_number = text.str.contains(
            r"^[0-9０-９][0-9０-９., ]*(?:[eE]\+[0-9]+)?$|^[0-9][.,][0-9]+[eE][0-9]+$"
        )
        odd = written_as_number & ~text.str.contains("^[0-9]+$")
        if odd.any():
            readings = Readings.of(text.set(~odd.fill_null(False), None))
            stored = column.raw.numbers is not None
            mark = "." if stored else column.file.source.decimal or readings.shown_mark or self._usual_mark()
            numbers = readings.by_mark[mark]
            whole = ((numbers == numbers.round()) & (numbers < _LARGEST_EXACT)).fill_null(False)
            text = numbers.set(~whole, None).cast(pl.Int64).cast(pl.String).fill_null(text)
        return in_one_spelling(text.str.replace(r"^0+([0-9]+)$", "$1"), column.raw.codes)

    def _usual_mark(self) -> str:
        return "," if self.marks == {","} or (not self.marks and self.delimiter == ";") else "."

    def _flag(self, column: FileColumn) -> pl.Series:
        values = column.text.str.to_lowercase().replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
        column.refuse_unread(
            values, "{value} is neither true nor false", f"Write T or F, Y or N, or 1 or 0. {IF_MISSING}"
        )
        return values

    def _date(self, column: FileColumn) -> pl.Series:
        by_order = column.dates.by_order
        agreed = [
            order for order in by_order if all(order in other.dates.by_order for other in self.date_columns)
        ]
        values, *rivals = (by_order[order] for order in agreed or by_order)
        column.refuse_unread(
            values,
            "{value} is not a date, or not in the same order of day and month as the rest",
            f"Write it as YYYY-MM-DD, or correct `date_order`. {IF_MISSING}",
        )
        for rival in rivals:
            column.refuse(
                values.ne_missing(rival),
                "{value} is ambiguous: nothing in the file tells the day from the month",
                'Set date_order = "mdy" (month first), "dmy" (day first) or "ymd" beside the file name.',
            )
        return _in_local_time(column, values)


def _in_local_time(column: FileColumn, days: pl.Series) -> pl.Series:
    """Times in UTC that are all midnight are plain dates, as databases export them."""
    minutes, zone = utc_minutes(column.text), column.file.source.time_zone
    if not (minutes > 0).any():
        return days
    if zone is None:
        column.doubt(
            "The times are in UTC, and their dates are taken as written, though the local day may be another",
            'Set time_zone = "Pacific/Guam", or wherever the records were made, beside the file name; '
            'or time_zone = "UTC" if the times are in fact local.',
            column.first(minutes > 0)[1],
        )
    return local_dates(days, minutes, zone) if zone else days


def _with_labelled_years(column: FileColumn, years: pl.Series) -> pl.Series:
    labels = column.text.set(years.is_not_null(), None)
    if not labels.count():
        return years
    distinct = labels.drop_nulls().unique()
    marked, ending = (
        labels.replace_strict(distinct, pl.Series(map(read, distinct), dtype=pl.Float64), default=None)
        for read in (marked_year, ending_year)
    )
    if marked.count():
        _mention_marks(column, marked.is_not_null())
    named_for = column.file.source.fishing_year
    if ending.count() and named_for is None:
        label, row = column.first(ending.is_not_null())
        column.doubt(
            f"{label!r} is read as {ending_year(label)}: a fishing year is named for the year in which it ends",
            'Set fishing_year = "end" beside the file name if the other files agree, or "start" for the year before.',
            row,
        )
    return years.fill_null(marked).fill_null(ending - int(named_for == "start"))


def _mention_marks(column: FileColumn, marked: pl.Series) -> None:
    rows = column.rows.filter(column.raw.by_row(marked.fill_null(False)))
    fact = f"The mark beside '{column.header}' in row {rows[0]} is passed over{further_rows(rows)}"
    mention(fact, file=column.file.source.file)


def _require_range(column: FileColumn, values: pl.Series) -> None:
    field = column.field
    remedy = f"Correct it. {IF_MISSING}"
    if field.minimum is not None:
        fault = "negative" if field.minimum == 0 else f"below {field.minimum:g}"
        column.refuse(values < field.minimum, f"{{value}} is {fault}", remedy)
    if field.above is not None:
        fault = "zero or negative" if field.above == 0 else f"not above {field.above:g}"
        column.refuse(values <= field.above, f"{{value}} is {fault}", remedy)
    if field.maximum is not None:
        column.refuse(values > field.maximum, f"{{value}} is above {field.maximum:g}", remedy)


def _within_choices(column: FileColumn, values: pl.Series) -> pl.Series:
    choices = column.field.choices
    if choices is None:
        return values
    spellings = dict(zip(folded(pl.Series(choices)), choices, strict=True))
    chosen = folded(values).replace_strict(spellings, default=None, return_dtype=pl.String)
    column.refuse_unread(chosen, "{value} is not a known value", f"Write one of: {', '.join(choices)}.")
    return chosen


def refuse_totals(column: FileColumn) -> None:
    """A row of totals under a column of text would pass for data."""
    if len(column.rows) > 1:
        last = len(column.rows) - 1 if column.raw.codes is None else column.raw.codes[-1]
        if names_a_total(column.text[last] or ""):
            column.refuse(column.text == column.text[last], "", "")
