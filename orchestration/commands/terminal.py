"""What the commands print: results to standard output, progress and messages to standard error."""

import sys
from collections.abc import Sequence
from typing import Any

import polars as pl

from ...reports.wording import decision
from ...reports.wording.ensembles import members_words
from ...reports.wording.status import ratio_and_chance, sides_of
from ...schemas.formats import AS_ADOPTED, percent, period, short_number, status_words
from ...schemas.settings.management import OFL_RISK
from ...schemas.units import UNIT_NAMES

_DECISION_HEADER = (
    "Stock",
    "Period",
    "Overfishing limit",
    "ABC",
    "ACL",
    "ACT",
    "Adopted ACL",
    "Its risk now",
)


def say(message: str) -> None:
    sys.stderr.write(printable(message) + "\n")
    sys.stderr.flush()


def printable(text: str) -> str:
    """Without the control characters by which a cell of a file could steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(len(row[i]) for row in [header, *rows]) for i in range(len(header))]
    lines = [header, ["-" * width for width in widths], *rows]
    return printable("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))


def status_text(status: pl.DataFrame) -> str:
    if status.is_empty():
        return "This project has no stock yet. Add a file under stocks/<territory>/."
    rows = [
        row
        for stock in status.to_dicts()
        for row in (
            stock,
            *(one for one in stock["ensembles"] or () if one["members"] or one["state"] == "failed"),
        )
    ]
    header = (
        "Stock",
        "Year",
        "Status",
        "Biomass (P overfished)",
        "Fishing (P overfishing)",
        "MSY",
        "Catch limit",
        "Checks",
        "State",
    )
    units = [
        unit for unit in status["unit"].unique(maintain_order=True) if UNIT_NAMES.get(unit, unit) != unit
    ]
    notes = ["; ".join(f"{unit} = {UNIT_NAMES[unit]}" for unit in units)] if units else []
    notes += [note for row in rows for note in _notes(row)]
    blocks = [aligned(header, [_cells(row) for row in rows])]
    if decided := [_decision_cells(row) for row in rows if row["specifications"] or row["adopted_limit"]]:
        blocks.append(aligned(_DECISION_HEADER, decided))
    return "\n\n".join(filter(None, [*blocks, "\n".join(map(printable, notes))]))


def _cells(row: dict[str, Any]) -> list[str]:
    checks = (
        "FAILED" if row["failed_checks"] else f"{len(row['warnings'])} warn" if row["warnings"] else "pass"
    )
    return [
        row["key"],
        str(row["year"] or ""),
        status_in_words(row),
        *map(ratio_and_chance, sides_of(row)),
        _mass(row["msy"], row["unit"]),
        "; ".join(_limit(limit) for limit in row["catch_limits"]),
        "" if row["state"] == "not run" or row["warnings"] is None else checks,
        row["state"] if row["state"] != "failed" or row["biomass_ratio"] is None else "failed, stale",
    ]


def status_in_words(row: dict[str, Any]) -> str:
    if row["biomass_ratio"] is None:
        return "" if row["model"] or row["state"] == "failed" else "no model"
    return status_words(row)


def _mass(value: float | None, unit: str, otherwise: str = "") -> str:
    return otherwise if value is None else f"{short_number(value)} {unit}"


def _limit(limit: dict[str, Any]) -> str:
    when = f"in {limit['year']}" if limit["year"] else f"from {limit['basis']}"
    name = " (overfishing limit)" * (limit["risk"] == OFL_RISK)
    return (
        f"{_mass(limit['catch'], limit['unit'], 'not found')} {when} at {percent(limit['risk'])} risk{name}"
    )


def _decision_cells(row: dict[str, Any]) -> list[str]:
    limits, adopted = decision.specified(row), row["adopted_limit"]
    cells = [row["key"], period(*(limits.get("ACL", {}).get(end) for end in ("first_year", "last_year")))]
    for name in decision.LIMITS:
        cells.append(
            _mass(limits[name]["catch"], limits[name]["unit"], "not found") if name in limits else ""
        )
    if not adopted:
        return [*cells, "", ""]
    risk = percent(adopted["risk"]) + f" in {adopted['year']}" * bool(adopted["year"])
    return [
        *cells,
        f"{short_number(adopted['acl'], AS_ADOPTED)} {adopted['unit']}{decision.years_of(adopted)}",
        risk,
    ]


def _notes(row: dict[str, Any]) -> list[str]:
    notes = [f"{row['state']}: {row['reason']}"] if row["reason"] else []
    if row["failed_checks"]:
        notes.append(
            f"FAILED {', '.join(row['failed_checks'])}; do not use these results. See `onaga export checks {row['key']}`"
        )
    if row["catch_limits"] and row["limit_of"] not in (None, "catch"):
        notes.append(f"the limit is on {row['limit_of']}; MSY is of total catch")
    notes += filter(
        None,
        (
            members_words(row.get("members") or (), row),
            decision.rebuilding_words(row),
            decision.overage_words(row),
        ),
    )
    if warnings := [name for name in row["warnings"] or () if name not in row["acknowledged"]]:
        notes.append(f"warnings from {', '.join(warnings)}")
    if row["acknowledged"]:
        notes.append(f"acknowledged warnings from {', '.join(row['acknowledged'])}")
    if others := [name for name in row.get("scenarios_failing") or () if name != "base"]:
        notes.append(f"scenarios that failed, or failed a check: {', '.join(others)}")
    return [f"{row['key']}: {note}" for note in notes]
