"""Sums that come out the same, bit for bit, whatever the order of the rows."""

from collections.abc import Sequence

import polars as pl

BY_SPECIES = ("source", "region", "year", "species_code")


def total(values: str | pl.Expr) -> pl.Expr:
    return (pl.col(values) if isinstance(values, str) else values).sort().sum()


def summed(rows: pl.DataFrame, by: Sequence[str], *columns: str) -> pl.DataFrame:
    """The totals of `columns`, with missing values as 0, in the order of `by`."""
    return rows.group_by(by).agg(map(total, columns)).sort(by)


def ratio(numerator: pl.Expr, denominator: pl.Expr) -> pl.Expr:
    """Null where the denominator is not above 0."""
    return pl.when(denominator > 0).then(numerator / denominator)
