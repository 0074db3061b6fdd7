"""How well the model follows its indices, and how far the stock departs from its dynamics."""

from collections.abc import Iterator

import polars as pl

from ...schemas.report.charts import (
    YEARS,
    Axis,
    Figure,
    Panel,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import ZERO, groups, lognormal_interval, observations, stems, with_interval
from .indices import index_label


def _observed_span(fit: pl.DataFrame) -> pl.DataFrame:
    seen = pl.col("year").filter(pl.col("observed").is_not_null())
    return fit.filter(pl.col("year").is_between(seen.min().over("index"), seen.max().over("index")))


def _index_axis(stock: ReportData, index: str, rows: pl.DataFrame) -> Axis:
    """One very uncertain year must not flatten the others, so its interval may run off the top."""
    highest = rows.select(pl.max_horizontal("observed", "predicted", "upper95").max()).item()
    is_dwarfed = (rows["observed_upper95"] > 2 * highest).any()
    return Axis(index_label(stock, index), from_zero=True, limits=(0, 2 * highest) if is_dwarfed else None)


def index_fit(stock: ReportData) -> Iterator[Figure]:
    table = _observed_span(stock.table("index_fit")).with_columns(
        lognormal_interval("observed", pl.col("log_sd"), "observed_")
    )
    panels = []
    for name, rows in groups(table, "index"):
        marks = with_interval(rows, "year", "predicted", "Predicted", "Predicted: 95%") + observations(
            rows, "year", "observed", "observed_"
        )
        panels += [
            Panel(f"Fit to {name}", YEARS, _index_axis(stock, name, rows), marks),
            Panel(
                f"Residuals of {name}",
                YEARS,
                Axis("ln(observed / predicted)"),
                stems(rows["year"], rows["residual"]),
            ),
        ]
    if panels:
        caption = (
            "An observation's interval is from its total error, stated and estimated; a very long one is cut off. "
            "Residuals should scatter about zero, with no long runs of one sign."
        )
        yield Figure("index_fit", "Fit to the indices", caption, table, panels)


def deviations(stock: ReportData) -> Iterator[Figure]:
    for quantity, what in (("process_deviation", "biomass"), ("recruitment_deviation", "recruitment")):
        rows = stock.course(quantity).drop("mean", "unit")
        if rows.height:
            name = stock.name_of(quantity)
            marks = [ZERO, *with_interval(rows, "year", "estimate", "Estimate")]
            caption = f"How far each year's {what} departs from what the model's own dynamics would give."
            panel = Panel("By year", YEARS, Axis("Deviation (log scale)"), marks)
            yield Figure(f"{quantity}s", f"{name}s", caption, rows, [panel])
