"""Lengths that cannot belong to a fish of the stated size."""

import numpy as np
from numpy.typing import ArrayLike

from ...schemas.errors import DataError


def quantile_mm(lengths: np.ndarray, counts: np.ndarray, share: float) -> float:
    """The least length that at least `share` of the fish do not exceed."""
    return float(np.quantile(lengths, share, weights=counts, method="inverted_cdf"))


def require_same_unit(
    lengths: np.ndarray, counts: np.ndarray, linf_mm: float, file: str | None = None
) -> None:
    median, l99 = quantile_mm(lengths, counts, 0.5), quantile_mm(lengths, counts, 0.99)
    if median > 2.2 * linf_mm:
        raise DataError(
            f"The lengths look to be in the wrong unit: their median is {median:g} mm, {median / linf_mm:.1f} "
            f"times Linf ({linf_mm:g} mm)",
            "An Linf in cm does this, as do lengths in mm under a name that ends in _cm. Correct the unit.",
            file=file,
        )
    if l99 < 0.25 * linf_mm:
        raise DataError(
            f"The lengths look to be in the wrong unit: 99% are within {l99:g} mm, and Linf is {linf_mm:g} mm",
            "Lengths in cm under a name that ends in _mm do this. Correct the column's unit, or that of Linf.",
            file=file,
        )


def require_plausible_lengths(
    lower_mm: ArrayLike,
    upper_mm: ArrayLike,
    count: ArrayLike,
    linf_mm: float,
    file: str | None = None,
    *,
    strays_ignored: bool = False,
) -> None:
    """Refuse lengths in the wrong unit or far above Linf.

    A model that leaves overlong fish out of its fit sets `strays_ignored`, and then a few are let through.
    """
    lower, upper, counts = (np.asarray(values, float).ravel() for values in (lower_mm, upper_mm, count))
    if not counts.sum() > 0:
        raise DataError(
            "The length composition holds no fish", "Check the counts and the filters.", file=file
        )
    require_same_unit((lower + upper) / 2, counts, linf_mm, file)
    share, longest = counts[lower > 1.5 * linf_mm].sum() / counts.sum(), lower[counts > 0].max()
    if share > 0.1 or (not strays_ignored and (share > 0.01 or longest > 2 * linf_mm)):
        raise DataError(
            f"Fish are far above Linf ({linf_mm:g} mm): {share:.1%} are over 1.5 times as long, and the "
            f"longest is at least {longest:g} mm",
            "Check the species, the unit and the growth curve, or remove mistaken lengths with `max_mm`.",
            file=file,
        )
