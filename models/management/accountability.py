"""Each year's catch against the adopted limit, and what an overage takes from the next."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

import polars as pl

from ...schemas.checks import Notice, Verdict
from ...schemas.fits import Results
from ...schemas.formats import OVERAGE_FIGURES, mass
from ...schemas.settings.management import Management
from ...schemas.tables.advice import ACCOUNTABILITY, LIMITS_ON_RECORD

_YEARS_AVERAGED = {"three-year-mean": 3, "single-year": 1}
_LAST_DIGITS = 1e-9


def account(catches: Mapping[int, float], unit: str, management: Management) -> Results:
    """`catches` are by year, as the limit counts them. A limit is taken to go on until the next is adopted,
    but only for the year after its last."""
    rows: dict[int, dict[str, Any]] = {}
    span = _YEARS_AVERAGED[management.accountability]
    for year in sorted(catches):
        if (limit := management.in_force(year)) is None:
            continue
        deducted = (
            rows[year - 1]["overage"] if year - 1 in rows and management.overage_against == "reduced" else 0
        )
        acl, mean = (
            _less(limit.acl, deducted) or 0,
            fmean(catches[y] for y in catches if year - span < y <= year),
        )
        overage = mean - acl if mean > acl * (1 + _LAST_DIGITS) else 0.0
        following = management.in_force(year + 1) or limit
        rows[year] = {
            "year": year,
            "catch": catches[year],
            "mean_catch": mean,
            "acl": acl,
            "overage": overage,
            "next_acl": _less(following.acl, overage),
            "unit": unit,
            "act": _less(limit.act, deducted),
            "next_act": _less(following.act, overage),
        }
    table = pl.DataFrame(list(rows.values()), ACCOUNTABILITY.dtypes)
    return Results({ACCOUNTABILITY.name: table}, _coverage(catches, management))


def _less(limit: float | None, overage: float) -> float | None:
    return None if limit is None else max(limit - overage, 0.0)


def _coverage(catches: Mapping[int, float], management: Management) -> tuple[Verdict, ...]:
    since = [year for year in sorted(catches) if year >= management.adopted[0].years[0]]
    if not since:
        return ()
    bare = ", ".join(str(year) for year in since if management.in_force(year) is None)
    message = (
        f"No adopted limit covers {bare}, so that catch was compared with none."
        if bare
        else f"The catch of each year from {since[0]} to {since[-1]} was compared with its limit."
    )
    return (
        LIMITS_ON_RECORD.verdict(not bare, message, "Add the limit in force under [[management.adopted]]."),
    )


def overage_notices(
    table: pl.DataFrame, previous: pl.DataFrame, management: Management
) -> tuple[Notice, ...]:
    """Overages that are new, or whose size has been revised. The first time, only the last year's is news."""
    known = dict(previous.select("year", "overage").iter_rows())
    notices = []
    for row in (table if known else table.tail(1)).filter(pl.col("overage") > 0).iter_rows(named=True):
        year, unit = row["year"], row["unit"]
        if mass(row["overage"], unit, OVERAGE_FIGURES) == mass(known.get(year, 0), unit, OVERAGE_FIGURES):
            continue
        what = (
            "catch of" if management.accountability == "single-year" else "mean catch of the three years to"
        )
        mean, overage, acl, following = (
            mass(row[name], unit, OVERAGE_FIGURES) for name in ("mean_catch", "overage", "acl", "next_acl")
        )
        target = (
            ""
            if row["next_act"] is None
            else f", and the ACT to {mass(row['next_act'], unit, OVERAGE_FIGURES)}"
        )
        message = (
            f"The {what} {year}, {mean}, is {overage} over the ACL of {acl}. "
            f"Deducting it brings the ACL for {year + 1} to {following}{target}."
        )
        notices.append(Notice("limit_exceeded", message, "The table `accountability` has each year."))
    return tuple(notices)
