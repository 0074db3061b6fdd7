"""A Matplotlib figure to place marks and text on, in points from its lower left corner.

It holds no `Axes`. A report has fifty panels, and building an `Axes` with its ticks and legend takes
longer than everything else that is drawn on one.
"""

import contextlib
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, BboxTransform, Transform, TransformedBbox

from ...schemas.report.charts import INK, Mark
from .artists import Label, artists_of
from .images import Image
from .lettering import FONT, LEADING

_POINTS_PER_INCH = 72
_PNG_DPI = 110
_BASELINE = 0.9  # below the top of a line of text, in font sizes
_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": [FONT, "Verdana", "Arial"],
    "text.parse_math": False,  # a name with dollar signs stays a name
    "text.color": INK,
    "path.simplify": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "onaga",  # the same figure gives the same bytes
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this. It sets aside the user's own matplotlibrc."""
    with mpl.rc_context(), warnings.catch_warnings():
        # The text goes into the SVG as text, and the browser finds a font that has the character.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        yield


class Sheet:
    """What is added later lies over what was added earlier."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._figure = Figure((width / _POINTS_PER_INCH, height / _POINTS_PER_INCH), _POINTS_PER_INCH)
        self._from_points = Affine2D().scale(1 / _POINTS_PER_INCH) + self._figure.dpi_scale_trans

    def add(self, artist: Artist, transform: Transform | None = None) -> None:
        artist.set_transform(transform or self._from_points)
        artist.set_zorder(1)
        self._figure.add_artist(artist)

    def plot(self, marks: Iterable[Mark], view: Bbox, box: Bbox, font_size: float) -> None:
        """Draw the part of the data in `view` so that it fills `box`."""
        from_data, clip = (
            BboxTransform(view, box) + self._from_points,
            TransformedBbox(box, self._from_points),
        )
        for mark in marks:
            for artist in artists_of(mark, view, font_size):
                if not isinstance(artist, Text):
                    artist.set_clip_box(clip)
                self.add(artist, from_data)

    def write(
        self, text: str, x: float, top: float, size: float, align: str = "center", **style: Any
    ) -> None:
        """Line by line, so that each stays aligned in whatever font a browser has."""
        for place, line in enumerate(text.splitlines()):
            self.add(Label(x, top - (place * LEADING + _BASELINE) * size, line, size=size, ha=align, **style))

    def write_upwards(self, text: str, left: float, middle: float, size: float) -> None:
        for place, line in enumerate(text.splitlines()):
            x = left + (place * LEADING + _BASELINE) * size
            self.add(Label(x, middle, line, size=size, ha="center", rotation=90, rotation_mode="anchor"))

    def as_png(self) -> bytes:
        png = io.BytesIO()
        self._figure.set_dpi(_PNG_DPI)
        FigureCanvasAgg(self._figure).print_png(png, metadata={"Software": None})
        return png.getvalue()

    def as_svg(self, alt: str) -> Image:
        text = io.StringIO()
        FigureCanvasSVG(self._figure).print_svg(
            text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
        svg = text.getvalue()
        # Matplotlib numbers its groups afresh in each image, and the ids would clash when panels are joined.
        svg = re.sub(r'<g id="[^"]*">', "<g>", svg[svg.index("<svg") :])
        return Image(svg, self.width, self.height, alt)
