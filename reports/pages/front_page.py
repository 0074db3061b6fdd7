"""The project's front page: every stock's status and catch limit, and whether they are current.

It is written at every publication, so nothing here imports Matplotlib.
"""

from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.checks import OF_ONE_DELIVERY
from ...schemas.formats import counted, in_a_list, limit_name, percent, ratio
from ..wording import decision
from ..wording import status as plain
from .templating import render

_STATES = {
    "failed": "The last update failed.",
    "stale": "Out of date.",
    "not run": "Not run yet.",
}


@dataclass(frozen=True)
class Entry:
    """`alarms` are the reasons not to rely on the row's figures; `cautions` are lesser news."""

    row: dict[str, Any]
    alarms: list[str]
    cautions: list[str]

    @property
    def state(self) -> str:
        """In a word or two."""
        if self.row["state"] != "current" or not self.alarms:
            return self.row["state"]
        if self.row["failed_checks"]:
            return "failed a check"
        return "suspect file" if OF_ONE_DELIVERY in self.row["warnings"] else "report stale"

    @property
    def sides(self) -> list[tuple[plain.Side, str]]:
        """For stock size and for fishing: the verdict, and the figures behind it."""
        return [(side, _figures(side)) for side in plain.sides_of(self.row)]

    @property
    def limit_label(self) -> str:
        risk = next((limit["risk"] for limit in self.row["catch_limits"] or ()), 0)
        return limit_name(risk, self.row["limit_of"]).capitalize()

    @property
    def decision(self) -> list[plain.Card]:
        return list(decision.cards(self.row))

    @property
    def limits(self) -> list[tuple[str, str]]:
        return [
            (plain.limit_amount(limit), plain.limit_terms(limit)) for limit in self.row["catch_limits"] or ()
        ]


def front_page(title: str | None, status: pl.DataFrame) -> str:
    """`status` has the columns of `onaga status`, and `report`: a relative link, or null.

    A further column `report_current` may say whether that report is of the stock's present results.
    """
    entries = [Entry(row, _alarms(row), _cautions(row)) for row in status.iter_rows(named=True)]
    return render(
        "front.html",
        title=title or "Stock assessments",
        entries=entries,
        count=counted(len(entries), "stock"),
        unsound=[entry for entry in entries if entry.alarms],
    )


def _figures(side: plain.Side) -> str:
    parts = [] if side.ratio is None else [f"{side.measure} {ratio(side.ratio, side.limit)}"]
    parts += [] if side.chance is None else [f"{percent(side.chance)} chance of {side.event}"]
    return "; ".join(parts)


def _alarms(row: dict[str, Any]) -> list[str]:
    alarms = []
    if row["state"] in _STATES:
        has_results = row["biomass_ratio"] is not None or row["report"]
        reason = f"Reason: {row['reason'].rstrip('.')}." if row["reason"] else ""
        older = "What is shown here and in the report is from the last good run." if has_results else ""
        alarms.append(" ".join(filter(None, (_STATES[row["state"]], reason, older))))
    elif row["report"] and row.get("report_current") is False:
        alarms.append("These figures are current, but the report is older. `onaga run` redraws it.")
    if row["state"] == "current" and OF_ONE_DELIVERY in row["warnings"]:
        alarms.append("These results rest on a suspect data file. Correct it, or run `onaga accept`.")
    if row["failed_checks"]:
        alarms.append(f"Do not use these results: they failed {in_a_list(row['failed_checks'])}.")
    return alarms


def _cautions(row: dict[str, Any]) -> list[str]:
    cautions = [f"Warnings from {in_a_list(row['warnings'], most=4)}."] if row["warnings"] else []
    if failing := [name for name in row["scenarios_failing"] or () if name != "base"]:
        cautions.append(f"Scenarios that failed, or failed a check: {in_a_list(failing)}.")
    if failing := [
        one["key"] for one in row["ensembles"] or () if one["state"] == "failed" or one["failed_checks"]
    ]:
        cautions.append(f"Ensembles that failed, or failed a check: {in_a_list(failing)}.")
    if row["state"] == "current" and row["scenarios"] > max(row["scenarios_current"], 1):
        cautions.append(f"Scenarios up to date: {row['scenarios_current']} of {row['scenarios']}.")
    return cautions
