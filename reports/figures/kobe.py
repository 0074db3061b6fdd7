"""The Kobe plot: biomass against fishing, with the control rule and the chance of each quadrant."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..charts import (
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
    Panel,
    Points,
    Region,
)
from ..dossier import Dossier
from ..words import name_of, percent, ratio, short_number

_SHOWN_DRAWS = 600
# Draws of the limit itself, where natural mortality is uncertain, can put a draw in another quadrant.
_AGREEMENT = 0.005
# By whether the stock is overfished, and whether overfishing is occurring.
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

    def shares(self, biomass: np.ndarray, fishing: np.ndarray) -> dict[tuple[bool, bool], float]:
        overfished, overfishing = biomass < self.biomass_limit, fishing > self.fishing_limit(biomass)
        return {
            (low, high): float(np.mean((overfished == low) & (overfishing == high)))
            for low, high in _QUADRANTS
        }

    def corners(self, right: float, top: float) -> dict[tuple[bool, bool], tuple[list[float], list[float]]]:
        limit, start = self.biomass_limit, 0 if self.sloped else 1
        return {
            (False, False): ([limit, right, right, limit], [0, 0, 1, 1]),
            (False, True): ([limit, right, right, limit], [1, 1, top, top]),
            (True, False): ([0, limit, limit, 0], [0, 0, 1, start]),
            (True, True): ([0, limit, limit, 0], [start, 1, top, top]),
        }


def _status_draws(dossier: Dossier) -> tuple[np.ndarray, np.ndarray] | None:
    """Biomass and fishing in the status year, each over its value at MSY."""
    draws = {name: dossier.draws.pooled(name).ravel() for name in dossier.draws.values}
    if {"biomass", "catch", "Bmsy", "Hmsy"} <= draws.keys():
        return draws["biomass"] / draws["Bmsy"], draws["catch"] / draws["biomass"] / draws["Hmsy"]
    if {"ssb_ssbmsy", "f", "Fmsy"} <= draws.keys():
        return draws["ssb_ssbmsy"], draws["f"] / draws["Fmsy"]
    return None


def _agreeing(shares: dict[tuple[bool, bool], float], dossier: Dossier) -> bool:
    margins = {
        "p_overfished": shares[True, True] + shares[True, False],
        "p_overfishing": shares[True, True] + shares[False, True],
    }
    stated = dossier.status
    return all(stated[name] is not None and abs(stated[name] - p) < _AGREEMENT for name, p in margins.items())


def kobe(dossier: Dossier) -> Iterator[Figure]:
    names = ("b_bmsy", "h_hmsy") if dossier.course("b_bmsy").height else ("ssb_ssbmsy", "f_fmsy")
    x, y = names
    biomass, fishing = (dossier.course(name).select("year", pl.col("estimate").alias(name)) for name in names)
    if biomass.is_empty():
        return
    status = dossier.status
    path = biomass.join(fishing, on="year", maintain_order="left").filter(pl.col("year") <= status["year"])
    rule = ControlRule(status["biomass_limit"], sloped=status["fishing_measure"].endswith("cr"))
    draws, cloud, shares = _status_draws(dossier), path.drop("year").clear(), {}
    reach = [max(path[x].to_numpy().max(), 1.2), max(path[y].to_numpy().max(), 1.4)]
    if draws:
        kept = np.linspace(0, draws[0].size - 1, min(draws[0].size, _SHOWN_DRAWS)).astype(int)
        cloud = pl.DataFrame({x: draws[0][kept], y: draws[1][kept]})
        reach = [max(end, np.quantile(values, 0.97)) for end, values in zip(reach, draws, strict=True)]
        shares = found if _agreeing(found := rule.shares(*draws), dossier) else {}
    right, top = (1.08 * float(end) for end in reach)
    labels = {
        place: name + (f": {percent(shares[place])}" if shares else "")
        for place, (name, _) in _QUADRANTS.items()
    }
    marks: list[Mark] = [
        Region(*corners, labels[place], _QUADRANTS[place][1])
        for place, corners in rule.corners(right, top).items()
    ]
    knots, first, last = np.array([0, rule.biomass_limit, right]), path.head(1), path.tail(1)
    marks += [Cloud(cloud[x], cloud[y], f"Draws for {status['year']}", GREY)] if draws else []
    marks += [
        Line(knots, rule.fishing_limit(knots), "Control rule", INK, "--", 1.1),
        Line(
            [rule.biomass_limit] * 2,
            [0, top],
            f"Biomass limit, {short_number(rule.biomass_limit)}",
            INK,
            ":",
            1.1,
        ),
        Line(path[x], path[y], colour=INK, width=0.7),
        Points(path[x], path[y], colour=INK, size=1.5),
        Points(first[x], first[y], str(first["year"][0]), INK, "s", 6, hollow=True),
        Points(last[x], last[y], str(last["year"][0]), ORANGE, "D", 7),
    ]
    alt = (
        f"Kobe plot from {first['year'][0]} to {last['year'][0]}, ending at {name_of(x)} "
        f"{ratio(last[x][0], rule.biomass_limit)} and {name_of(y)} {ratio(last[y][0], 1)}."
    ) + (f" {'; '.join(labels.values())}." if shares else "")
    across, up = (Axis(f"{name_of(name)} (ratio)", limits=(0, end)) for name, end in ((x, right), (y, top)))
    quadrants = pl.DataFrame(
        {"row": [_QUADRANTS[place][0] for place in shares], "probability": list(shares.values())}
    )
    table = [quadrants, path.with_columns(row=pl.lit("year")), cloud.with_columns(row=pl.lit("draw"))]
    caption = (
        "The line joins each year's estimates. The stock is overfished left of the biomass limit, and "
        "overfishing lies above the control rule. "
    )
    caption += (
        f"The percentages are the shares of all draws for {status['year']} in each quadrant; "
        f"{cloud.height} of them are plotted, less any beyond the axes."
        if shares
        else "This fit gives no chance for each quadrant; the summary has those of each limit."
    )
    panel = Panel(f"Status in {status['year']}", across, up, marks, alt)
    whole = pl.concat(table if shares else table[1:], how="diagonal_relaxed").select("row", pl.exclude("row"))
    yield Figure("kobe", "Kobe plot", caption, whole, [panel], "square")
