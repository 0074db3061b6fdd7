"""The variance of each species' expanded catch, by resampling each stratum's interviews."""

import hashlib
from collections.abc import Iterator
from typing import Literal

import numpy as np
import polars as pl

from .expansion import Expansion
from .sums import summed

_CELLS_AT_ONCE = 2**17  # resamples x interviews; this many stay in the processor's cache


def bootstrap_variance(
    expansion: Expansion,
    catch_lines: pl.DataFrame,
    replicates: int = 1000,
    seed: int = 1,
    redraw: Literal["total", "trips"] = "total",
) -> pl.DataFrame:
    """`year, stratum, species_code, variance_kg2`, for the strata that have catch.

    With `total`, as published, the stratum's catch is drawn from its normal distribution, truncated at 0, and
    shared out as in the resampled interviews. With `trips`, the trips are drawn so, and multiplied by each
    species' resampled weight per interview. A stratum's random numbers depend on the seed and its key alone.
    """
    strata = expansion.strata.filter(pl.col("catch_kg") > 0).sort("year", "stratum").with_row_index("number")
    cells = _weights(strata, expansion.members, catch_lines)
    species = cells.filter(pl.col("is_new")).select("number", "species_code")
    rows, columns, weights = (cells[name].to_numpy() for name in ("interview", "species", "catch_kg"))
    edges = np.searchsorted(cells["number"].to_numpy(), np.arange(strata.height + 1))
    variances = [np.empty(0)]
    for stratum, start, end in zip(strata.iter_rows(named=True), edges[:-1], edges[1:], strict=True):
        if start < end:
            matrix = np.zeros((stratum["interviews_used"], columns[end - 1] + 1))
            matrix[rows[start:end], columns[start:end]] = weights[start:end]
            variances.append(_replicates(matrix, stratum, replicates, seed, redraw).var(axis=0, ddof=1))
    return (
        species.with_columns(variance_kg2=np.concatenate(variances))
        .join(strata.select("number", "year", "stratum"), on="number")
        .drop_nulls("species_code")
        .select("year", "stratum", "species_code", "variance_kg2")
    )


def _weights(strata: pl.DataFrame, members: pl.DataFrame, catch_lines: pl.DataFrame) -> pl.DataFrame:
    """The filled cells of each stratum's matrix of weights, whose axes are (interview, species)."""
    weights = summed(catch_lines.filter(pl.col("catch_kg") > 0), ["interview_id", "species_code"], "catch_kg")
    return (
        members.join(strata.select("year", "stratum", "number"), on=["year", "stratum"])
        .sort("number", "interview_id")
        .select("number", "interview_id", interview=pl.int_range(pl.len()).over("number"))
        .join(weights, on="interview_id")
        .sort("number", "species_code")
        .with_columns(is_new=pl.struct("number", "species_code").is_first_distinct())
        .with_columns(species=pl.col("is_new").cum_sum().over("number").cast(pl.Int64) - 1)
    )


def _replicates(weights: np.ndarray, stratum: dict, replicates: int, seed: int, redraw: str) -> np.ndarray:
    """Each species' catch, with axes (replicate, species)."""
    key = hashlib.sha256(f"{stratum['year']}/{stratum['stratum']}".encode()).digest()
    # Two streams, so that the interviews drawn do not depend on how many normal draws were refused.
    resampler, normals = np.random.default_rng([seed, int.from_bytes(key[:16])]).spawn(2)
    resampled = np.concatenate(
        [counts @ weights for counts in _resamples(resampler, len(weights), replicates)]
    )
    if redraw == "trips":
        trips = _truncated_normal(normals, stratum["trips"], stratum["trips_variance"], replicates)
        return resampled * (trips * stratum["kg_per_trip"] / weights.sum())[:, None]
    catch = _truncated_normal(normals, stratum["catch_kg"], stratum["variance_kg2"], replicates)
    landed = resampled.sum(axis=1)
    return resampled * np.divide(catch, landed, out=np.zeros(replicates), where=landed > 0)[:, None]


def _resamples(generator: np.random.Generator, interviews: int, replicates: int) -> Iterator[np.ndarray]:
    """How often each interview is drawn, in blocks with axes (replicate, interview)."""
    block = max(_CELLS_AT_ONCE // interviews, 1)
    for start in range(0, replicates, block):
        size = min(block, replicates - start)
        drawn = generator.integers(interviews, size=(size, interviews))
        drawn += np.arange(size)[:, None] * interviews
        yield np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(np.float64)


def _truncated_normal(
    generator: np.random.Generator, mean: float, variance: float | None, size: int
) -> np.ndarray:
    """Draws above 0. A missing or negative variance counts as 0, as it does in the official totals."""
    sd = np.sqrt(max(variance or 0.0, 0.0))
    draws = np.empty(0)
    while len(draws) < size:  # the mean is positive, so at least half of each round is kept
        more = mean + sd * generator.standard_normal(size)
        draws = np.concatenate([draws, more[more > 0]])
    return draws[:size]
