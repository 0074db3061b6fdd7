"""Are the small tables that scale the expansion sound? Coverage, calendars and trailer counts."""

from collections.abc import Iterator

import polars as pl

from ...schemas.settings.quality import Calendars, Coverage, RowRule
from .inspection import (
    YEARLY,
    Between,
    Inspection,
    SurveyTables,
    most_of_a_year,
    one_row_of_the_year,
    rows_of,
)


def coverage_possible(tables: SurveyTables, rule: Coverage) -> Iterator[Inspection]:
    for name, frame in tables.among("shift_coverage"):
        for column in ("non_charter_coverage", "charter_coverage"):
            label = column.replace("non_", "non-").replace("_", " ")
            yield Inspection(
                name,
                label,
                rows_of(frame, pl.col(column), quarter="quarter", port="port", method="method"),
                Between(0, rule.maximum),
                f"{label} of {{value}} in quarter {{quarter}}, at port {{port}}, for method {{method}}",
                most_of_a_year(rule),
                effect=one_row_of_the_year(),
            )


def calendars_add_up(tables: SurveyTables, rule: Calendars) -> Iterator[Inspection]:
    for name, frame in tables.among("calendar_days"):
        days = pl.col("weekdays") + pl.col("weekend_days")
        in_month = pl.date("year", "month", 1).dt.month_end().dt.day()
        months = frame.filter(pl.col("month").is_between(1, 12))
        yield Inspection(
            name,
            "days missing from a month",
            rows_of(months, in_month - days, month="month", days=days, in_month=in_month),
            Between(0, 0),
            "month {month} has {days:g} days in place of {in_month}",
        )
        surveyed = [other.select(YEARLY).unique() for _, other in tables.among("sample_days")]
        surveyed = pl.concat([frame.select(YEARLY).clear(), *surveyed]).join(frame, on="source", how="semi")
        years = (
            frame.group_by(YEARLY)
            .agg(days=days.sum())
            .join(surveyed.with_columns(is_surveyed=True), on=YEARLY, how="full", coalesce=True)
            .with_columns(pl.col("days").fill_null(0), in_year=pl.date("year", 12, 31).dt.ordinal_day())
        )
        # A survey of one season lacks the same days in every year.
        error = pl.col("value").abs()
        yield Inspection(
            name,
            "days missing from a year",
            years.with_columns(value=pl.col("in_year") - pl.col("days")),
            Between(0, 0),
            "the calendar has {days:g} days in place of {in_year}",
            grave=pl.col("is_surveyed") & (error - error.min().over("source") > rule.error_days),
            effect=error / pl.col("in_year"),
        )


def trailers_counted_once(tables: SurveyTables, rule: RowRule) -> Iterator[Inspection]:
    """Both rows of a pair are shown, since either may be the wrong one."""
    for name, frame in tables.among("trailer_counts"):
        yield Inspection(
            name,
            "rows for each date, shift and port",
            rows_of(
                frame,
                pl.len().over("source", "date", "shift", "port"),
                date="date",
                shift="shift",
                port="port",
            ),
            Between(high=1),
            "the trailer count of {date}, shift {shift}, port {port} is there {value} times",
            most_of_a_year(rule),
            effect=one_row_of_the_year(),
        )
