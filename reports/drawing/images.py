"""Figures once they are drawn: an SVG image for each panel, and one file for the whole."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from ...schemas.report.charts import Figure

_FILE_WIDTH_PT = 600


def data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


@dataclass(frozen=True)
class Image:
    svg: str
    width_pt: int
    height_pt: int
    alt: str

    @property
    def uri(self) -> str:
        return data_uri(self.svg.encode(), "image/svg+xml")


@dataclass(frozen=True)
class Drawn:
    """`key` is the key that all the panels share, if they do."""

    figure: Figure
    panels: Sequence[Image]
    key: Image | None

    def as_one_svg(self) -> bytes:
        columns = min(_FILE_WIDTH_PT // self.panels[0].width_pt, len(self.panels))
        rows = [self.panels[start : start + columns] for start in range(0, len(self.panels), columns)]
        rows += [[self.key]] if self.key else []
        width = max(sum(image.width_pt for image in row) for row in rows)
        parts, top = [], 0
        for row in rows:
            for place, image in enumerate(row):
                left = (width - image.width_pt) // 2 if image is self.key else place * image.width_pt
                content = image.svg[image.svg.index(">") + 1 : image.svg.rindex("</svg>")]
                parts.append(f'<g transform="translate({left} {top})">{content}</g>')
            top += max(image.height_pt for image in row)
        title = escape("".join(filter(str.isprintable, self.figure.title)))
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{width}pt" height="{top}pt" viewBox="0 0 {width} {top}" role="img"><title>{title}</title>'
            f'<rect width="{width}" height="{top}" fill="white"/>{"".join(parts)}</svg>\n'
        ).encode()
