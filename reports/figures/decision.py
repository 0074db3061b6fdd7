"""Rebuilding under each catch, and catch against the limits that were in force."""

from collections.abc import Iterator

import polars as pl

from ...schemas.formats import mass, percent
from ...schemas.report.charts import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    ORANGE,
    PALE,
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
)
from ...schemas.report.data import ReportData
from ..wording.decision import assumed_words, decision_of
from .projections import lines_by_year, ratio_course, ratio_panel

_FIRST = ("no fishing", "rebuilding catch", "75% of the fishing limit")


def rebuilding_policies(stock: ReportData) -> dict[str, pl.DataFrame]:
    """By label: those that every plan has, and then the constant catches."""
    parts = stock.table("rebuilding_projections").partition_by("policy", "level", as_dict=True)
    labels = {"constant catch": "{}", "rebuilding catch": "Rebuilding catch, {}"}
    return {
        (labels.get(name) or name.capitalize()).format(mass(level or 0, stock.unit)): parts[name, level]
        for name, level in sorted(parts, key=lambda pair: (*_FIRST, pair[0]).index(pair[0]))
    }


def rebuilding(stock: ReportData) -> Iterator[Figure]:
    decided = decision_of(stock.table)
    if not decided["rebuilding"]:
        return
    plan, needed = decided["rebuilding_plan"], stock.settings["rebuilding"]["probability"]
    futures = dict(list(rebuilding_policies(stock).items())[: len(COLOURS)])
    chosen = next((label for label in futures if label.startswith("Rebuilding")), "No fishing")
    marks: list[Mark] = [*lines_by_year(futures, "p_rebuilt"), Rule(needed, colour=GREY, dash=":")]
    if target := plan["target_year"]:
        marks.append(Rule(target, f"Target year, {target}", INK, ":", vertical=True))
    chance = Panel("Chance of being rebuilt", YEARS, Axis("Probability", "percent", limits=(0, 1.02)), marks)
    caption = (
        f"The stock counts as rebuilt once the chance that biomass is at least Bmsy reaches {percent(needed)}. The "
        f"bands are 95% intervals, of the fit and of the line in their colour. {assumed_words(plan['assumed_catch'])}"
    )
    table = pl.concat([ratio_course(stock), stock.table("rebuilding_projections")], how="diagonal")
    yield Figure("rebuilding", "Rebuilding", caption, table, [ratio_panel(stock, futures, chosen), chance])


def _steps(limits: pl.DataFrame, column: str) -> pl.DataFrame:
    """The two ends of each limit, and then a gap."""
    rows = [
        point
        for first, last, value in limits.select("first_year", "last_year", column).drop_nulls().iter_rows()
        for point in ((first - 0.5, value), (last + 0.5, value), (None, None))
    ]
    return pl.DataFrame(rows, {"from_to": pl.Float64, f"adopted_{column}": pl.Float64}, orient="row")


def catch_against_limits(stock: ReportData) -> Iterator[Figure]:
    years, adopted = stock.table("accountability"), stock.table("adopted_limits")
    if years.is_empty():
        return
    acl, act = _steps(adopted, "acl"), _steps(adopted, "act")
    marks: list[Mark] = [
        Bars(rows["year"], 0, rows["catch"], label, colour)
        for label, colour, rows in (
            (stock.limit_of.capitalize(), PALE, years.filter(overage=0)),
            (f"{stock.limit_of.capitalize()}, with an overage", ORANGE, years.filter(pl.col("overage") > 0)),
        )
        if rows.height
    ]
    marks.append(Line(acl["from_to"], acl["adopted_acl"], "Adopted ACL", BLUE, width=1.8))
    if act.height:
        marks.append(Line(act["from_to"], act["adopted_act"], "Adopted ACT", GREY, "--"))
    is_mean = stock.settings["management"]["accountability"] == "three-year-mean"
    if is_mean:
        marks.append(Points(years["year"], years["mean_catch"], "Three-year mean", INK, "D", 4.5))
    panel = Panel("By year", YEARS, amount(f"Catch ({stock.mass})"), marks)
    compared = "the mean catch of that year and the two before it" if is_mean else "its catch"
    caption = f"A year has an overage when {compared} is above the annual catch limit."
    table = pl.concat([years, acl.drop_nulls(), act.drop_nulls()], how="diagonal")
    yield Figure("catch_against_limits", "Catch against limits", caption, table, [panel])
