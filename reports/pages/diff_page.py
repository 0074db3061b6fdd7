"""The page that `onaga diff --output` writes."""

import polars as pl

from ...schemas.formats import unit_name
from ...schemas.report.marks import groups
from ..drawing.panels import draw
from ..drawing.sheet import house_style
from ..figures.waterfall import HEADLINE, figure_text, in_reading_order, waterfall
from ..listings.review import advice_steps, input_changes
from ..wording.status import Card
from .numbered_figures import NumberedFigure
from .templating import render


def diff_page(
    before: str, after: str, differences: pl.DataFrame, steps: pl.DataFrame, status: str = ""
) -> str:
    """The frames are shaped as `input_changes` and `advice_change`; `before` and `after` name the two fits."""
    with house_style():
        figures = [NumberedFigure(1, draw(figure)) for figure in waterfall(steps, before, after)]
    headline = in_reading_order(steps).filter(HEADLINE)
    return render(
        "diff.html",
        before=before,
        after=after,
        status=status,
        cards=[_card(rows) for _, rows in groups(headline, "quantity")],
        unsound=steps.filter(~pl.col("passed_checks"))
        .sort("step")["cause"]
        .unique(maintain_order=True)
        .to_list(),
        is_same=differences.is_empty(),
        blocks=[*figures, *advice_steps(steps), *input_changes(differences)],
    )


def _card(rows: pl.DataFrame) -> Card:
    first, last = rows.row(0, named=True), rows.row(-1, named=True)
    ends = " to ".join(figure_text(row["value"], row["quantity"]) for row in (first, last))
    years = f"For {first['year']}, then {last['year']}. " * (
        None not in (first["year"], last["year"]) and first["year"] != last["year"]
    )
    moves = rows.filter(pl.col("change") != 0, pl.col("beyond_error").fill_null(True))
    cause = moves.sort(pl.col("change").abs())["cause"][-1] if moves.height else None
    detail = f"The largest step: {cause}." if cause else "No step moves it by more than Monte Carlo error."
    return Card(last["label"] + f" ({unit_name(last['unit'])})" * bool(last["unit"]), ends, years + detail)
