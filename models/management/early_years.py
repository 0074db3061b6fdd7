"""Whether a catch that keeps its risk in one year keeps it in the years before."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ...schemas.checks import Check, Verdict
from ...schemas.formats import mass
from ...schemas.tables.advice import LIMIT_HOLDS_RISK

# A risk is exceeded once it would be printed as a higher percentage.
_ROUNDING = 0.005
# With fewer, rounding could carry the catch that holds its risk past that risk.
HOLDING_FIGURES = 4


def exceeded(risks: Mapping[int, float], held: float) -> dict[int, float]:
    return {year: risk for year, risk in risks.items() if risk > held + _ROUNDING}


def held_verdict(
    check: Check, catch: str, held: float, over: Mapping[int, float], holding: str | None, remedy: str
) -> Verdict:
    """`over` are the years in which `catch` exceeds the risk `held`, and `holding` is the catch that would not."""
    if not over:
        return check.verdict(True, f"{catch} keeps its risk of {held:.0%} in every year that it covers.")
    years = ", ".join(f"{risk:.0%} in {year}" for year, risk in over.items())
    instead = (
        f"{holding} would keep it in every year." if holding else "No catch that was tried would keep it."
    )
    return check.verdict(
        False,
        f"{catch} is set at a risk of {held:.0%}, but its risk of overfishing is {years}. {instead}",
        remedy,
    )


def advice_verdicts(limits: pl.DataFrame, by_risk: pl.DataFrame, projections: pl.DataFrame) -> list[Verdict]:
    """For the row of `catch_limit` that comes from projections, if there is one."""
    verdicts = []
    for limit in limits.filter(basis="projection").drop_nulls("catch").iter_rows(named=True):
        held, catch, unit = limit["risk"], limit["catch"], limit["unit"]
        covered = by_risk.filter(pl.col("year") <= limit["year"], basis="projection")
        risks = {
            year: _risk_of(catch, rows, projections.filter(year=year))
            for (year,), rows in covered.partition_by("year", as_dict=True).items()
            if year != limit["year"]
        }
        over = exceeded(risks, held)
        own = covered.filter(pl.col("year").is_in(list(over)), risk=held).sort("catch")
        if over and not own["catch"].null_count():
            holding, remedy = (
                mass(own["catch"][0], unit, HOLDING_FIGURES),
                f"To advise it, set advice.year = {own['year'][0]}.",
            )
        else:
            holding, remedy = None, "Start projection.catches from 0 to find the catch that would."
        verdicts.append(
            held_verdict(LIMIT_HOLDS_RISK, f"A catch of {mass(catch, unit)}", held, over, holding, remedy)
        )
    return verdicts


def _risk_of(catch: float, by_risk: pl.DataFrame, grid: pl.DataFrame) -> float:
    """From that year's projected catches. Between them, the catch at each risk fills in the curve."""
    points = grid.select("catch", risk="p_overfishing")
    if catch not in grid["catch"]:
        points = pl.concat([points, by_risk.select("catch", "risk").drop_nulls()])
    points = points.sort("catch", "risk")
    return float(np.interp(catch, points["catch"], points["risk"].cum_max()))
