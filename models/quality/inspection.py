"""What the checks are made of: the survey's tables, and one measurement with what is expected of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import polars as pl

from ...schemas.settings.quality import RowRule
from ...schemas.settings.survey import SURVEY_TABLES

YEARLY = ("source", "year")
LEAST_GRAVE_ROWS = 5  # fewer bad rows than this never make an error, however thin their year
# Stands for the table of any other kind of source, which has a year, `species_code` and `weight_kg`.
REPORTS = "reports"
_NAMED = (*SURVEY_TABLES, "purchases", "species_key", "group_members")
WEIGHT_COLUMNS = {
    "interviews": "total_kg",
    "catch_lines": "catch_kg",
    "supplied_expansion": "catch_kg",
    "purchases": "weight_kg",
    REPORTS: "weight_kg",
}


def kind_of(table: str) -> str:
    return table if table in _NAMED else REPORTS


class SurveyTables:
    """The source tables that have rows. Each gets a `source`, and fishing years count as `year`."""

    def __init__(self, tables: Mapping[str, pl.DataFrame]) -> None:
        self.frames = {
            name: frame.rename({"fishing_year": "year"}, strict=False).with_columns(
                pl.col("source") if "source" in frame else pl.lit(name).alias("source")
            )
            for name, frame in tables.items()
            if not frame.is_empty()
        }

    def __contains__(self, name: str) -> bool:
        return name in self.frames

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.frames[name]

    def among(self, *kinds: str) -> Iterator[tuple[str, pl.DataFrame]]:
        return ((name, self.frames[name]) for kind in kinds for name in self.frames if kind_of(name) == kind)

    def dated(self) -> Iterator[tuple[str, pl.DataFrame]]:
        return ((name, frame) for name, frame in self.frames.items() if "year" in frame)


@dataclass(frozen=True)
class Between:
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class OneOf:
    values: tuple[str, ...]


@dataclass(frozen=True)
class Inspection:
    """`cases` has a row for each thing judged: its `source` and `value`, and `year`, `file` and `row` if any.

    A null value is not judged. `finding` is formatted with the columns of a case that fails, so `cases`
    must hold no vessel or fisher. `grave` picks the failures that are errors; it sees a column `failed`.
    `effect` is the share of the year's catch that a failure may put at stake, by which alerts are ranked.
    A failure is the same finding from one delivery to the next while its columns `named_by` are the same.
    One that is `incidental` to its check can fail it, but is not enough to pass it.
    """

    table: str
    subject: str
    cases: pl.DataFrame
    expected: Between | OneOf
    finding: str
    grave: pl.Expr = field(default_factory=lambda: pl.lit(False))
    effect: pl.Expr = field(default_factory=lambda: pl.lit(0.0))
    named_by: tuple[str, ...] = (*YEARLY, "code", "record")
    incidental: bool = False

    @property
    def values(self) -> pl.Series:
        values = self.cases["value"]
        return values if isinstance(self.expected, OneOf) else values.cast(pl.Float64).fill_nan(None)


def rows_of(frame: pl.DataFrame, value: pl.Expr, *record: str, **shown: pl.Expr | str) -> pl.DataFrame:
    """One case for each row of a source table. Its `record` is what it holds, which stays as rows move."""
    place = [name for name in ("source", "year", "file", "row") if name in frame]
    return frame.select(*place, value=value, **shown).with_columns(
        record=pl.struct(record or ("value", *shown))
    )


def counted(frame: pl.DataFrame, *by: str) -> pl.DataFrame:
    """For each group, its `count` of rows and the `file` and `row` of the first."""
    by_file = frame.select(*by, "file", "row").group_by(*by, "file").agg(pl.min("row"), count=pl.len())
    return by_file.sort("file").group_by(by).agg(pl.first("file", "row"), pl.sum("count"))


def most_of_a_year(rule: RowRule) -> pl.Expr:
    failed = pl.col("failed")
    return (failed.mean().over(YEARLY) > rule.error_share) & (failed.sum().over(YEARLY) >= LEAST_GRAVE_ROWS)


def one_row_of_the_year() -> pl.Expr:
    return 1 / pl.len().over(YEARLY)


def departure() -> pl.Expr:
    """Of a value that should be a ratio near 1."""
    return (pl.col("value") - 1).abs()


def is_latest_year() -> pl.Expr:
    return pl.col("year") == pl.col("year").max().over("source")


def usual(column: str | pl.Expr, years: int, *by: str) -> pl.Expr:
    """The median of the rows before each, in a frame sorted by year; null for the first."""
    values = pl.col(column) if isinstance(column, str) else column
    return values.cast(pl.Float64).shift().rolling_median(years, min_samples=1).over("source", *by)


def exact_sum(column: str) -> pl.Expr:
    """The same to the last bit, whatever the order of the rows."""
    return pl.col(column).sort().sum()
