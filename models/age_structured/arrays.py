"""A model and its data as padded arrays, so that one compilation serves many fits."""

from typing import NamedTuple

import numpy as np
import polars as pl

from .biology import Cells, lay_out, length_edges, padded, padded_size
from .definition import Definition, Deviations

YEAR_BLOCK = 20
FEWEST_YEARS = 60
INDEX_BLOCK = 2
SAMPLE_BLOCK = 24
BIN_BLOCK = 16


class Dynamics(NamedTuple):
    """What moves the population on, in the past and in a projection."""

    cells: Cells
    max_f: float
    ssb_offset: float


class Catches(NamedTuple):
    """By year, in tonnes, with the standard error of the logarithm."""

    catch: np.ndarray
    se: np.ndarray
    equilibrium: float
    equilibrium_se: float
    last: int  # position of the last real year


class Indices(NamedTuple):
    """Axes (index, year)."""

    log_observed: np.ndarray
    se: np.ndarray
    seen: np.ndarray


class Samples(NamedTuple):
    """Length samples: one for each year or super-period."""

    to_bins: np.ndarray  # (population length, bin)
    year_weights: np.ndarray  # (sample, year)
    weigh_proportions: float  # 1: the weights are on each year's proportions; 0: on its numbers
    observed: np.ndarray  # (sample, bin) proportions, with the added constant
    size: np.ndarray  # (sample,)
    seen: np.ndarray  # (sample,)
    is_bin: np.ndarray  # (bin,)
    added_constant: float


class Recruits(NamedTuple):
    bias_adjustment: np.ndarray  # (year,)
    sigma: float


class Data(NamedTuple):
    dynamics: Dynamics
    catches: Catches
    indices: Indices
    samples: Samples
    recruits: Recruits


def year_slots(years: np.ndarray) -> int:
    return max(FEWEST_YEARS, padded_size(years.size, YEAR_BLOCK))


def index_names(index: pl.DataFrame) -> list[str]:
    """In the order of the stock file."""
    return index.sort("position")["index"].unique(maintain_order=True).to_list()


def deviation_years(deviations: Deviations | None, years: np.ndarray) -> tuple[range, range]:
    """The years whose deviations sum to zero, and the later ones."""
    if deviations is None:
        return range(0), range(0)
    last = min(deviations.years[1], years[-1])
    last_late = years[-1] if deviations.late else last
    return range(max(deviations.years[0], years[0]), last + 1), range(last + 1, last_late + 1)


def _recruits(definition: Definition, years: np.ndarray) -> Recruits:
    deviations = definition.recruitment.deviations
    if deviations is None:
        return Recruits(np.zeros(year_slots(years)), 1.0)
    rise, top, fall, end = deviations.bias_ramp or (0, 1, min(deviations.years[1], years[-1]), years[-1] + 1)
    rising = np.clip((years - rise) / max(top - rise, 1e-9), 0, 1)
    falling = 1 - np.clip((years - fall) / max(end - fall, 1e-9), 0, 1)
    main, late = deviation_years(deviations, years)
    bias = deviations.max_bias_adjustment * np.minimum(rising, falling) * np.isin(years, [*main, *late])
    return Recruits(padded(bias, year_slots(years)), deviations.sigma_r)


def _indices(index: pl.DataFrame, years: np.ndarray) -> Indices:
    names = index_names(index)
    shape = (padded_size(len(names), INDEX_BLOCK), year_slots(years))
    log_observed, se, seen = np.zeros(shape), np.ones(shape), np.zeros(shape)
    for name, year, cpue, log_se in index.select("index", "year", "cpue", "log_se").iter_rows():
        if years[0] <= year <= years[-1]:
            at = names.index(name), year - years[0]
            log_observed[at], se[at], seen[at] = np.log(cpue), log_se, 1
    return Indices(log_observed, se, seen)


def share_of_bins(definition: Definition, data_edges: np.ndarray) -> np.ndarray:
    """Each population bin's share in each data bin. The end bins of the data take all beyond them."""
    biology = definition.life_history
    below = np.clip((data_edges[1:] - length_edges(biology)[:, None]) / biology.length_step_cm, 0, 1)
    shares = np.diff(below.round(9), prepend=0, append=1)
    if definition.composition.drop_split_first_bin:
        shares[:, 0] = shares[:, 0] == 1
    return shares


def bin_edges(lengths: pl.DataFrame) -> np.ndarray:
    return np.unique(lengths["length_cm"].to_numpy())


def pooled_samples(lengths: pl.DataFrame) -> pl.DataFrame:
    """One row for each year or super-period: `period`, `first_year`, `last_year` and `sample_size`."""
    return (
        lengths.unique(["period", "year"])
        .sort("period", "year")
        .group_by("period", maintain_order=True)
        .agg(
            first_year=pl.col("year").min(),
            last_year=pl.col("year").max(),
            sample_size=pl.col("sample_size").sum(),
        )
    )


def _samples(definition: Definition, lengths: pl.DataFrame, years: np.ndarray, length_slots: int) -> Samples:
    edges, pooled = bin_edges(lengths), pooled_samples(lengths)
    rows, bins = padded_size(pooled.height, SAMPLE_BLOCK), padded_size(edges.size, BIN_BLOCK)
    sample = np.searchsorted(pooled["period"].to_numpy(), lengths["period"].to_numpy())
    counts, year_weights = np.zeros((pooled.height, edges.size)), np.zeros((rows, year_slots(years)))
    np.add.at(counts, (sample, np.searchsorted(edges, lengths["length_cm"])), lengths["count"].to_numpy())
    year_weights[sample, lengths["year"].to_numpy() - years[0]] = lengths["weight"].to_numpy()
    year_weights[pooled.height :, 0] = 1
    added = definition.composition.added_constant
    observed = (counts / counts.sum(axis=1, keepdims=True) + added) / (1 + added * edges.size)
    return Samples(
        to_bins=padded(share_of_bins(definition, edges), length_slots, bins),
        year_weights=year_weights,
        weigh_proportions=float(definition.composition.super_period_weights == "sample_size"),
        observed=padded(observed, rows, bins),
        size=padded(pooled["sample_size"].to_numpy(), rows, fill=1),
        seen=padded(np.ones(pooled.height), rows),
        is_bin=padded(np.ones(edges.size), bins),
        added_constant=added,
    )


def to_arrays(
    definition: Definition, catch: pl.DataFrame, index: pl.DataFrame, lengths: pl.DataFrame
) -> Data:
    """`catch` has every year of the model, in order."""
    years, fishery = catch["year"].to_numpy(), definition.fishery
    cells = lay_out(definition.life_history, fishery.f_ages)
    catches = Catches(
        catch=padded(catch["catch_t"].to_numpy(), year_slots(years)),
        se=padded(catch["log_se"].to_numpy(), year_slots(years)),
        equilibrium=fishery.equilibrium_catch_t,
        equilibrium_se=fishery.equilibrium_catch_se,
        last=years.size - 1,
    )
    return Data(
        Dynamics(cells, fishery.max_f, definition.recruitment.ssb_offset_t),
        catches,
        _indices(index, years),
        _samples(definition, lengths, years, cells.midpoints.size),
        _recruits(definition, years),
    )
