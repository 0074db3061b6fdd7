"""Figures of the fitted stock and its fleets: growth, selectivity, recruits, numbers at age and yield."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ....schemas.formats import unit_name
from ....schemas.report.charts import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    VERMILION,
    YEARS,
    Axis,
    Band,
    Bars,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    amount,
    floats,
    strokes,
)
from ....schemas.report.data import ReportData
from ....schemas.report.listing import Listing, listing
from ....schemas.report.marks import SHARE_OF_FISH, groups, normal_interval, selectivity_figure, with_interval
from .data_fits import CM

_AGE = Axis("Age (years)", "count")
_SEX_COLOURS = {"females": VERMILION, "males": BLUE, "both sexes": BLUE}
_FLEETS_NAMED = 6
_LARGEST_BUBBLE_PT, _PANEL_WIDTH_PT = 7, 240


def growth(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("at_age").unique(["sex", "age"], maintain_order=True).drop("fleet", "selectivity")
    if table.is_empty():
        return
    table = table.with_columns(pl.col("sex").fill_null("both sexes"), **normal_interval("length_cm", "sd_cm"))
    lengths: list[Mark] = []
    weights: list[Mark] = []
    for (sex, rows), dash in zip(groups(table, "sex"), ("-", "--"), strict=False):
        colour, label = _SEX_COLOURS[sex], sex.capitalize()
        lengths += [
            Band(rows["age"], rows["lower95"], rows["upper95"], colour=colour),
            Line(rows["age"], rows["length_cm"], label, colour, dash),
        ]
        weights.append(Line(rows["age"], rows["weight_kg"], label, colour, dash))
    panels = [
        Panel("Length at age", _AGE, amount(CM.label), lengths),
        Panel("Weight at age", _AGE, amount("Weight (kg)"), weights),
    ]
    caption = "On 1 January. A band reaches two SDs each way, and the last age is the plus group."
    yield Figure("growth", "Growth", caption, table, panels)


def _sharing(table: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Fleets that have the same curves share a panel."""
    alike: dict[bytes, list[pl.DataFrame]] = {}
    for _, rows in groups(table, "fleet"):
        alike.setdefault(rows.drop("fleet").hash_rows().to_numpy().tobytes(), []).append(rows)
    for first, *others in alike.values():
        yield first["fleet"][0] + f" and {len(others)} more" * bool(others), first


def _curves(rows: pl.DataFrame, x: str) -> list[Mark]:
    """A colour for each block of years, and dashes for males."""
    marks: list[Mark] = []
    blocks = (
        rows.with_columns(pl.col("first_year").fill_null(0))
        if "first_year" in rows
        else rows.with_columns(first_year=0)
    )
    shows_sex = rows["sex"].n_unique() > 1
    for at, (year, block) in enumerate(groups(blocks, "first_year")):
        colour = COLOURS[at % len(COLOURS)]
        for sex, own in groups(block.with_columns(pl.col("sex").fill_null("")), "sex"):
            label = (
                ""
                if sex == "males" and at
                else "Males"
                if sex == "males"
                else f"From {year}"
                if year
                else "Females" * shows_sex
            )
            marks.append(Line(own[x], own["selectivity"], label, colour, "--" if sex == "males" else "-"))
    return marks


def selectivity(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("at_length")
    if table.is_empty():
        return
    if table["length_cm"].is_unique().all() and not table["maturity"].has_nulls():
        maturity = Line(table["length_cm"], table["maturity"], "Mature females", VERMILION, "--")
        yield selectivity_figure(table, "length_cm", CM, maturity)
        return
    table = table.with_columns(pl.col("fleet").fill_null("The fishery"))
    kept = table.drop_nulls("retention").with_columns(selectivity="retention")
    for name, title, rows, x, axis in (
        ("selectivity", "Selectivity by length", table, "length_cm", CM),
        ("retention", "Share of the catch that is kept", kept, "length_cm", CM),
        ("selectivity_at_age", "Selectivity by age, in the last year", stock.table("at_age"), "age", _AGE),
    ):
        if panels := [Panel(fleet, axis, SHARE_OF_FISH, _curves(own, x)) for fleet, own in _sharing(rows)]:
            caption = "Fleets with the same curves share a panel. A time block is named for its first year."
            yield Figure(
                name,
                title,
                caption,
                rows,
                panels,
                "regular" if rows["fleet"].n_unique() <= _FLEETS_NAMED else "small",
            )


def _fitted(stock: ReportData, quantity: str) -> float | None:
    return next(iter(stock.table("maximum_likelihood").filter(quantity=quantity)["estimate"]), None)


def recruitment(stock: ReportData) -> Iterator[Figure]:
    recruits, ssb = stock.course("recruits"), stock.course("ssb")
    if recruits.is_empty():
        return
    table = recruits.join(ssb.select("year", ssb="estimate"), on="year", maintain_order="left")
    y = stock.axis_of("recruits", table["unit"][0])
    marks: list[Mark] = [Points(table["ssb"], table["estimate"], "Each year", BLUE, hollow=True)]
    if (curve := stock.table("yield_curve").sort("ssb_ssb0")).height and (ssb0 := _fitted(stock, "SSB0")):
        curve = curve.select(ssb=pl.col("ssb_ssb0") * ssb0, curve="recruits")
        marks.append(Line(curve["ssb"], curve["curve"], "Fitted curve", INK))
        table = pl.concat([table, curve], how="diagonal")
    panels = [
        Panel("By year", YEARS, y, with_interval(recruits, "year", "estimate", "Estimate")),
        Panel("Against spawning biomass", stock.axis_of("ssb", ssb["unit"][0]), y, marks),
    ]
    yield Figure("recruitment", "Recruitment", "Fish of age 0 that enter the stock each year.", table, panels)


def numbers_at_age(stock: ReportData) -> Iterator[Figure]:
    if (table := stock.table("numbers_at_age")).is_empty():
        return
    largest = min(_LARGEST_BUBBLE_PT, _PANEL_WIDTH_PT / table["year"].n_unique())
    size = largest * np.sqrt(floats(table["thousands"]) / floats(table["thousands"]).max())
    mean_age = (pl.col("age") * pl.col("thousands")).sum() / pl.col("thousands").sum()
    table = table.with_columns(mean_age=mean_age.over("year"))
    mean = table.unique("year", maintain_order=True)
    marks = [
        Points(table["year"], table["age"], "Fish", GREY, size=size),
        Line(mean["year"], mean["mean_age"], "Mean age", VERMILION),
    ]
    panel = Panel(
        "Both sexes", YEARS, _AGE, marks, "Numbers at age, as bubbles by year and age, with the mean age."
    )
    caption = (
        "A bubble's area is in proportion to the number of fish. A strong cohort shows as a rising diagonal."
    )
    yield Figure("numbers_at_age", "Numbers at age", caption, table, [panel])


def yield_curve(stock: ReportData) -> Iterator[Figure]:
    if (table := stock.table("yield_curve").sort("f")).is_empty():
        return
    y, best = amount(f"Yearly catch ({stock.mass})"), table.sort("catch").row(-1, named=True)
    panels = [
        Panel(
            title,
            x,
            y,
            [
                Line(table[column], table["catch"], "Yield"),
                Rule(best[column], "At MSY", GREEN, vertical=True),
            ],
        )
        for column, title, x in (
            ("ssb_ssb0", "By the stock's size", Axis("SSB over unfished SSB", "percent", from_zero=True)),
            ("f", "By fishing mortality", amount("F (per year)")),
        )
    ]
    yield Figure(
        "yield_curve",
        "Yield curve",
        "The catch that the stock sustains, at the likeliest parameters.",
        table,
        panels,
    )


def fleet_catch(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("fleet_catch")
    if table["fleet"].n_unique() < 2:
        return
    order = (
        table.group_by("fleet")
        .agg(pl.col("catch").sum())
        .sort("catch", "fleet", descending=True)["fleet"]
        .to_list()
    )
    named = order if len(order) <= len(COLOURS) else order[:_FLEETS_NAMED]
    label = (
        pl.when(pl.col("fleet").is_in(named))
        .then("fleet")
        .otherwise(pl.lit(f"The other {len(order) - len(named)}"))
    )
    pooled = table.group_by(label, "year").agg(pl.col("catch", "f_apical").sum()).sort("year")
    names = sorted(
        pooled["fleet"].unique(), key=lambda name: named.index(name) if name in named else len(named)
    )
    bars, lines, below = [], [], 0.0
    for name, (colour, dash) in zip(names, strokes(), strict=False):
        rows = pooled.filter(fleet=name)
        bars.append(Bars(rows["year"], below, below := below + floats(rows["catch"]), name, colour, 1.0))
        lines.append(Line(rows["year"], rows["f_apical"], name, colour, dash))
    panels = [
        Panel("Catch", YEARS, amount(f"Catch ({stock.mass})"), bars),
        Panel("Apical F", YEARS, amount("F (per year)"), lines),
    ]
    yield Figure(
        "fleet_catch", "Catch and fishing mortality by fleet", "The largest fleets come first.", table, panels
    )


def fleet_shares(stock: ReportData) -> Iterator[Listing]:
    if (table := stock.table("fleet_shares")).height > 1:
        headers = {
            "fleet": "Fleet",
            "share_at_msy": "Share of F at MSY",
            "msy": f"Its part of MSY ({stock.mass})",
        }
        headers["share_in_projections"] = "Share of F in projections"
        yield listing("Fishing by fleet", table, headers, percents=("share_at_msy", "share_in_projections"))


def beside_ss3(stock: ReportData) -> Iterator[Listing]:
    if (table := stock.table("ss3_comparison")).is_empty():
        return
    gap = pl.col("difference")
    worst = table.filter(gap.abs().rank("ordinal", descending=True).over("quantity") == 1).with_columns(
        pl.col("unit").map_elements(unit_name, pl.String),
        pl.col("year").cast(pl.String),
        gap=pl.when(quantity="objective")
        .then(gap.round(4).cast(pl.String))
        .otherwise((100 * gap).round(3).cast(pl.String) + "%"),
    )
    headers = {
        "quantity": "Quantity",
        "year": "Year",
        "unit": "Unit",
        "estimate": "Onaga",
        "ss3": "Stock Synthesis",
    }
    headers |= {"gap": "Difference", "se": "Onaga's SE", "ss3_se": "Its SE"}
    yield listing(
        "Beside Stock Synthesis's own results",
        worst,
        headers,
        note="A yearly quantity is shown in the year in which the two differ most.",
    )
