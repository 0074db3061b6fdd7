"""Figures of the fit to compositions, discards and mean sizes. Each series has a panel of its own."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ....schemas.formats import number, period, with_unit
from ....schemas.report.charts import (
    BLUE,
    PALE,
    VERMILION,
    YEARS,
    Axis,
    Bars,
    Figure,
    Line,
    Panel,
    Points,
    floats,
)
from ....schemas.report.data import ReportData
from ....schemas.report.listing import Listing, listing
from ....schemas.report.marks import SHARE_OF_FISH, groups, normal_interval, observations

CM = Axis("Length (cm)")
_AXES = {"cm": CM, "years": Axis("Age (years)"), "kg": Axis("Weight (kg)")}
_LARGEST_BUBBLE_PT = 9
_BUBBLES = (
    "A bubble's area is in proportion to its residual. Runs of one sign point to a change in selectivity, "
    "growth or recruitment that the model lacks."
)


def _binned(stock: ReportData) -> pl.DataFrame:
    """`composition_fit` with each bin's middle and width, and the sexes of a sample as two series."""
    fit = stock.table("composition_fit").with_columns(
        pl.col("unit").fill_null("cm"),
        edge=pl.coalesce("length_cm", "bin"),
        series=pl.concat_str(
            pl.col("series").fill_null("Lengths").str.replace(", by sex", ""),
            "sex",
            separator=": ",
            ignore_nulls=True,
        ),
    )
    edges = fit.select("series", "edge").unique().sort("series", "edge")
    widths = edges.with_columns(
        width=pl.col("edge").diff().shift(-1).forward_fill().fill_null(1).over("series")
    )
    fit = fit.join(widths, ["series", "edge"], maintain_order="left")
    return fit.with_columns(middle=pl.col("edge") + pl.col("width") / 2)


def _composition(title: str, rows: pl.DataFrame, y: Axis) -> Panel:
    marks = [
        Bars(rows["middle"], 0, rows["observed"], "Observed", PALE, rows["width"]),
        Line(rows["middle"], rows["expected"], "Expected"),
    ]
    return Panel(title, _AXES[rows["unit"][0]], y, marks)


def composition_fit(stock: ReportData) -> Iterator[Figure]:
    fit, size = _binned(stock), pl.col("sample_size")
    if fit.is_empty():
        return
    whole = size.filter(pl.col("year").is_first_distinct()).sum().over("series")
    pooled = (
        fit.with_columns(pl.col("observed", "expected") * size / whole)
        .group_by("series", "unit", "edge", "middle", "width")
        .agg(pl.col("observed", "expected").sum())
        .sort("series", "edge")
    )
    if fit["series"].n_unique() > 1:
        panels = [_composition(name, rows, SHARE_OF_FISH) for name, rows in groups(pooled, "series")]
        caption = "Each series over all its years, weighted by sample size, beside what the model expects."
        yield Figure("composition_fit", "Fit to the compositions", caption, pooled, panels, "small")
        return
    y = Axis(
        SHARE_OF_FISH.label,
        "percent",
        limits=(0, 1.05 * float(fit.select("observed", "expected").to_numpy().max())),
    )
    panels = [
        _composition(f"{period(year, rows['last_year'][0])}, n = {rows['sample_size'][0]:,.0f}", rows, y)
        for year, rows in groups(fit, "year")
    ]
    yield Figure(
        "composition_fit",
        "Fit to the lengths" if fit["bin"].is_null().all() else "Fit to the compositions",
        "Each sample, with its size n, beside what the model expects. The first panel weights the samples by n; "
        "its rows in the table have no year.",
        pl.concat([fit, pooled], how="diagonal"),
        [_composition("All years", pooled, y), *panels],
        "small",
    )


def _bubbles(name: str, fit: pl.DataFrame) -> Panel:
    residuals = floats(fit["residual"])
    largest = max(float(np.abs(residuals).max()), 1e-9)
    sizes = _LARGEST_BUBBLE_PT * np.sqrt(np.abs(residuals) / largest)
    years, middles, over = floats(fit["year"]), floats(fit["middle"]), residuals > 0
    marks = [
        Points(years[over], middles[over], "More than expected", BLUE, size=sizes[over]),
        Points(years[~over], middles[~over], "Fewer", VERMILION, size=sizes[~over], hollow=True),
    ]
    title = f"{name} (largest {number(largest, 2)})"
    return Panel(
        title, YEARS, _AXES[fit["unit"][0]], marks, f"{title}: residuals as bubbles, by year and bin."
    )


def _beside(title: str, rows: pl.DataFrame, y: Axis) -> Panel:
    rows = rows.sort("year")
    line = (
        Line(rows["year"], rows["expected"], "Expected")
        if rows.height > 1
        else Points(rows["year"], rows["expected"], "Expected", BLUE)
    )
    return Panel(title, YEARS, y, [*observations(rows, "year", "observed"), line])


def composition_residuals(stock: ReportData) -> Iterator[Figure]:
    fit = _binned(stock).select("series", "unit", "year", "middle", "residual")
    means = stock.table("mean_length_fit").select(
        "series",
        "year",
        observed="observed_cm",
        expected="expected_cm",
        **normal_interval("observed_cm", "se_cm"),
    )
    if means.height and means["series"].is_null().all():
        panels = [_beside("Mean length", means, CM), _bubbles("Pearson residuals", fit)]
        table = pl.concat([means, fit], how="diagonal")
        yield Figure("length_residuals", "Mean length and length residuals", _BUBBLES, table, panels)
        return
    if means.height:
        panels = [_beside(name, rows, CM) for name, rows in groups(means, "series")]
        caption = "The intervals are from the sample sizes, as they are weighted."
        yield Figure("mean_lengths", "Mean lengths", caption, means, panels, "small")
    if fit.height:
        panels = [_bubbles(name, rows) for name, rows in groups(fit, "series")]
        yield Figure("composition_residuals", "Pearson residuals of the compositions", _BUBBLES, fit, panels)


def other_data(stock: ReportData) -> Iterator[Figure]:
    if (table := stock.table("data_fit").with_columns(**normal_interval("observed", "se"))).height:
        panels = [
            _beside(name, rows, Axis(with_unit("Value", rows["unit"][0], "the index's unit")))
            for name, rows in groups(table, "series")
        ]
        caption = "Mean ages and sizes, discards, and index values that the model predicts and does not fit."
        yield Figure(
            "data_fit", "Fit to the other data", caption, table, panels, "small" if panels[4:] else "regular"
        )


def sample_weights(stock: ReportData) -> Iterator[Listing]:
    if (table := stock.table("sample_weights")).height:
        headers = {
            "fleet": "Fleet",
            "kind": "Kind",
            "samples": "Samples",
            "factor": "Factor in use",
            "francis_factor": "Francis's",
        }
        note = "To use one, set it under the fleet's `sample_size_factors`, and fit again."
        yield listing("Factors on the sample sizes", table, headers, note=note, folded=True)
