"""Signs that counts are not the numbers of fish measured, so that their sum says nothing of their precision."""

import numpy as np
import polars as pl

from .periods import the_sample

_MOST_MEASURED = 100_000  # in a year
_FEWEST_BINS = 8
_ORDER = 4  # differences of this order remove a composition's smooth shape
_VARIANCE_OF_DIFFERENCE = 70  # the sum of the squares of 1, 4, 6, 4, 1
_MEDIAN_ABSOLUTE_NORMAL = 0.6745


def _is_rough(by_year: list[np.ndarray]) -> bool:
    """In a sample, twice the root of a count has a variance of 1; raising by r makes that r.

    The limit falls towards 4 as the bins grow in number, so that chance seldom passes it.
    """
    differences = np.concatenate([np.diff(2 * np.sqrt(counts), _ORDER) for counts in by_year])
    if differences.size < _FEWEST_BINS:
        return False
    variance = (np.median(np.abs(differences)) / _MEDIAN_ABSOLUTE_NORMAL) ** 2 / _VARIANCE_OF_DIFFERENCE
    return bool(variance > 4 + 40 / differences.size)


def sign_of_raising(composition: pl.DataFrame, *, fractions_allowed: bool = False) -> str | None:
    """What suggests that these rows of `length_composition` were raised, weighted or made into shares."""
    sample = the_sample(composition).filter(pl.col("count") > 0)
    bins = sample.group_by("year", "lower_mm").agg(pl.col("count").sum()).sort("year", "lower_mm")
    by_year = [rows["count"].to_numpy() for rows in bins.partition_by("year")]
    counts, most = sample["count"].to_numpy(), max(each.sum() for each in by_year)
    whole = np.allclose(counts, counts.round(), rtol=0, atol=1e-6)
    if most > _MOST_MEASURED:
        return f"a year has {most:,.0f} fish, more than are measured as a rule"
    if not whole and most < 1.5:
        return "they are shares of a whole"
    if not (whole or fractions_allowed):
        return "some are fractions"
    if whole and np.unique(counts).size > 3 and counts.size >= _FEWEST_BINS:
        factor = np.gcd.reduce(counts.round().astype(int))
        if factor > 1:
            return f"all are multiples of {factor}"
    if _is_rough(by_year):
        return "they vary from bin to bin far more than a sample of that size would"
    return None
