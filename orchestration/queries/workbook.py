"""The tables that a fishery management council asks for, as the sheets of one workbook."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from ...assets.registry import MAKER
from ...assets.summary.report_data import shown_settings
from ...reports.wording import status as plain
from ...schemas.errors import DataError
from ...schemas.keys import BASE, Stage, selects
from ...schemas.tables import catch, history, index, length_based, results, review
from ...schemas.tables.records import CHECKS
from ...schemas.tables.spec import Table
from ..engine.selection import select
from .one_fit import is_of_shown_fit
from .status import status_table
from .stored_results import StoredResults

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


def council_sheets(results: StoredResults, selectors: list[str]) -> dict[str, pl.DataFrame]:
    """Base scenarios only, and any other that a selector names with all three parts of a key."""
    project = results.evaluator.project
    selection = select(project, selectors)
    named = [*selection.keys[Stage.STOCK], *selection.keys[Stage.SCENARIO], *selection.problems]
    stocks = sorted({Stage.STOCK.key_of(key) for key in named if "." in key})
    status = status_table(results.evaluator, stocks)
    read = {
        title: _sheet(results, table, keys, status)
        for title, table in _SHEETS.items()
        if (keys := _keys(results, table, stocks, selectors))
    }
    tables = {title: frame for title, frame in read.items() if frame.height}
    if not tables:
        raise DataError("nothing is stored for this selection", "Build it with `onaga run`.")
    if "Catch by risk" in tables:
        tables["Risk table"] = _risk_table(tables["Catch by risk"])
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
    first = {title: tables[title] for title in ("Catch limits", "Risk table") if title in tables}
    return {"Status": _status_sheet(status), **first, **tables, "Notes": notes}


def _keys(results: StoredResults, table: Table, stocks: list[str], selectors: list[str]) -> list[str]:
    scenarios = [selector for selector in selectors if selector.count(".") == 2]
    return [
        key
        for key in (results.keys(table, stocks) if stocks else ())
        if key.count(".") < 2 or key.endswith(f".{BASE}") or any(selects(s, key) for s in scenarios)
        if table is CHECKS or is_of_shown_fit(results.evaluator.ledger, (MAKER[table.name].name, key))
    ]


def _key_columns() -> list[pl.Expr]:
    parts = pl.col("key").str.split(".")
    return [parts.list.first().alias("territory"), parts.list.last().alias("stock")]


def _sheet(results: StoredResults, table: Table, keys: list[str], status: pl.DataFrame) -> pl.DataFrame:
    """A sheet is often passed on alone, so each row says whether it can be used.

    The example rows of a check are left out, since they can describe single trips.
    """
    frame, stocks = results.read(table, keys), {row["key"]: row for row in status.iter_rows(named=True)}
    states = {key: _state(results, table, key, stocks) for key in keys}
    key = pl.concat_str(table.stage.key_columns, separator=".", ignore_nulls=True)
    if table is CHECKS:
        slots = frame.select("asset", key).rows()
        ledger = results.evaluator.ledger
        frame = frame.filter(
            pl.Series(
                [slot[0] in MAKER and is_of_shown_fit(ledger, slot) for slot in slots], dtype=pl.Boolean
            )
        )
    return frame.drop("examples", strict=False).with_columns(
        standing=key.replace_strict(states, default=None, return_dtype=pl.String)
    )


def _state(results: StoredResults, table: Table, key: str, stocks: dict[str, dict[str, Any]]) -> str | None:
    stock, scenario = stocks.get(".".join(key.split(".")[:2])), key.split(".")[2:]
    if stock is None or stock["state"] != "current":
        return stock["state"] if stock else None
    if table is not CHECKS and not results.is_current(table, key):
        return "stale"
    is_failing = stock["failed_checks"] or set(scenario) & set(stock["scenarios_failing"])
    return "failed a check" if is_failing else "current"


def _risk_table(by_risk: pl.DataFrame) -> pl.DataFrame:
    """A row for each year, and a column for every fifth percent of risk."""
    percent = (100 * pl.col("risk")).round().cast(pl.Int64)
    rows = by_risk.filter(percent % 5 == 0).with_columns(risk=pl.format("{}%", percent))
    return rows.pivot("risk", values="catch")


def _limit_in_words(stock: dict[str, Any]) -> str:
    of = "" if stock["limit_of"] in (None, "catch") else f" of {stock['limit_of']}"
    limits = stock["catch_limits"] or ()
    return "; ".join(f"{plain.limit_amount(limit)}{of} {plain.limit_terms(limit)}" for limit in limits)


def _status_sheet(status: pl.DataFrame) -> pl.DataFrame:
    rows = status.to_dicts()
    words = [None if row["biomass_ratio"] is None else plain.status_sentence(row) for row in rows]
    return status.select(
        *_key_columns(),
        "title",
        "state",
        pl.col("failed_checks").list.join(", "),
        pl.Series("status", words, pl.String),
        pl.Series("catch_limit", map(_limit_in_words, rows), pl.String),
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
        "standing",
        "Current, stale, failed, or failed a check. Use a row only if it is current",
    )
    if "Risk table" in sheets:
        yield "Risk table", None, "The yearly catch, in `unit`, at each risk of overfishing in that year."
    yield from (("Status", name, meaning) for name, meaning in _STATUS_NOTES.items())
    for title, table in ({"Status": results.STOCK_STATUS} | _SHEETS).items():
        if title in sheets:
            yield title, None, table.description
        if title in sheets or title == "Status":
            yield from ((title, column.name, column.description) for column in table.columns)
