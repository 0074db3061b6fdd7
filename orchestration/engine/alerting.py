"""Which events become alerts, and in what words."""

import os
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import replace
from uuid import uuid4

from ...assets.registry import MAKER
from ...assets.scenario.fitting import SUMMARY
from ...assets.sources import DELIVERY_ON_TIME, SOURCES
from ...resources import alerts
from ...resources.alerts import Alert, Known
from ...resources.ledger import Entry, Failure, Slot, stored_entry, stored_verdict
from ...resources.warehouse import Session
from ...schemas.checks import OF_ONE_DELIVERY, Notice, Verdict
from ...schemas.digests import digest_of
from ...schemas.errors import OnagaError, SettingsError
from ...schemas.findings import Finding, findings_in, new_among
from ...schemas.fits import Results
from ...schemas.keys import BASE, Stage
from ...schemas.project import Project
from .arrivals import source_verdict
from .planner import Planner, Standing, State

_KEPT = "The last good results are kept, and marked as stale."
_MOST_EXAMPLES = 8


def describe(error: BaseException) -> str:
    if isinstance(error, OnagaError):
        return str(error)
    if os.environ.get("ONAGA_DEBUG"):
        return "".join(traceback.format_exception(error))
    summary = str(error).partition("\n")[0][:300]
    return f"Onaga itself failed ({type(error).__name__}: {summary}). Run with ONAGA_DEBUG=1 to see where."


def raise_for_result(
    session: Session, project: Project, standing: Standing, entry: Entry, results: Results
) -> None:
    """Call it before the entry is stored. A sensitivity's warnings would repeat its base's, and are not told."""
    asset, key = slot = standing.slot
    failed = [verdict for verdict in results.verdicts if not verdict.passed]
    raised = [of_notice(slot, notice, entry) for notice in results.notices]
    raised += [of_verdict(asset, key, v, entry.fingerprint) for v in failed if v.severity == "error"]
    if standing.step.stage is not Stage.SCENARIO or key.endswith(f".{BASE}"):
        warnings = [verdict for verdict in failed if verdict.severity == "warning"]
        raised += [of_verdict(asset, key, v, "") for v in warnings if v.check == OF_ONE_DELIVERY]
        standing_ones = [verdict for verdict in warnings if verdict.check != OF_ONE_DELIVERY]
        raised += _of_warnings(session, project, slot, standing_ones)
    alerts.clear(session, slot, but=[alert.id for alert in raised])
    alerts.store(session, raised, project.settings.alerts)


def raise_for_project(session: Session, planner: Planner) -> None:
    """Tell of what no step finds: malformed settings and overdue deliveries. Note which failures are over."""
    project = planner.project
    raised = [of_problem(key, problem) for key, problem in project.problems.items()]
    for event, (asset, key) in alerts.uncleared(session, "bad_settings"):
        if event not in (ids := [alert.id for alert in raised]):
            alerts.clear(session, (asset, key), but=ids)
    for _, (asset, key) in alerts.uncleared(session, "run_failed"):
        standing = planner.standing(MAKER[asset], key) if asset in MAKER else None
        if standing and standing.state is State.CURRENT:
            alerts.clear(session, standing.slot)
    for key in project.territories:
        if verdict := source_verdict(planner, DELIVERY_ON_TIME, key):
            slot = SOURCES[Stage.TERRITORY].name, key
            raised += _of_warnings(session, project, slot, [] if verdict.passed else [verdict])
    alerts.store(session, raised, project.settings.alerts)


def _of_warnings(
    session: Session, project: Project, slot: Slot, warnings: Sequence[Verdict]
) -> Iterator[Alert]:
    """An alert for each warning that has a new finding. The partition's other checks have cleared.

    Under an acknowledged warning a finding is new only once, and those that it first had are never new.
    """
    recorded = alerts.known_findings(session, slot)
    for check, known in recorded.items():
        if known.standing and all(verdict.check != check for verdict in warnings):
            alerts.store_known(session, slot, check, replace(known, standing=frozenset()))
    for verdict in warnings:
        findings = _findings(verdict)
        entry = None if verdict.check in recorded else stored_entry(session, slot)
        known = recorded.get(verdict.check) or _known_from(entry, verdict)
        if project.acknowledgement(slot[1], verdict):
            new = new_among(findings, known.ever) if known.ever else []
        else:
            new = new_among(findings, known.standing)
        identities = frozenset(finding.identity for finding in findings)
        if (latest := Known(identities, known.ever | identities)) != recorded.get(verdict.check):
            alerts.store_known(session, slot, verdict.check, latest)
        if new:
            # With no record at all, the same words may have been sent before findings were kept.
            occasion = uuid4().hex if entry or verdict.check in recorded else ""
            alert = of_verdict(*slot, _led_by(new, verdict, len(findings) - len(new)), occasion)
            yield replace(alert, effect=max(finding.effect for finding in new))


def _findings(verdict: Verdict) -> Sequence[Finding]:
    return verdict.findings or findings_in(verdict.message, verdict.examples)


def _known_from(entry: Entry | None, verdict: Verdict) -> Known:
    """What a check is known to have found, where nothing was kept but its last verdict's words."""
    for old in entry.verdicts if entry else ():
        if old.check == verdict.check and not old.passed:
            reads_the_same = (old.message, old.examples) == (verdict.message, verdict.examples)
            told = {old.message, *old.examples}
            findings = [one for one in _findings(verdict) if reads_the_same or one.text in told]
            identities = frozenset(finding.identity for finding in (*findings, *_findings(old)))
            return Known(identities, identities)
    return Known()


def _led_by(new: Sequence[Finding], verdict: Verdict, standing: int) -> Verdict:
    """The verdict reworded to tell of its new findings, the weightiest first."""
    if not standing and (len(new) == 1 or not any(finding.effect for finding in new)):
        return verdict
    first, *others = dict.fromkeys(one.text for one in sorted(new, key=lambda finding: -finding.effect))
    message = f"{'New: ' * bool(standing)}{first.rstrip('.')}."
    if others:
        message += f" That is the first of {len(others) + 1:,}{' new' * bool(standing)} findings."
    if standing:
        message += f" {standing:,} earlier finding(s) still stand."
    return replace(verdict, message=message, examples=tuple(others[:_MOST_EXAMPLES]))


def of_notice(slot: Slot, notice: Notice, entry: Entry) -> Alert:
    asset, key = slot
    event = digest_of([key, notice, entry.digests])
    return Alert(event, notice.kind, "error", key, asset, notice.message, notice.remedy)


def of_verdict(asset: str, key: str, verdict: Verdict, occasion: str) -> Alert:
    """It is told once for each wording and occasion."""
    return Alert(
        id=digest_of([asset, key, stored_verdict(verdict), occasion]),
        kind="fit_failed_checks" if verdict.severity == "error" and asset == SUMMARY.name else "check_failed",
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
