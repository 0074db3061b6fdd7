"""Which events become alerts, and in what words."""

import os
import traceback
from collections.abc import Sequence

from ...assets.scenario.fitting import SUMMARY
from ...resources.alerts import Alert
from ...resources.ledger import Entry, Failure
from ...schemas.checks import Notice, Verdict
from ...schemas.digests import digest_of
from ...schemas.errors import OnagaError, SettingsError
from ...schemas.keys import BASE, Stage
from .planner import Standing

_KEPT = "The last good results are kept, and marked as stale."


def describe(error: BaseException) -> str:
    if isinstance(error, OnagaError):
        return str(error)
    if os.environ.get("ONAGA_DEBUG"):
        return "".join(traceback.format_exception(error))
    summary = str(error).partition("\n")[0][:300]
    return f"Onaga itself failed ({type(error).__name__}: {summary}). Run with ONAGA_DEBUG=1 to see where."


def of_result(standing: Standing, entry: Entry, notices: Sequence[Notice]) -> list[Alert]:
    """A sensitivity's warnings would repeat its base's, so only its errors are told."""
    side_scenario = standing.step.stage is Stage.SCENARIO and not standing.key.endswith(f".{BASE}")
    failed = [v for v in entry.verdicts if not v.passed and (v.severity == "error" or not side_scenario)]
    alerts = [of_verdict(standing.step.name, standing.key, verdict, entry.fingerprint) for verdict in failed]
    for notice in notices:
        identity = digest_of([standing.key, notice, entry.digests])
        alerts.append(
            Alert(
                identity,
                notice.kind,
                "error",
                standing.key,
                standing.step.name,
                notice.message,
                notice.remedy,
            )
        )
    return alerts


def of_verdict(asset: str, key: str, verdict: Verdict, occasion: str) -> Alert:
    """An error is told once for each occasion. A warning that says the same again is not news."""
    is_error = verdict.severity == "error"
    return Alert(
        id=digest_of([asset, key, verdict, occasion if is_error else ""]),
        kind="fit_failed_checks" if is_error and asset == SUMMARY.name else "check_failed",
        severity=verdict.severity,
        key=key,
        asset=asset,
        message=f"{verdict.check}: {verdict.message}",
        remedy=verdict.remedy,
        examples="\n".join(verdict.examples),
    )


def of_failure(standing: Standing, failure: Failure) -> Alert:
    identity = digest_of([standing.slot, failure])
    return Alert(identity, "run_failed", "error", standing.key, standing.step.name, failure.message, _KEPT)


def of_problem(key: str, problem: SettingsError) -> Alert:
    return Alert(
        digest_of([key, str(problem)]),
        "bad_settings",
        "error",
        key,
        "settings",
        str(problem),
        f"Mend the file. {_KEPT}",
    )


def of_crash(occasion: str, message: str) -> Alert:
    return Alert(
        digest_of(occasion),
        "run_failed",
        "error",
        "project",
        "update",
        message,
        "Run `onaga run` to try again.",
    )
