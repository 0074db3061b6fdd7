"""The length-based model's own words and figures in a report."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import percent, short_number
from ...schemas.report.charts import (
    GREEN,
    INK,
    PALE,
    VERMILION,
    Axis,
    Dash,
    Figure,
    Line,
    Mark,
    Panel,
    Rule,
    amount,
)
from ...schemas.report.data import ReportData
from ...schemas.report.listing import LISTED_RISKS, Listing, listing
from ...schemas.report.marks import (
    BIN_MIDDLE,
    LENGTH_MM,
    RISK,
    SHARE_OF_FISH,
    length_bins,
    selectivity_figure,
    stems,
    with_interval,
)
from ...schemas.report.presentation import SPR_TERM, Presentation, Section

SPR_LIMIT = 0.3
_PRESENT_THEN_LIMIT: tuple[tuple[str, Dash], ...] = ((INK, "-"), (GREEN, "-."))


def spawning(stock: ReportData) -> Iterator[str]:
    if spr := stock.latest("SPR"):
        yield (
            f"At the present rate of fishing, a recruit achieves {percent(spr['estimate'])} of the spawning "
            "that it would if there were none."
        )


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


def selectivity(stock: ReportData) -> Iterator[Figure]:
    if (binned := stock.table("size_structure_fit")).height:
        length = stock.parameters["Lmat"]["estimate"]
        table = binned.select(BIN_MIDDLE, "selectivity", maturity_mm=pl.lit(length))
        maturity = Rule(length, "Length at maturity", VERMILION, vertical=True)
        yield selectivity_figure(table, "middle_mm", LENGTH_MM, maturity)


def size_structure_fit(stock: ReportData) -> Iterator[Figure]:
    rows = stock.table("size_structure_fit").with_columns(BIN_MIDDLE)
    if rows.is_empty():
        return
    fit = [
        length_bins(rows, "observed", "Observed", PALE),
        *with_interval(rows, "middle_mm", "predicted", "Predicted"),
    ]
    yield Figure(
        "size_structure_fit",
        "Fit to the lengths",
        "The weighted sample beside the lengths that the model expects at equilibrium.",
        rows.drop("selectivity"),
        [
            Panel("Observed and predicted", LENGTH_MM, SHARE_OF_FISH, fit),
            Panel(
                "Residuals",
                LENGTH_MM,
                Axis("Pearson residual (SD)"),
                stems(rows["middle_mm"], rows["residual"]),
            ),
        ],
    )


def size_limits(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("size_limit_by_risk").drop_nulls("length_mm")
    if table.height > 1:
        marks = [Line(table["length_mm"], table["risk"])]
        panel = Panel("Risk of overfishing", Axis("Minimum size (mm)"), RISK, marks)
        caption = "The chance that SPR stays below 0.30 under a minimum size, if F stays as it is. At 0 mm none is needed."
        yield Figure("size_limits", "Risk against minimum size", caption, table, [panel])


def sizes_by_risk(stock: ReportData) -> Iterator[Listing]:
    risk, advised = pl.col("risk").round(2), stock.settings["advice"]["risk"]
    sizes = stock.table("size_limit_by_risk").filter(risk.is_in([*LISTED_RISKS, advised])).drop_nulls()
    if sizes.height:
        yield listing(
            "Minimum size at each risk of overfishing",
            sizes.with_columns(pl.col("length_mm").round()),
            {"risk": "Risk", "length_mm": "Minimum size (mm)"},
            percents=["risk"],
            chosen=risk == advised,
        )


PRESENTATION = Presentation(
    method="A length-based model of spawning potential, which takes the stock to be at equilibrium.",
    terms=SPR_TERM
    | {
        "F, F30": "Fishing mortality, and the rate that leaves an SPR of 0.30.",
        "C30, Lc30": "The yearly catch at F30, and the minimum size that leaves an SPR of 0.30 at the present F.",
    },
    parameters={
        "SPR": "Spawning potential ratio",
        "F": "Fishing mortality",
        "LS50": "Length at 50% selectivity",
        "LS95": "Length at 95% selectivity",
        "F_F30": "F over F30",
        "F_M": "F over M",
        "K": "Growth coefficient",
        "Linf": "Asymptotic length",
        "M": "Natural mortality",
        "CV_Linf": "Variation in Linf among fish",
        "Lmat": "Length at maturity",
        "longevity": "Longevity",
        "catch": "Mean yearly catch",
        "biomass_from_catch": "Biomass, from catch and F",
        "biomass_from_divers": "Biomass, from diver surveys",
    },
    reference_points={
        "F30": "Fishing mortality that leaves an SPR of 0.30",
        "Lc30": "Minimum size that leaves an SPR of 0.30",
        "C30_from_catch": "Catch at F30, from catch",
        "C30_from_divers": "Catch at F30, from diver surveys",
    },
    labels={
        "F_F30": "F/F30",
        "F_M": "F/M",
        "C30_from_catch": "C30 from catch",
        "C30_from_divers": "C30 from divers",
        "biomass_from_catch": "Biomass from catch",
        "biomass_from_divers": "Biomass from divers",
    },
    ratio_limits={"SPR": SPR_LIMIT},
    histograms=(
        *("SPR", "F_F30", "F", "LS50", "LS95", "Lc30", "M", "Linf", "K", "Lmat"),
        *("biomass_from_catch", "C30_from_catch", "biomass_from_divers", "C30_from_divers"),
    ),
    why_no_limit="A limit needs the stock's catch, or a diver survey.",
    sections=(
        Section("results", (spawning, spr_curves, selectivity)),
        Section("diagnostics", (size_structure_fit,)),
        Section("projections", (size_limits, sizes_by_risk)),
    ),
    key_figures=("spr", "selectivity", "size_structure_fit"),
)
