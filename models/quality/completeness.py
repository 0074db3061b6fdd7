"""Is it all there? Sample sizes, tables, values and dates."""

from collections.abc import Iterator

import polars as pl

from ...schemas.settings.quality import Dates, MissingValues, Rule, SampleSizes
from .inspection import (
    LEAST_GRAVE_ROWS,
    YEARLY,
    Between,
    Inspection,
    SurveyTables,
    is_latest_year,
    usual,
)

COUNTED = {
    "interviews": "interviews",
    "boat_log": "logged trips",
    "sample_days": "sample days",
    "purchases": "purchases",
    "fisher_reports": "reports",
}
COMPANIONS = ("catch_lines", "boat_log", "sample_days", "shift_coverage", "trailer_counts")
RECORDED = {
    "interviews": (
        "total_kg",
        "method",
        "hours",
        "gears",
        "area",
        "vessel",
        "depth",
        "wind_speed",
        "day_type",
    ),
    "catch_lines": ("species_code", "catch_kg"),
    "boat_log": ("method", "fished"),
    "shift_coverage": ("non_charter_coverage",),
    "trailer_counts": ("trailers",),
    "supplied_expansion": ("catch_kg",),
    "purchases": ("weight_kg",),
    "fisher_reports": ("licence", "area", "gear", "port"),
}
NEEDED_FOR_CATCH = ("total_kg", "method", "species_code", "catch_kg", "weight_kg", "fished")
ZERO_IS_MISSING = ("hours", "gears")
DATED_BY_INTERVIEW = ("catch_lines", "measured_fish")
STRAY_ROWS = 3  # at most, in a year that exists only by a slip of the pen


def sample_sizes_steady(tables: SurveyTables, rule: SampleSizes) -> Iterator[Inspection]:
    for name, frame in tables.among(*COUNTED):
        counts = frame.group_by(YEARLY).agg(count=pl.len()).sort(YEARLY)
        counts = counts.with_columns(usual=usual("count", rule.earlier_years))
        every_year = (
            counts.group_by("source")
            .agg(year=pl.int_range(pl.min("year"), pl.max("year") + 1))
            .explode("year")
        )
        cases = (
            every_year.join(counts, on=YEARLY, how="left")
            .sort(YEARLY)
            # A year with no rows is set against the same years as the next one that has some.
            .with_columns(pl.col("count").fill_null(0), pl.col("usual").backward_fill().over("source"))
            .filter(pl.col("usual") >= rule.min_count)
            .with_columns(value=pl.col("count") / pl.col("usual"))
        )
        yield Inspection(
            name,
            "rows a year, against earlier years",
            cases,
            Between(rule.min_ratio, rule.max_ratio),
            f"{{count:,}} {COUNTED[name]}, where earlier years had {{usual:,.0f}}",
            grave=is_latest_year() & (pl.col("value") < rule.error_ratio),
        )


def tables_complete(tables: SurveyTables, rule: Rule) -> Iterator[Inspection]:
    """A survey's tables come together. Only the tables that a survey has in some year are asked for."""
    surveyed = next((frame for _, frame in tables.among("interviews", "sample_days")), None)
    if surveyed is None:
        return
    years = surveyed.group_by(YEARLY).agg(surveyed=pl.len())
    for name, frame in tables.among(*COMPANIONS):
        counts = frame.group_by(YEARLY).agg(value=pl.len())
        yield Inspection(
            name,
            "rows in each surveyed year",
            years.join(counts, on="source", how="semi").join(counts, on=YEARLY, how="left").fill_null(0),
            Between(low=1),
            "the survey ran, but this table has no rows",
            # Without coverage the expansion has its defaults; without any of the others the catch is wrong.
            grave=is_latest_year() & (pl.col("surveyed") >= LEAST_GRAVE_ROWS) & (name != "shift_coverage"),
        )


def values_present(tables: SurveyTables, rule: MissingValues) -> Iterator[Inspection]:
    """A column is judged from the first year in which the survey mostly filled it in."""
    for name, frame in tables.among(*RECORDED):
        for column in RECORDED[name]:
            is_missing = pl.col(column).is_null()
            if column in ZERO_IS_MISSING:
                is_missing |= pl.col(column) == 0
            shares = (
                frame.drop_nulls("year")
                .group_by(YEARLY)
                .agg(value=is_missing.mean(), rows=pl.len())
                .sort(YEARLY)
            )
            is_needed = column in NEEDED_FOR_CATCH
            in_use = (pl.col("value") < (1 if is_needed else 0.5)).cum_max().over("source")
            yield Inspection(
                name,
                f"share without {column}",
                shares.filter(in_use, pl.col("rows") >= LEAST_GRAVE_ROWS),
                Between(high=rule.max_share),
                f"{{value:.0%}} of rows have no {column}",
                grave=is_latest_year() & (pl.col("value") > rule.error_share) & is_needed,
            )


def _stray_years(frame: pl.DataFrame, rule: Dates) -> pl.DataFrame:
    year = pl.col("year")
    gap = pl.min_horizontal(year.diff().over("source"), -year.diff(-1).over("source"))
    is_isolated = (
        (pl.col("len") <= STRAY_ROWS)
        & (gap > rule.max_gap_years)
        & (pl.col("len") < pl.max("len").over("source") / 10)
    )
    years = frame.drop_nulls("year").group_by(YEARLY).len().sort(YEARLY)
    return years.filter(~year.is_between(rule.first_year, rule.last_year) | is_isolated).select(YEARLY)


def dates_possible(tables: SurveyTables, rule: Dates) -> Iterator[Inspection]:
    for name, frame in tables.dated():
        if name in DATED_BY_INTERVIEW:
            continue
        strays = _stray_years(frame, rule).with_columns(value=1)
        rows = frame.select(*YEARLY, "file", "row").join(strays, on=YEARLY, how="left", maintain_order="left")
        yield Inspection(
            name,
            "rows in a stray year",
            rows.with_columns(pl.col("value").fill_null(0)),
            Between(high=0),
            "dated far from the survey's other years",
            grave=pl.col("failed").mean().over("source") > rule.error_share,
        )


def without_stray_years(tables: SurveyTables, rule: Dates) -> SurveyTables:
    """For the other checks, to which one row dated 1111 would look like nine centuries without a survey."""
    frames = dict(tables.frames)
    for name, frame in tables.dated():
        dates = tables.frames.get("interviews", frame) if name in DATED_BY_INTERVIEW else frame
        strays = _stray_years(dates, rule)
        if not strays.is_empty():
            frames[name] = frame.join(strays, on=YEARLY, how="anti", maintain_order="left")
    return SurveyTables(frames)
