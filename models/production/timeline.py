"""How a projection's years join the years of the data."""

from dataclasses import dataclass

import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.settings.production import Projection
from ...schemas.tables.production import PROJECTION_FOLLOWS_DATA


@dataclass(frozen=True)
class Timeline:
    start: int  # the year whose estimated biomass begins each path
    last_recorded: int  # the last year whose catch comes from the data whatever the settings say
    reported: range  # the years of the constant catches


def require_joined(projection: Projection, years: range, catch: pl.DataFrame) -> None:
    """Refuse a projection that starts outside the model's `years`, or leaves a year without a catch."""
    if projection.from_year and projection.from_year not in years:
        raise SettingsError(
            f"projection.from_year = {projection.from_year} is outside the model's years, {years[0]} to {years[-1]}",
            "Name one of them, or remove the key to start from the last.",
        )
    last_catch = catch["year"][-1]
    first = projection.years[0] if projection.years else max(projection.bridge, default=last_catch) + 1
    if missing := [year for year in range(last_catch + 1, first) if year not in projection.bridge]:
        raise SettingsError(
            f"the catch data end in {last_catch} and the projection starts in {first}, with no catch for {missing[0]}",
            f"Under [projection], add to `bridge` a catch for {', '.join(map(str, missing))}, "
            f"as in bridge = {{ {missing[0]} = {catch['catch'][-1]:.4g} }}.",
        )


def timeline_of(projection: Projection, years: range, catch: pl.DataFrame) -> Timeline:
    """Projected and bridged years that the data have overtaken take their recorded catch."""
    require_joined(projection, years, catch)
    start = projection.from_year or years[-1]
    last_recorded = min(start, catch["year"][-1])
    after = max([catch["year"][-1], *projection.bridge])
    first, last = projection.years or (after + 1, after + (projection.years_ahead or 0))
    if last <= last_recorded:
        raise SettingsError(
            f"the projection ends in {last}, and the catch data now reach {last_recorded}",
            "Move projection.years on, or replace it with years_ahead.",
        )
    return Timeline(start, last_recorded, range(max(first, last_recorded + 1), last + 1))


def timeline_verdict(timeline: Timeline, projection: Projection) -> Verdict:
    projected = range(projection.years[0], timeline.reported.start) if projection.years else ()
    overtaken = sorted(year for year in (*projection.bridge, *projected) if year <= timeline.last_recorded)
    span = f"The constant catches run from {timeline.reported[0]} to {timeline.reported[-1]}."
    return PROJECTION_FOLLOWS_DATA.verdict(
        not overtaken,
        f"{span} The recorded catch was used for {', '.join(map(str, overtaken))}." if overtaken else span,
        "Move projection.years and the bridge on, or use years_ahead, which moves with the data.",
    )
