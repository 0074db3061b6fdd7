"""Choosing the bins of a set of lengths, and counting fish into them.

A frame of fish has `lower_mm`, `upper_mm` and `count`. The two lengths are equal for a measurement, and are
the edges of its bin for a count from a frequency table.
"""

from itertools import pairwise
from typing import Literal

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.lengths import LengthSet
from .labels import EDGE_DECIMALS, GROUP, MOST_BINS

Closed = Literal["upper", "lower"]

MEASURED = pl.col("lower_mm") == pl.col("upper_mm")
MIDDLE_MM = (pl.col("lower_mm") + pl.col("upper_mm")) / 2

_USUAL_WIDTH_MM = 10.0
_WIDTHS_MM = (_USUAL_WIDTH_MM, 5, 2, 1, 0.5, 0.2)
_FEWEST_WIDTHS = 15  # from 0 to the longest fish
_COARSE_STEPS_MM = (50, 25.4, 20, 12.7, 10, 5)
_FINE_STEPS_MM = (2, 1, 0.5)  # these are coarse for animals too small for the usual bins
_SLACK_MM = 1e-5


def in_mm(length_mm: float) -> str:
    return f"{length_mm:.{int(length_mm < 100)}f} mm"


def _are_multiples(lengths: np.ndarray, step: float) -> np.ndarray:
    return np.abs(lengths / step - np.round(lengths / step)) < _SLACK_MM


def _suitable_width_mm(lengths: np.ndarray) -> float:
    widest = np.quantile(lengths, 0.99) / _FEWEST_WIDTHS
    return next((width for width in _WIDTHS_MM if width <= widest), _WIDTHS_MM[-1])


def rounding_mm(fish: pl.DataFrame) -> float | None:
    """The coarse step to which nine in ten of the measurements were rounded, if there is one."""
    lengths = fish.filter(MEASURED)["lower_mm"].to_numpy()
    if np.unique(lengths).size < 5:
        return None
    steps = _COARSE_STEPS_MM + _FINE_STEPS_MM * (_suitable_width_mm(lengths) < _USUAL_WIDTH_MM)
    return next((step for step in steps if _are_multiples(lengths, step).mean() >= 0.9), None)


def sits_on_edges(step_mm: float, edges: np.ndarray) -> bool:
    return bool(_are_multiples(edges, step_mm).all())


def contiguous_edges(binned: pl.DataFrame) -> np.ndarray:
    """The edges of the bins in a frame, with each gap between them filled by bins of the usual width."""
    lower, upper = binned.select("lower_mm", "upper_mm").unique().to_numpy().T
    edges, width = np.union1d(lower, upper), np.median(upper - lower)
    fillers = [
        np.linspace(start, end, max(round((end - start) / width), 1) + 1)
        for start, end in pairwise(edges)
        if start not in lower
    ]
    return np.unique(np.concatenate([edges, *fillers]).round(EDGE_DECIMALS))


def _grid(start: float, width: float, shortest: float, longest: float) -> np.ndarray:
    """Even edges through `start`, with a spare bin at each end."""
    first, last = np.floor((shortest - start) / width) - 1, np.ceil((longest - start) / width) + 1
    if last - first > MOST_BINS:
        raise DataError(
            f"Lengths from {shortest:g} to {longest:g} mm would need over {MOST_BINS} bins of {width:g} mm",
            "Check the unit of the lengths, remove impossible ones with `max_mm`, or widen the bins.",
        )
    return np.unique((start + width * np.arange(first, last + 1)).clip(0).round(EDGE_DECIMALS))


def choose_edges(fish: pl.DataFrame, settings: LengthSet, scaled: bool) -> np.ndarray:
    """The stated bins; else those of the frequency tables; else 10 mm, centred on rounded measurements.

    With `scaled`, small animals get narrower bins.
    """
    if settings.bin_edges_mm:
        return np.array(settings.bin_edges_mm, float).round(EDGE_DECIMALS)
    span = fish["lower_mm"].to_numpy().min(), fish["upper_mm"].to_numpy().max()
    if settings.bin_width_mm:
        return _grid(settings.bin_start_mm or 0, settings.bin_width_mm, *span)
    binned = fish.filter(~MEASURED)
    if binned.is_empty():
        step = rounding_mm(fish)
        width = _suitable_width_mm(fish["lower_mm"].to_numpy()) if scaled else _USUAL_WIDTH_MM
        if step and (scaled or step in _COARSE_STEPS_MM):
            return _grid(step / 2, step * max(round(width / step), 1), *span)
        return _grid(0, width, *span)
    edges = contiguous_edges(binned)
    below, above = _grid(edges[0], edges[1] - edges[0], *span), _grid(edges[-1], edges[-1] - edges[-2], *span)
    return np.concatenate([below[below < edges[0]], edges, above[above > edges[-1]]])


def _bin_of(fish: pl.DataFrame, edges: np.ndarray, closed: Closed) -> np.ndarray:
    lower, upper = fish["lower_mm"].to_numpy(), fish["upper_mm"].to_numpy()
    place = np.searchsorted(edges, (lower + upper) / 2, side="left" if closed == "upper" else "right") - 1
    place = place.clip(0, edges.size - 2)
    misfits = (lower < edges[place] - _SLACK_MM) | (upper > edges[place + 1] + _SLACK_MM)
    misfits &= fish["count"].to_numpy() > 0
    if not misfits.any():
        return place
    first = fish.row(int(misfits.argmax()), named=True)
    if first["lower_mm"] < edges[0] or first["upper_mm"] > edges[-1]:
        problem = f"A fish of {first['upper_mm']:g} mm is outside the bins, which span {edges[0]:g} to {edges[-1]:g} mm"
        remedy = "Check the unit, extend `bin_edges_mm`, or remove such fish with `min_mm` and `max_mm`."
    else:
        problem = f"The bin from {first['lower_mm']:g} to {first['upper_mm']:g} mm is cut by an edge of the set's bins"
        remedy = "Choose `bin_width_mm` and `bin_start_mm` to hold whole bins, or give this source a set of its own."
    raise DataError(problem, remedy, file=first["file"], row=first["row"])


def count_into_bins(fish: pl.DataFrame, edges: np.ndarray, closed: Closed, every_bin: bool) -> pl.DataFrame:
    """Counts by year, gear, sector and replicate, with zeros between each group's first bin and its last."""
    counts = (
        fish.with_columns(bin=pl.Series(_bin_of(fish, edges, closed), dtype=pl.Int64))
        .group_by(*GROUP, "bin")
        .agg(pl.col("count").sort().sum())
    )
    first, last = (
        (pl.lit(0), pl.lit(edges.size - 2)) if every_bin else (pl.col("bin").min(), pl.col("bin").max())
    )
    spans = counts.group_by(GROUP).agg(first=first, last=last)
    full = spans.select(*GROUP, bin=pl.int_ranges("first", pl.col("last") + 1)).explode("bin")
    full = full.join(counts, on=(*GROUP, "bin"), how="left", nulls_equal=True).sort(*GROUP, "bin")
    place = full["bin"].to_numpy()
    return full.select(
        *GROUP, lower_mm=edges[place], upper_mm=edges[place + 1], count=pl.col("count").fill_null(0)
    )


def has_run_of_gaps(fish: pl.DataFrame) -> bool:
    """Whether several bins in a row each follow a gap, as wider bins would if read as narrow ones."""
    bins = fish.filter(~MEASURED).select("lower_mm", "upper_mm").unique().sort("lower_mm")
    after_gap = (bins["lower_mm"] > bins["upper_mm"].shift()).fill_null(False).to_numpy()
    return bool((after_gap[:-2] & after_gap[1:-1] & after_gap[2:]).any())
