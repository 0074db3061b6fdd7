"""Each stock's report: its page, its figures' files, and the key figures for the Dagster UI."""

import io
import re

import polars as pl

from ...reports.drawing.images import data_uri
from ...resources.exports import write_csv
from ...schemas.digests import rounded
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.tables.report import FIGURES_DRAWN, REPORT
from ..step import Context, Recipe, Step
from .report_data import PARENTS, gather, needs_of, shown_settings


def _recipe(project: Project, key: str) -> Recipe:
    return Recipe(shown_settings(project, key), needs=needs_of(project, key))


def _as_csv(frame: pl.DataFrame) -> bytes:
    text = io.StringIO()
    write_csv(rounded(frame), text)
    return text.getvalue().encode()


def _markdown_image(alt: str, png: bytes) -> str:
    words = re.sub(r"[^\w .,;:%/-]", " ", alt)
    return f"![{words}]({data_uri(png, 'image/png')})"


def _build(context: Context) -> Results:
    from ...reports.pages.stock_page import stock_report

    report, stem = stock_report(gather(context), _as_csv), f"reports/{context.key}"
    files, rows = {f"{stem}.html": report.html.encode()}, []
    for section, numbered in report.numbered_figures:
        figure = numbered.drawn.figure
        image, table = f"{stem}/{figure.name}.svg", f"{stem}/{figure.name}.csv"
        files |= {image: numbered.drawn.as_one_svg(), table: numbered.csv or b""}
        rows.append(
            (numbered.number, figure.name, section.title, figure.title, numbered.alt_text, image, table)
        )
    verdict = FIGURES_DRAWN.verdict(
        not report.undrawn,
        f"Left out of the report: {'; '.join(report.undrawn)}"
        if report.undrawn
        else f"{len(rows)} figures were drawn.",
        "The results are unaffected, and `onaga export` gives their tables. This is a fault in Onaga: report it.",
    )
    return Results(
        {REPORT.name: pl.DataFrame(rows, schema=REPORT.dtypes, orient="row")},
        (verdict,),
        {"page": f"results/{stem}.html", "figures": len(rows)},
        files,
        {small.title: _markdown_image(small.alt, small.png) for small in report.thumbnails},
    )


STEPS = (Step((REPORT,), "review", _recipe, _build, PARENTS, checks=(FIGURES_DRAWN,), reads_checks=True),)
