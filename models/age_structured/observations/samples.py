"""The frames of compositions, as the arrays of `compositions`."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import gammaln, xlogy

from ....schemas.age_structure import AGE, BOTH_SEXES, FEMALES, LENGTH, MALES, MET, POOLED, Bins, Sampling
from ..cells import Cells, LengthBins
from ..components import COMPONENTS
from ..definition import Definition
from ..padding import padded, padded_size
from ..parameter_table import ParameterTable
from . import binning
from .compositions import Arrangement, Rows, Samples, Tails, Windows, proportions
from .views import Viewer, views_of

SAMPLE_BLOCK, BIN_BLOCK = 24, 16
_SMALLEST_SAMPLE = 0.001


@dataclass(frozen=True)
class SampleSet:
    """`rows` are shaped as the frame `samples`, numbered from 0. `counts` has axes (sample, sex, bin)."""

    kind: str
    bins: Bins
    rows: pl.DataFrame
    counts: np.ndarray

    @property
    def samples(self) -> pl.DataFrame:
        """One row for each, with its first and last year."""
        holder = pl.all().exclude("year", "sample_size").get(pl.col("sample_size").arg_max())
        years = {"year": pl.col("year").min(), "last_year": pl.col("year").max()}
        return self.rows.group_by("sample").agg(holder, pl.col("sample_size").sum(), **years).sort("sample")


def bin_edges(lengths: pl.DataFrame) -> np.ndarray:
    return np.unique(lengths["length_cm"].to_numpy())


def _of_lengths(definition: Definition, lengths: pl.DataFrame) -> SampleSet:
    fleet = (
        definition.structure.named(lengths["fleet"][0])
        if "fleet" in lengths
        else definition.structure.fleet(None)
    )
    lengths, edges = (
        lengths.with_columns(sample=pl.col("period").rank("dense").cast(int) - 1),
        bin_edges(lengths),
    )
    counts = np.zeros((lengths["period"].n_unique(), 2, edges.size))
    np.add.at(
        counts[:, 0],
        (lengths["sample"], np.searchsorted(edges, lengths["length_cm"])),
        lengths["count"].to_numpy(),
    )
    rows = (
        lengths.unique(["period", "year"])
        .sort("period", "year")
        .select("sample", "year", "sample_size", "weight")
    )
    plain = {"fleet": fleet.name, "month": fleet.month, "sex": POOLED, "partition": MET, "fitted": True}
    rows = rows.with_columns(
        pl.lit(value).alias(name) for name, value in (plain | {"ageing": None, "low_cm": None}).items()
    )
    return SampleSet(LENGTH, Bins(edges=tuple(edges), measure="length"), rows, counts)


def sample_sets(definition: Definition, frames: dict[str, pl.DataFrame]) -> list[SampleSet]:
    lengths, structure = frames["lengths"], definition.structure
    by_fleet = lengths.partition_by("fleet") if "fleet" in lengths else [lengths]
    sets = [_of_lengths(definition, part) for part in by_fleet if part.height]
    if frames["samples"].is_empty():
        return sets
    multinomial = [
        f"{fleet.name} {kind}"
        for fleet in structure.fleets
        for kind, how in fleet.samples.items()
        if how.error == "multinomial"
    ]
    samples = frames["samples"].with_columns(
        is_multinomial=pl.format("{} {}", "fleet", "kind").is_in(multinomial)
    )
    for rows in samples.partition_by("kind", "is_multinomial"):
        kind, numbers = rows["kind"][0], rows["sample"].unique().sort().to_numpy()
        filled = frames["counts"].filter(pl.col("sample").is_in(numbers.tolist()))
        counts = np.zeros((numbers.size, 2 * len(structure.bins[kind].edges)))
        counts[np.searchsorted(numbers, filled["sample"]), filled["bin"]] = filled["count"].to_numpy()
        rows = rows.with_columns(sample=pl.Series(np.searchsorted(numbers, rows["sample"])))
        sets.append(SampleSet(kind, structure.bins[kind], rows, counts.reshape(numbers.size, 2, -1)))
    return sets


def _ends(shares: np.ndarray, first: int, how: Sampling) -> tuple[int, int]:
    """The first and last bin that are left of one sex. An end is folded while it holds no more than the threshold."""
    last = shares.size - 1
    if (how.tail_share < 0 and not how.compressed_bins) or np.count_nonzero(shares) < 2:
        return first, last
    first = min(max(first, int((np.cumsum(shares) <= how.tail_share).sum())), last)
    folded = max(int((np.cumsum(shares[::-1]) <= how.tail_share).sum()), how.compressed_bins)
    return first, max(last - folded, first)


def _arrangement(
    found: SampleSet, sexes: np.ndarray, options: list[Sampling], usual_constant: float
) -> Arrangement:
    place, by_sex = np.arange(found.counts.shape[2]), (sexes != POOLED).any()
    combined = np.where(
        sexes == BOTH_SEXES, [how.combined_bins for how in options], place.size * (sexes == POOLED)
    )
    to_females = 1.0 * (place < combined[:, None])
    is_counted = np.stack([sexes != MALES, ~np.isin(sexes, (POOLED, FEMALES))], axis=1)[..., None] * np.ones(
        place.size
    )
    added = np.array([how.added_constant or usual_constant for how in options])
    shares = proportions(found.counts, Arrangement(to_females, is_counted, None, is_counted, 0 * added))
    ends = [
        (_ends(own[0], 0, how), _ends(own[1], males_from, how))
        for own, males_from, how in zip(shares, combined.tolist(), options, strict=True)
    ]
    first, last = np.moveaxis(np.array(ends), -1, 0)[..., None]
    kept = np.s_[..., : 2 if by_sex else 1, :]
    beyond = np.stack([place < first, place > last]) * is_counted
    tails = Tails(beyond[kept], 1.0 * np.stack([place == first, place == last])[kept])
    is_bin = is_counted * (place >= first) * (place <= last)
    return Arrangement(
        to_females if by_sex else None, is_counted[kept], tails if beyond.any() else None, is_bin[kept], added
    )


class SampleArrays:
    def __init__(
        self, definition: Definition, table: ParameterTable, viewer: Viewer, cells: Cells, bins: LengthBins
    ) -> None:
        self._definition, self._table, self._viewer, self._cells, self._bins = (
            definition,
            table,
            viewer,
            cells,
            bins,
        )

    def _to_bins(self, found: SampleSet, ageing: int | None) -> np.ndarray:
        definition, edges = self._definition, np.array(found.bins.edges)
        if ageing is not None:
            return binning.of_ages(definition, edges, ageing)[self._cells.age.reshape(2, -1)]
        sexes = definition.life_history.sexes
        halves = [
            binning.of_lengths(definition, edges)
            if found.kind == LENGTH
            else binning.of_sizes(definition, found.bins, sex)
            for sex in (sexes[0], sexes[-1])
        ]
        return padded(np.array(halves), 2, self._bins.edges.size)

    def _rows(self, found: SampleSet, rows: pl.DataFrame, slots: int, bin_slots: int) -> Rows:
        views = views_of(rows["view"].to_list(), slots)
        to_bins, windows = self._to_bins(found, rows["ageing"][0]), None
        if found.kind == AGE:
            spans = rows.select(pl.col("low_cm").fill_null(0), pl.col("high_cm").fill_null(np.inf)).to_numpy()
            every = np.column_stack([views.gear, views.partition, padded(spans, slots)])
            distinct, of_row = np.unique(every, axis=0, return_inverse=True)
            gear, partition, low, high = distinct.T
            is_within = (self._bins.edges > low[:, None] - 1e-6) & (self._bins.edges < high[:, None] + 1e-6)
            windows = Windows(gear.astype(int), partition.astype(int), 1.0 * is_within, of_row.ravel())
        return Rows(views, padded(to_bins, *to_bins.shape[:2], bin_slots), windows)

    def of(self, found: SampleSet) -> Samples:
        definition, structure, samples = self._definition, self._definition.structure, found.samples
        block, bin_block = (SAMPLE_BLOCK, BIN_BLOCK) if definition.is_plain else (1, 1)
        slots, bin_slots = padded_size(samples.height, block), padded_size(len(found.bins.edges), bin_block)
        dated = found.rows.select("fleet", "year", "month", "partition").iter_rows()
        views = [
            [int(each) for each in self._viewer.view(structure.named(name), *when)] for name, *when in dated
        ]
        rows = found.rows.with_columns(view=pl.Series(views), date=pl.Series([view[2] for view in views]))
        parts = [(part, padded_size(part.height, block)) for part in rows.partition_by("date", "ageing")]

        def by_row(column: str) -> np.ndarray:
            return np.concatenate([padded(part[column].to_numpy(), size) for part, size in parts])

        options = [structure.named(name).samples.get(found.kind, Sampling()) for name in samples["fleet"]]
        how = _arrangement(found, samples["sex"].to_numpy(), options, definition.composition.added_constant)
        observed = proportions(found.counts[:, : how.is_bin.shape[1]], how)
        factor, least, weight = np.array(
            [(each.size_factor, each.least_size, each.weight) for each in options]
        ).T
        size = np.maximum(samples["sample_size"].to_numpy() * factor, np.maximum(least, _SMALLEST_SAMPLE))
        counts, theta = size[:, None, None] * observed, None
        if options[0].error == "multinomial":
            constant = -xlogy(counts, observed).sum(axis=(1, 2))
        else:
            constant = gammaln(size + 1) - gammaln(counts + 1).sum(axis=(1, 2))
            theta = padded(np.array([self._table.at(each.theta) for each in options]), slots)
        return Samples(
            rows=tuple(self._rows(found, part, size, bin_slots) for part, size in parts),
            sample_of_row=by_row("sample"),
            row_weight=by_row("weight"),
            weigh_proportions=float(definition.composition.super_period_weights == "sample_size"),
            arrangement=_padded_arrangement(how, slots, bin_slots),
            observed=padded(observed, slots, observed.shape[1], bin_slots),
            size=padded(size, slots, fill=1),
            weight=padded(weight * samples["fitted"].to_numpy(), slots),
            constant=padded(constant, slots),
            theta=theta,
            concentration=padded(
                np.where([each.error == "dirichlet" for each in options], size, 1), slots, fill=1
            ),
            component=1.0 * (np.array(COMPONENTS) == found.kind.split()[0]),
        )


def _padded_arrangement(how: Arrangement, slots: int, bin_slots: int) -> Arrangement:
    shape = slots, how.is_bin.shape[1], bin_slots
    return Arrangement(
        None if how.to_females is None else padded(how.to_females, slots, bin_slots),
        padded(how.is_counted, *shape),
        how.tails and Tails(*(padded(each, 2, *shape) for each in how.tails)),
        padded(how.is_bin, *shape),
        padded(how.added_constant, slots),
    )
