"""The age-structured model's own words and figures in a report."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import as_written, number, period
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
    floats,
    strokes,
)
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, listing
from ...schemas.report.marks import (
    SHARE_OF_FISH,
    groups,
    normal_interval,
    observations,
    selectivity_figure,
    with_interval,
)
from ...schemas.report.presentation import MSY_TERMS, SPR_TERM, Presentation, Section, stated_priors

_CM = Axis("Length (cm)")
_LARGEST_BUBBLE_PT = 9
# Half the 95% point of chi-squared with one degree of freedom.
_PROFILE_95 = 1.92
_JITTER_STYLES = {
    "same": ("Same optimum", BLUE, "o"),
    "worse": ("Worse", ORANGE, "^"),
    "better": ("Better", VERMILION, "v"),
    "not converged": ("Not converged", GREY, "x"),
}


def selectivity(stock: ReportData) -> Iterator[Figure]:
    if (table := stock.table("at_length")).height:
        maturity = Line(table["length_cm"], table["maturity"], "Mature females", VERMILION, "--")
        yield selectivity_figure(table, "length_cm", _CM, maturity)


def recruitment(stock: ReportData) -> Iterator[Figure]:
    recruits = stock.course("recruits")
    if recruits.is_empty():
        return
    table = recruits.join(
        stock.course("ssb").select("year", ssb="estimate"), on="year", maintain_order="left"
    )
    y = stock.axis_of("recruits", table["unit"][0])
    points = Points(table["ssb"], table["estimate"], colour=BLUE, hollow=True)
    panels = [
        Panel("By year", YEARS, y, with_interval(table, "year", "estimate", "Estimate")),
        Panel("Against spawning biomass", stock.axis_of("ssb", stock.unit), y, [points]),
    ]
    yield Figure("recruitment", "Recruitment", "Fish of age 0 that enter the stock each year.", table, panels)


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
        "year", "observed_cm", "expected_cm", **normal_interval("observed_cm", "se_cm")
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


def objective(stock: ReportData) -> Iterator[Listing]:
    if (components := stock.table("likelihood_components")).height:
        ordered = components.sort(pl.col("component") == "total", maintain_order=True)
        headers = {"component": "Part", "nll": "Negative log-likelihood"}
        yield listing("Parts of the objective", ordered, headers)


def fixed_catch_forecast(stock: ReportData) -> Iterator[Listing]:
    if (forecast := stock.table("fixed_catch_forecast")).height:
        headers = {
            "year": "Year",
            "catch": f"Catch ({stock.mass})",
            "ssb": f"Spawning biomass ({stock.mass})",
        }
        headers |= {"ssb_se": "Its SE", "f": "F (per year)", "f_se": "SE of F"}
        yield listing("Under the catches of the forecast file", forecast, headers)


def _priors(stock: ReportData) -> Iterator[tuple[str, str]]:
    yield from stated_priors(stock)
    for name, parameter in stock.inputs.settings.get("parameters", {}).items():
        if (prior := parameter.get("prior")) and parameter["estimated"]:
            yield name, f"normal, mean {as_written(prior['mean'])}, sd {as_written(prior['sd'])}"


PRESENTATION = Presentation(
    method="An age-structured model, fitted to catch, lengths and any indices of abundance.",
    terms=MSY_TERMS
    | SPR_TERM
    | {
        "SSB, SSBmsy": "Spawning biomass, the weight of mature females, and its level at MSY.",
        "F, Fmsy": "Fishing mortality, and the rate that yields MSY.",
    },
    parameters={
        "M": "Natural mortality",
        "log_r0": "Logarithm of unfished recruitment",
        "log_q": "Logarithm of catchability",
        "extra_sd": "Extra error of the index",
        "sel_l50_cm": "Length at 50% selectivity",
        "sel_width_cm": "Length from 50% to 95% selectivity",
        "log_theta": "Logarithm of the lengths' weight",
        "initial_f": "Fishing mortality before the first year",
        "steepness": "Steepness of recruitment",
        "Fmsy_apical": "Apical fishing mortality at MSY",
        "SPR": "Spawning potential ratio",
        "longevity": "Longevity",
    },
    reference_points={
        "MSY": "Maximum sustainable yield",
        "SSBmsy": "Spawning biomass at MSY",
        "SSB0": "Unfished spawning biomass",
        "MSST": "Minimum stock size threshold",
        "Fmsy": "Fishing mortality at MSY",
        "SPRmsy": "Spawning potential ratio at MSY",
    },
    biomass=("ssb", "SSBmsy"),
    fishing=("f", "Fmsy"),
    kobe=("ssb_ssbmsy", "f_fmsy"),
    kobe_draws=lambda draws: (draws["ssb_ssbmsy"], draws["f"] / draws["Fmsy"]),
    priors=_priors,
    derived=("Fmsy_apical", "SPR"),
    sections=(
        Section("results", (selectivity, recruitment)),
        Section("diagnostics", (composition_fit, length_residuals, likelihood_profile, jitter, objective)),
        Section("projections", (fixed_catch_forecast,)),
    ),
)
