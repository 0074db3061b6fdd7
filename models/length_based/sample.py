"""The one composition that is fitted: its weighting, and its bootstrap replicates."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.settings.length_based import Sample
from ..lengths.bins import contiguous_edges
from ..lengths.codes import plain, plain_column


@dataclass(frozen=True)
class Composition:
    """`counts` is (sector, bin); `supplied` holds any bootstrap replicates, as (replicate, sector, bin)."""

    edges_mm: np.ndarray
    counts: np.ndarray
    supplied: np.ndarray
    sector_weights: np.ndarray
    settings: Sample

    @property
    def upper_mm(self) -> np.ndarray:
        return self.edges_mm[1:]

    @property
    def middle_mm(self) -> np.ndarray:
        return (self.edges_mm[:-1] + self.edges_mm[1:]) / 2

    @property
    def _fish_by_sector(self) -> np.ndarray:
        fish = self.counts.sum(axis=1)
        return fish * (self.settings.effective_fish or fish.sum()) / fish.sum()

    @property
    def _female_share(self) -> np.ndarray:
        """Fish above the last class take its share."""
        classes = self.settings.female_share
        if not classes:
            return np.ones(self.upper_mm.size)
        place = np.searchsorted([each.up_to_mm for each in classes[:-1]], self.middle_mm)
        return np.array([each.share for each in classes])[place]

    def _sector_multipliers(self, counts: np.ndarray) -> np.ndarray:
        """What each fish of a sector counts for, scaled so that the fish still add up to their worth."""
        fish = counts.sum(axis=-1)
        shares = self.sector_weights * (
            fish if self.settings.sector_weighting == "as_published" else fish > 0
        )
        total = self._fish_by_sector.sum() / np.maximum(shares.sum(axis=-1, keepdims=True), 1e-300)
        return total * shares / np.where(fish > 0, fish, 1)

    def _weigh(self, counts: np.ndarray) -> np.ndarray:
        return (self._sector_multipliers(counts)[..., None] * counts).sum(axis=-2) * self._female_share

    @property
    def weighted(self) -> np.ndarray:
        return self._weigh(self.counts)

    @property
    def effective_fish(self) -> float:
        """The size of an unweighted sample that would be as precise."""
        fish = self._fish_by_sector
        shares = self._sector_multipliers(self.counts) * self.counts.sum(axis=1) / fish.sum()
        return float(1 / (shares**2 / fish).sum())

    def share_from(self, length_mm: float) -> float:
        """The share of the fish in bins that start at or above this length."""
        return float(self.weighted[self.edges_mm[:-1] >= length_mm].sum() / self.weighted.sum())

    def at_their_worth(self, lengths: pl.DataFrame) -> pl.DataFrame:
        """The rows of this composition, with counts that add up to any stated `effective_fish`."""
        return lengths.with_columns(pl.col("count") * float(self._fish_by_sector.sum() / self.counts.sum()))

    def resampled(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """(bin, draw): a supplied replicate for each draw, or else the fish resampled within each sector."""
        if len(self.supplied):
            return self._weigh(self.supplied)[rng.integers(len(self.supplied), size=draws)].T
        shares = self.counts / self.counts.sum(axis=1, keepdims=True)
        sizes = np.maximum(self._fish_by_sector.round(), 1).astype(int)
        return self._weigh(rng.multinomial(sizes, shares, size=(draws, len(shares)))).T


def composition_of(lengths: pl.DataFrame, settings: Sample) -> Composition:
    """From rows of `length_composition`, pooled over years and gears."""
    edges = contiguous_edges(lengths)
    weights = {
        plain(name): weight
        for name, weight in sorted((settings.sector_weights or {"": 1.0}).items())
        if weight
    }
    sector = plain_column("sector") if settings.sector_weights else pl.lit("")
    place = sector.replace_strict(list(weights), range(len(weights)), default=None, return_dtype=pl.Int64)
    rows = lengths.with_columns(sector=place).drop_nulls("sector").sort("count")
    replicates, replicate = np.unique(rows["replicate"].to_numpy(), return_inverse=True)
    counts = np.zeros((replicates.size, len(weights), edges.size - 1))
    bins = np.searchsorted(edges, (rows["lower_mm"] + rows["upper_mm"]).to_numpy() / 2) - 1
    np.add.at(counts, (replicate, rows["sector"].to_numpy(), bins), rows["count"].to_numpy())
    sample = counts[0] if replicates[0] == 0 else counts.mean(axis=0)
    return Composition(edges, sample, counts[replicates > 0], np.array(list(weights.values())), settings)
