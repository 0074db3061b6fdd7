"""Dates as people write them. The order of day and month is taken from the values, never guessed."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

ORDERS = ("mdy", "dmy", "ymd")
FIRST_TWO_DIGIT_YEAR = 1948  # when Hawaii's fisher reports begin

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ZONE = r"(?:Z|[A-Z]{3,4}|[+-]\d{2}:?(?:\d{2})?)"
_TIME = rf"(?i)(?:[T ,:]+| at )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?{_ZONE}?$"
_UTC_TIME = (
    r"(?i)(?:[T ,]|\d{4}:)(?<hour>\d\d?):(?<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?<half>[AP]M)? ?"
    r"(?:Z|UTC|GMT|[+-]00(?::?00)?)$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +")
_NUMERIC = re.compile(r"([0-9]{1,4})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{1,4})")
_SERIAL = re.compile(r"([1-7][0-9]{4})(?:[.,][0-9]+)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else FIRST_TWO_DIGIT_YEAR + (int(year) - FIRST_TWO_DIGIT_YEAR) % 100
    try:
        return date(number, int(month), int(day))
    except ValueError:
        return None


def _with_month_name(text: str, order: str) -> date | None:
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b", "", text))
    names, numbers = [part for part in parts if part.isalpha()], [part for part in parts if part.isdigit()]
    if len(names) != 1 or len(numbers) != 2 or len(names[0]) < 3:
        return None
    month = next((at for at, name in enumerate(_MONTHS, 1) if name.startswith(names[0])), 0)
    year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4)
    day, year = reversed(numbers) if year_first else numbers
    return _date(year, month, day)


def to_date(text: str, order: str) -> date | None:
    """The date, or None. `order` matters only where the spelling leaves it open."""
    text = _WEEKDAY.sub("", text.lower())
    if numeric := _NUMERIC.fullmatch(text):
        order = "ymd" if len(numeric[1]) == 4 else order
        part = dict(zip(order, numeric.group(1, 3, 4), strict=True))
        return _date(part["y"], part["m"], part["d"])
    if re.fullmatch(r"(?:19|20)[0-9]{6}(?:\.0+)?", text):
        return _date(text[:4], text[4:6], text[6:8])
    if serial := _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(int(serial[1]))
    return _with_month_name(text, order)


@dataclass(frozen=True)
class DateReadings:
    """One column's text, read in each order that suits the most values."""

    by_order: dict[str, pl.Series]

    @classmethod
    def of(cls, text: pl.Series, stated: str | None) -> "DateReadings":
        days = text.str.normalize("NFKC").str.replace(_TIME, "")
        iso = days.str.extract(r"^([0-9]{4}-[0-9]{2}-[0-9]{2})$").str.to_date("%Y-%m-%d", strict=False)
        others = days.filter(iso.is_null()).drop_nulls().unique()
        if others.is_empty():
            return cls(dict.fromkeys([stated] if stated else ORDERS, iso))
        by_order = {}
        for order in [stated] if stated else _customary_orders(others):
            dates = pl.Series([to_date(day, order) for day in others], dtype=pl.Date)
            by_order[order] = iso.fill_null(days.replace_strict(others, dates, default=None))
        fewest = min(dates.null_count() for dates in by_order.values())
        return cls({order: dates for order, dates in by_order.items() if dates.null_count() == fewest})


def utc_minutes(text: pl.Series) -> pl.Series:
    """The minutes since midnight of each time that is written in UTC, and null for the rest."""
    parts = text.str.extract_groups(_UTC_TIME).struct.unnest()
    hour, half = pl.col("hour").cast(pl.Int64, strict=False), pl.col("half").str.to_uppercase()
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "PM"))
    return parts.select(60 * hour + pl.col("minute").cast(pl.Int64, strict=False)).to_series()


def local_dates(days: pl.Series, minutes: pl.Series, zone: str) -> pl.Series:
    """The date in `zone` at these UTC days and times. A day with no such time stays."""
    instant = (pl.col("day").cast(pl.Datetime) + pl.duration(minutes="minutes")).dt.replace_time_zone("UTC")
    frame = pl.DataFrame({"day": days, "minutes": minutes})
    return frame.select(instant.dt.convert_time_zone(zone).dt.date().fill_null(pl.col("day"))).to_series()


def _customary_orders(text: pl.Series) -> tuple[str, ...]:
    """A short year comes first only in dates of figures joined by hyphens, such as 20-03-04."""
    return ORDERS if text.str.contains(r"^\d{2}-\d{2}-\d{2}$").any() else ORDERS[:2]
