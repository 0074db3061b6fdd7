"""Mean length by year and gear."""

from typing import NamedTuple

import numpy as np
import polars as pl

from .bins import MIDDLE_MM, in_mm
from .periods import the_sample
from .plausibility import quantile_mm

ALL_GEARS = "all"
_FEWEST_TO_COMPARE = 20


class MeanLength(NamedTuple):
    fish: float
    mean_mm: float | None
    se_mm: float | None


def _lengths_and_counts(fish: pl.DataFrame) -> np.ndarray:
    return fish.select(length=MIDDLE_MM, count="count").sort("length", "count").to_numpy().T


def mean_of(fish: pl.DataFrame) -> MeanLength:
    """A fish known only by its bin is taken to be in the middle of it."""
    lengths, counts = _lengths_and_counts(fish)
    total = float(counts.sum())
    if total <= 0:
        return MeanLength(0, None, None)
    mean = float(np.average(lengths, weights=counts))
    variance = np.average((lengths - mean) ** 2, weights=counts)
    return MeanLength(total, mean, float(np.sqrt(variance / (total - 1))) if total >= 2 else None)


def contrast(fish: pl.DataFrame, by: str, tolerance: float) -> tuple[bool, str] | None:
    """Whether the lowest and highest mean length are alike: within `tolerance`, or three standard errors."""
    groups = ((name, mean_of(rows)) for (name,), rows in the_sample(fish).drop_nulls(by).group_by(by))
    means = sorted((m.mean_mm or 0, m.se_mm or 0, name) for name, m in groups if m.fish >= _FEWEST_TO_COMPARE)
    if len(means) < 2:
        return None
    (low, low_se, low_name), (high, high_se, high_name) = means[0], means[-1]
    alike = high - low <= max(tolerance * low, 3 * np.hypot(low_se, high_se))
    return alike, f"from {in_mm(low)} ({low_name}) to {in_mm(high)} ({high_name})"


def mean_lengths(fish: pl.DataFrame, above_mm: float) -> pl.DataFrame:
    """One row for each year and gear, and for each year's gears together."""
    sample = the_sample(fish).filter(pl.col("count") > 0)
    stacked = pl.concat(
        [sample.with_columns(gear=pl.lit(ALL_GEARS)), sample.filter(pl.col("gear") != ALL_GEARS)]
    )
    rows = []
    for (gear, year), group in stacked.sort("gear", "year").group_by("gear", "year", maintain_order=True):
        lengths, counts = _lengths_and_counts(group)
        selected = mean_of(group.filter(above_mm <= MIDDLE_MM))
        rows.append(
            (year, gear, *mean_of(group), quantile_mm(lengths, counts, 0.99), above_mm, *selected[1:])
        )
    numbers = ("fish", "mean_mm", "se_mm", "l99_mm", "above_mm", "mean_above_mm", "se_above_mm")
    schema = {"year": pl.Int64, "gear": pl.String} | dict.fromkeys(numbers, pl.Float64)
    return pl.DataFrame(rows, schema=schema, orient="row")
