"""Each kind of mark as Matplotlib artists. A mark is one path wherever it can be, which is what keeps drawing fast."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from .charts import INK, Band, Bars, Cloud, Line, Mark, Note, Points, Region, Rule, Spans, floats

_OPACITY = {Band: 0.2, Region: 0.22, Bars: 1.0}
_CLOUD_OPACITY = 0.4


def add_mark(axes: Axes, mark: Mark, font_size: float) -> None:
    """Later marks lie over earlier ones."""
    match mark:
        case Line():
            _add_line(axes, mark)
        case Points():
            _add_points(axes, mark)
        case Cloud():
            # A stroke of almost no length with round ends is a dot.
            x, y = floats(mark.x), floats(mark.y)
            nudge = 1e-4 * np.ptp(axes.get_xlim())
            style = {"linewidth": mark.size, "alpha": _CLOUD_OPACITY, "solid_capstyle": "round"}
            axes.add_artist(
                Line2D(_broken(x, x + nudge), _broken(y, y), color=mark.colour, snap=False, **style)
            )
        case Spans():
            along, across = _broken(floats(mark.at), floats(mark.at)), _broken(*_ends(mark))
            x, y = (across, along) if mark.horizontal else (along, across)
            axes.add_artist(Line2D(x, y, color=mark.colour, linewidth=mark.width, solid_capstyle="butt"))
        case Rule():
            draw = axes.axvline if mark.vertical else axes.axhline
            draw(mark.value, color=mark.colour, linestyle=mark.dash, linewidth=1)
        case Band() | Bars() | Region():
            path = Path.make_compound_path(
                *(Path(np.vstack([p, p[:1]]), closed=True) for p in _polygons(mark))
            )
            style = {"facecolor": mark.colour, "alpha": _OPACITY[type(mark)], "linewidth": 0}
            axes.add_artist(PathPatch(path, zorder=1 if isinstance(mark, Region) else 2, snap=False, **style))
        case Note():
            axes.text(mark.x, mark.y, mark.text, ha=mark.align, va="center", size=font_size, color=INK)


def sample_of(mark: Mark) -> Artist:
    """What stands for the mark in a key."""
    match mark:
        case Band() | Bars() | Region():
            return Patch(facecolor=mark.colour, alpha=_OPACITY[type(mark)], linewidth=0)
        case Line():
            return Line2D([], [], color=mark.colour, linestyle=mark.dash, linewidth=mark.width)
        case Rule():
            return Line2D([], [], color=mark.colour, linestyle=mark.dash, linewidth=1)
        case Points():
            return _markers(mark, np.empty(0), np.empty(0), 4.5)
        case Cloud():
            return Line2D([], [], color=mark.colour, linestyle="", marker=".", markersize=3)
        case Spans():
            marker, dash = ("", "-") if mark.horizontal else ("|", "")
            return Line2D([], [], color=mark.colour, linestyle=dash, marker=marker, markersize=8, linewidth=1)
        case Note():
            return Line2D([], [], linestyle="")


def _add_line(axes: Axes, line: Line) -> None:
    """A value with no neighbour would leave no stroke, so it gets a dot."""
    x, y = floats(line.x), floats(line.y)
    axes.add_artist(Line2D(x, y, color=line.colour, linestyle=line.dash, linewidth=line.width))
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        _add_points(axes, Points(x[alone], y[alone], colour=line.colour, size=2 * line.width))


def _add_points(axes: Axes, points: Points) -> None:
    x, y = floats(points.x), floats(points.y)
    sizes = np.broadcast_to(np.round(2 * floats(points.size)) / 2, x.shape)
    for size in np.unique(sizes[sizes > 0]):
        markers = _markers(points, x[sizes == size], y[sizes == size], size)
        axes.add_artist(markers)
        markers.set_clip_on(False)  # so that a point on the axis is whole


def _markers(points: Points, x: np.ndarray, y: np.ndarray, size: float) -> Line2D:
    return Line2D(
        x,
        y,
        linestyle="",
        marker=points.marker,
        markersize=size,
        markeredgewidth=0.8,
        color=points.colour,
        markerfacecolor="white" if points.hollow else points.colour,
    )


def _broken(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.column_stack([start, end, np.full(start.shape, np.nan)]).ravel()


def _ends(mark: Spans | Bars) -> tuple[np.ndarray, np.ndarray]:
    upper = floats(mark.upper)
    return np.broadcast_to(floats(mark.lower), upper.shape), upper


def _polygons(mark: Band | Bars | Region) -> list[np.ndarray]:
    if isinstance(mark, Region):
        return [np.column_stack([floats(mark.x), floats(mark.y)])]
    if isinstance(mark, Band):
        x, lower, upper = floats(mark.x), floats(mark.lower), floats(mark.upper)
        known = np.flatnonzero(np.isfinite(lower + upper))
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else []
        return [np.column_stack([np.r_[x[r], x[r[::-1]]], np.r_[lower[r], upper[r[::-1]]]]) for r in runs]
    (lower, upper), at, half = _ends(mark), floats(mark.at), floats(mark.width) / 2
    along = np.column_stack([at - half, at + half, at + half, at - half])
    across = np.column_stack([lower, lower, upper, upper])
    corners = np.stack((across, along) if mark.horizontal else (along, across), axis=-1)
    return list(corners[np.isfinite(corners).all(axis=(1, 2)) & (lower != upper)])
