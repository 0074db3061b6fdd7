"""Is it all there? Sample sizes, tables, values and dates."""

from collections.abc import Iterator

import polars as pl

from ...schemas.settings.quality import Dates, MissingValues, SampleSizes, Tables
from .inspection import (
    LEAST_GRAVE_ROWS,
    REPORTS,
    YEARLY,
    Between,
    Inspection,
    SurveyTables,
    counted,
    departure,
    is_latest_year,
    kind_of,
    rows_of,
    usual,
)

COUNTED = {
    "interviews": "interviews",
    "boat_log": "logged trips",
    "sample_days": "sample days",
    "purchases": "purchases",
    REPORTS: "reports",
    "supplied_expansion": "rows of expanded catch",
}
NEEDED_TABLES = ("interviews", "catch_lines", "boat_log", "sample_days", "trailer_counts")
# The expansion has defaults for coverage, and one made elsewhere may well lag behind its interviews.
EXPECTED_TABLES = ("shift_coverage", "supplied_expansion")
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
    REPORTS: ("licence", "area", "gear", "port"),
}
NEEDED_FOR_CATCH = ("total_kg", "method", "species_code", "catch_kg", "weight_kg", "fished")
ZERO_IS_MISSING = ("hours", "gears")
DATED_BY_INTERVIEW = ("catch_lines", "measured_fish")
STRAY_ROWS = 3  # at most, in a year that exists only by a slip of the pen
LEAST_LOST_TRIPS = 20  # expected in a blank stretch of the boat log, for it to be more than chance


def sample_sizes_steady(tables: SurveyTables, rule: SampleSizes) -> Iterator[Inspection]:
    for name, frame in tables.among(*COUNTED):
        yield _rows_a_year(name, frame, rule)
        if "date" in frame:
            yield _months_of_latest_year(name, frame, rule)


def _rows_a_year(name: str, frame: pl.DataFrame, rule: SampleSizes) -> Inspection:
    """A year of very few rows may come of a mistyped date, so its first row is named."""
    counts = counted(frame, *YEARLY).sort(YEARLY)
    counts = counts.with_columns(
        pl.when(pl.col("count") <= STRAY_ROWS).then(pl.col("file", "row")),
        usual=usual("count", rule.earlier_years),
    )
    every_year = counts.group_by("source").agg(year=pl.int_range(pl.min("year"), pl.max("year") + 1))
    cases = (
        every_year.explode("year")
        .join(counts, on=YEARLY, how="left")
        .sort(YEARLY)
        # A year with no rows is set against the same years as the next one that has some.
        .with_columns(pl.col("count").fill_null(0), pl.col("usual").backward_fill().over("source"))
        .with_columns(
            value=pl.when(pl.col("usual") >= rule.min_count).then(pl.col("count") / pl.col("usual"))
        )
    )
    return Inspection(
        name,
        "rows a year, against earlier years",
        cases,
        Between(rule.min_ratio, rule.max_ratio),
        f"{{count:,}} {COUNTED[kind_of(name)]}, where earlier years had {{usual:,.0f}}",
        grave=is_latest_year() & (pl.col("value") < rule.error_ratio),
        effect=departure(),
    )


def _months_of_latest_year(name: str, frame: pl.DataFrame, rule: SampleSizes) -> Inspection:
    """Half a year has rows enough to pass for a quiet one, and would halve a catch that is summed."""
    months = frame.select(*YEARLY, month=pl.col("date").dt.month()).group_by(*YEARLY, "month").len()
    years = months.group_by(YEARLY).agg(months=pl.count("month"), count=pl.sum("len")).sort(YEARLY)
    cases = years.with_columns(
        usual=usual("months", rule.earlier_years), usual_count=usual("count", rule.earlier_years)
    ).filter(is_latest_year(), pl.col("usual_count") >= rule.min_count)
    return Inspection(
        name,
        "months missing from the latest year",
        cases.with_columns(value=pl.col("usual") - pl.col("months")),
        Between(high=rule.max_missing_months),
        f"{COUNTED[kind_of(name)]} in {{months}} month(s), where earlier years had them in {{usual:g}}",
        effect=pl.col("value") / pl.col("usual"),
    )


def tables_complete(tables: SurveyTables, rule: Tables) -> Iterator[Inspection]:
    """A survey's tables come together. Only the tables that a survey has in some year are asked for."""
    evidence = [*tables.among("interviews", "boat_log")] or [*tables.among("sample_days")]
    if not evidence:
        return
    years = pl.concat(frame.select(YEARLY) for _, frame in evidence).group_by(YEARLY).agg(surveyed=pl.len())
    for name, frame in tables.among(*NEEDED_TABLES, *EXPECTED_TABLES):
        counts = frame.group_by(YEARLY).agg(value=pl.len())
        yield Inspection(
            name,
            "rows in each surveyed year",
            years.join(counts, on="source", how="semi").join(counts, on=YEARLY, how="left").fill_null(0),
            Between(low=1),
            "the survey ran, but this table has no rows",
            grave=is_latest_year() & (pl.col("surveyed") >= LEAST_GRAVE_ROWS) & (name in NEEDED_TABLES),
            effect=pl.lit(float(name in NEEDED_TABLES)),
            incidental=[name] == [witness for witness, _ in evidence],  # it is only set against itself
        )
    if "boat_log" in tables and "sample_days" in tables:
        yield _end_of_the_log(tables["boat_log"], tables["sample_days"], rule)


def _end_of_the_log(log: pl.DataFrame, sample_days: pl.DataFrame, rule: Tables) -> Inspection:
    """The expansion takes a sample day with no logged trip for a day on which nobody fished."""
    ends = log.group_by(YEARLY).agg(end=pl.max("date"), trips=pl.len())
    share = pl.col("share")
    cases = (
        sample_days.join(ends, on=YEARLY)
        .group_by(*YEARLY, "end", "trips")
        .agg(share=(pl.col("date") > pl.col("end")).mean())
        .with_columns(value=pl.when(pl.col("trips") * share >= LEAST_LOST_TRIPS * (1 - share)).then(share))
    )
    return Inspection(
        "boat_log",
        "share of sample days after the last logged trip",
        cases.with_columns(pl.col("value").fill_null(0)),
        Between(high=rule.max_unlogged_share),
        "the log ends on {end}, with {share:.0%} of the year's sample days still to come",
        grave=is_latest_year(),
        effect=share,
    )


def values_present(tables: SurveyTables, rule: MissingValues) -> Iterator[Inspection]:
    """A column is judged from the first year in which the survey mostly filled it in."""
    for name, frame in tables.among(*RECORDED):
        for column in (column for column in RECORDED[kind_of(name)] if column in frame):
            is_missing = pl.col(column).is_null()
            if column in ZERO_IS_MISSING:
                is_missing |= pl.col(column) == 0
            shares = (
                frame.select(*YEARLY, value=is_missing)
                .group_by(YEARLY)
                .agg(pl.mean("value"), rows=pl.len())
                .drop_nulls("year")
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
                effect=pl.col("value") * is_needed,
            )


def _stray_years(frame: pl.DataFrame, rule: Dates) -> pl.DataFrame:
    year = pl.col("year")
    gap = pl.min_horizontal(year.diff().over("source"), -year.diff(-1).over("source"))
    is_isolated = (
        (pl.col("len") <= STRAY_ROWS)
        & (gap > rule.max_gap_years)
        & (pl.col("len") < pl.max("len").over("source") / 10)
    )
    years = frame.select(YEARLY).group_by(YEARLY).len().drop_nulls("year").sort(YEARLY)
    return years.filter(~year.is_between(rule.first_year, rule.last_year) | is_isolated).select(YEARLY)


def _is_in_years(years: pl.DataFrame) -> pl.Expr:
    by_source = years.group_by("source").agg("year").iter_rows()
    tests = [(pl.col("source") == source) & pl.col("year").is_in(listed) for source, listed in by_source]
    return pl.any_horizontal(False, *tests).fill_null(False)


def dates_possible(tables: SurveyTables, rule: Dates) -> Iterator[Inspection]:
    for name, frame in tables.dated():
        if name in DATED_BY_INTERVIEW:
            continue
        yield Inspection(
            name,
            "rows in a stray year",
            rows_of(frame, _is_in_years(_stray_years(frame, rule)).cast(pl.Int8)),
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
            frames[name] = frame.remove(_is_in_years(strays))
    return SurveyTables(frames)
