"""What a figure shows, as plain data. `reports/drawing/` alone turns these descriptions into Matplotlib."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np
import polars as pl

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, YELLOW = "#cc79a7", "#56b4e9", "#f0e442"
INK, GREY, PALE, FAINT = "#1a1a1a", "#6b6b6b", "#b8b8b8", "#e6e8ea"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)

Dash = Literal["-", "--", ":", "-."]
_DASHES: tuple[Dash, ...] = ("-", "--", "-.", ":")

Values = pl.Series | np.ndarray | Sequence[float | None]


def strokes() -> Iterator[tuple[str, Dash]]:
    """Colours and dashes for a run of lines, so that they differ in a black-and-white print too."""
    return ((COLOURS[place % len(COLOURS)], _DASHES[place % len(_DASHES)]) for place in count())


def floats(values: Values | float) -> np.ndarray:
    """What is unknown becomes NaN, which is not drawn."""
    if isinstance(values, pl.Series):
        return values.cast(pl.Float64).to_numpy()
    return np.atleast_1d(np.asarray(values, dtype=float))


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    label: str = ""
    colour: str = BLUE
    dash: Dash = "-"
    width: float = 1.4


@dataclass(frozen=True)
class Points:
    """`size` is a diameter in points, for all or for each."""

    x: Values
    y: Values
    label: str = ""
    colour: str = INK
    marker: str = "o"
    size: Values | float = 3.5
    hollow: bool = False


@dataclass(frozen=True)
class Cloud:
    """Many faint dots."""

    x: Values
    y: Values
    label: str = ""
    colour: str = GREY
    size: float = 1.8


@dataclass(frozen=True)
class Band:
    x: Values
    lower: Values
    upper: Values
    label: str = ""
    colour: str = BLUE


@dataclass(frozen=True)
class Spans:
    """A stroke from `lower` to `upper` at each place: error bars, stems and whiskers."""

    at: Values
    lower: Values | float
    upper: Values
    label: str = ""
    colour: str = GREY
    width: float = 0.8
    horizontal: bool = False


@dataclass(frozen=True)
class Bars:
    """`width` is in the units of `at`."""

    at: Values
    lower: Values | float
    upper: Values
    label: str = ""
    colour: str = BLUE
    width: Values | float = 0.8
    horizontal: bool = False


@dataclass(frozen=True)
class Rule:
    """A reference line across the whole panel."""

    value: float
    label: str = ""
    colour: str = GREY
    dash: Dash = "--"
    vertical: bool = False


@dataclass(frozen=True)
class Region:
    """A tinted polygon behind the data."""

    x: Values
    y: Values
    label: str = ""
    colour: str = PALE


@dataclass(frozen=True)
class Note:
    x: float
    y: float
    text: str
    align: Literal["left", "center", "right"] = "center"
    label: str = ""


Mark = Line | Points | Cloud | Band | Spans | Bars | Rule | Region | Note


@dataclass(frozen=True)
class Axis:
    """`ticks` replaces the numbers with these places and words. A `names` axis has a row for each, top down."""

    label: str
    kind: Literal["number", "year", "count", "percent"] = "number"
    from_zero: bool = False
    limits: tuple[float, float] | None = None
    ticks: tuple[tuple[float, str], ...] = ()
    names: tuple[str, ...] = ()
    last_tick: float = float("inf")  # beyond it, the axis is only room for notes


YEARS = Axis("Year", "year")


def amount(label: str) -> Axis:
    return Axis(label, from_zero=True)


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Without `alt`, its alternative text is made from its marks.

    A `ruled` one has a faint line across at each tick of its vertical axis.
    """

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    alt: str = ""
    ruled: bool = True


Shape = Literal["regular", "small", "square"]


@dataclass(frozen=True)
class Figure:
    """`name` names its files, and `table` holds the numbers that its panels draw.

    Each panel is an image of its own, so that a page can set them side by side or, on a phone, stack them.
    """

    name: str
    title: str
    caption: str
    table: pl.DataFrame
    panels: Sequence[Panel]
    shape: Shape = "regular"


def coordinates(mark: Mark) -> tuple[np.ndarray, np.ndarray]:
    """Every x and every y that the axes must reach for the mark to be seen whole."""
    nothing = np.empty(0)
    match mark:
        case Line() | Points() | Cloud() | Note():
            return floats(mark.x), floats(mark.y)
        case Band():
            return floats(mark.x), np.concatenate([floats(mark.lower), floats(mark.upper)])
        case Spans() | Bars():
            half = floats(mark.width) / 2 if isinstance(mark, Bars) else 0
            along = np.concatenate([floats(mark.at) - half, floats(mark.at) + half])
            across = np.concatenate([floats(mark.lower), floats(mark.upper)])
            return (across, along) if mark.horizontal else (along, across)
        case Rule():
            return (floats(mark.value), nothing) if mark.vertical else (nothing, floats(mark.value))
        case Region():
            return nothing, nothing
