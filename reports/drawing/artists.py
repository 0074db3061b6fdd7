"""Each kind of mark as Matplotlib artists. A mark is one path wherever it can be, which keeps drawing fast."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from ...schemas.report.charts import Band, Bars, Cloud, Line, Mark, Note, Points, Region, Rule, Spans, floats

_OPACITY = {Band: 0.2, Region: 0.22, Bars: 1.0}
_CLOUD_OPACITY = 0.5
_SAMPLE_MARKER_PT = 4.5


class Label(Text):
    """One line of text, anchored on its baseline. An SVG aligns it itself, so it is not measured for one."""

    def draw(self, renderer: RendererBase) -> None:
        if isinstance(renderer, RendererAgg):
            super().draw(renderer)
            return
        x, y = self.get_transform().transform(self.get_position())
        pen, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        pen.set_foreground(self.get_color())
        renderer.draw_text(
            pen, x, height - y, self.get_text(), self.get_fontproperties(), self.get_rotation(), mtext=self
        )


def artists_of(mark: Mark, view: Bbox, font_size: float) -> Iterator[Artist]:
    """In the coordinates of the data, of which `view` is the part that is shown."""
    match mark:
        case Line():
            yield from _line(mark)
        case Points():
            yield from _points(mark, view)
        case Cloud():
            # A stroke of almost no length with round ends is a dot.
            x, y = floats(mark.x), floats(mark.y)
            style = {
                "linewidth": mark.size,
                "alpha": _CLOUD_OPACITY,
                "solid_capstyle": "round",
                "snap": False,
            }
            yield Line2D(broken(x, x + 1e-4 * view.width), broken(y, y), color=mark.colour, **style)
        case Spans():
            along, across = broken(floats(mark.at), floats(mark.at)), broken(*_ends(mark))
            x, y = (across, along) if mark.horizontal else (along, across)
            yield Line2D(x, y, color=mark.colour, linewidth=mark.width, solid_capstyle="butt")
        case Rule():
            x, y = ([mark.value] * 2, view.intervaly) if mark.vertical else (view.intervalx, [mark.value] * 2)
            yield Line2D(x, y, color=mark.colour, linestyle=mark.dash, linewidth=1)
        case Band() | Bars() | Region():
            outlines = (Path(np.vstack([corners, corners[:1]]), closed=True) for corners in _polygons(mark))
            style = {"facecolor": mark.colour, "alpha": _OPACITY[type(mark)], "linewidth": 0, "snap": False}
            yield PathPatch(Path.make_compound_path(*outlines), **style)
        case Note():
            yield Text(mark.x, mark.y, mark.text, ha=mark.align, va="center", size=font_size)


def sample_of(mark: Mark) -> Mark:
    """What stands for the mark in a key, within the unit square."""
    match mark:
        case Band() | Region():
            return Region([0, 1, 1, 0], [0.1, 0.1, 0.9, 0.9], colour=mark.colour)
        case Bars():
            return Bars([0.5], 0.1, [0.9], colour=mark.colour, width=1)
        case Line():
            return Line([0, 1], [0.5, 0.5], "", mark.colour, mark.dash, max(mark.width, 1))
        case Rule():
            return Rule(0.5, "", mark.colour, mark.dash)
        case Points():
            return Points([0.5], [0.5], "", mark.colour, mark.marker, _SAMPLE_MARKER_PT, mark.hollow)
        case Cloud():
            return Cloud([0.25, 0.5, 0.75], [0.3, 0.7, 0.4], colour=mark.colour)
        case Spans():
            return Spans([0.5], 0, [1], "", mark.colour, mark.width, mark.horizontal)
        case Note():
            return Note(0.5, 0.5, "")


def broken(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The coordinates of separate strokes, as those of one line with gaps."""
    return np.column_stack([start, end, np.full(start.shape, np.nan)]).ravel()


def _line(line: Line) -> Iterator[Artist]:
    """A value with no neighbour would leave no stroke, so it gets a dot."""
    x, y = floats(line.x), floats(line.y)
    yield Line2D(x, y, color=line.colour, linestyle=line.dash, linewidth=line.width)
    known = np.r_[False, np.isfinite(y), False]
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        yield Line2D(
            x[alone], y[alone], color=line.colour, linestyle="", marker="o", markersize=2 * line.width
        )


def _points(points: Points, view: Bbox) -> Iterator[Artist]:
    """Those in view are drawn whole, even on an axis."""
    x, y = floats(points.x), floats(points.y)
    sizes = np.broadcast_to(np.round(2 * floats(points.size)) / 2, x.shape)
    seen = (view.xmin <= x) & (x <= view.xmax) & (view.ymin <= y) & (y <= view.ymax) & (sizes > 0)
    for size in np.unique(sizes[seen]):
        yield Line2D(
            x[seen & (sizes == size)],
            y[seen & (sizes == size)],
            linestyle="",
            marker=points.marker,
            markersize=size,
            markeredgewidth=0.8,
            color=points.colour,
            markerfacecolor="white" if points.hollow else points.colour,
            clip_on=False,
        )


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
