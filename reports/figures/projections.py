"""What each future catch would risk."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from ...schemas.formats import limit_name, mass, percent, short_number
from ...schemas.report.charts import (
    COLOURS,
    GREY,
    INK,
    YEARS,
    Axis,
    Band,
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
from ...schemas.report.marks import RISK, evenly, groups
from ..wording.status import basis_name

_MOST_YEARS = 6
_PAST_YEARS = 15


def shown_years(stock: ReportData, years: pl.Series, most: int = _MOST_YEARS) -> list[int]:
    """Evenly spaced, and always with the year of the advice."""
    every = years.drop_nulls().unique().sort().to_numpy()
    spaced = every[evenly(every.size, most)]
    return sorted({*spaced.tolist(), *stock.table("catch_limit")["year"].drop_nulls()})


def _largest_of_interest(table: pl.DataFrame) -> float:
    """A little beyond the catch that is all but certain to be overfishing in every year."""
    certain = table.filter(pl.col("p_overfishing").min().over("catch") >= 0.99, pl.col("catch") > 0)
    return 1.25 * certain["catch"].sort()[0] if certain.height else np.inf


def _limit_label(limit: pl.DataFrame) -> str:
    return limit_name(limit["risk"][0]).capitalize()


def nearest_catches(stock: ReportData, shares: Sequence[float]) -> list[float]:
    """The projected catches nearest to these shares of the advised one: the ACL, or else the catch limit."""
    grid = stock.table("projections")["catch"].unique().to_numpy()
    advised = (stock.table("specifications").filter(quantity="ACL"), stock.table("catch_limit"))
    centre = next((catch for rows in advised for catch in rows["catch"].drop_nulls()), np.median(grid))
    return [float(grid[np.abs(grid - share * centre).argmin()]) for share in shares]


def ratio_course(stock: ReportData) -> pl.DataFrame:
    """The recent years of the ratio that projections call `b_bmsy`."""
    course = stock.course((stock.presentation.kobe or stock.status_quantities)[0])
    return course.filter(pl.col("year") <= stock.status["year"]).tail(_PAST_YEARS)


def ratio_panel(stock: ReportData, futures: Mapping[str, pl.DataFrame], chosen: str) -> Panel:
    """The fitted years and then each future, with an interval for the `chosen` one."""
    past = ratio_course(stock)
    name = stock.name_of((stock.presentation.kobe or stock.status_quantities)[0])
    marks: list[Mark] = [
        Band(past["year"], past["lower95"], past["upper95"], colour=GREY),
        Line(past["year"], past["estimate"], "Fitted", INK),
        Rule(1, colour=GREY, dash=":"),
    ]
    for (label, rows), (colour, dash) in zip(futures.items(), strokes(), strict=False):
        if label == chosen:
            marks.insert(0, Band(rows["year"], rows["b_bmsy_lower95"], rows["b_bmsy_upper95"], colour=colour))
        marks.append(Line(rows["year"], rows["b_bmsy"], label, colour, dash))
    return Panel(name, YEARS, amount(f"{name} (ratio)"), marks)


def lines_by_year(futures: Mapping[str, pl.DataFrame], column: str) -> list[Mark]:
    return [
        Line(rows["year"], rows[column], label, *stroke)
        for (label, rows), stroke in zip(futures.items(), strokes(), strict=False)
    ]


def projected_biomass(stock: ReportData) -> Iterator[Figure]:
    every = stock.table("projections").drop_nulls("b_bmsy")
    if every["year"].n_unique() < 2:
        return
    catches = nearest_catches(stock, (0, 0.5, 1, 1.5))
    futures = {mass(catch, stock.unit): every.filter(catch=catch) for catch in catches}
    chosen, name = mass(catches[2], stock.unit), stock.name_of(stock.levels[0])
    panels = [
        ratio_panel(stock, futures, chosen),
        Panel(name, YEARS, amount(f"{name} ({stock.mass})"), lines_by_year(futures, "biomass")),
    ]
    caption = (
        f"The stock at the start of each year, under a constant {stock.limit_of}. The bands are 95% intervals, "
        f"of the fit and of a catch of {chosen}."
    )
    table = pl.concat([ratio_course(stock), *futures.values()], how="diagonal")
    yield Figure("projected_biomass", "Projected biomass", caption, table, panels)


def policies(stock: ReportData) -> Iterator[Figure]:
    table = stock.table("policy_projections")
    every = {
        name + f", {short_number(level)}" * (level is not None): rows
        for (name, level), rows in table.partition_by("policy", "level", as_dict=True).items()
    }
    if futures := dict(list(every.items())[: len(COLOURS)]):
        catch = Panel("Catch", YEARS, amount(f"Catch ({stock.mass})"), lines_by_year(futures, "catch"))
        caption = "Median biomass and catch under each policy."
        caption += f" The table has {len(every) - len(futures)} more." * (len(every) > len(futures))
        rows = pl.concat([ratio_course(stock), table], how="diagonal")
        yield Figure("policies", "Harvest policies", caption, rows, [ratio_panel(stock, futures, ""), catch])


def projections(stock: ReportData) -> Iterator[Figure]:
    every = stock.table("projections")
    if every.is_empty():
        return
    table = every.filter(pl.col("year").is_in(shown_years(stock, every["year"])))
    limit = stock.table("catch_limit").filter(basis="projection").drop_nulls("catch")
    table = table.filter(pl.col("catch") <= _largest_of_interest(table))
    x, panels = amount(f"Constant {stock.limit_of} ({stock.mass} a year)"), []
    biomass, rate = map(stock.name_of, stock.levels)
    # The harvest rate of a stock that has collapsed runs far above 1.
    is_beyond_all = stock.levels[1] == "harvest_rate" and (table["fishing_rate"] > 1).any()
    for column, title, y in (
        ("p_overfishing", "Risk of overfishing", Axis("Probability", "percent", limits=(0, 1.02))),
        ("p_overfished", "Risk of being overfished", Axis("Probability", "percent", limits=(0, 1.02))),
        (
            "biomass",
            biomass,
            stock.axis_of(stock.levels[0], next(iter(stock.course(stock.levels[0])["unit"]), stock.unit)),
        ),
        (
            "fishing_rate",
            rate,
            Axis(f"{rate} (per year)", from_zero=True, limits=(0, 1) if is_beyond_all else None),
        ),
    ):
        marks: list[Mark] = [
            Line(rows["catch"], rows[column], str(year), *stroke, 1.2)
            for (year, rows), stroke in zip(groups(table, "year"), strokes(), strict=False)
        ]
        if column == "p_overfishing" and limit.height:
            label = f"{_limit_label(limit)}: {mass(limit['catch'][0], stock.unit)}"
            marks.append(Points(limit["catch"], limit["risk"], label, INK, "D", 5))
        if not table[column].is_null().all():
            panels.append(Panel(title, x, y, marks))
    caption = "Each line is one future year, if the same catch is taken in every projected year."
    rows = pl.concat([table, limit.select("year", catch_limit="catch", risk="risk")], how="diagonal")
    yield Figure("projections", "Risk against catch", caption, rows, panels)


def catch_by_risk(stock: ReportData) -> Iterator[Figure]:
    """For limits that come from no projection."""
    table = stock.table("catch_by_risk").filter(pl.col("basis") != "projection").drop_nulls("catch")
    if table.height <= table["basis"].n_unique():
        return
    marks: list[Mark] = [
        Line(rows["catch"], rows["risk"], basis_name(basis).capitalize(), *stroke)
        for (basis, rows), stroke in zip(groups(table, "basis"), strokes(), strict=False)
    ]
    if (limit := stock.table("catch_limit").drop_nulls("catch")).height:
        marks.append(
            Points(
                limit["catch"],
                limit["risk"],
                f"{_limit_label(limit)} at {percent(limit['risk'][0])}",
                INK,
                "D",
                5,
            )
        )
    panel = Panel("Risk of overfishing", amount(f"Catch ({stock.mass} a year)"), RISK, marks)
    caption = "The chance that a yearly catch of this size is overfishing."
    yield Figure("catch_by_risk", "Risk against catch", caption, table.drop("year"), [panel])
