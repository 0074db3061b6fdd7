"""From the labels of a frequency table to the edges of its bins."""

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.lengths import Labels

GROUP = ("year", "gear", "sector", "replicate")
MOST_BINS = 2000
EDGE_DECIMALS = 6  # drops the binary noise that a change of unit leaves
_ROUNDING = 0.1  # of a bin's width: how far a rounded label may be from its place


def _require_ascending(frame: pl.DataFrame, file: str | None, column: str | None) -> None:
    before = pl.col("length").shift().over(GROUP)
    wrong = frame.with_columns(before=before).filter(pl.col("length") <= pl.col("before"))
    if wrong.is_empty():
        return
    first = wrong.row(0, named=True)
    how = "is repeated" if first["length"] == first["before"] else f"follows {first['before']:g} mm"
    raise DataError(
        f"The bins are out of order: {first['length']:g} mm {how}",
        "List each bin once, smallest first, within each year, gear and sector.",
        file=file,
        row=first["row"],
        column=column,
    )


def _every_label(labels: np.ndarray, file: str | None, column: str | None) -> np.ndarray:
    """The labels with those of omitted bins put back."""
    if labels.size < 2:
        raise DataError(
            "There is only one length bin", "Give the whole composition.", file=file, column=column
        )
    spacing = np.diff(labels)
    steps = spacing / np.median(spacing[spacing < 1.5 * spacing.min()])
    if np.abs(steps - steps.round()).max() > _ROUNDING or steps.sum() > MOST_BINS:
        raise DataError(
            f"The bin labels are unevenly spaced, from {spacing.min():g} to {spacing.max():g} mm apart",
            "For bins of unequal width give the columns lower_mm and upper_mm. "
            'For lengths as measured, set labels = "exact".',
            file=file,
            column=column,
        )
    places = np.concatenate([[0], steps.round().cumsum()])
    return np.interp(np.arange(places[-1] + 1), places, labels)


def with_edges(
    frame: pl.DataFrame, labels: Labels | None, file: str | None = None, column: str | None = None
) -> pl.DataFrame:
    """Turn `length` into `lower_mm` and `upper_mm`. Both equal the length where it is a measurement."""
    if labels is None:
        raise DataError(
            "The lengths label bins, and the settings do not say which part of a bin a label names",
            'Add labels = "upper", "lower" or "midpoint" (LBSPR files hold midpoints), or "exact" for lengths '
            "as measured. The choice can move SPR by a third.",
            file=file,
            column=column,
        )
    frame = frame.with_columns(pl.col("length").round(EDGE_DECIMALS))
    if labels == "exact":
        return frame.with_columns(lower_mm="length", upper_mm="length").drop("length")
    _require_ascending(frame, file, column)
    every = _every_label(frame["length"].unique().sort().to_numpy(), file, column)
    extended = np.concatenate([[2 * every[0] - every[1]], every, [2 * every[-1] - every[-2]]])
    edges = {"upper": extended[:-1], "lower": extended[1:], "midpoint": (extended[:-1] + extended[1:]) / 2}[
        labels
    ]
    edges = edges.clip(0).round(EDGE_DECIMALS)
    place = np.searchsorted(every, frame["length"].to_numpy() - 1e-9)
    binned = frame.with_columns(lower_mm=edges[place], upper_mm=edges[place + 1]).drop("length")
    return binned.filter((pl.col("upper_mm") > 0) | (pl.col("count") > 0))


def require_separate_bins(frame: pl.DataFrame, file: str | None = None) -> None:
    """For a table that gives both edges: each bin has a width, and none overlaps the one listed before it."""
    start = pl.col("upper_mm").shift().over(GROUP).fill_null(0)
    wrong = frame.filter((pl.col("upper_mm") <= pl.col("lower_mm")) | (pl.col("lower_mm") < start))
    if not wrong.is_empty():
        first = wrong.row(0, named=True)
        raise DataError(
            f"The bins are out of order or overlap at {first['lower_mm']:g} to {first['upper_mm']:g} mm",
            "List each bin once, smallest first, within each year, gear and sector.",
            file=file,
            row=first["row"],
        )
