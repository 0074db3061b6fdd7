"""The surplus production model's own words and figures in a report."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from ...schemas.formats import as_written, prior_in_words, short_number
from ...schemas.report.charts import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    YEARS,
    Axis,
    Band,
    Bars,
    Figure,
    Line,
    Panel,
    Points,
    Rule,
    amount,
)
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, listing
from ...schemas.report.marks import (
    groups,
)
from ...schemas.report.presentation import MSY_TERMS, Presentation, Section
from ...schemas.settings.production import ProductionPriors


def _curve_through(bmsy: float, msy: float, m: float) -> pl.DataFrame:
    """The Pella-Tomlinson curve of shape `m` that peaks there, from 0 to its K. At m = 1 it is Fox's."""
    m = m if abs(m - 1) > 1e-6 else 1 + 1e-6
    x = np.union1d(np.linspace(0, m ** (1 / (m - 1)), 51), [1])
    return pl.DataFrame({"biomass": bmsy * x, "through_msy": msy * np.maximum(m * x - x**m, 0) / (m - 1)})


def production_curve(stock: ReportData) -> Iterator[Figure]:
    curve = stock.table("production_curve")
    if curve.is_empty():
        return
    biomass, catch = (
        stock.course(name).select("year", pl.col("estimate").alias(name)) for name in ("biomass", "catch")
    )
    years = biomass.join(catch, on="year", maintain_order="left")
    bmsy, msy, m = (stock.parameters[name]["estimate"] for name in ("Bmsy", "MSY", "m"))
    through = _curve_through(bmsy, msy, m)
    marks = [
        Band(curve["biomass"], curve["lower95"], curve["upper95"], "95% interval"),
        Line(through["biomass"], through["through_msy"], "Through MSY"),
        Line(curve["biomass"], curve["surplus_production"], "Median of the draws", GREY, "--", 1),
        Points(years["biomass"], years["catch"], "Each year's catch", INK, size=3, hollow=True),
        Rule(bmsy, f"Bmsy, {short_number(bmsy)}", GREEN, ":", vertical=True),
        Points([bmsy], [msy], f"MSY, {short_number(msy)}", VERMILION, "D", 6),
    ]
    top = 1.05 * max(msy, *curve["upper95"], *years["catch"])
    y = Axis(f"Yield ({stock.mass} a year)", limits=(0, top))
    panel = Panel("Yield against biomass", amount(f"Biomass ({stock.mass})"), y, marks)
    caption = (
        "A catch above the curve shrinks the stock, on average, and one below it lets the stock grow. The solid "
        "curve has the median MSY, Bmsy and shape. The dashed one, the median of all draws' curves at each "
        "biomass, is lower at its peak, because each draw peaks at its own biomass."
    )
    table = pl.concat([curve, through, years], how="diagonal")
    yield Figure("production_curve", "Surplus production", caption, table, [panel])


def observation_error(stock: ReportData) -> Iterator[Figure]:
    """Only for an index whose error is partly stated and partly estimated."""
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


def soft_bounds(stock: ReportData) -> Iterator[Listing]:
    if (bounds := stock.table("bound_contact")).height:
        headers = {"bound": "Bound", "value": "Where it lies", "share": "Draws at or beyond it"}
        headers |= {"shapes_answer": "Shapes the answer"}
        yield listing("Soft bounds", bounds, headers, percents=["share"], marked=pl.col("shapes_answer"))


def _priors(stock: ReportData) -> Iterator[tuple[str, str]]:
    """Under the names that the parameters have in the results."""
    priors = ProductionPriors.model_validate(stock.inputs.settings["priors"])
    for name in ("r", "K", "m", "M", "psi", "P1", "sigma2", "MSY"):
        if prior := getattr(priors, name):
            yield name, prior_in_words(prior)
    indices = stock.fitted("index")["index"].unique().sort()
    for index in indices:
        own, ending = priors.of_index(index), f"_{index}" * (indices.len() > 1)
        if own.radius:
            yield (
                f"radius{ending}",
                f"{prior_in_words(own.radius)}; q is 1 at {as_written(own.reference_radius)}",
            )
        else:
            walk = f"; then a random walk with CV {own.q_walk_cv:g}" if own.q_walk_cv else ""
            yield f"q{ending}", (prior_in_words(own.q) if own.q else "flat, between wide bounds") + walk
        if own.tau2:
            yield f"tau2{ending}", prior_in_words(own.tau2)


def _other_forms(stock: ReportData) -> set[str]:
    """Of two forms of one parameter, the one that has the prior is shown."""
    unstated = {"m", "psi", "P1"} - stock.inputs.settings["priors"].keys()
    return unstated | {
        name.replace("radius", "q", 1) for name in stock.parameters if name.startswith("radius")
    }


def _kobe_draws(draws: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return draws["biomass"] / draws["Bmsy"], draws["catch"] / draws["biomass"] / draws["Hmsy"]


PRESENTATION = Presentation(
    method="A Bayesian state-space surplus production model, fitted to catch and indices by MCMC.",
    terms=MSY_TERMS
    | {
        "B, Bmsy": "Biomass, and the biomass that yields MSY.",
        "H, Hmsy": "Harvest rate, the catch as a share of biomass, and the rate that yields MSY.",
        "Hcr": "The control rule's limit on H: Hmsy, lowered in proportion when biomass is below its limit.",
        "R-hat, ESS": "Whether the chains agree (1 if they do), and how many independent draws they are worth.",
    },
    parameters={
        "r": "Intrinsic growth rate",
        "K": "Carrying capacity",
        "m": "Shape of the production curve",
        "M": "Shape of the curve, as m less 1",
        "psi": "First year's B/K, before process error",
        "P1": "First year's B/K",
        "q": "Catchability",
        "radius": "Radius that the survey samples",
        "sigma2": "Process error variance",
        "tau2": "Estimated observation error variance",
    },
    reference_points={
        "MSY": "Maximum sustainable yield",
        "Bmsy": "Biomass at MSY",
        "Bmsy_K": "Bmsy as a share of K",
        "Hmsy": "Harvest rate at MSY",
    },
    labels={"Bmsy_K": "Bmsy/K"},
    kobe=("b_bmsy", "h_hmsy"),
    kobe_draws=_kobe_draws,
    priors=_priors,
    other_forms=_other_forms,
    sections=(
        Section("results", (production_curve,)),
        Section("diagnostics", (observation_error, soft_bounds)),
    ),
)
