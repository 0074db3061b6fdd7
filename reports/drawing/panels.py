"""Laying out a panel: its title, axes, marks and key. Lengths are in points.

Margins are worked out from the text before anything is drawn. Matplotlib's own layout engines draw each
figure twice over, and still clip a long name.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ...schemas.report.charts import FAINT, GREY, Figure, Mark, Panel, Shape, coordinates
from .alt_text import alt_text
from .artists import broken, sample_of
from .images import Drawn, Image
from .lettering import height_of, width_of, wrapped
from .scales import Scale, scale_across, scale_of
from .sheet import Sheet

_PAD = 4.0
_TICK = 2.5
_TICK_AND_GAP = 5.0
_NAME_WIDTH = 112.0
# In font sizes: a key's sample, the gap from it to its label, and the gap between columns.
_SAMPLE, _SAMPLE_GAP, _COLUMN_GAP = 2.1, 0.5, 1.2


@dataclass(frozen=True)
class _Size:
    width: int
    axes_height: float
    font: float


_SIZES: dict[Shape, _Size] = {
    "regular": _Size(300, 150, 8.5),
    "small": _Size(150, 80, 7.5),
    "square": _Size(300, 240, 7.5),
}


def draw(figure: Figure) -> Drawn:
    """Panels that all have one key share it."""
    size = _SIZES[figure.shape]
    keys = [_keyed(panel.marks) for panel in figure.panels]
    samples = {tuple((mark.label, getattr(mark, "colour", "")) for mark in key) for key in keys}
    shared = len(keys) > 1 and len(samples) == 1 and bool(keys[0])
    panels = [
        _panel_sheet(panel, size, [] if shared else key).as_svg(alt_text(panel))
        for panel, key in zip(figure.panels, keys, strict=True)
    ]
    return Drawn(figure, panels, _key_image(keys[0]) if shared else None)


def thumbnail(panel: Panel, shape: Shape) -> bytes:
    """A small PNG."""
    return _panel_sheet(panel, _SIZES[shape], _keyed(panel.marks)).as_png()


def _keyed(marks: Sequence[Mark]) -> list[Mark]:
    return list({mark.label: mark for mark in marks if mark.label}.values())


class _Key:
    """Labelled marks, in as few rows as fit. It stands at the foot of a sheet."""

    def __init__(self, marks: Sequence[Mark], size: _Size) -> None:
        self.font = font = size.font - 0.5
        self.indent, room = (_SAMPLE + _SAMPLE_GAP) * font, size.width - 2 * _PAD
        entries = [(mark, wrapped(mark.label, font, room - self.indent, most_lines=2)) for mark in marks]
        self.columns: list[list[tuple[Mark, str]]] = []
        self.widths: list[float] = []
        for rows in range(1, len(entries) + 1):
            self.columns = [entries[start : start + rows] for start in range(0, len(entries), rows)]
            self.widths = [
                self.indent + max(width_of(label, font) for _, label in column) + _COLUMN_GAP * font
                for column in self.columns
            ]
            if sum(self.widths) - _COLUMN_GAP * font <= room:
                break
        heights = [sum(height_of(label, font) + 1 for _, label in column) + _PAD for column in self.columns]
        self.height = max(heights, default=0)

    def add_to(self, sheet: Sheet) -> None:
        font = self.font
        left = (sheet.width - sum(self.widths) + _COLUMN_GAP * font) / 2
        for column, width in zip(self.columns, self.widths, strict=True):
            top = self.height - 1
            for mark, label in column:
                box = Bbox.from_bounds(left, top - 1.05 * font, _SAMPLE * font, font)
                sheet.plot([sample_of(mark)], Bbox.unit(), box, font)
                sheet.write(label, left + self.indent, top, font, "left")
                top -= height_of(label, font) + 1
            left += width


def _key_image(marks: Sequence[Mark]) -> Image:
    key = _Key(marks, _SIZES["regular"])
    sheet = Sheet(_SIZES["regular"].width, math.ceil(key.height + 1))
    key.add_to(sheet)
    return sheet.as_svg(f"Key: {'; '.join(mark.label for mark in marks)}.")


def _vertical_scale(panel: Panel, values: np.ndarray, size: _Size) -> tuple[Scale, float]:
    """With the height of the axes, which grows with a list of names."""
    scale = scale_of(panel.y, values, round(size.axes_height / 22))
    if not panel.y.names:
        return scale, size.axes_height
    labels = [wrapped(name, size.font, _NAME_WIDTH) for name in scale.labels]
    row = max(height_of(label, size.font) for label in labels) + (6 if len(labels) < 12 else 2)
    return Scale(scale.limits, scale.places, labels), max(row * len(labels), 50)


def _panel_sheet(panel: Panel, size: _Size, keyed: Sequence[Mark]) -> Sheet:
    font, width, key = size.font, size.width, _Key(keyed, size)
    xs, ys = (np.concatenate(part) for part in zip(*map(coordinates, panel.marks), strict=True))
    y, axes_height = _vertical_scale(panel, ys, size)
    y_label = wrapped(panel.y.label, font, axes_height + 1.5 * font)
    y_ticks = _TICK_AND_GAP + max([2.2 * font, *(width_of(label, font) for label in y.labels)])
    left = _PAD + height_of(y_label, font) + 2 + y_ticks

    x = scale_across(panel.x, xs, width - left - 2 * font, font)
    right = max(2 * font, width_of(x.labels[-1], font) / 2 + 1 if x.labels else 0)
    x_label = wrapped(panel.x.label, font, width - left + right - 4)
    x_ticks = _TICK_AND_GAP + 1 + max((height_of(label, font) for label in x.labels), default=0)
    bottom = key.height + _PAD + height_of(x_label, font) + x_ticks

    title = wrapped(panel.title, font + 0.5, width - 2 * _PAD, bold=True)
    sheet = Sheet(width, math.ceil(bottom + axes_height + font + height_of(title, font + 0.5) + _PAD))
    box = Bbox.from_bounds(left, bottom, width - left - right, axes_height)
    sheet.write(title, _PAD, sheet.height - _PAD, font + 0.5, "left", weight="bold")
    sheet.write(x_label, left + box.width / 2, bottom - x_ticks, font)
    sheet.write_upwards(y_label, _PAD, bottom + axes_height / 2, font)
    if panel.ruled:
        _add_grid(sheet, box, y)
    _add_axes(sheet, box, x, y, font)
    sheet.plot(panel.marks, Bbox(np.column_stack([x.limits, y.limits])), box, font)
    key.add_to(sheet)
    return sheet


def _add_grid(sheet: Sheet, box: Bbox, y: Scale) -> None:
    up = box.y0 + box.height * y.shares
    left, right = np.full(up.shape, box.x0), np.full(up.shape, box.x1)
    sheet.add(Line2D(broken(left, right), broken(up, up), color=FAINT, linewidth=0.5))


def _add_axes(sheet: Sheet, box: Bbox, x: Scale, y: Scale, font: float) -> None:
    across, up = box.x0 + box.width * x.shares, box.y0 + box.height * y.shares
    left, foot = np.full(up.shape, box.x0), np.full(across.shape, box.y0)
    xs = np.r_[box.x0, box.x0, box.x1, np.nan, broken(across, across), broken(left, left - _TICK)]
    ys = np.r_[box.y1, box.y0, box.y0, np.nan, broken(foot, foot - _TICK), broken(up, up)]
    sheet.add(Line2D(xs, ys, color=GREY, linewidth=0.6))
    for place, label in zip(across, x.labels, strict=True):
        sheet.write(label, place, box.y0 - _TICK_AND_GAP, font)
    for place, label in zip(up, y.labels, strict=True):
        sheet.write(
            label, box.x0 - _TICK_AND_GAP, place + height_of(label, font) / 2 - 0.08 * font, font, "right"
        )
