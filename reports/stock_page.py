"""A stock's report: one page that needs no other file, and its figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from .charts import Figure
from .dossier import Dossier
from .drawing import draw, thumbnail
from .exhibits import Exhibit
from .listings.listing import Listing
from .outline import OUTLINE, Section
from .pages import render
from .sheet import house_style
from .summary import summarise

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


@dataclass(frozen=True)
class Thumbnail:
    title: str
    alt: str
    png: bytes


@dataclass(frozen=True)
class Report:
    """`undrawn` says what could not be made, and why."""

    html: str
    sentence: str
    exhibits: Sequence[tuple[Section, Exhibit]]
    thumbnails: Sequence[Thumbnail]
    undrawn: Sequence[str]


def stock_report(dossier: Dossier, as_csv: Callable[[pl.DataFrame], bytes]) -> Report:
    exhibits: list[tuple[Section, Exhibit]] = []
    sections: list[tuple[Section, list[Block]]] = []
    undrawn: list[str] = []
    with house_style():
        for section in OUTLINE:
            blocks: list[Block] = []
            for part in section.parts:
                try:
                    for item in part(dossier):
                        if isinstance(item, Figure):
                            item = Exhibit(len(exhibits) + 1, draw(item), as_csv(item.table))
                            exhibits.append((section, item))
                        blocks.append(item)
                except (
                    ArithmeticError,
                    LookupError,
                    TypeError,
                    ValueError,
                    pl.exceptions.PolarsError,
                ) as error:
                    # One figure that odd results defeat must not cost the reader the advice.
                    undrawn.append(f"{part.__name__.replace('_', ' ').capitalize()}: {error!r}")
            sections += [(section, blocks)] if blocks else []
        thumbnails = _thumbnails(
            [exhibit for _, exhibit in exhibits], _KEY_FIGURES if dossier.model else _KEY_DATA_FIGURES
        )
    summary = summarise(dossier, undrawn)
    html = render("stock.html", dossier=dossier, summary=summary, sections=sections)
    return Report(html, summary.sentence, exhibits, thumbnails, undrawn)


def _thumbnails(exhibits: Sequence[Exhibit], names: Sequence[str]) -> list[Thumbnail]:
    return [
        Thumbnail(figure.title, exhibit.drawn.panels[0].alt, thumbnail(figure.panels[0], figure.shape))
        for exhibit in exhibits
        if (figure := exhibit.drawn.figure).name in names
    ]
