"""A model and its data as arrays. Plain models are padded, so that one compilation serves many of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas import age_structure
from .biology.life import anatomy_of, is_estimated, life_of, mortality_positions
from .cells import lay_out, length_bins
from .clock import Clock
from .definition import Definition
from .observations.amounts import Amounts, amounts_of
from .observations.catches import Catches, catches_of
from .observations.compositions import Samples
from .observations.indices import Indices, index_rows, indices_of
from .observations.samples import SampleArrays, SampleSet, sample_sets
from .observations.views import Viewer
from .padding import padded_size
from .parameter_table import ONE, ParameterTable, extended
from .recruitment import Recruits, deviation_years, recruits_of
from .selectivity.gears import GearTable
from .stock import Dynamics, Plan

YEAR_BLOCK, FEWEST_YEARS = 20, 60


class Assumed(NamedTuple):
    """How the fleets fish at MSY, or in the future."""

    mix: np.ndarray  # (fleet, gear)
    years: np.ndarray  # the weight of each year's F in the split among seasons and fleets
    shares: np.ndarray  # (season, fleet): the split, if it is stated


class Past(NamedTuple):
    """How the years are run, beyond what the catch says."""

    mix: np.ndarray  # (fleet, gear), with years first if selectivity changes
    moments: np.ndarray | None  # the times from a season's start at which some data see the stock
    has_settled: np.ndarray  # (moment, season, cell)
    steepness_at_start: bool
    is_about_r0: np.ndarray | None  # (year,)


class Data(NamedTuple):
    dynamics: Dynamics
    past: Past
    catches: Catches
    indices: Indices
    amounts: Amounts | None
    samples: tuple[Samples, ...]
    recruits: Recruits


@dataclass(frozen=True)
class Labels:
    """What the rows of `Data` are, and what only the reference points and projections need."""

    table: ParameterTable
    index: pl.DataFrame
    amounts: pl.DataFrame
    samples: list[SampleSet]
    gears: dict[str, np.ndarray]
    at_msy: Assumed
    in_future: Assumed


def _assumed(definition: Definition, stated: age_structure.Fishing, clock: Clock, mix: np.ndarray) -> Assumed:
    shares, names = (
        np.zeros((clock.seasons, mix.shape[1])),
        [fleet.name for fleet in definition.structure.fisheries],
    )
    for season, fleet, share in stated.shares:
        shares[season - 1, names.index(fleet)] = share
    return Assumed(
        np.tensordot(clock.within(stated.selectivity_years), mix, 1), clock.within(stated.share_years), shares
    )


def _plan(definition: Definition, clock: Clock, amounts: pl.DataFrame) -> Plan:
    structure, (season, wait, _) = definition.structure, clock.spawning()
    first, *others = structure.fisheries
    return Plan(
        changes_sex=definition.life_history.sex_change is not None,
        spawning_season=season,
        spawns_late=wait > 0,
        iterations=definition.fishery.hybrid_iterations,
        reported_f=structure.reported_f,
        units=3 if "mean_length" in amounts["kind"] else 2,
        has_one_catch=clock.seasons == 1 and not others and not first.in_numbers and first.retention == "all",
    )


def to_arrays(
    definition: Definition, frames: dict[str, pl.DataFrame], years: np.ndarray
) -> tuple[Data, Labels]:
    structure = definition.structure
    slots = max(FEWEST_YEARS, padded_size(years.size, YEAR_BLOCK)) if definition.is_plain else years.size
    clock = Clock(structure.calendar, years, slots)
    deviation_slots = slots + deviation_years(definition, years).size - years.size
    table, cells, bins = (
        ParameterTable(definition, deviation_slots),
        lay_out(definition, clock),
        length_bins(definition),
    )
    gears = GearTable(definition, table, years)

    # The data come before the biology, since they decide the dates of its keys.
    viewer, index, sets = (
        Viewer(clock, gears),
        index_rows(definition, frames["index"], years),
        sample_sets(definition, frames),
    )
    indices, amounts = (
        indices_of(definition, index, table, viewer),
        amounts_of(definition, frames["amounts"], viewer),
    )
    samples = tuple(map(SampleArrays(definition, table, viewer, cells, bins).of, sets))
    catches, recruits = (
        catches_of(definition, frames["catch"], table, clock),
        recruits_of(definition, years, deviation_slots),
    )

    anatomy, mortality = (
        anatomy_of(definition, table, clock, cells, bins),
        mortality_positions(definition, table),
    )
    links, (season, wait, _) = table.links(), clock.spawning()
    is_fixed = not is_estimated(definition, table)
    dynamics = Dynamics(
        _plan(definition, clock, frames["amounts"]),
        cells,
        bins,
        life_of(extended(table.starts(), links), anatomy, cells, bins) if is_fixed else anatomy,
        gears.arrays(bins),
        links,
        mortality,
        np.array([table.at("log_r0"), table.at("steepness"), table.at("sigma_r", otherwise=ONE)]),
        clock.durations,
        np.array([fleet.in_numbers for fleet in structure.fisheries]),
        wait if definition.recruitment.spawning_date == "exact" else wait / clock.durations[season],
        definition.life_history.max_age,
        definition.fishery.max_f,
        definition.recruitment.ssb_offset_t,
    )
    by_year = np.array([gears.of[fleet.name] for fleet in structure.fisheries]).T
    mix = np.eye(gears.size)[by_year[np.minimum(np.arange(slots), years.size - 1)]]
    moments = np.array(clock.moments[1:])
    seen_at = clock.starts[:, None] + moments[:, None, None]
    past = Past(
        mix[0] if (mix == mix[0]).all() else mix,
        moments if moments.size else None,
        1.0 * ((cells.is_older > 0) | (cells.settles_at <= seen_at + 1e-9)),
        structure.recruits.steepness_at_start,
        recruits.is_about_r0[-slots:] if structure.recruits.about_r0 else None,
    )
    assumed = (_assumed(definition, stated, clock, mix) for stated in (structure.at_msy, structure.in_future))
    labels = Labels(table, index, frames["amounts"], sets, gears.of, *assumed)
    return Data(dynamics, past, catches, indices, amounts, samples, recruits), labels
