"""Checks on a result: what is claimed, and whether it held."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["warning", "error"]
NoticeKind = Literal["status_changed", "limit_changed", "limit_exceeded"]


@dataclass(frozen=True)
class Verdict:
    """One check on one partition. It reaches alerts and reports, so it names no vessel, licence or fisher."""

    check: str
    passed: bool
    severity: Severity
    message: str
    remedy: str = ""
    examples: tuple[str, ...] = ()


@dataclass(frozen=True)
class Check:
    """A claim, named for what holds when it passes. An error says that the result must not be used."""

    name: str
    description: str
    severity: Severity = "warning"

    def verdict(
        self, passed: bool, message: str, remedy: str = "", examples: tuple[str, ...] = ()
    ) -> Verdict:
        return Verdict(self.name, bool(passed), self.severity, message, "" if passed else remedy, examples)


@dataclass(frozen=True)
class Notice:
    """News that someone should be told, though no check failed."""

    kind: NoticeKind
    message: str
    remedy: str = ""
