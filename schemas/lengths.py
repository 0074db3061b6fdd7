"""Lengths as a reader hands them to the models."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Lengths:
    """One source, in mm: `length` for each fish, `length` with `count`, or `lower_mm`, `upper_mm` and `count`.

    The frame may also have `year`, `gear`, `sector`, `species`, `replicate`, and each row's `file` and `row`.
    `name` and `length_column` are for messages.
    """

    name: str
    frame: pl.DataFrame
    length_column: str | None = None
