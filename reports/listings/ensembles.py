"""Each ensemble: its status and limits, its members beside it, and the variance between them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from ...schemas.formats import in_a_list, interval_words, number, with_unit
from ...schemas.keys import BASE
from ...schemas.report.charts import BLUE, INK, Axis, Figure, Panel, Points, Spans
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, from_rows
from ...schemas.report.marks import file_name, groups
from ..wording import status as plain
from ..wording.ensembles import members_words, quantity_name
from ..wording.opening import sentence
from . import checks, decision, results

_POOLED = "The ensemble"
_COLUMNS = ("quantity", "member", "unit", "estimate", "lower95", "upper95")


def ensembles(stock: ReportData) -> Iterator[Figure | Listing | str]:
    for name, pooled in stock.ensembles.items():
        if not pooled.status:
            yield f"The ensemble {name} {'failed' if pooled.missing else 'has not been run'}."
            continue
        members = pooled.table("ensemble_members")
        if (
            failed := pooled.checks.filter(~pl.col("passed"), severity="error")["check"]
            .unique()
            .sort()
            .to_list()
        ):
            yield f"Do not use the ensemble {name}: it or a member failed {in_a_list(failed)}."
        yield members_words(members.to_dicts(), pooled.status).replace("ensemble", f"ensemble {name}", 1)
        yield sentence(pooled)
        if pooled.missing:
            yield f"These could not be worked out for it: {in_a_list(list(pooled.missing))}."
        estimates = _estimates(pooled)
        own = replace(pooled, checks=pooled.checks.filter(~pl.col("passed"), scenario=name))
        for item in (
            _figure(name, pooled, estimates),
            _members(stock, pooled, estimates),
            _variance(pooled),
            *results.catch_by_risk(pooled),
            *decision.specifications(pooled),
            *decision.rebuilding(pooled),
            *checks.of_the_stock(own),
        ):
            yield item if isinstance(item, str) else replace(item, title=f"{item.title}: {name}")


def _estimates(pooled: ReportData) -> pl.DataFrame:
    """The members', and after them the ensemble's own."""
    members = pooled.table("ensemble_members").select(_COLUMNS)
    names = dict(zip(("biomass_ratio", "fishing_ratio"), pooled.status_quantities, strict=True))
    own = [
        {**pooled.latest(names.get(quantity) or quantity), "quantity": quantity, "member": _POOLED}
        for quantity in members["quantity"].unique()
    ]
    every = pl.concat([members, pl.DataFrame(own, members.schema)])
    return every.sort(pl.col("quantity").str.to_lowercase(), maintain_order=True)


def _label(pooled: ReportData, rows: pl.DataFrame) -> str:
    return with_unit(quantity_name(rows["quantity"][0], pooled.status), rows["unit"][0], "ratio")


def _figure(name: str, pooled: ReportData, estimates: pl.DataFrame) -> Figure:
    panels = []
    for quantity, rows in groups(estimates, "quantity"):
        places, last = list(range(rows.height)), rows.height - 1
        marks = [
            Spans(places, rows["lower95"], rows["upper95"], "95% interval", horizontal=True),
            Points(rows["estimate"][:last], places[:last], "Member", BLUE, size=4.5),
            Points(rows["estimate"][last:], [last], _POOLED, INK, "D", 6),
        ]
        y = Axis("", names=tuple(rows["member"]))
        panels.append(Panel(quantity_name(quantity, pooled.status), Axis(_label(pooled, rows)), y, marks))
    caption = "Medians in the status year. The ensemble's are those of the members' draws, pooled by weight."
    return Figure(file_name("ensemble", name), "Members beside their ensemble", caption, estimates, panels)


def _members(stock: ReportData, pooled: ReportData, estimates: pl.DataFrame) -> Listing:
    limits = {name: scenario.catch_limit for name, scenario in stock.scenarios.items()}
    limits |= {BASE: stock.table("catch_limit"), _POOLED: pooled.table("catch_limit")}
    weighed = {row["member"]: row for row in pooled.table("ensemble_members").iter_rows(named=True)}
    rows: list[tuple[Any, ...]] = []
    for name, own in groups(estimates, "member"):
        figures = (
            number(row["estimate"]) + interval_words(row).replace("95% interval ", "")
            for row in own.to_dicts()
        )
        limit = "; ".join(
            f"{plain.limit_amount(row)} {plain.limit_terms(row)}" for row in limits[name].to_dicts()
        )
        rows.append((name, *map(weighed.get(name, {}).get, ("weight", "mase")), *figures, limit))
    labels = (_label(pooled, own) for _, own in groups(estimates, "quantity"))
    header = ("Member", "Weight", "Hindcast error (MASE)", *labels, stock.name_of("catch_limit"))
    note = "Brackets hold 95% intervals. The ensemble's limit is found on the pooled risks, and is no mean of its members'."
    return from_rows(
        "Members", header, rows, percents=["Weight"], chosen=pl.col("Member") == _POOLED, note=note
    )


def _variance(pooled: ReportData) -> Listing:
    rows = [
        (
            _label(pooled, own),
            own["variance_within"].sum(),
            own["variance_between"].sum(),
            own["share_between"][0],
        )
        for _, own in groups(
            pooled.table("ensemble_members").sort(pl.col("quantity").str.to_lowercase()), "quantity"
        )
    ]
    header = ("Quantity", "Within members", "Between members", "Share between")
    return from_rows("Variance", header, rows, percents=["Share between"])
