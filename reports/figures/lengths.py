"""Lengths as measured, and as each model predicts them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import number, period
from ...schemas.report.charts import (
    BLUE,
    PALE,
    VERMILION,
    YEARS,
    Axis,
    Bars,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    amount,
    floats,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import Z_95, file_name, groups, observations, stems, with_interval

_MM, _CM = Axis("Length (mm)"), Axis("Length (cm)")
_SHARE = Axis("Share of fish", "percent", from_zero=True)
_RESIDUAL = Axis("Pearson residual (SD)")
_MIDDLE = ((pl.col("lower_mm") + pl.col("upper_mm")) / 2).alias("middle_mm")
_LARGEST_BUBBLE_PT = 9


def _bins(rows: pl.DataFrame, column: str, label: str, colour: str) -> Bars:
    return Bars(
        rows["middle_mm"], 0, rows[column], label, colour, 0.94 * (rows["upper_mm"] - rows["lower_mm"])
    )


def _normal_interval(centre: str, se: str) -> dict[str, pl.Expr]:
    return {"lower95": pl.col(centre) - Z_95 * pl.col(se), "upper95": pl.col(centre) + Z_95 * pl.col(se)}


def lengths(stock: ReportData) -> Iterator[Figure]:
    for series, own in groups(stock.table("length_composition").filter(replicate=0), "series"):
        counts = (
            own.group_by("lower_mm", "upper_mm")
            .agg(pl.col("count").sum())
            .sort("lower_mm")
            .with_columns(_MIDDLE)
        )
        means = stock.table("mean_length").filter(series=series, gear="all").drop_nulls("year")
        means = means.select("year", "fish", "mean_mm", **_normal_interval("mean_mm", "se_mm"))
        panels = [
            Panel("All years together", _MM, amount("Fish measured"), [_bins(counts, "count", "", BLUE)])
        ]
        if means.height:
            panels.append(Panel("Mean length", YEARS, _MM, observations(means, "year", "mean_mm")))
        yield Figure(
            file_name("lengths", series),
            "Lengths measured" + f": {series}" * (series != "base"),
            "Every fish that passed the filters, before any weighting or choice of years.",
            pl.concat([counts, means], how="diagonal"),
            panels,
        )


def size_structure_fit(stock: ReportData) -> Iterator[Figure]:
    rows = stock.table("size_structure_fit").with_columns(_MIDDLE)
    if rows.is_empty():
        return
    fit = [
        _bins(rows, "observed", "Observed", PALE),
        *with_interval(rows, "middle_mm", "predicted", "Predicted"),
    ]
    yield Figure(
        "size_structure_fit",
        "Fit to the lengths",
        "The weighted sample beside the lengths that the model expects at equilibrium.",
        rows.drop("selectivity"),
        [
            Panel("Observed and predicted", _MM, _SHARE, fit),
            Panel("Residuals", _MM, _RESIDUAL, stems(rows["middle_mm"], rows["residual"])),
        ],
    )


def selectivity(stock: ReportData) -> Iterator[Figure]:
    at_length, binned = stock.table("at_length"), stock.table("size_structure_fit")
    marks: list[Mark]
    if at_length.height:
        table, x = at_length, _CM
        marks = [
            Line(table["length_cm"], table["selectivity"], "Selected by the gear"),
            Line(table["length_cm"], table["maturity"], "Mature females", VERMILION, "--"),
        ]
    elif binned.height:
        maturity = stock.parameters["Lmat"]["estimate"]
        table, x = binned.select(_MIDDLE, "selectivity", maturity_mm=pl.lit(maturity)), _MM
        marks = [
            Line(table["middle_mm"], table["selectivity"], "Selected by the gear"),
            Rule(maturity, "Length at maturity", VERMILION, vertical=True),
        ]
    else:
        return
    caption = "Where selection comes before maturity, the fishery takes fish that have not yet spawned."
    yield Figure(
        "selectivity", "Selectivity and maturity", caption, table, [Panel("By length", x, _SHARE, marks)]
    )


def _with_middles(fit: pl.DataFrame) -> pl.DataFrame:
    width = pl.col("length_cm").diff().shift(-1).forward_fill().over("year")
    return fit.with_columns(width_cm=width, middle_cm=pl.col("length_cm") + width / 2)


def _composition(title: str, rows: pl.DataFrame, y: Axis) -> Panel:
    marks = [
        Bars(rows["middle_cm"], 0, rows["observed"], "Observed", PALE, rows["width_cm"]),
        Line(rows["middle_cm"], rows["expected"], "Expected"),
    ]
    return Panel(title, _CM, y, marks)


def composition_fit(stock: ReportData) -> Iterator[Figure]:
    fit = _with_middles(stock.table("composition_fit"))
    if fit.is_empty():
        return
    size = pl.col("sample_size")
    pooled = fit.group_by("length_cm", "middle_cm", "width_cm", maintain_order=True).agg(
        (pl.col("observed", "expected") * size).sum() / size.sum()
    )
    y = Axis(
        _SHARE.label, "percent", limits=(0, 1.05 * float(fit.select("observed", "expected").to_numpy().max()))
    )
    panels = [
        _composition(f"{period(year, rows['last_year'][0])}, n = {rows['sample_size'][0]:,.0f}", rows, y)
        for year, rows in groups(fit, "year")
    ]
    yield Figure(
        "composition_fit",
        "Fit to the lengths",
        "Each length sample, with its input size n, beside what the model expects. The first panel weights "
        "the samples by n; its rows in the table have no year.",
        pl.concat([fit, pooled], how="diagonal"),
        [_composition("All years", pooled, y), *panels],
        "small",
    )


def _bubbles(fit: pl.DataFrame) -> Panel:
    residuals = floats(fit["residual"])
    largest = max(float(np.abs(residuals).max()), 1e-9)
    sizes = _LARGEST_BUBBLE_PT * np.sqrt(np.abs(residuals) / largest)
    years, middles, over = floats(fit["year"]), floats(fit["middle_cm"]), residuals > 0
    marks = [
        Points(years[over], middles[over], "More than expected", BLUE, size=sizes[over]),
        Points(years[~over], middles[~over], "Fewer", VERMILION, size=sizes[~over], hollow=True),
    ]
    title = f"Pearson residuals (largest {number(largest, 2)})"
    return Panel(title, YEARS, _CM, marks, f"{title}, as bubbles by year and length.")


def length_residuals(stock: ReportData) -> Iterator[Figure]:
    fit = _with_middles(stock.table("composition_fit")).select("year", "middle_cm", "residual")
    if fit.is_empty():
        return
    means = stock.table("mean_length_fit").select(
        "year", "observed_cm", "expected_cm", **_normal_interval("observed_cm", "se_cm")
    )
    marks = [
        *observations(means, "year", "observed_cm"),
        Line(means["year"], means["expected_cm"], "Expected"),
    ]
    yield Figure(
        "length_residuals",
        "Mean length and length residuals",
        "A bubble's area is in proportion to its residual. Runs of one sign point to a change in selectivity, "
        "growth or recruitment that the model lacks.",
        pl.concat([means, fit], how="diagonal"),
        [Panel("Mean length", YEARS, _CM, marks), _bubbles(fit)],
    )


def diver_density(stock: ReportData) -> Iterator[Figure]:
    counts = stock.table("diver_counts")
    sites = counts.group_by("year", "sector", "site").agg(pl.col("fish_per_m2").sum())
    table = (
        sites.group_by("sector")
        .agg(visits=pl.len(), fish_per_ha=pl.col("fish_per_m2").mean() * 1e4)
        .sort("sector")
    )
    if table.height:
        names = tuple(f"{sector} ({visits})" for sector, visits, _ in table.iter_rows())
        bars = Bars(range(table.height), 0, table["fish_per_ha"], colour=BLUE, horizontal=True)
        panel = Panel("By sector", amount("Density (fish per hectare)"), Axis("", names=names), [bars])
        caption = "The mean density over all years' site visits, whose number is in brackets."
        yield Figure("diver_density", "Fish seen by divers", caption, table, [panel])
