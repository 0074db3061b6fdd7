"""How a projection's years join the years of the data. None of this needs a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.settings.projection import ProjectionSettings
from ...schemas.tables.advice import PROJECTION_FOLLOWS_DATA

RECENT_YEARS = 3

Source = Literal["recorded", "estimated", "projected", "bridge", "forecast file", "recent mean"]


class Assumed(NamedTuple):
    """The catch of a year before a policy starts. A "projected" one is the policy's own."""

    source: Source
    catch: float | None


@dataclass(frozen=True)
class CatchRecord:
    """What a family knows of its catch, in the stock's unit."""

    unit: str
    recorded: Mapping[int, float]
    start: int  # the year at whose opening the draws stand
    starting_catch: Source = "recorded"  # of that year, if it has a record
    forecast: Mapping[int, float] = field(default_factory=dict)  # catches that came with the model's files
    fills_gaps: bool = False  # whether a year with no catch takes the recent mean
    limited_share: float = 1.0  # of the whole catch, the part that a limit counts

    @property
    def last_year(self) -> int:
        return max(self.recorded)

    @property
    def last_fixed(self) -> int:
        """The last year whose catch comes from the data whatever the settings say."""
        return min(self.start, self.last_year)

    def recent_mean(self, years: int = RECENT_YEARS) -> float:
        return self.limited_share * float(np.mean([self.recorded[y] for y in sorted(self.recorded)[-years:]]))


@dataclass(frozen=True)
class Timeline:
    record: CatchRecord
    before: Mapping[int, Assumed]  # each year from the record's start until the policy's
    years: range  # of the policy

    def until(self, last: int) -> "Timeline":
        return replace(self, years=range(self.years.start, last + 1))


def joined(record: CatchRecord, first: int, last: int, bridge: Mapping[int, float], table: str) -> Timeline:
    """Projected and bridged years that the data have overtaken take their recorded catch.

    `table` names the settings that ask for these years.
    """
    years = range(max(first, record.last_fixed + 1), last + 1)
    if not years:
        raise SettingsError(
            f"the {table} ends in {last}, and the catch data reach {record.last_year}",
            f"Under [{table}], end it after the catch and any bridge."
            + " `years_ahead` moves with the data." * (table == "projection"),
        )
    before = {year: _assumed(record, year, bridge) for year in range(record.start, years.start)}
    if missing := [year for year, assumed in before.items() if assumed is None]:
        raise SettingsError(
            f"the catch data end in {record.last_year} and the {table} starts in {first}, "
            f"with no catch for {missing[0]}",
            f"Under [{table}], add to `bridge` a catch for {', '.join(map(str, missing))}, "
            f"as in bridge = {{ {missing[0]} = {record.recent_mean(1):.4g} }}.",
        )
    return Timeline(record, {year: assumed for year, assumed in before.items() if assumed}, years)


def _assumed(record: CatchRecord, year: int, bridge: Mapping[int, float]) -> Assumed | None:
    if year <= record.last_fixed:
        source = record.starting_catch
        return Assumed(source, None if source == "projected" else record.recorded[year])
    stated: dict[Source, Mapping[int, float]] = {
        "bridge": bridge,
        "recorded": record.recorded,
        "forecast file": record.forecast,
    }
    for source, catches in stated.items():
        if year in catches:
            return Assumed(source, catches[year])
    return Assumed("recent mean", record.recent_mean()) if record.fills_gaps else None


def timeline_of(record: CatchRecord, projection: ProjectionSettings) -> Timeline:
    timeline = joined(record, *projection.span(record.last_year), projection.bridge, "projection")
    for name, policy in projection.policies.items():
        if isinstance(policy.levels, dict) and min(policy.levels) > timeline.years.start:
            raise SettingsError(
                f"the policy '{name}' starts in {min(policy.levels)}, and the projection in {timeline.years.start}",
                f"Give it a value for {timeline.years.start}.",
            )
    return timeline


def timeline_verdict(timeline: Timeline, projection: ProjectionSettings) -> Verdict:
    projected = range(projection.years[0], timeline.years.start) if projection.years else ()
    overtaken = sorted(
        year for year in (*projection.bridge, *projected) if year <= timeline.record.last_fixed
    )
    span = f"The constant catches run from {timeline.years[0]} to {timeline.years[-1]}."
    return PROJECTION_FOLLOWS_DATA.verdict(
        not overtaken,
        f"{span} The recorded catch was used for {', '.join(map(str, overtaken))}." if overtaken else span,
        "Move projection.years and the bridge on, or use years_ahead, which moves with the data.",
    )
