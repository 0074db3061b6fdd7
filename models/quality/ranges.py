"""Could it have happened? Effort, weights, lengths and the totals of trips."""

from collections.abc import Iterator

import polars as pl

from ...schemas.settings.quality import Effort, Lengths, LineTotals, Weights
from .inspection import (
    REPORTS,
    WEIGHT_COLUMNS,
    YEARLY,
    Between,
    Inspection,
    SurveyTables,
    exact_sum,
    kind_of,
    most_of_a_year,
    rows_of,
)

TRIP = ("source", "interview_id")
LEAST_MEASURED = 10  # for a species' median length to mean something


def effort_possible(tables: SurveyTables, rule: Effort) -> Iterator[Inspection]:
    """Zero hours or gears stand for "not recorded", and are left to the check on missing values."""
    grave = most_of_a_year(rule)
    for name, frame in tables.among("interviews", REPORTS):
        if "hours" not in frame:
            continue
        days = pl.col("days_fished").clip(lower_bound=1).fill_null(1) if "days_fished" in frame else pl.lit(1)
        cases = rows_of(frame, pl.col("hours") / days, hours="hours", days=days)
        finding = "{hours:g} hours fished in {days:g} day(s)"
        yield Inspection(name, "hours a day", cases, Between(0, rule.max_hours_per_day), finding, grave)
    for name, frame in tables.among("interviews"):
        for column, most in (
            ("days_fished", rule.max_days),
            ("gears", rule.max_gears),
            ("fishers", rule.max_fishers),
        ):
            label = column.replace("_", " ")
            yield Inspection(
                name, label, rows_of(frame, pl.col(column)), Between(0, most), f"{{value:g}} {label}", grave
            )


def weights_possible(tables: SurveyTables, rule: Weights) -> Iterator[Inspection]:
    for name, frame in tables.among(*WEIGHT_COLUMNS):
        # A dealer may buy tonnes at once, and a netting crew's report or a stratum may hold any weight.
        most = {"interviews": rule.max_kg, "catch_lines": rule.max_kg, "purchases": rule.error_kg}.get(name)
        yield Inspection(
            name,
            "weight",
            rows_of(frame, pl.col(WEIGHT_COLUMNS[kind_of(name)])),
            Between(0, most),
            "a weight of {value:,.1f} kg",
            grave=most_of_a_year(rule) | (pl.col("value").abs() > rule.error_kg),
            effect=pl.col("value").abs() / pl.col("value").abs().sum().over(YEARLY),
        )


def lengths_possible(tables: SurveyTables, rule: Lengths) -> Iterator[Inspection]:
    for name, frame in tables.among("measured_fish"):
        length, grave = pl.col("length_mm"), most_of_a_year(rule)
        yield Inspection(
            name,
            "length",
            rows_of(frame, length),
            Between(rule.min_mm, rule.max_mm),
            "a fish of {value:g} mm",
            grave,
        )
        median = length.median().over("source", "species_code")
        is_judged = length.is_between(rule.min_mm, rule.max_mm) & (
            pl.len().over("source", "species_code") >= LEAST_MEASURED
        )
        yield Inspection(
            name,
            "length over the species' median",
            rows_of(
                frame,
                pl.when(is_judged & (median > 0)).then(length / median),
                "length",
                length=length,
                median=median,
            ),
            Between(1 / rule.max_factor, rule.max_factor),
            "a fish of {length:g} mm, where the species' median is {median:g} mm",
            grave,
        )


def lines_add_up(tables: SurveyTables, rule: LineTotals) -> Iterator[Inspection]:
    if "interviews" not in tables or "catch_lines" not in tables:
        return
    lines = tables["catch_lines"]
    trips = tables["interviews"].join(lines.select("source").unique(), on="source", how="semi")
    trips = trips.join(lines.group_by(TRIP).agg(lines_kg=exact_sum("catch_kg")), on=TRIP, how="left")
    total, summed = pl.col("total_kg"), pl.col("lines_kg").fill_null(0)
    allowed = pl.max_horizontal(rule.tolerance * total.abs(), rule.tolerance_kg) + 1e-9
    yield Inspection(
        "interviews",
        "difference from the lines, over the tolerance",
        rows_of(trips, (summed - total).abs() / allowed, total=total, summed=summed),
        Between(high=1),
        "the trip's total is {total:,.2f} kg, and its lines come to {summed:,.2f} kg",
        grave=most_of_a_year(rule),
        effect=(pl.col("summed") - pl.col("total")).abs() / pl.sum("total").over(YEARLY),
    )
    yield Inspection(
        "catch_lines",
        "lines without an interview",
        rows_of(lines, pl.col("year").is_null().cast(pl.Int64)),
        Between(high=0),
        "the line's interview is not in the delivery",
        grave=pl.col("failed").mean().over("source") > rule.error_share,
    )
