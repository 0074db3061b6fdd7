"""Catch that may be a stock's but is not in its annual catch. Each function returns sentences."""

from collections.abc import Sequence

import polars as pl

from ...schemas.codes import spans
from ...schemas.errors import DataError
from ...schemas.settings.survey import HISTORICAL, PURCHASES
from .annual import StockCatch


def _weight(rows: pl.DataFrame, column: str) -> str:
    return f"{rows[column].sum():,.0f} kg"


def unsplit_groups(unsplit: pl.DataFrame, members: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    groups = members.filter(pl.col("species_code").is_in(list(codes)))
    rows = unsplit.join(groups, on="group_code", how="semi")
    if rows.is_empty():
        return []
    listed = ", ".join(rows["group_code"].unique().sort())
    return [
        f"{_weight(rows, 'catch_kg')} recorded as the group(s) {listed} could not be split ({spans(rows['year'])})"
    ]


def left_out(catch: StockCatch) -> list[str]:
    """Catch in years that the first survey did not cover, and records of a filled region that nothing replaced."""
    findings = []
    outside = catch.by_source.filter(pl.col("source") != PURCHASES).join(catch.annual, on="year", how="anti")
    for (source,), rows in outside.sort("source").group_by("source", maintain_order=True):
        findings.append(
            f"{_weight(rows, 'catch')} from '{source}' falls outside the first survey's years ({spans(rows['year'])})"
        )
    for (region,), rows in catch.fills.filter(~pl.col("used")).group_by("region", maintain_order=True):
        findings.append(
            f"'{region}' gets no catch of {', '.join(rows['species_code'])} in its filled years, as the slope is not "
            f"significant, and {_weight(rows, 'discarded_kg')} recorded there is discarded"
        )
    if not catch.annual["catch"].sum():
        findings.append("the stock's species have no catch in any year")
    return findings


def without_history(other_catch: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    """Species that the historical proportions leave out. It is an error if they leave out every one."""
    history = other_catch.filter(source=HISTORICAL)
    own = history.filter(pl.col("species_code").is_in(list(codes)))
    if own.is_empty():
        listed = ", ".join(history["species_code"].unique().sort().head(20))
        raise DataError(
            f"The historical proportions have none of the stock's species; they have {listed}",
            "Give the species key an `abbreviation` column, or leave 'historical' out of the catch's `sources`.",
        )
    years = set(history["year"])
    absent = {code: years - set(own.filter(species_code=code)["year"]) for code in codes}
    return [
        f"the species {code} has no historical proportion for {spans(gap)}"
        for code, gap in absent.items()
        if gap
    ]


def unprorated(reported: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    rows = reported.filter(
        pl.col("species_code").is_in(list(codes)), pl.col("main_share").is_null(), pl.col("unknown_kg") > 0
    )
    if rows.is_empty():
        return []
    return [
        f"weight from no valid area is left out in {spans(rows['year'])}, which had none from a valid one"
    ]
