"""The tables that a fishery management council asks for, as the sheets of one workbook."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from ..assets.dossier import shown_settings
from ..reports import plain_words as plain
from ..schemas.errors import DataError
from ..schemas.keys import BASE, Stage, selects
from ..schemas.tables import catch, history, index, length_based, results, review
from ..schemas.tables.records import CHECKS
from ..schemas.tables.spec import Table
from .selection import select
from .shelf import Shelf
from .status import status_table

_SHEETS: dict[str, Table] = {
    "Catch limits": results.CATCH_LIMIT,
    "Catch by risk": results.CATCH_BY_RISK,
    "Size limits": length_based.SIZE_LIMIT_BY_RISK,
    "Projections": results.PROJECTIONS,
    "Parameters": results.PARAMETERS,
    "Trajectory": results.TRAJECTORY,
    "Catch": catch.ANNUAL_CATCH,
    "Indices": index.STANDARDIZED_INDEX,
    "Sensitivities": review.SENSITIVITIES,
    "Retrospective": review.RETROSPECTIVE,
    "Change in advice": history.ADVICE_CHANGE,
    "Checks": CHECKS,
}
_STATUS_NOTES = {
    "status": "The stock's status, in words",
    "state": "Current, stale, failed or not run. A stale or failed stock's figures are its last good ones",
    "reason": "Why it is not current",
    "failed_checks": "If any is named, the results must not be used",
    "warnings": "Checks that failed with a warning",
    "catch_limit": "The catch limit in words; the sheet Catch limits has its numbers",
    "msy": "Maximum sustainable yield, in `unit`",
}


def council_sheets(shelf: Shelf, selectors: list[str]) -> dict[str, pl.DataFrame]:
    """Base scenarios only, and any other that a selector names with all three parts of a key."""
    project = shelf.workshop.project
    selection = select(project, selectors)
    named = [*selection.keys[Stage.STOCK], *selection.keys[Stage.SCENARIO], *selection.problems]
    stocks = sorted({Stage.STOCK.key_of(key) for key in named if "." in key})
    status = status_table(shelf.workshop, stocks)
    tables = {
        title: shelf.read(table, _keys(shelf, table, stocks, selectors)) for title, table in _SHEETS.items()
    }
    tables = {title: _with_standing(frame, status) for title, frame in tables.items() if frame.height}
    if not tables:
        raise DataError("nothing is stored for this selection", "Build it with `onaga run`.")
    slips = [
        (*key.split("."), *slip)
        for key in stocks
        if key in project.stocks
        for slip in shown_settings(project, key)["slips"].items()
    ]
    if slips:
        tables["Published slips"] = pl.DataFrame(
            slips, ["territory", "stock", "setting", "effect"], orient="row"
        )
    notes = pl.DataFrame(list(_notes(tables)), ["sheet", "column", "meaning"], orient="row")
    return {"Status": _status_sheet(status), **tables, "Notes": notes}


def _keys(shelf: Shelf, table: Table, stocks: list[str], selectors: list[str]) -> list[str]:
    scenarios = [selector for selector in selectors if selector.count(".") == 2]
    return [
        key
        for key in (shelf.keys(table, stocks) if stocks else ())
        if key.count(".") < 2 or key.endswith(f".{BASE}") or any(selects(s, key) for s in scenarios)
    ]


def _key_columns() -> list[pl.Expr]:
    parts = pl.col("key").str.split(".")
    return [parts.list.first().alias("territory"), parts.list.last().alias("stock")]


def _with_standing(frame: pl.DataFrame, status: pl.DataFrame) -> pl.DataFrame:
    """A sheet is often passed on alone, so each row says whether its stock's results can be used."""
    failed_a_check = (pl.col("state") == "current") & (pl.col("failed_checks").list.len() > 0)
    standing = pl.when(failed_a_check).then(pl.lit("failed a check")).otherwise("state")
    known = status.select(*_key_columns(), stock_state=standing)
    return frame.join(known, on=["territory", "stock"], how="left", maintain_order="left")


def _limit_in_words(limits: list[dict[str, Any]] | None) -> str:
    return "; ".join(f"{plain.limit_amount(limit)} {plain.limit_terms(limit)}" for limit in limits or ())


def _status_sheet(status: pl.DataFrame) -> pl.DataFrame:
    rows = status.to_dicts()
    words = [None if row["biomass_ratio"] is None else plain.status_sentence(row) for row in rows]
    return status.select(
        *_key_columns(),
        "title",
        "state",
        pl.col("failed_checks").list.join(", "),
        pl.Series("status", words, pl.String),
        pl.Series("catch_limit", [_limit_in_words(row["catch_limits"]) for row in rows], pl.String),
        "model",
        *results.STOCK_STATUS.dtypes,
        "msy",
        "unit",
        pl.col("warnings").list.join(", "),
        "reason",
    )


def _notes(sheets: dict[str, pl.DataFrame]) -> Iterator[tuple[str, str | None, str]]:
    yield "Every sheet", "unit", "kg, t, lb, klb (thousand lb) or mlb (million lb)"
    yield (
        "Every sheet",
        "stock_state",
        "The standing of the stock's base results: use them only if it is current",
    )
    yield from (("Status", name, meaning) for name, meaning in _STATUS_NOTES.items())
    for title, table in ({"Status": results.STOCK_STATUS} | _SHEETS).items():
        if title in sheets:
            yield title, None, table.description
        if title in sheets or title == "Status":
            yield from ((title, column.name, column.description) for column in table.columns)
