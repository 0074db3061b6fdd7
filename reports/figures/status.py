"""The stock's course over the years, and where it stands against its limits."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import name_of, short_number, with_unit
from ...schemas.report.charts import (
    BLUE,
    GREEN,
    INK,
    VERMILION,
    YEARS,
    Axis,
    Dash,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    amount,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import in_order, with_interval

SPR_LIMIT = 0.3
_PRESENT_THEN_LIMIT: tuple[tuple[str, Dash], ...] = ((INK, "-"), (GREEN, "-."))
_REFERENCE_POINTS = {"biomass": "Bmsy", "ssb": "SSBmsy", "harvest_rate": "Hmsy", "f": "Fmsy"}


def axis_of(quantity: str, unit: str | None) -> Axis:
    return amount(
        with_unit(
            name_of(quantity), unit, "share of biomass a year" if quantity == "harvest_rate" else "ratio"
        )
    )


def _reference(stock: ReportData, quantity: str) -> Rule | None:
    limit, point = (
        stock.status["biomass_limit"],
        stock.parameters.get(_REFERENCE_POINTS.get(quantity, "")),
    )
    if point:
        return Rule(point["estimate"], point["parameter"], GREEN)
    if quantity in ("b_bmsy", "ssb_ssbmsy"):
        return Rule(limit, f"Overfished below {short_number(limit)}", VERMILION)
    if quantity == stock.status_quantities[1]:
        return Rule(1, "Overfishing above 1", VERMILION)
    return None


def trajectory(stock: ReportData) -> Iterator[Figure]:
    known = set(stock.table("trajectory")["quantity"])
    if not known:
        return
    wanted = ("biomass", "ssb", "harvest_rate", "f", *stock.status_quantities)
    parts, panels = [], []
    for quantity in (name for name in wanted if name in known):
        rows, rule = stock.course(quantity), _reference(stock, quantity)
        parts.append(rows.with_columns(reference=pl.lit(rule and rule.value, pl.Float64)))
        marks = [*with_interval(rows, "year", "estimate", "Estimate"), *filter(None, [rule])]
        panels.append(Panel(name_of(quantity), YEARS, axis_of(quantity, rows["unit"][0]), marks))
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


def production_curve(stock: ReportData) -> Iterator[Figure]:
    curve = stock.table("production_curve")
    if curve.is_empty():
        return
    biomass, catch = (
        stock.course(name).select("year", pl.col("estimate").alias(name)) for name in ("biomass", "catch")
    )
    years = biomass.join(catch, on="year", maintain_order="left")
    marks = [
        *with_interval(curve, "biomass", "surplus_production", "Surplus production"),
        Points(years["biomass"], years["catch"], "Each year's catch", INK, size=3, hollow=True),
    ]
    top = 1.05 * float(
        pl.concat([curve["upper95"], curve["surplus_production"], years["catch"]])
        .drop_nulls()
        .to_numpy()
        .max()
    )
    y = Axis(f"Yield ({stock.mass} a year)", limits=(0, top))
    panel = Panel("Yield against biomass", amount(f"Biomass ({stock.mass})"), y, marks)
    caption = "A catch above the curve shrinks the stock, on average, and one below it lets the stock grow."
    yield Figure(
        "production_curve", "Surplus production", caption, pl.concat([curve, years], how="diagonal"), [panel]
    )


def recruitment(stock: ReportData) -> Iterator[Figure]:
    recruits = stock.course("recruits")
    if recruits.is_empty():
        return
    table = recruits.join(
        stock.course("ssb").select("year", ssb="estimate"), on="year", maintain_order="left"
    )
    y = axis_of("recruits", table["unit"][0])
    points = Points(table["ssb"], table["estimate"], colour=BLUE, hollow=True)
    panels = [
        Panel("By year", YEARS, y, with_interval(table, "year", "estimate", "Estimate")),
        Panel("Against spawning biomass", axis_of("ssb", stock.unit), y, [points]),
    ]
    yield Figure("recruitment", "Recruitment", "Fish of age 0 that enter the stock each year.", table, panels)


def spr_curves(stock: ReportData) -> Iterator[Figure]:
    curves, parameters = stock.table("spr_curve"), stock.parameters
    parts, panels = [], []
    for varied, title, label, marked in (
        (
            "F",
            "SPR against fishing mortality",
            "Fishing mortality (per year)",
            {"F": "Present F", "F30": "F30"},
        ),
        ("Lc", "SPR against a minimum size", "Minimum size (mm)", {"LS50": "Present LS50", "Lc30": "Lc30"}),
    ):
        if (rows := curves.filter(varied=varied)).is_empty():
            continue
        marks: list[Mark] = [
            *with_interval(rows, "value", "spr", "SPR"),
            Rule(SPR_LIMIT, "Limit, 0.30", VERMILION),
        ]
        estimates = {name: parameters[name]["estimate"] for name in marked if name in parameters}
        for (name, value), style in zip(estimates.items(), _PRESENT_THEN_LIMIT, strict=False):
            marks.append(Rule(value, f"{marked[name]}, {short_number(value)}", *style, vertical=True))
        parts += [
            rows,
            pl.DataFrame({"varied": list(estimates), "value": np.array(list(estimates.values()))}),
        ]
        panels.append(Panel(title, amount(label), Axis("SPR (share of unfished)", limits=(0, 1.02)), marks))
    if panels:
        caption = (
            "The spawning that a fished recruit achieves, as a share of an unfished one's, if fishing mortality "
            "or the minimum size alone were to change. Below 0.30 is overfishing."
        )
        yield Figure(
            "spr", "Spawning potential ratio", caption, pl.concat(parts, how="diagonal_relaxed"), panels
        )
