"""A stock's report: one page that needs no other file, and its figures."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.report.charts import Figure
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing
from ..drawing.images import Drawn
from ..drawing.panels import draw, thumbnail
from ..drawing.sheet import house_style
from ..outline import OUTLINE, Section
from ..wording.opening import summarise
from .numbered_figures import NumberedFigure
from .templating import render

Block = NumberedFigure | Listing | str

# The first panel of each of these is shown in the Dagster UI.
_KEY_FIGURES = (
    "trajectory",
    "kobe",
    "size_structure_fit",
    "spr",
    "projections",
    "catch_by_risk",
    "advice_change",
)
_KEY_DATA_FIGURES = ("catch", "indices")
# The panels that the summary repeats: the first two that the report has.
_AT_A_GLANCE = {
    "trajectory": slice(2, 4),
    "spr": slice(1),
    "catch_by_risk": slice(1),
    "selectivity": slice(1),
}
# One figure that odd results defeat must not cost the reader the advice.
_FAULTS = (ArithmeticError, LookupError, TypeError, ValueError, pl.exceptions.PolarsError)


@dataclass(frozen=True)
class Thumbnail:
    title: str
    alt: str
    png: bytes


@dataclass(frozen=True)
class Report:
    """`undrawn` says what could not be made, and why."""

    html: str
    numbered_figures: Sequence[tuple[Section, NumberedFigure]]
    thumbnails: Sequence[Thumbnail]
    undrawn: Sequence[str]


def stock_report(stock: ReportData, as_csv: Callable[[pl.DataFrame], bytes]) -> Report:
    with house_style():
        sections, undrawn = _sections(stock, as_csv)
        numbered_figures = [
            (section, b) for section, blocks in sections for b in blocks if isinstance(b, NumberedFigure)
        ]
        drawn = {numbered.drawn.figure.name: numbered.drawn for _, numbered in numbered_figures}
        key_figures = _KEY_FIGURES if stock.model else _KEY_DATA_FIGURES
        thumbnails = [_thumbnail(drawn[name]) for name in key_figures if name in drawn]
    glance = [
        image for name, part in _AT_A_GLANCE.items() if name in drawn for image in drawn[name].panels[part]
    ]
    summary = summarise(stock, undrawn)
    html = render("stock.html", stock=stock, summary=summary, glance=glance[:2], sections=sections)
    return Report(html, numbered_figures, thumbnails, undrawn)


def _sections(
    stock: ReportData, as_csv: Callable[[pl.DataFrame], bytes]
) -> tuple[list[tuple[Section, list[Block]]], list[str]]:
    """Those that hold anything, and what could not be made."""
    sections, undrawn, numbers = [], [], itertools.count(1)
    for section in OUTLINE:
        blocks: list[Block] = []
        for part in section.parts:
            try:
                for item in part(stock):
                    if isinstance(item, Figure):
                        drawn, csv = draw(item), as_csv(item.table)
                        item = NumberedFigure(next(numbers), drawn, csv)
                    blocks.append(item)
            except _FAULTS as error:
                undrawn.append(f"{section.title}, {part.__name__.replace('_', ' ')}: {error!r}")
        sections += [(section, blocks)] if blocks else []
    return sections, undrawn


def _thumbnail(drawn: Drawn) -> Thumbnail:
    figure = drawn.figure
    return Thumbnail(figure.title, drawn.panels[0].alt, thumbnail(figure.panels[0], figure.shape))
