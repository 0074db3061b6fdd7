"""Matching the codes and names in settings with those in data."""

import re
from collections.abc import Iterable

import polars as pl

from ...schemas.codes import among

_MOST_LISTED = 12
_LEADING_ZEROS = r"^0+(\d+)$"


def plain(code: str) -> str:
    """Letter case and leading zeros make no difference to a code."""
    return re.sub(_LEADING_ZEROS, r"\1", code.strip().lower())


def plain_column(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.String).str.strip_chars().str.to_lowercase().str.replace(_LEADING_ZEROS, "$1")


def is_among(name: str, codes: Iterable[str]) -> pl.Expr:
    return plain_column(name).is_in([plain(code) for code in codes]).fill_null(False)


def is_wanted(name: str, codes: tuple[str, ...]) -> pl.Expr:
    """As `is_among`, and "101-159" also stands for each code in that range."""
    return is_among(name, codes) | among(name, codes)


def absent(frame: pl.DataFrame, name: str, codes: Iterable[str]) -> list[str]:
    """Those of `codes` that no row holds."""
    values = frame.select(name).unique()
    return [code for code in codes if values.filter(is_wanted(name, (code,))).is_empty()]


def listed(values: pl.Series) -> str:
    names = [str(value) for value in values.drop_nulls().unique().sort()]
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "") or "none"
