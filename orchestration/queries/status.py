"""One row for each stock: its status, its catch limit, its checks, and whether they are current."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from ...assets.registry import DELIVERY_STEPS, MAKER
from ...reports.wording import decision
from ...resources.ledger import Slot
from ...schemas.checks import Verdict
from ...schemas.keys import BASE, KEY_COLUMNS, Stage
from ...schemas.tables.ensembles import ENSEMBLE_MEMBERS
from ...schemas.tables.results import CATCH_LIMIT, PARAMETERS, STOCK_STATUS
from ...schemas.tables.spec import Table
from ..engine.evaluator import Evaluator
from ..engine.planner import Planner, Standing, State
from .one_fit import is_of_shown_fit

_TABLES = (STOCK_STATUS, CATCH_LIMIT, PARAMETERS, ENSEMBLE_MEMBERS, *decision.TABLES)
_LIMIT = pl.Struct(CATCH_LIMIT.dtypes)
_OF_A_FIT: dict[str, Any] = {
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
}
_ENSEMBLE = {**_OF_A_FIT, **decision.SCHEMA, "members": pl.List(pl.Struct(ENSEMBLE_MEMBERS.dtypes))}
SCHEMA: dict[str, Any] = {
    **_OF_A_FIT,
    "scenarios": pl.Int64,
    "scenarios_current": pl.Int64,
    "scenarios_failing": pl.List(pl.String),
    **decision.SCHEMA,
    "ensembles": pl.List(pl.Struct(_ENSEMBLE)),
}


def status_table(evaluator: Evaluator, stocks: Iterable[str] | None = None) -> pl.DataFrame:
    """The figures are the base scenario's last good ones, which `state` qualifies."""
    project = evaluator.project
    keys = sorted(
        [*project.stocks, *(key for key in project.problems if "." in key)] if stocks is None else stocks
    )
    ensembles = {key: project.stock(key).settings.ensembles for key in keys if key in project.stocks}
    stored = _stored(evaluator, [f"{key}.{name}" for key in keys for name in (BASE, *ensembles.get(key, ()))])

    def described(stock: str, name: str) -> dict[str, Any]:
        settings, key = project.stock(stock).settings, f"{stock}.{name}"
        row = _figures(stored[key]) | _standing_of(evaluator.planner, stock, name)
        row |= {"title": settings.title, "model": settings.model, "unit": row["unit"] or settings.unit}
        return row | {"limit_of": project.scenario(key).limit_of if project.has(key) else None}

    rows = []
    for key in keys:
        if key in project.problems:
            row = _figures(stored[f"{key}.{BASE}"]) | {
                "state": "failed",
                "reason": str(project.problems[key]),
            }
        else:
            row = described(key, BASE) | _scenarios_of(evaluator.planner, key)
            row["ensembles"] = [
                described(key, name)
                | {
                    "key": f"{key}.{name}",
                    "members": stored[f"{key}.{name}"][ENSEMBLE_MEMBERS.name].to_dicts(),
                }
                for name in ensembles[key]
            ]
        rows.append(dict.fromkeys(SCHEMA) | row | {"key": key})
    return pl.DataFrame(rows, schema=SCHEMA)


def _is_shown(evaluator: Evaluator, table: Table, key: str) -> bool:
    step = MAKER[table.name]
    if (step.name, key) not in evaluator.ledger.entries:
        return False
    applies = (
        Stage.STOCK.key_of(key) in evaluator.project.problems
        or evaluator.planner.recipe(step, key) is not None
    )
    return applies and is_of_shown_fit(evaluator.ledger, (step.name, key))


def _stored(evaluator: Evaluator, scenarios: list[str]) -> dict[str, dict[str, pl.DataFrame]]:
    """Each scenario's tables, empty where the settings no longer ask for one or it is of another fit."""
    empty = {table.name: table.empty() for table in _TABLES}
    found = {key: dict(empty) for key in scenarios}
    shown = {
        table: keys for table in _TABLES if (keys := [k for k in scenarios if _is_shown(evaluator, table, k)])
    }
    if shown:
        with evaluator.warehouse.session() as session:
            for table, keys in shown.items():
                frame = session.read(table, keys).sort(*KEY_COLUMNS, *table.key)
                for parts, rows in frame.partition_by(KEY_COLUMNS, as_dict=True, include_key=False).items():
                    found[".".join(parts)][table.name] = rows
    return found


def _figures(tables: dict[str, pl.DataFrame]) -> dict[str, Any]:
    msy = next(
        (row for row in tables[PARAMETERS.name].iter_rows(named=True) if row["parameter"] == "MSY"), {}
    )
    return {
        **next(tables[STOCK_STATUS.name].iter_rows(named=True), {}),
        "msy": msy.get("estimate"),
        "unit": msy.get("unit"),
        "catch_limits": tables[CATCH_LIMIT.name].to_dicts(),
        **decision.decision_of(tables.__getitem__),
    }


def _lineage(planner: Planner, key: str, scenario: str) -> list[Standing]:
    """The stock's own steps, one scenario's, and all that they need."""
    found: dict[Slot, Standing] = {}
    unvisited = list(planner.standings({Stage.STOCK: [key], Stage.SCENARIO: [f"{key}.{scenario}"]}))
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


def _standing_of(planner: Planner, key: str, scenario: str) -> dict[str, Any]:
    lineage = _lineage(planner, key, scenario)
    summaries = planner.standings({Stage.SUMMARY: [key]}) if scenario == BASE else ()
    failed = _failed_verdicts(planner, [*lineage, *summaries])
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
