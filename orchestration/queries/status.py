"""One row for each stock: its status, its catch limit, its checks, and whether they are current."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from ...assets.registry import DELIVERY_STEPS, MAKER
from ...resources.ledger import Slot
from ...schemas.checks import Verdict
from ...schemas.keys import BASE, KEY_COLUMNS, Stage
from ...schemas.tables.results import CATCH_LIMIT, PARAMETERS, STOCK_STATUS
from ...schemas.tables.spec import Table
from ..engine.evaluator import Evaluator
from ..engine.planner import Planner, Standing, State
from .one_fit import is_of_shown_fit

_LIMIT = pl.Struct(CATCH_LIMIT.dtypes)
SCHEMA: dict[str, Any] = {
    "key": pl.String,
    "title": pl.String,
    "model": pl.String,
    "unit": pl.String,
    **STOCK_STATUS.dtypes,
    "msy": pl.Float64,
    "catch_limits": pl.List(_LIMIT),
    "limit_of": pl.String,
    "failed_checks": pl.List(pl.String),
    "warnings": pl.List(pl.String),
    "acknowledged": pl.List(pl.String),  # those of the warnings that the settings give a reason for
    "state": pl.String,  # current, stale, failed or not run
    "reason": pl.String,
    "scenarios": pl.Int64,
    "scenarios_current": pl.Int64,
    "scenarios_failing": pl.List(pl.String),
}


def status_table(evaluator: Evaluator, stocks: Iterable[str] | None = None) -> pl.DataFrame:
    """The figures are the base scenario's last good ones, which `state` qualifies."""
    project = evaluator.project
    keys = sorted(
        [*project.stocks, *(key for key in project.problems if "." in key)] if stocks is None else stocks
    )
    stored = {table: _base_rows(evaluator, table, keys) for table in (STOCK_STATUS, CATCH_LIMIT, PARAMETERS)}
    rows = []
    for key in keys:
        base = f"{key}.{BASE}"
        found = {
            table: by_key.get(key, [])
            if (key in project.problems or evaluator.planner.recipe(MAKER[table.name], base) is not None)
            and is_of_shown_fit(evaluator.ledger, (MAKER[table.name].name, base))
            else []
            for table, by_key in stored.items()
        }
        msy = next((row for row in found[PARAMETERS] if row["parameter"] == "MSY"), {})
        row = {
            "key": key,
            "msy": msy.get("estimate"),
            "unit": msy.get("unit"),
            "catch_limits": found[CATCH_LIMIT],
        }
        row |= found[STOCK_STATUS][0] if found[STOCK_STATUS] else {}
        if key in project.problems:
            row |= {"state": "failed", "reason": str(project.problems[key])}
        else:
            settings = project.stock(key).settings
            row |= {"title": settings.title, "model": settings.model, "unit": row["unit"] or settings.unit}
            row["limit_of"] = project.scenario(base).limit_of if project.has(base) else None
            row |= _standing_of(evaluator.planner, key) | _scenarios_of(evaluator.planner, key)
        rows.append(dict.fromkeys(SCHEMA) | row)
    return pl.DataFrame(rows, schema=SCHEMA)


def _base_rows(evaluator: Evaluator, table: Table, stocks: list[str]) -> dict[str, list[dict[str, Any]]]:
    found: dict[str, list[dict[str, Any]]] = {}
    if stocks and evaluator.warehouse.exists:
        with evaluator.warehouse.session() as session:
            frame = session.read(table, [f"{key}.{BASE}" for key in stocks])
        for row in frame.sort(*KEY_COLUMNS, *table.key).iter_rows(named=True):
            territory, stock, _ = (row.pop(name) for name in KEY_COLUMNS)
            found.setdefault(f"{territory}.{stock}", []).append(row)
    return found


def _lineage(planner: Planner, key: str) -> list[Standing]:
    """The stock's own steps, its base scenario's, and all that they need."""
    found: dict[Slot, Standing] = {}
    unvisited = list(planner.standings({Stage.STOCK: [key], Stage.SCENARIO: [f"{key}.{BASE}"]}))
    while unvisited:
        standing = unvisited.pop(0)
        if standing.slot not in found:
            found[standing.slot] = standing
            unvisited += planner.parents(standing)
    return list(found.values())


def _holds(planner: Planner, standing: Standing) -> bool:
    """Whether the stored rows are what building the partition now would give."""
    entry = planner.ledger.entries.get(standing.slot)
    return bool(entry and standing.outcome and standing.outcome.digests == entry.digests)


def _failed_verdicts(planner: Planner, standings: list[Standing]) -> list[Verdict]:
    """Those on the results that are shown, and on the files as they are now."""
    failed = []
    for standing in standings:
        stored = planner.ledger.entries.get(standing.slot)
        entry = (standing.outcome or stored) if standing.step in DELIVERY_STEPS else stored
        if entry and is_of_shown_fit(planner.ledger, standing.slot):
            failed += [verdict for verdict in entry.verdicts if not verdict.passed]
    return failed


def _standing_of(planner: Planner, key: str) -> dict[str, Any]:
    lineage = _lineage(planner, key)
    failed = _failed_verdicts(planner, [*lineage, *planner.standings({Stage.SUMMARY: [key]})])
    own = [standing for standing in lineage if standing.step.stage is not Stage.TERRITORY]
    # A cheap step may come out different in ways, such as row numbers, that change nothing below it.
    needed = {parent.slot for standing in own for parent in planner.parents(standing)}
    behind = [s for s in own if not _holds(planner, s) and not (s.outcome and s.slot in needed)]
    broken = sorted((s for s in own if s.cause), key=lambda s: s.state is not State.FAILED)
    if broken:
        state, reason = "failed", broken[0].reason
    elif own and not any(standing.slot in planner.ledger.entries for standing in own):
        state, reason = "not run", ""
    elif behind:
        state, reason = "stale", next((s.reason for s in lineage if s.state is State.STALE), behind[0].reason)
    else:
        state, reason = "current", ""
    if state == "stale" and (suspect := next((s.key for s in lineage if s.suspicions), None)):
        reason += f". A file is suspect, so no update takes it unattended until `onaga accept {suspect}`"
    return {
        "state": state,
        "acknowledged": [
            *dict.fromkeys(one.check for one in failed if planner.project.acknowledgement(key, one))
        ],
        "reason": reason,
        "failed_checks": [*dict.fromkeys(one.check for one in failed if one.severity == "error")],
        "warnings": [*dict.fromkeys(one.check for one in failed if one.severity == "warning")],
    }


def _scenarios_of(planner: Planner, key: str) -> dict[str, Any]:
    names = list(planner.project.stock(key).scenarios)
    current, failing = 0, []
    for name in names:
        standings = list(planner.standings({Stage.SCENARIO: [f"{key}.{name}"]}))
        current += all(_holds(planner, standing) for standing in standings)
        if any(s.state is State.FAILED or (s.outcome and s.outcome.errors) for s in standings):
            failing.append(name)
    return {"scenarios": len(names), "scenarios_current": current, "scenarios_failing": failing}
