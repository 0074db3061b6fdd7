"""The Kobe plot: biomass against fishing, with the control rule and the chance of each quadrant."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.formats import percent, ratio, short_number
from ...schemas.report.charts import (
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    Axis,
    Cloud,
    Figure,
    Line,
    Mark,
    Note,
    Panel,
    Points,
    Region,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import evenly
from ..wording.status import has_sloped_rule

Quadrant = tuple[bool, bool]  # whether the stock is overfished, and whether overfishing is occurring
Shares = dict[Quadrant, float]

_SHOWN_DRAWS = 600
# Draws of the limit itself, where natural mortality is uncertain, can put a draw in another quadrant.
_AGREEMENT = 0.005
_QUADRANTS = {
    (False, False): ("Neither", SKY),
    (False, True): ("Overfishing only", YELLOW),
    (True, False): ("Overfished only", PURPLE),
    (True, True): ("Both", VERMILION),
}


@dataclass(frozen=True)
class ControlRule:
    """Fishing is limited to its rate at MSY; if `sloped`, to less in proportion below the biomass limit."""

    biomass_limit: float
    sloped: bool

    def fishing_limit(self, biomass: np.ndarray) -> np.ndarray:
        return np.minimum(biomass / self.biomass_limit, 1) if self.sloped else np.ones_like(biomass)

    def shares(self, biomass: np.ndarray, fishing: np.ndarray) -> Shares:
        overfished, overfishing = biomass < self.biomass_limit, fishing > self.fishing_limit(biomass)
        return {
            (low, high): float(np.mean((overfished == low) & (overfishing == high)))
            for low, high in _QUADRANTS
        }

    def corners(self, right: float, top: float) -> dict[Quadrant, tuple[list[float], list[float]]]:
        limit, start = self.biomass_limit, 0 if self.sloped else 1
        return {
            (False, False): ([limit, right, right, limit], [0, 0, 1, 1]),
            (False, True): ([limit, right, right, limit], [1, 1, top, top]),
            (True, False): ([0, limit, limit, 0], [0, 0, 1, start]),
            (True, True): ([0, limit, limit, 0], [start, 1, top, top]),
        }


def _status_draws(stock: ReportData, names: tuple[str, str]) -> tuple[np.ndarray, np.ndarray] | None:
    """Biomass and fishing in the status year, each over its value at MSY."""
    draws = {name: stock.draws.pooled(name).ravel() for name in stock.draws.values}
    if draws and stock.presentation.kobe_draws:
        return stock.presentation.kobe_draws(draws)
    return (draws[names[0]], draws[names[1]]) if draws.keys() >= set(names) else None


def _agreeing(shares: Shares, stock: ReportData) -> bool:
    margins = {
        "p_overfished": shares[True, True] + shares[True, False],
        "p_overfishing": shares[True, True] + shares[False, True],
    }
    stated = stock.status
    return all(stated[name] is not None and abs(stated[name] - p) < _AGREEMENT for name, p in margins.items())


def _quadrant_marks(rule: ControlRule, shares: Shares, right: float, top: float) -> list[Mark]:
    regions = [
        Region(*corners, _label(place, shares), _QUADRANTS[place][1])
        for place, corners in rule.corners(right, top).items()
    ]
    knots, limit = np.array([0, rule.biomass_limit, right]), rule.biomass_limit
    return [
        *regions,
        Line(knots, rule.fishing_limit(knots), "Control rule", INK, "--", 1.1),
        Line([limit] * 2, [0, top], f"Biomass limit, {short_number(limit)}", INK, ":", 1.1),
    ]


def _label(place: Quadrant, shares: Shares) -> str:
    return _QUADRANTS[place][0] + (f": {percent(shares[place])}" if shares else "")


def _share_notes(rule: ControlRule, shares: Shares, right: float, top: float) -> Iterator[Note]:
    """In a corner of each quadrant that has a share worth printing."""
    for (overfished, overfishing), share in shares.items():
        y = (0.96 if overfishing else 0.035) * top
        if share >= 0.005:
            left = max(0.015 * right, 0 if overfishing else rule.biomass_limit - 0.1 * right)
            x, align = (left, "left") if overfished else (0.985 * right, "right")
            yield Note(x, y, percent(share), align)


def _path_marks(path: pl.DataFrame) -> list[Mark]:
    years, x, y = path.get_columns()
    return [
        Line(x, y, colour=INK, width=0.7),
        Points(x, y, colour=INK, size=1.5),
        Points(x.head(1), y.head(1), str(years[0]), INK, "s", 6, hollow=True),
        Points(x.tail(1), y.tail(1), str(years[-1]), ORANGE, "D", 7),
    ]


def _panel(
    stock: ReportData, path: pl.DataFrame, cloud: pl.DataFrame, rule: ControlRule, shares: Shares
) -> Panel:
    (years, x, y), year = path.get_columns(), path["year"][-1]
    right, top = (
        1.08 * max(*course, least, cloud[course.name].quantile(0.97) or 0)
        for course, least in ((x, max(1.2, rule.biomass_limit)), (y, 1.4))
    )
    marks = _quadrant_marks(rule, shares, right, top)
    marks += [Cloud(cloud[x.name], cloud[y.name], f"Draws for {year}", GREY)] if cloud.height else []
    marks += [*_path_marks(path), *_share_notes(rule, shares, right, top)]
    alt = (
        f"Kobe plot from {years[0]} to {year}, ending at {stock.name_of(x.name)} "
        f"{ratio(x[-1], rule.biomass_limit)} and {stock.name_of(y.name)} {ratio(y[-1], 1)}."
    ) + "".join(f" {_label(place, shares)}." for place in shares)
    across, up = (
        Axis(f"{stock.name_of(of.name)} (ratio)", limits=(0, end)) for of, end in ((x, right), (y, top))
    )
    return Panel(f"Status in {year}", across, up, marks, alt, ruled=False)


def _caption(year: int, plotted: int, shares: Shares) -> str:
    return (
        "The line joins each year's estimates. The stock is overfished left of the biomass limit, and "
        "overfishing lies above the control rule. "
    ) + (
        f"The percentages are the shares of all draws for {year} in each quadrant; {plotted} draws are "
        "plotted, less any beyond the axes."
        if shares
        else "This fit gives no chance for each quadrant; the summary has those of each limit."
    )


def kobe(stock: ReportData) -> Iterator[Figure]:
    if (status := stock.status).get("biomass_limit") is None or status["year"] is None:
        return
    names = stock.presentation.kobe or stock.status_quantities
    biomass, fishing = (stock.course(name).select("year", pl.col("estimate").alias(name)) for name in names)
    if biomass.is_empty() or fishing.is_empty():
        return
    path = biomass.join(fishing, on="year", maintain_order="left").filter(pl.col("year") <= status["year"])
    rule = ControlRule(
        status["biomass_limit"], has_sloped_rule(status) and names[1] != stock.status_quantities[1]
    )
    cloud, shares = path.drop("year").clear(), {}
    if draws := _status_draws(stock, names):
        kept = evenly(draws[0].size, _SHOWN_DRAWS)
        cloud = pl.DataFrame({name: values[kept] for name, values in zip(names, draws, strict=True)})
        shares = found if _agreeing(found := rule.shares(*draws), stock) else {}
    quadrants = [{"row": _QUADRANTS[place][0], "probability": share} for place, share in shares.items()]
    parts = [
        pl.DataFrame(quadrants),
        path.with_columns(row=pl.lit("year")),
        cloud.with_columns(row=pl.lit("draw")),
    ]
    table = pl.concat(parts, how="diagonal").select("row", pl.exclude("row"))
    caption = _caption(status["year"], cloud.height, shares)
    yield Figure("kobe", "Kobe plot", caption, table, [_panel(stock, path, cloud, rule, shares)], "square")
