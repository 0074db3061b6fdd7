"""Matching the codes and names in settings with those in data."""

import re
from collections.abc import Iterable

import polars as pl

_LEADING_ZEROS = r"^0+(\d+)$"


def plain(code: str) -> str:
    """Letter case and leading zeros make no difference to a code."""
    return re.sub(_LEADING_ZEROS, r"\1", code.strip().lower())


def plain_column(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.String).str.strip_chars().str.to_lowercase().str.replace(_LEADING_ZEROS, "$1")


def is_among(name: str, codes: Iterable[str]) -> pl.Expr:
    return plain_column(name).is_in([plain(code) for code in codes]).fill_null(False)


def absent(frame: pl.DataFrame, name: str, codes: Iterable[str]) -> list[str]:
    """Those of `codes` that no row holds."""
    present = set(frame.select(plain_column(name).unique()).to_series())
    return [code for code in codes if plain(code) not in present]


def listed(values: pl.Series, most: int = 12) -> str:
    names = [str(value) for value in values.drop_nulls().unique().sort()]
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "") or "none"
