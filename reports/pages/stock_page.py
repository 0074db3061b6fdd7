"""A stock's report: one page that needs no other file, and its figures."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.report.charts import Figure
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing
from ...schemas.report.presentation import Section
from ..drawing.images import Drawn
from ..drawing.panels import draw, thumbnail
from ..drawing.sheet import house_style
from ..outline import outline
from ..wording.opening import summarise
from .numbered_figures import NumberedFigure
from .templating import render

Block = NumberedFigure | Listing | str

# The first panel of each of these is shown in the Dagster UI, after those of the family.
_KEY_FIGURES = ("trajectory", "kobe", "projections", "catch_by_risk", "advice_change")
_KEY_DATA_FIGURES = ("catch", "indices")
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
    own = stock.presentation.key_figures
    with house_style():
        sections, undrawn = _sections(stock, as_csv)
        numbered_figures = [
            (section, b) for section, blocks in sections for b in blocks if isinstance(b, NumberedFigure)
        ]
        drawn = {numbered.drawn.figure.name: numbered.drawn for _, numbered in numbered_figures}
        key_figures = (*own, *_KEY_FIGURES) if stock.model else _KEY_DATA_FIGURES
        thumbnails = [_thumbnail(drawn[name]) for name in key_figures if name in drawn]
    # The summary repeats the first two of these panels that the report has.
    glance = [*drawn["trajectory"].panels[-2:]] if "trajectory" in drawn else []
    glance += [drawn[name].panels[0] for name in (*own[:1], "catch_by_risk", *own[1:]) if name in drawn]
    summary = summarise(stock, undrawn)
    html = render("stock.html", stock=stock, summary=summary, glance=glance[:2], sections=sections)
    return Report(html, numbered_figures, thumbnails, undrawn)


def _sections(
    stock: ReportData, as_csv: Callable[[pl.DataFrame], bytes]
) -> tuple[list[tuple[Section, list[Block]]], list[str]]:
    """Those that hold anything, and what could not be made."""
    sections, undrawn, numbers = [], [], itertools.count(1)
    for section in outline(stock.presentation):
        blocks: list[Block] = []
        for part in section.parts:
            try:
                for item in part(stock):
                    if isinstance(item, Figure):
                        if not item.panels:
                            continue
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
