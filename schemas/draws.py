"""Draws as arrays, and as the `posterior_draws` table: a row for each chain of each parameter and year."""

import numpy as np
import polars as pl

from .fits import Draws
from .tables.results import POSTERIOR_DRAWS


def pack(draws: Draws) -> pl.DataFrame:
    parts = [POSTERIOR_DRAWS.empty()]
    for name, array in draws.values.items():
        chains, length = array.shape[:2]
        years = np.asarray(draws.years[name]).tolist() if name in draws.years else [None]
        if not array.size:
            continue
        rows = (
            np.asarray(array, np.float64).reshape(chains, length, -1).transpose(2, 0, 1).reshape(-1, length)
        )
        columns = {
            "parameter": [name] * len(rows),
            "year": [year for year in years for _ in range(chains)],
            "chain": list(range(chains)) * len(years),
            "draws": pl.Series(np.ascontiguousarray(rows)).arr.to_list(),
        }
        parts.append(pl.DataFrame(columns, schema=POSTERIOR_DRAWS.dtypes))
    return pl.concat(parts)


def unpack(table: pl.DataFrame) -> Draws:
    """The inverse of `pack`, for rows in the order of the table's key."""
    draws = Draws()
    for (name,), rows in table.group_by("parameter", maintain_order=True):
        years = rows["year"].unique(maintain_order=True)
        array = rows["draws"].explode().to_numpy().reshape(len(years), rows["chain"].n_unique(), -1)
        if years.null_count():
            draws.values[str(name)] = array[0].copy()
        else:
            draws.values[str(name)] = np.ascontiguousarray(array.transpose(1, 2, 0))
            draws.years[str(name)] = years.to_numpy()
    return draws


def one_row_a_draw(table: pl.DataFrame) -> pl.DataFrame:
    """The table as it is exported: `chain, draw, parameter, year, value`, after any other columns."""
    return (
        table.with_columns(draw=pl.int_ranges(pl.col("draws").list.len()))
        .explode("draw", "draws")
        .select(
            pl.exclude("draw", *POSTERIOR_DRAWS.dtypes), "chain", "draw", "parameter", "year", value="draws"
        )
    )


def interval(draws: np.ndarray, centre: str = "estimate") -> dict[str, np.ndarray]:
    """The median and the 95% interval along the last axis, under their columns' names."""
    quantiles = np.quantile(np.sort(draws), (0.5, 0.025, 0.975), axis=-1, overwrite_input=True)
    return dict(zip((centre, "lower95", "upper95"), quantiles, strict=True))
