"""The age-structured model's own words and figures in a report."""

from collections.abc import Iterator

import polars as pl

from ....schemas.formats import as_written
from ....schemas.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    VERMILION,
    Axis,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    amount,
    strokes,
)
from ....schemas.report.data import ReportData
from ....schemas.report.listing import Listing, listing
from ....schemas.report.marks import groups
from ....schemas.report.presentation import MSY_TERMS, SPR_TERM, Presentation, Section, stated_priors
from . import data_fits, stock_figures

# Half the 95% point of chi-squared with one degree of freedom.
_PROFILE_95 = 1.92
_JITTER_STYLES = {
    "same": ("Same optimum", BLUE, "o"),
    "worse": ("Worse", ORANGE, "^"),
    "better": ("Better", VERMILION, "v"),
    "not converged": ("Not converged", GREY, "x"),
}


def _near_the_optimum(total: pl.DataFrame) -> tuple[float, float]:
    """Two points of the profile beyond those that are plausible, on each side."""
    plausible = (total["delta_nll"] < 5).arg_true()
    return total["value"][max(plausible[0] - 2, 0)], total["value"][min(plausible[-1] + 2, total.height - 1)]


def likelihood_profile(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("likelihood_profile").with_columns(pl.col("value").fill_null(pl.col("log_r0")))
    table = table.filter(
        (pl.col("component") == "total") | (pl.col("delta_nll").max().over("component") > 0.01)
    )
    if table.is_empty():
        return
    total = table.filter(component="total")
    marks: list[Mark] = [Line(total["value"], total["delta_nll"], "total", PALE, width=3.5)]
    marks += [
        Line(rows["value"], rows["delta_nll"], name.replace("_", " "), *stroke, 1.1)
        for (name, rows), stroke in zip(
            groups(table.filter(pl.col("component") != "total"), "component"), strokes(), strict=False
        )
    ]
    marks.append(Rule(_PROFILE_95, "95% limit", INK, ":"))
    if (failed := total.filter(~pl.col("converged"))).height:
        marks.append(Points(failed["value"], failed["delta_nll"], "not converged", VERMILION, "x", 6))
    name, label = total["parameter"][0], "Rise in negative log-likelihood"
    x = Axis(
        "ln R0 (ln thousands of recruits)" if name in (None, "log_r0") else f"{name} (as the model has it)"
    )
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
        ("ssb", "Last year's spawning biomass", stock.axis_of("ssb", fitted["unit"])),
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
            "ssb": stock.axis_of("ssb", stock.course("ssb")["unit"][0]).label,
        }
        headers |= {"ssb_se": "Its SE", "f": "F (per year)", "f_se": "SE of F"}
        yield listing("Under the catches of the forecast file", forecast, headers)


def _priors(stock: ReportData) -> Iterator[tuple[str, str]]:
    yield from stated_priors(stock)
    for name, parameter in stock.inputs.settings.get("parameters", {}).items():
        if (prior := parameter.get("prior")) and parameter["estimated"]:
            family = (prior.get("family") or "normal").replace("_", " ")
            yield name, f"{family}, mean {as_written(prior['mean'])}, sd {as_written(prior['sd'])}"


PRESENTATION = Presentation(
    method="An age-structured model, fitted to catch, to samples of length or age, and to any indices of abundance.",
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
        "sel_peak_cm": "Length at which selectivity reaches its top",
        "sel_top": "Width of selectivity's top, as a logit",
        "sel_ascent": "Log variance of selectivity's rise",
        "sel_descent": "Log variance of selectivity's fall",
        "sel_first": "Selectivity of the smallest fish, as a logit",
        "sel_last": "Selectivity of the largest fish, as a logit",
        "sel": "The other sex's offset in selectivity",
        "kept": "Retention",
        "death": "Death of discards",
        "l1_cm": "Length at the first reference age",
        "l2_cm": "Length at the second reference age",
        "linf_cm": "Asymptotic length",
        "k": "Growth coefficient",
        "cv_length": "Spread of length in young fish",
        "cv_old": "Spread of length in old fish",
        "sigma_r": "SD of recruitment deviations",
        "f": "Apical fishing mortality in one year",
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
        Section(
            "results",
            (
                stock_figures.growth,
                stock_figures.selectivity,
                stock_figures.recruitment,
                stock_figures.numbers_at_age,
                stock_figures.fleet_catch,
                stock_figures.yield_curve,
                stock_figures.fleet_shares,
            ),
        ),
        Section(
            "diagnostics",
            (
                stock_figures.beside_ss3,
                data_fits.composition_fit,
                data_fits.composition_residuals,
                data_fits.other_data,
                data_fits.sample_weights,
                likelihood_profile,
                jitter,
                objective,
            ),
        ),
        Section("projections", (fixed_catch_forecast,)),
    ),
)
