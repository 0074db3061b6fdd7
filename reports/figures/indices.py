"""Indices of abundance, and the diagnostics of their standardization."""

import re
from collections.abc import Iterator

import polars as pl

from ...schemas.formats import short_number, with_unit
from ...schemas.report.charts import (
    BLUE,
    GREY,
    INK,
    SKY,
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
    Spans,
    amount,
    strokes,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import (
    Z_95,
    ZERO,
    every_year,
    file_name,
    groups,
    in_order,
    lognormal_interval,
    with_interval,
)

_PARTS = {"presence": "Presence", "positive": "Positive catch"}
_RESIDUAL = Axis("Residual (SD)")
_COVARIATES = {
    "fitted": "Fitted value (classes)",
    "wind": "Wind (knots)",
    "wind_speed": "Wind (as recorded)",
    "hours": "Time fished (hours)",
    "gears": "Gears (lines)",
    "experience": "Experience (days)",
    "uku": "Uku (lb)",
}


def _covariate_label(term: str) -> str:
    """Of a covariate, or of a smooth of one such as `s(hours, 3)`."""
    name = smooth[1] if (smooth := re.fullmatch(r"s\(([^,]+).*\)", term)) else term
    if re.fullmatch(r"pc\d+", name):
        return f"Targeting score {name[2:]}"
    return _COVARIATES.get(name, name.replace("_", " ").capitalize())


def index_label(stock: ReportData, index: str) -> str:
    tables = (stock.table(name).filter(index=index) for name in ("cpue_series", "index_sources"))
    unit = next((rows["unit"][0] for rows in tables if rows.height and "unit" in rows.columns), None)
    return with_unit("Index", unit, "units as supplied")


def _by_part(rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    return ((_PARTS[part], own) for part, own in groups(in_order(rows, "part", list(_PARTS)), "part"))


def indices(stock: ReportData) -> Iterator[Figure]:
    nominal = stock.table("cpue_series").filter(series="nominal").select("index", "year", nominal="cpue")
    table = (
        stock.table("standardized_index")
        .with_columns(lognormal_interval("cpue", pl.col("log_se")))
        .join(nominal, on=("index", "year"), how="left", maintain_order="left")
    )
    panels = []
    for name, own in groups(table, "index"):
        rows, has_nominal = every_year(own), not own["nominal"].is_null().all()
        marks: list[Mark] = [Line(rows["year"], rows["cpue"], "Standardized" if has_nominal else "")]
        if not own["lower95"].is_null().all():
            marks.insert(0, Spans(own["year"], own["lower95"], own["upper95"], "95% interval", SKY, 1.2))
        if has_nominal:
            marks.append(Points(own["year"], own["nominal"], "Nominal CPUE", VERMILION, hollow=True))
        title = f"Index: {name}{' (an alternative)' if own['alternative'][0] else ''}"
        panels.append(Panel(title, YEARS, amount(index_label(stock, name)), marks))
    if panels:
        caption = "Each index by year. An interval is from the index's own standard error, where it has one."
        caption += " Nominal CPUE is the catch rate before standardization." * bool(nominal.height)
        yield Figure("indices", "Indices of abundance", caption, table, panels)


def _boxes(rows: pl.DataFrame, against: str) -> tuple[Axis, list[Mark]]:
    at = list(range(rows.height))
    names = [
        level[:8] if value is None or against == "year" else short_number(value, 2)
        for level, value in rows.select("level", "value").iter_rows()
    ]
    marks = [
        Spans(at, rows["lower05"], rows["upper95"], "5% to 95%", width=0.6),
        Bars(at, rows["lower25"], rows["upper75"], "25% to 75%", SKY, width=0.7),
        ZERO,
        Points(at, rows["median"], "Median", INK, size=1.5),
    ]
    return Axis(_covariate_label(against), ticks=tuple(enumerate(names))), marks


def cpue_residuals(stock: ReportData) -> Iterator[Figure]:
    for index, table in groups(stock.table("cpue_residuals"), "index"):
        panels = []
        for part, own in _by_part(table):
            fitted_first = own.sort(pl.col("against") != "fitted", maintain_order=True)
            for against, rows in groups(fitted_first, "against"):
                x, marks = _boxes(rows, against)
                medians = rows["median"].sort()
                alt = (
                    f"{part}: box plots of residuals against {against}. The medians lie between "
                    f"{medians[0]:.2f} and {medians[-1]:.2f}."
                )
                panels.append(Panel(part, x, _RESIDUAL, marks, alt))
        yield Figure(
            file_name("cpue_residuals", index),
            f"Residuals of the standardization: {index}",
            "Quantile residuals for presence and scaled Pearson residuals for positive catch, against the "
            "fitted values and each covariate. A sound model leaves no pattern about zero.",
            table,
            panels,
            "small",
        )


def cpue_normality(stock: ReportData) -> Iterator[Figure]:
    for index, quantiles in groups(stock.table("cpue_quantiles"), "index"):
        histogram = stock.table("cpue_histogram").filter(index=index)
        panels = []
        for part, rows in _by_part(quantiles):
            marks = [
                Line(rows["normal"], rows["normal"], colour=GREY, dash="--", width=1),
                Points(rows["normal"], rows["residual"], colour=BLUE, size=1.5),
            ]
            gap = (rows["residual"] - rows["normal"]).abs().max()
            alt = f"{part}: quantiles of the residuals against a normal's. They differ by {gap:.2f} at most."
            panels.append(Panel(part, Axis("Normal quantile (SD)"), _RESIDUAL, marks, alt))
        for part, rows in _by_part(histogram):
            middle, width = (rows["lower"] + rows["upper"]) / 2, rows["upper"] - rows["lower"]
            bars = Bars(middle, 0, rows["interviews"], width=width)
            panels.append(Panel(part, _RESIDUAL, Axis("Interviews", "count", from_zero=True), [bars]))
        yield Figure(
            file_name("cpue_normality", index),
            f"Distribution of the residuals: {index}",
            "Normal residuals lie along the dashed line, and make a bell-shaped histogram.",
            pl.concat([quantiles, histogram], how="diagonal"),
            panels,
            "small",
        )


def cpue_influence(stock: ReportData) -> Iterator[Figure]:
    for index, table in groups(stock.table("cpue_influence").drop_nulls("influence"), "index"):
        stroke_of = dict(zip(table["term"].unique().sort(), strokes(), strict=False))
        panels = []
        for part, own in _by_part(table):
            terms = ((term, every_year(rows)) for term, rows in groups(own, "term"))
            lines = [
                Line(rows["year"], rows["influence"], term, *stroke_of[term], 1.1) for term, rows in terms
            ]
            panels.append(Panel(part, YEARS, Axis("Influence (multiplier)"), [Rule(1, dash="-"), *lines]))
        yield Figure(
            file_name("cpue_influence", index),
            f"Influence of each covariate: {index}",
            "Above 1, that year's trips favoured levels with better fishing, so standardization lowers the "
            "year's index.",
            table,
            panels,
        )


def cpue_steps(stock: ReportData) -> Iterator[Figure]:
    for index, steps in groups(stock.table("cpue_steps"), "index"):
        series = stock.table("cpue_series").filter(pl.col("series") != "nominal", index=index)
        on_grid = "fixed-grid" in series.filter("chosen")["series"]
        dropped = pl.format(
            "{} without {}", pl.when(pl.col("step") > 1).then(pl.lit("and")).otherwise(pl.lit("")), "dropped"
        )
        by_step = steps.select(
            pl.lit("As terms are dropped in turn").alias("panel"),
            dropped.str.strip_chars().fill_null("final model").alias("series"),
            "year",
            cpue="fixed_grid" if on_grid else "published",
        )
        by_estimator = series.select(pl.lit("By each estimator").alias("panel"), "series", "year", "cpue")
        table = pl.concat([by_step, by_estimator]).drop_nulls("cpue")
        panels = []
        for title, own in groups(table, "panel"):
            named = ((name, every_year(rows)) for name, rows in groups(own, "series"))
            lines = [
                Line(rows["year"], rows["cpue"], name, *stroke, 1.1)
                for (name, rows), stroke in zip(named, strokes(), strict=False)
            ]
            panels.append(Panel(title, YEARS, amount(index_label(stock, index)), lines))
        caption = "How much the index owes to each term of its model, and to the way in which it is averaged."
        if panels:
            yield Figure(
                file_name("cpue_steps", index), f"Other forms of the index: {index}", caption, table, panels
            )


def cpue_smooths(stock: ReportData) -> Iterator[Figure]:
    for index, own in groups(stock.table("cpue_smooths"), "index"):
        half = Z_95 * pl.col("se")
        table = own.with_columns(lower95=pl.col("effect") - half, upper95=pl.col("effect") + half)
        panels = [
            Panel(
                part,
                Axis(_covariate_label(term)),
                Axis("Effect (link scale)"),
                [ZERO, *with_interval(rows, "value", "effect", "Effect")],
            )
            for part, terms in _by_part(table)
            for term, rows in groups(terms, "term")
        ]
        caption = "Each smooth term over its covariate, in the covariate's own units."
        yield Figure(
            file_name("cpue_smooths", index), f"Smooth terms: {index}", caption, table, panels, "small"
        )
