"""The year's fishing trips in each stratum, from the boat log of the sample days.

With N calendar days, n sample days, b trips logged on a day and the correction factor F:

    T = N F sum(b) / n        V(T) = N^2 F^2 [sum(b^2) - sum(b)^2 / n] / [n (n - 1)]
"""

import polars as pl

from ...schemas.codes import among, spans
from ...schemas.errors import DataError
from ...schemas.settings.survey_design import Design
from .sums import ratio, total
from .survey import SurveyTables

_ZONE_DAYS = ["year", "zone", "day_type"]
_FLEET = [*_ZONE_DAYS, "charter"]
STRATUM_KEY = [*_FLEET, "method"]


def expand_trips(tables: SurveyTables, design: Design, ports: pl.DataFrame) -> pl.DataFrame:
    """A row for each stratum, with `trips` and `trips_variance`. `ports` is the result of `zone_ports`."""
    is_known = pl.col("method").is_not_null() & ~among("method", design.unknown_methods)
    log = tables.boat_log.with_columns(counted=pl.col("fished").fill_null(False) & is_known)
    log = log.join(ports, on=["year", "port"])
    seen = (
        frame.select("year", "method")
        for frame in (tables.boat_log, tables.interviews, tables.shift_coverage)
    )
    strata = (
        _fleets(log)
        .join(_sample_days(tables.sample_days, ports, design), on=_ZONE_DAYS)
        .join(pl.concat(seen).drop_nulls().unique(), on="year")
        .join(_logged(log, design), on=STRATUM_KEY, how="left")
        .join(_coverage(tables.shift_coverage, ports), on=["year", "zone", "charter", "method"], how="left")
        .join(unsampled_ratios(tables.trailer_counts, ports), on="year", how="left")
        .with_columns(pl.col("logged_trips", "squares", "squared_sums").fill_null(0))
    )
    strata = _with_calendar(strata, tables.calendar_days)
    days, n, factor = pl.col("calendar_days"), pl.col("sample_days"), pl.col("correction_factor")
    spread = ratio(pl.col("squares") - pl.col("squared_sums") / n, n * (n - 1))
    return (
        strata.with_columns(correction_factor=_correction_factor())
        .select(
            *STRATUM_KEY,
            days,
            n,
            "logged_trips",
            factor,
            stratum=pl.concat_str("zone", "day_type", _charter_letter(), "method", separator="/"),
            trips=days * factor * pl.col("logged_trips") / n,
            trips_variance=(days * factor) ** 2 * spread,
        )
        .sort("year", "stratum")
    )


def unsampled_ratios(trailer_counts: pl.DataFrame, ports: pl.DataFrame) -> pl.DataFrame:
    """P2 of each year: trailers at unsampled ports over those at stand-in ports; null if those have none."""
    roles = ports.group_by("year", "port").agg(pl.col("stands_in").any())
    trailers = pl.col("trailers")
    return (
        trailer_counts.join(roles, on=["year", "port"], how="left")
        .group_by("year")
        .agg(
            unsampled=total(trailers.filter(pl.col("stands_in").is_null())),
            standing_in=total(trailers.filter(pl.col("stands_in"))),
        )
        .select("year", unsampled_ratio=ratio(pl.col("unsampled"), pl.col("standing_in")))
    )


def _charter_letter() -> pl.Expr:
    return pl.when("charter").then(pl.lit("C")).otherwise(pl.lit("N"))


def _correction_factor() -> pl.Expr:
    """A1 A2 / P1 at a sampled port, and P2 / P1 at the others, from which no charters sail."""
    usual = pl.when("charter").then(1.0).otherwise("usual_coverage")
    coverage = pl.when(pl.col("coverage") > 0).then("coverage").otherwise(usual)
    unsampled = pl.when("charter").then(0.0).otherwise(pl.col("unsampled_ratio").fill_null(0.0))
    return pl.when("stands_in").then(unsampled).otherwise("unknown_trips_factor") / coverage


def _fleets(log: pl.DataFrame) -> pl.DataFrame:
    """The zones, day types and charter statuses with a fishing trip of known method, and their A1 A2."""
    fished, counted = pl.col("fished"), pl.col("counted").sum()
    return (
        log.group_by(_FLEET)
        .agg(
            pl.col("stands_in", "usual_coverage").first(),
            counted=counted,
            unknown_trips_factor=pl.len() / fished.count() * (fished.sum() / counted),
        )
        .filter(pl.col("counted") > 0)
    )


def _sample_days(sample_days: pl.DataFrame, ports: pl.DataFrame, design: Design) -> pl.DataFrame:
    ports = ports.with_columns(zone_ports=pl.len().over("year", "zone"))
    counts = sample_days.group_by("year", "port", "day_type").agg(sample_days=pl.len().cast(pl.Int64))
    counts, n = counts.join(ports, on=["year", "port"]), pl.col("sample_days")
    if design.unsampled_days == "by_day_type":
        return counts.group_by(_ZONE_DAYS).agg(n.max())
    # The official expansion gives two stand-in ports the largest count of either port and either day type.
    largest = pl.when(pl.col("zone_ports") > 1).then(n.max().over("year", "zone")).otherwise(n)
    return counts.with_columns(sample_days=largest).filter("first").select(*_ZONE_DAYS, n)


def _logged(log: pl.DataFrame, design: Design) -> pl.DataFrame:
    daily = log.filter("counted").group_by(*STRATUM_KEY, "port", "date").agg(b=pl.len().cast(pl.Int64))
    by_port = daily.group_by(*STRATUM_KEY, "port").agg(pl.col("b").sum(), squares=(pl.col("b") ** 2).sum())
    # The official variance squares each port's daily counts but both ports' sum, and so can be negative.
    b = pl.col("b")
    squared_sums = (b**2).sum() if design.unsampled_variance == "by_port" else b.sum() ** 2
    return by_port.group_by(STRATUM_KEY).agg(
        pl.col("squares").sum(), logged_trips=b.sum(), squared_sums=squared_sums
    )


def _coverage(shift_coverage: pl.DataFrame, ports: pl.DataFrame) -> pl.DataFrame:
    """P1: the mean over a year's quarters, then over a zone's ports if each of them has one."""
    long = pl.concat(
        shift_coverage.select("year", "port", "method", charter=charter, coverage=column).drop_nulls()
        for charter, column in ((True, "charter_coverage"), (False, "non_charter_coverage"))
    )
    mean = total("coverage") / pl.len()
    return (
        long.group_by("year", "port", "charter", "method")
        .agg(mean)
        .join(ports.with_columns(zone_ports=pl.len().over("year", "zone")), on=["year", "port"])
        .group_by("year", "zone", "charter", "method")
        .agg(mean, is_whole=pl.len() == pl.col("zone_ports").first())
        .filter("is_whole")
        .drop("is_whole")
    )


def _with_calendar(strata: pl.DataFrame, calendar_days: pl.DataFrame) -> pl.DataFrame:
    calendar = calendar_days.group_by("year").agg(total("weekdays"), total("weekend_days"))
    if absent := set(strata["year"]) - set(calendar["year"]):
        remedy = "Add those years to the calendar, or limit the survey's `years`."
        raise DataError(f"The calendar days lack {spans(absent)}, in which trips were logged", remedy)
    days = pl.when(pl.col("day_type") == "WD").then("weekdays").otherwise("weekend_days")
    return strata.join(calendar, on="year").with_columns(calendar_days=days.cast(pl.Float64))
