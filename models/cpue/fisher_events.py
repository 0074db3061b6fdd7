"""From Hawaii's fisher reports to fishing events, each with one area and one effort.

Until October 2002 an event is a reporting day, and its effort is the days that the distance from port implies.
Since then it is a set of records with the same hours, which are its effort.
"""

from collections.abc import Sequence

import polars as pl

from ...schemas.settings.index_filters import FisherEvents
from .filter_doubts import about_gaps
from .filters import FilterLog
from .fisher_rules import DAY, UKU, SideTables, targeted_records
from .interviews import with_calendar

_YEAR_WITHOUT_NAMES = 1976
_NEARBY_PORT_CODES = 300  # the hundreds digit is the island


def fishing_events(
    records: pl.DataFrame,
    species: Sequence[str],
    settings: FisherEvents,
    side: SideTables,
    log: FilterLog,
    first_month: int = 7,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The events of both periods with their `catch` of `species` in lb, and their catch lines."""
    records = _with_event_numbers(_with_distances(targeted_records(records, settings, side, log), side))
    events = _summarised(records, species, settings).join(_main_areas(records), on="event").sort("event")
    if side.wind is not None:
        events = events.join(
            side.wind.select("date", "area", "wind_speed"),
            on=["date", "area"],
            how="left",
            maintain_order="left",
        )
    else:
        events = events.with_columns(wind_speed=pl.lit(None, pl.Float64))
    identifier = pl.col("event").cast(pl.String).str.zfill(8)
    # In the models, the year whose reports have no names is a single fisher.
    fisher = pl.when((pl.col("year") == _YEAR_WITHOUT_NAMES) & ~pl.col("named")).then(0).otherwise("vessel")
    events = with_calendar(events, first_month).with_columns(
        interview_id=identifier,
        experience=pl.col("date").rank("dense").over("vessel").cast(pl.Float64),
        vessel=fisher.cast(pl.String),
        period=pl.when("early").then(pl.lit("early")).otherwise(pl.lit("late")),
    )
    log.start(events, "events", "records gathered into fishing events", "events")
    events = _with_hours_and_wind(events, settings, side, log)
    return events.drop("event", "early", "named"), records.select(
        "species", "weight", interview_id=identifier
    )


def _with_hours_and_wind(
    events: pl.DataFrame, settings: FisherEvents, side: SideTables, log: FilterLog
) -> pl.DataFrame:
    kept = log.keep(events, "has_hours", "not a late event without hours", pl.col("effort") > 0)
    needed = ["hours"]
    if side.wind is not None:
        has_wind = pl.col("early") | pl.col("wind_speed").is_not_null()
        kept = log.keep(kept, "has_wind", "not a late event without wind", has_wind)
        needed.append("wind_speed")
    if settings.period == "late":
        log.gaps += about_gaps(events.filter(early=False), kept.filter(early=False), needed)
    return kept


def _with_distances(records: pl.DataFrame, side: SideTables) -> pl.DataFrame:
    if side.ports is None:
        records = records.with_columns(common_port=pl.col("port"))
    else:
        records = records.join(side.ports.select("port", "common_port"), on="port", how="left")
    if side.distances is None:
        return records.with_columns(distance_nm=pl.lit(None, pl.Float64))
    return records.join(
        side.distances.select("common_port", "area", "distance_nm"), on=["common_port", "area"], how="left"
    )


def _with_event_numbers(records: pl.DataFrame) -> pl.DataFrame:
    """An early day at two ports is two events, unless one area was fished from the same island or a far one."""
    port = pl.col("common_port").cast(pl.Int64, strict=False)
    lowest, highest = port.min().over(DAY), port.max().over(DAY)
    nearby_islands = (lowest // 100 != highest // 100) & (highest - lowest <= _NEARBY_PORT_CODES)
    several_areas = pl.col("area").n_unique().over(DAY) > 1
    by_port = pl.col("early") & (lowest != highest) & (several_areas | nearby_islands)
    by_hours = ~pl.col("early") & (pl.col("hours").min().over(DAY) != pl.col("hours").max().over(DAY))
    parts = {
        "part_port": pl.when(by_port).then(port.fill_null(lowest)),
        "part_area": pl.when(by_hours).then("area"),
        "part_hours": pl.when(by_hours).then("hours"),
    }
    key = ["date", "licence", *parts]
    ordered = records.with_columns(**parts, uku=_total(pl.col("species") == UKU).over(DAY)).sort(key)
    return ordered.with_columns(event=pl.struct(key).rle_id() + 1)


def _total(which: pl.Expr) -> pl.Expr:
    """Rounded, so that it does not depend on the order of the records."""
    return (pl.col("weight") * which).sum().round(6)


def _summarised(records: pl.DataFrame, species: Sequence[str], settings: FisherEvents) -> pl.DataFrame:
    events = records.group_by("event").agg(
        pl.col("date", "early", "uku").first(),
        pl.col("year", "hours", "named").max(),
        named_vessel=pl.col("vessel").filter("named").min(),
        vessel=pl.col("vessel").min(),
        catch=_total(pl.col("species").is_in(species)),
        areas=pl.col("area").n_unique(),
        farthest=pl.col("distance_nm").max(),
    )
    commonest = (
        records.drop_nulls("distance_nm")
        .group_by("event", "distance_nm")
        .len()
        .sort("len", "distance_nm", descending=[True, False])
        .unique("event", keep="first")
    )
    distance = pl.when(pl.col("areas") > 1).then("farthest").otherwise("distance_nm")
    days = (distance / settings.nm_per_day).ceil().clip(lower_bound=1).fill_null(1)
    return events.join(commonest, on="event", how="left").select(
        *("event", "date", "year", "early", "named", "uku", "catch"),
        vessel=pl.coalesce("named_vessel", "vessel"),
        effort=pl.when("early").then(days).otherwise("hours"),
        hours=pl.when(~pl.col("early")).then("hours"),
    )


def _main_areas(records: pl.DataFrame) -> pl.DataFrame:
    """Where most of the complex was caught; of equals, the lowest number, which is nearest to land."""
    return (
        records.group_by("event", "area")
        .agg(pl.col("complex_weight").sum().round(6))
        .sort(-pl.col("complex_weight"), pl.col("area").cast(pl.Int64, strict=False), "area", nulls_last=True)
        .unique("event", keep="first")
        .select("event", "area")
    )
