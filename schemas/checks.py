"""Checks on a result: what is claimed, and whether it held."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from .findings import Finding

Severity = Literal["warning", "error"]
NoticeKind = Literal["status_changed", "limit_changed", "limit_exceeded"]
# This warning is about one delivery, so each is told, and only `onaga accept` settles it.
OF_ONE_DELIVERY = "delivery_accepted"
_MOST_IN_A_MESSAGE = 4


@dataclass(frozen=True)
class Verdict:
    """One check on one partition. It reaches alerts and reports, so it names no vessel, licence or fisher.

    `findings` let an alert say what is new. A check whose message and examples tell all may leave them out.
    """

    check: str
    passed: bool
    severity: Severity
    message: str
    remedy: str = ""
    examples: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Check:
    """A claim, named for what holds when it passes. An error says that the result must not be used."""

    name: str
    description: str
    severity: Severity = "warning"

    def verdict(
        self,
        passed: bool,
        message: str,
        remedy: str = "",
        examples: tuple[str, ...] = (),
        findings: Sequence[Finding] = (),
    ) -> Verdict:
        remedy = "" if passed else remedy
        return Verdict(self.name, bool(passed), self.severity, message, remedy, examples, tuple(findings))


@dataclass(frozen=True)
class Notice:
    """News that someone should be told, though no check failed."""

    kind: NoticeKind
    message: str
    remedy: str = ""


def verdict_on(check: Check, findings: Sequence[str | Finding], remedy: str) -> Verdict:
    """Passes if there are none, so call it only where there was something to examine.

    Findings are all clauses, or all whole sentences. Those with the largest effect come first.
    """
    if not findings:
        return check.verdict(True, check.description)
    found = [Finding.worded(one) if isinstance(one, str) else one for one in findings]
    found.sort(key=lambda finding: -finding.effect)
    texts = [finding.text for finding in found]
    shown, rest = texts[:_MOST_IN_A_MESSAGE], texts[_MOST_IN_A_MESSAGE:]
    if shown[0].endswith("."):
        message = " ".join(shown) + (f" There are {len(rest)} more." if rest else "")
    else:
        message = "; ".join(shown) + (f"; and {len(rest)} more" if rest else "")
        message = f"{message[0].upper()}{message[1:]}."
    parts = [part for finding in found for part in finding.parts or [finding]]
    return check.verdict(False, message, remedy, tuple(rest), parts)
