"""What the commands print: results to standard output, progress and messages to standard error."""

import sys
from collections.abc import Sequence
from typing import Any

import polars as pl

from ...models.changes.advice import status_words
from ...schemas.units import UNIT_NAMES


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
    rows = status.to_dicts()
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
    return "\n".join(
        [aligned(header, [_cells(row) for row in rows]), *([""] if notes else []), *map(printable, notes)]
    )


def _cells(row: dict[str, Any]) -> list[str]:
    checks = (
        "FAILED" if row["failed_checks"] else f"{len(row['warnings'])} warn" if row["warnings"] else "pass"
    )
    return [
        row["key"],
        str(row["year"] or ""),
        status_in_words(row),
        _ratio(row["biomass_measure"], row["biomass_ratio"], row["p_overfished"]),
        _ratio(row["fishing_measure"], row["fishing_ratio"], row["p_overfishing"]),
        "" if row["msy"] is None else f"{amount(row['msy'])} {row['unit']}",
        "; ".join(_limit(limit) for limit in row["catch_limits"]),
        "" if row["state"] == "not run" or row["warnings"] is None else checks,
        row["state"] if row["state"] != "failed" or row["biomass_ratio"] is None else "failed, stale",
    ]


def status_in_words(row: dict[str, Any]) -> str:
    if row["biomass_ratio"] is None:
        return "" if row["model"] or row["state"] == "failed" else "no model"
    return status_words(row)


def _ratio(measure: str | None, ratio: float | None, probability: float | None) -> str:
    return (
        ""
        if ratio is None
        else f"{measure} {ratio:.2f}" + ("" if probability is None else f" ({probability:.0%})")
    )


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _limit(limit: dict[str, Any]) -> str:
    when = f"in {limit['year']}" if limit["year"] else f"from {limit['basis']}"
    catch = "not found" if limit["catch"] is None else f"{amount(limit['catch'])} {limit['unit']}"
    return f"{catch} {when} at {limit['risk']:.0%} risk"


def _notes(row: dict[str, Any]) -> list[str]:
    notes = [f"{row['state']}: {row['reason']}"] if row["reason"] else []
    if row["failed_checks"]:
        notes.append(
            f"FAILED {', '.join(row['failed_checks'])}; do not use these results. See `onaga export checks {row['key']}`"
        )
    if row["catch_limits"] and row["limit_of"] not in (None, "catch"):
        notes.append(f"the limit is on {row['limit_of']}; MSY is of total catch")
    if warnings := [name for name in row["warnings"] or () if name not in row["acknowledged"]]:
        notes.append(f"warnings from {', '.join(warnings)}")
    if row["acknowledged"]:
        notes.append(f"acknowledged warnings from {', '.join(row['acknowledged'])}")
    if others := [name for name in row["scenarios_failing"] or () if name != "base"]:
        notes.append(f"scenarios that failed, or failed a check: {', '.join(others)}")
    return [f"{row['key']}: {note}" for note in notes]
