"""Gathering the rows of the council's workbook, each with whether it can be used."""

from typing import Any

import polars as pl

from ...assets.registry import MAKER
from ...assets.summary.report_data import shown_settings
from ...reports.workbook.sheets import SHEETS, sheets
from ...schemas.errors import DataError
from ...schemas.keys import BASE, selects
from ...schemas.tables.records import CHECKS
from ...schemas.tables.spec import Table
from ..engine.selection import select
from .one_fit import is_of_shown_fit
from .status import status_table
from .stored_results import StoredResults


def council_sheets(results: StoredResults, selectors: list[str]) -> dict[str, pl.DataFrame]:
    """Base scenarios and ensembles, and any other scenario that a selector names with all three parts of a key."""
    project = results.evaluator.project
    stocks = select(project, selectors).stocks
    status = status_table(results.evaluator, stocks)
    read = {
        title: _sheet(results, table, keys, status)
        for title, table in SHEETS.items()
        if (keys := _keys(results, table, stocks, selectors))
    }
    tables = {title: frame for title, frame in read.items() if frame.height}
    if not tables:
        raise DataError("nothing is stored for this selection", "Build it with `onaga run`.")
    loaded = (key for key in stocks if key in project.stocks)
    return sheets(status, tables, {key: shown_settings(project, key)["slips"] for key in loaded})


def _keys(results: StoredResults, table: Table, stocks: list[str], selectors: list[str]) -> list[str]:
    project = results.evaluator.project
    ensembles = {
        f"{key}.{name}" for key, stock in project.stocks.items() for name in stock.settings.ensembles
    }
    scenarios = [selector for selector in selectors if selector.count(".") == 2]
    return [
        key
        for key in (results.keys(table, stocks) if stocks else ())
        if key.count(".") < 2
        or key.endswith(f".{BASE}")
        or key in ensembles
        or any(selects(s, key) for s in scenarios)
        if table is CHECKS or is_of_shown_fit(results.evaluator.ledger, (MAKER[table.name].name, key))
    ]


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
    if stock:
        stock = next((one for one in stock["ensembles"] or () if one["key"] == key), stock)
    if stock is None or stock["state"] != "current":
        return stock["state"] if stock else None
    if table is not CHECKS and not results.is_current(table, key):
        return "stale"
    is_failing = stock["failed_checks"] or set(scenario) & set(stock.get("scenarios_failing", ()))
    return "failed a check" if is_failing else "current"
