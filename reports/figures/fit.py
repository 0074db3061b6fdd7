"""How well the model follows its indices, and how surely the optimiser found its best fit."""

from collections.abc import Iterator

import polars as pl

from ...schemas.formats import name_of
from ...schemas.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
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
    strokes,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import ZERO, groups, lognormal_interval, observations, stems, with_interval
from .indices import index_label

# Half the 95% point of chi-squared with one degree of freedom.
_PROFILE_95 = 1.92
_JITTER_STYLES = {
    "same": ("Same optimum", BLUE, "o"),
    "worse": ("Worse", ORANGE, "^"),
    "better": ("Better", VERMILION, "v"),
    "not converged": ("Not converged", GREY, "x"),
}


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


def observation_error(stock: ReportData) -> Iterator[Figure]:
    """Only for an index whose error is partly stated and partly estimated."""
    if stock.model != "production":
        return
    stated, total = pl.col("log_se") ** 2, pl.col("log_sd") ** 2
    table = (
        stock.fitted("index")
        .join(stock.table("index_fit"), on=("index", "year"), maintain_order="left")
        .select("index", "year", stated_variance=stated, total_variance=total)
        .filter(
            (pl.col("stated_variance") > 0).any().over("index"),
            (pl.col("total_variance") > 1.001 * pl.col("stated_variance")).any().over("index"),
        )
    )
    panels = [
        Panel(
            f"Index: {name}",
            YEARS,
            amount("Variance (log scale)"),
            [
                Bars(rows["year"], 0, rows["stated_variance"], "Stated with the index"),
                Bars(rows["year"], rows["stated_variance"], rows["total_variance"], "Estimated", ORANGE),
            ],
        )
        for name, rows in groups(table, "index")
    ]
    if panels:
        caption = "The less its variance, the more a year's observation weighs in the fit."
        yield Figure("observation_error", "Observation error", caption, table, panels)


def deviations(stock: ReportData) -> Iterator[Figure]:
    for quantity, what in (("process_deviation", "biomass"), ("recruitment_deviation", "recruitment")):
        rows = stock.course(quantity).drop("mean", "unit")
        if rows.height:
            name = name_of(quantity)
            marks = [ZERO, *with_interval(rows, "year", "estimate", "Estimate")]
            caption = f"How far each year's {what} departs from what the model's own dynamics would give."
            panel = Panel("By year", YEARS, Axis("Deviation (log scale)"), marks)
            yield Figure(f"{quantity}s", f"{name}s", caption, rows, [panel])


def _near_the_optimum(total: pl.DataFrame) -> tuple[float, float]:
    """Two points of the profile beyond those that are plausible, on each side."""
    plausible = (total["delta_nll"] < 5).arg_true()
    return total["log_r0"][max(plausible[0] - 2, 0)], total["log_r0"][
        min(plausible[-1] + 2, total.height - 1)
    ]


def likelihood_profile(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("likelihood_profile")
    table = table.filter(
        (pl.col("component") == "total") | (pl.col("delta_nll").max().over("component") > 0.01)
    )
    if table.is_empty():
        return
    total = table.filter(component="total")
    marks: list[Mark] = [Line(total["log_r0"], total["delta_nll"], "total", PALE, width=3.5)]
    marks += [
        Line(rows["log_r0"], rows["delta_nll"], name.replace("_", " "), *stroke, 1.1)
        for (name, rows), stroke in zip(
            groups(table.filter(pl.col("component") != "total"), "component"), strokes(), strict=False
        )
    ]
    marks.append(Rule(_PROFILE_95, "95% limit", INK, ":"))
    if (failed := total.filter(~pl.col("converged"))).height:
        marks.append(Points(failed["log_r0"], failed["delta_nll"], "not converged", VERMILION, "x", 6))
    x, label = Axis("ln R0 (ln thousands of recruits)"), "Rise in negative log-likelihood"
    panels = [Panel("The whole profile", x, amount(label), marks)]
    if (total["delta_nll"] > 15).any():
        near = Axis(x.label, limits=_near_the_optimum(total))
        panels.append(Panel("Near the optimum", near, Axis(label, limits=(0, 5)), marks))
    caption = (
        "Each part of the objective, above its own least value. Parts with different minima are in conflict."
    )
    yield Figure("likelihood_profile", "Likelihood profile", caption, table, panels)


def jitter(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("jitter")
    starts = table.filter(pl.col("start") > 0)
    if starts.is_empty():
        return
    fitted, panels = table.row(0, named=True), []
    for column, title, y in (
        (
            "delta_nll",
            "Objective",
            _at_least_a_unit("Rise in negative log-likelihood", starts["delta_nll"]),
        ),
        ("ssb", "Last year's spawning biomass", amount(f"Spawning biomass ({stock.mass})")),
    ):
        marks: list[Mark] = [Rule(fitted[column], "The fit", GREEN)] if fitted[column] is not None else []
        for outcome, style in _JITTER_STYLES.items():
            if (rows := starts.filter(outcome=outcome)).height:
                marks.append(Points(rows["start"], rows[column], *style, size=4))
        panels.append(Panel(title, Axis("Random start (number)", "count"), y, marks))
    caption = "Where the optimiser ends from random starting values. No start should end below the fit."
    yield Figure("jitter", "Jitter", caption, table, panels)


def _at_least_a_unit(label: str, values: pl.Series) -> Axis:
    """So that rounding error does not fill the panel."""
    return Axis(label, limits=(-1, 1) if (values.abs() < 0.9).all() else None)
