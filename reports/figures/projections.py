"""What each future catch would risk."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import mass, percent
from ...schemas.report.charts import INK, Axis, Figure, Line, Mark, Panel, Points, amount, strokes
from ...schemas.report.data import ReportData
from ...schemas.report.marks import RISK, evenly, groups
from ..wording.status import basis_name

_MOST_YEARS = 6


def shown_years(stock: ReportData, years: pl.Series, most: int = _MOST_YEARS) -> list[int]:
    """Evenly spaced, and always with the year of the advice."""
    every = years.drop_nulls().unique().sort().to_numpy()
    spaced = every[evenly(every.size, most)]
    return sorted({*spaced.tolist(), *stock.table("catch_limit")["year"].drop_nulls()})


def _largest_of_interest(table: pl.DataFrame) -> float:
    """A little beyond the catch that is all but certain to be overfishing in every year."""
    certain = table.filter(pl.col("p_overfishing").min().over("catch") >= 0.99, pl.col("catch") > 0)
    return 1.25 * certain["catch"].sort()[0] if certain.height else np.inf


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
        ("biomass", biomass, amount(f"{biomass} ({stock.mass})")),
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
            label = f"Limit: {mass(limit['catch'][0], stock.unit)}"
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
            Points(limit["catch"], limit["risk"], f"Limit at {percent(limit['risk'][0])}", INK, "D", 5)
        )
    panel = Panel("Risk of overfishing", amount(f"Catch ({stock.mass} a year)"), RISK, marks)
    caption = "The chance that a yearly catch of this size is overfishing."
    yield Figure("catch_by_risk", "Risk against catch", caption, table.drop("year"), [panel])
