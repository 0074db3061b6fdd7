"""Checks on a result: what is claimed, and whether it held."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from .findings import Finding

Severity = Literal["warning", "error"]
NoticeKind = Literal["status_changed", "limit_changed", "limit_exceeded"]
# This warning is about one delivery, so each is told, and only `onaga accept` settles it.
OF_ONE_DELIVERY = "delivery_accepted"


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
