"""A stock's report: one page that needs no other file, and its figures."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from ..drawing.charts import Figure
from ..drawing.images import Drawn
from ..drawing.panels import draw, thumbnail
from ..drawing.sheet import house_style
from ..listings.listing import Listing
from ..outline import OUTLINE, Section
from ..report_data import Dossier
from ..wording.opening import summarise
from .numbered_figures import Exhibit
from .templating import render

Block = Exhibit | Listing | str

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
    exhibits: Sequence[tuple[Section, Exhibit]]
    thumbnails: Sequence[Thumbnail]
    undrawn: Sequence[str]


def stock_report(dossier: Dossier, as_csv: Callable[[pl.DataFrame], bytes]) -> Report:
    with house_style():
        sections, undrawn = _sections(dossier, as_csv)
        exhibits = [(section, b) for section, blocks in sections for b in blocks if isinstance(b, Exhibit)]
        drawn = {exhibit.drawn.figure.name: exhibit.drawn for _, exhibit in exhibits}
        key_figures = _KEY_FIGURES if dossier.model else _KEY_DATA_FIGURES
        thumbnails = [_thumbnail(drawn[name]) for name in key_figures if name in drawn]
    glance = [
        image for name, part in _AT_A_GLANCE.items() if name in drawn for image in drawn[name].panels[part]
    ]
    summary = summarise(dossier, undrawn)
    html = render("stock.html", dossier=dossier, summary=summary, glance=glance[:2], sections=sections)
    return Report(html, exhibits, thumbnails, undrawn)


def _sections(
    dossier: Dossier, as_csv: Callable[[pl.DataFrame], bytes]
) -> tuple[list[tuple[Section, list[Block]]], list[str]]:
    """Those that hold anything, and what could not be made."""
    sections, undrawn, numbers = [], [], itertools.count(1)
    for section in OUTLINE:
        blocks: list[Block] = []
        for part in section.parts:
            try:
                for item in part(dossier):
                    if isinstance(item, Figure):
                        drawn, csv = draw(item), as_csv(item.table)
                        item = Exhibit(next(numbers), drawn, csv)
                    blocks.append(item)
            except _FAULTS as error:
                undrawn.append(f"{section.title}, {part.__name__.replace('_', ' ')}: {error!r}")
        sections += [(section, blocks)] if blocks else []
    return sections, undrawn


def _thumbnail(drawn: Drawn) -> Thumbnail:
    figure = drawn.figure
    return Thumbnail(figure.title, drawn.panels[0].alt, thumbnail(figure.panels[0], figure.shape))
