"""Drawing panels with Matplotlib. Lengths are in points.

Margins are worked out from the text before anything is drawn: Matplotlib's own layout engines draw each
figure twice over, and still clip a long name.
"""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Sheet

from .alt_text import alt_text
from .artists import add_mark, sample_of
from .charts import GREY, INK, Figure, Mark, Panel, Shape, coordinates
from .images import Drawn, Image
from .lettering import FONT, LEADING, height_of, width_of, wrapped
from .scales import Scale, scale_across, scale_of

_POINTS_PER_INCH = 72
_PAD = 4.0
_TICK = 5.0  # a tick and the gap to its label
_KEY_SAMPLE = 2.6  # a key's sample and the gap to its label, in font sizes
_NAME_WIDTH = 112.0


@dataclass(frozen=True)
class _Size:
    width: float
    axes_height: float
    font: float


_SIZES: dict[Shape, _Size] = {
    "regular": _Size(300, 150, 8.5),
    "small": _Size(150, 80, 7.5),
    "square": _Size(300, 240, 7.5),
}
_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": [FONT, "Verdana", "Arial"],
    "text.parse_math": False,  # a name with dollar signs stays a name
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "path.simplify": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "onaga",  # the same figure gives the same bytes
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in (("major.size", 2.5), ("major.pad", 2.5))
    },
    **{
        f"{axis}tick.{name}": value for axis in "xy" for name, value in (("color", GREY), ("labelcolor", INK))
    },
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this. It sets aside the user's own matplotlibrc."""
    with mpl.rc_context(), warnings.catch_warnings():
        # The text goes into the SVG as text, and the browser finds a font that has the character.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)  # pyright: ignore[reportArgumentType]
        yield


def draw(figure: Figure) -> Drawn:
    """Panels that all have one key share it."""
    size = _SIZES[figure.shape]
    keys = [_keyed(panel.marks) for panel in figure.panels]
    labels = {tuple((mark.label, getattr(mark, "colour", "")) for mark in key) for key in keys}
    shared = len(keys) > 1 and len(labels) == 1 and bool(keys[0])
    panels = [
        _as_svg(_panel_sheet(panel, size, [] if shared else key), alt_text(panel))
        for panel, key in zip(figure.panels, keys, strict=True)
    ]
    return Drawn(figure, panels, _key_image(keys[0]) if shared else None)


def thumbnail(panel: Panel, shape: Shape) -> bytes:
    """A small PNG."""
    sheet, png = _panel_sheet(panel, _SIZES[shape], _keyed(panel.marks)), io.BytesIO()
    sheet.set_dpi(110)
    FigureCanvasAgg(sheet).print_png(png, metadata={"Software": None})
    return png.getvalue()


def _keyed(marks: Sequence[Mark]) -> list[Mark]:
    return list({mark.label: mark for mark in marks if mark.label}.values())


class _Key:
    """Labelled marks in as many columns as fit."""

    def __init__(self, marks: Sequence[Mark], size: _Size) -> None:
        self.marks, self.font = marks, size.font - 0.5
        room, sample = size.width - 2 * _PAD, _KEY_SAMPLE * self.font
        self.labels = [wrapped(mark.label, self.font, room - sample, most_lines=2) for mark in marks]
        self.columns, self.height = 1, 0.0
        for columns in range(1, len(marks) + 1):
            stacks = [[self.labels[i] for i in part] for part in np.array_split(range(len(marks)), columns)]
            widths = (max(width_of(label, self.font) for label in stack) + sample for stack in stacks)
            if columns == 1 or sum(widths) + (columns - 1) * self.font <= room:
                heights = (sum(height_of(label, self.font) + 0.3 * self.font for label in s) for s in stacks)
                self.columns, self.height = columns, max(heights) + _PAD

    def add_to(self, sheet: Sheet) -> None:
        if self.marks:
            top = self.height / (sheet.get_figheight() * _POINTS_PER_INCH)
            spacing = {"handlelength": 2.1, "handletextpad": 0.5, "columnspacing": 1, "labelspacing": 0.3}
            sheet.legend(
                [sample_of(mark) for mark in self.marks],
                self.labels,
                loc="upper center",
                bbox_to_anchor=(0.5, top),
                ncols=self.columns,
                fontsize=self.font,
                frameon=False,
                borderpad=0,
                borderaxespad=0.1,
                **spacing,
            )


def _key_image(marks: Sequence[Mark]) -> Image:
    size = _SIZES["regular"]
    key = _Key(marks, size)
    sheet = _sheet(size.width, key.height)
    key.add_to(sheet)
    return _as_svg(sheet, f"Key: {'; '.join(mark.label for mark in marks)}.")


def _sheet(width: float, height: float) -> Sheet:
    return Sheet(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH), dpi=_POINTS_PER_INCH)


def _vertical_scale(panel: Panel, values: np.ndarray, size: _Size) -> tuple[Scale, float]:
    """With the height of the axes, which grows with a list of names."""
    scale = scale_of(panel.y, values, round(size.axes_height / 25))
    if not panel.y.names:
        return scale, size.axes_height
    labels = [wrapped(name, size.font, _NAME_WIDTH, most_lines=2) for name in scale.labels]
    row = max(height_of(label, size.font) for label in labels) + (6 if len(labels) < 12 else 2)
    return Scale(scale.limits, scale.places, labels), max(row * len(labels), 50)


def _panel_sheet(panel: Panel, size: _Size, keyed: Sequence[Mark]) -> Sheet:
    font, width, key = size.font, size.width, _Key(keyed, size)
    xs, ys = (np.concatenate(part) for part in zip(*map(coordinates, panel.marks), strict=True))
    y, axes_height = _vertical_scale(panel, ys, size)
    y_label = wrapped(panel.y.label, font, axes_height + 2 * font)
    tick_width = max((width_of(label, font) for label in y.labels), default=0)
    left = _PAD + height_of(y_label, font) + max(tick_width, 2.2 * font) + _TICK + 2
    x = scale_across(panel.x, xs, width - left - 2 * font, font)
    right = max(2 * font, width_of(x.labels[-1], font) / 2 + 1 if x.labels else 0)
    axes_width = width - left - right
    x_label = wrapped(panel.x.label, font, axes_width + 2 * (right - 2))
    title = wrapped(panel.title, font + 0.5, width - 2 * _PAD, bold=True)
    x_ticks = _TICK + max((height_of(label, font) for label in x.labels), default=0)
    bottom = key.height + _PAD + height_of(x_label, font) + 2 + x_ticks
    height = math.ceil(bottom + axes_height + font + height_of(title, font + 0.5) + _PAD)

    sheet = _sheet(width, height)
    axes = sheet.add_axes((left / width, bottom / height, axes_width / width, axes_height / height))
    _set_scales(axes, x, y, font)
    for mark in panel.marks:
        add_mark(axes, mark, font)
    # Written on the sheet, since an axis measures all its tick labels again to place a label of its own.
    for text, across, up, style in (
        (title, _PAD, height - _PAD, {"size": font + 0.5, "weight": "bold", "ha": "left"}),
        (x_label, left + axes_width / 2, bottom - x_ticks - 2, {}),
        (y_label, _PAD, bottom + axes_height / 2, {"rotation": 90, "rotation_mode": "anchor"}),
    ):
        for place, line in enumerate(text.splitlines()):
            drop = (place * LEADING + 0.9) * font
            at = (across + drop, up) if "rotation" in style else (across, up - drop)
            sheet.text(at[0] / width, at[1] / height, line, **({"size": font, "ha": "center"} | style))
    key.add_to(sheet)
    return sheet


def _set_scales(axes: Axes, x: Scale, y: Scale, font: float) -> None:
    axes.patch.set_visible(False)
    axes.set_title("", y=1)
    for axis, scale in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_tick_params(labelsize=font)
        axis.set_ticks(scale.places, scale.labels)
        axis.set_label_coords(0, 0)
    axes.set_xlim(x.limits)
    axes.set_ylim(y.limits)


def _as_svg(sheet: Sheet, alt: str) -> Image:
    text = io.StringIO()
    FigureCanvasSVG(sheet).print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    # Matplotlib numbers its groups afresh in each image, and the ids would clash when panels are joined.
    svg = re.sub(r'<g id="[^"]*">', "<g>", svg[svg.index("<svg") :])
    width, height = sheet.get_size_inches() * _POINTS_PER_INCH
    return Image(svg, round(width), math.ceil(height - 1e-6), alt)
