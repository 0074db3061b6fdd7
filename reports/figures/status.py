"""The stock's course over the years, and where it stands against its limits."""

from collections.abc import Iterator

import polars as pl

from ...schemas.formats import short_number
from ...schemas.report.charts import (
    GREEN,
    VERMILION,
    YEARS,
    Axis,
    Figure,
    Line,
    Panel,
    Rule,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import in_order, with_interval


def _reference(stock: ReportData, quantity: str) -> Rule | None:
    points = dict((stock.presentation.biomass, stock.presentation.fishing))
    if point := stock.parameters.get(points.get(quantity, "")):
        return Rule(point["estimate"], point["parameter"], GREEN)
    if quantity == stock.status_quantities[0] and (limit := stock.status["biomass_limit"]) is not None:
        return Rule(limit, f"Overfished below {short_number(limit)}", VERMILION)
    if quantity == stock.status_quantities[1]:
        return Rule(1, "Overfishing above 1", VERMILION)
    return None


def trajectory(stock: ReportData) -> Iterator[Figure]:
    known = set(stock.table("trajectory")["quantity"])
    if not known or known.isdisjoint(wanted := (*stock.levels, *stock.status_quantities)):
        return
    parts, panels = [], []
    for quantity in (name for name in wanted if name in known):
        rows, rule = stock.course(quantity), _reference(stock, quantity)
        parts.append(rows.with_columns(reference=pl.lit(rule and rule.value, pl.Float64)))
        marks = [*with_interval(rows, "year", "estimate", "Estimate"), *filter(None, [rule])]
        panels.append(Panel(stock.name_of(quantity), YEARS, stock.axis_of(quantity, rows["unit"][0]), marks))
    caption = f"Estimates are {estimates_are(stock)}. The last two panels are the ratios that decide the stock's status."
    yield Figure("trajectory", "Biomass and fishing", caption, pl.concat(parts), panels)


def estimates_are(stock: ReportData) -> str:
    return "medians of the draws" if stock.draws.values else "maximum-likelihood values"


def risk_by_year(stock: ReportData) -> Iterator[Figure]:
    table = in_order(stock.table("trajectory"), "quantity", ("p_overfished", "p_overfishing"))
    table = table.select("year", "quantity", "estimate")
    if table.is_empty():
        return
    overfished, overfishing = (table.filter(quantity=name) for name in ("p_overfished", "p_overfishing"))
    marks = [
        Rule(0.5, dash=":"),
        Line(overfished["year"], overfished["estimate"], "Overfished"),
        Line(overfishing["year"], overfishing["estimate"], "Overfishing", VERMILION, "--"),
    ]
    panel = Panel("By year", YEARS, Axis("Probability", "percent", limits=(0, 1.02)), marks)
    caption = "The chance that the stock was overfished, and that overfishing was occurring."
    yield Figure("risk_by_year", "Past risks", caption, table, [panel])
