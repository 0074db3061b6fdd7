"""The years that a decision covers, and the catches assumed before them. None of this needs a fit."""

from dataclasses import replace

import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.settings.management import Management, Rebuilding
from ...schemas.settings.projection import LONGEST_PROJECTION_YEARS, ProjectionSettings
from ...schemas.tables.advice import ASSUMED_CATCH
from ..projection.timeline import CatchRecord, Timeline, joined

SEARCH_YEARS = 100  # how far ahead a year of rebuilding is looked for


def specified_years(timeline: Timeline, management: Management) -> range:
    """The years of the period that the data have not overtaken. They may run past the projection's last."""
    first, last = management.years or (timeline.years[0], timeline.years[-1])
    period, last_catch = f"management.years = [{first}, {last}]", timeline.record.last_year
    if last <= timeline.record.last_fixed:
        raise SettingsError(
            f"{period} cannot be projected, since the catch data reach {last_catch}",
            "Name the next period to be specified, and record the past one under [[management.adopted]].",
        )
    if last - last_catch > LONGEST_PROJECTION_YEARS:
        raise SettingsError(
            f"{period} cannot be projected from data that end in {last_catch}",
            f"End it within {LONGEST_PROJECTION_YEARS} years of them.",
        )
    if early := [year for year in range(max(first, last_catch + 1), last + 1) if year < timeline.years.start]:
        raise SettingsError(
            f"{period} cannot be projected: the projection starts in {timeline.years.start}, "
            f"so the catch of {early[0]} is already assumed",
            f"Start projection.years in {early[0]}, or the period in {timeline.years.start}.",
        )
    if last < timeline.years.start:
        raise SettingsError(
            f"{period} cannot be projected, since the projection starts in {timeline.years.start}",
            "Name a period that ends in a projected year.",
        )
    return range(max(first, timeline.years.start), last + 1)


def plan_timeline(record: CatchRecord, plan: Rebuilding, projection: ProjectionSettings) -> Timeline:
    """A plan's catch starts in the first of its years that has no recorded or bridged catch."""
    if record.starting_catch == "projected":
        record = replace(record, starting_catch="recorded")
    bridge = projection.bridge | plan.bridge
    first = max(plan.first_year, record.last_year + 1, *(year + 1 for year in bridge))
    timeline = joined(record, first, max(first, plan.target_year or first), bridge, "rebuilding")
    return timeline.until(max(timeline.years[-1], first + SEARCH_YEARS))


def assumed_catches(timelines: dict[str, Timeline]) -> pl.DataFrame:
    rows = [
        (name, year, assumed.catch, timeline.record.unit, assumed.source)
        for name, timeline in timelines.items()
        for year, assumed in timeline.before.items()
    ]
    return pl.DataFrame(rows, ASSUMED_CATCH.dtypes, orient="row")
