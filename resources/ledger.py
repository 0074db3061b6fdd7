"""The ledger: for each partition of each step, what it was built from and what came out."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import polars as pl

from ..schemas.checks import Verdict
from ..schemas.digests import canonical_json, digest_of
from ..schemas.errors import UnavailableError
from ..schemas.tables.records import CHECKS
from ..schemas.tables.spec import Table
from .warehouse import Session, Warehouse

Slot = tuple[str, str]  # a step's name and a partition key
FORM = 1  # of a stored entry; it rises when a key is dropped or changes its meaning


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Entry:
    """`fingerprint` is the digest of `ingredients`; `digests` and `rows` are by table."""

    fingerprint: str
    ingredients: dict[str, Any]
    digests: dict[str, str]
    rows: dict[str, int]
    verdicts: tuple[Verdict, ...]
    headline: dict[str, Any]
    files: tuple[str, ...]
    built_at: str
    changed_at: str  # when the tables last came out different
    release: str

    def __post_init__(self) -> None:
        """Findings may run to thousands and are not stored, so an entry in memory goes without them too."""
        if any(verdict.findings for verdict in self.verdicts):
            object.__setattr__(self, "verdicts", tuple(replace(v, findings=()) for v in self.verdicts))

    def text(self) -> str:
        """The stored form. Its keys are the ledger's format, whatever the fields come to be called."""
        return canonical_json(
            {
                "form": FORM,
                "fingerprint": self.fingerprint,
                "ingredients": self.ingredients,
                "digests": self.digests,
                "rows": self.rows,
                "verdicts": [stored_verdict(verdict) for verdict in self.verdicts],
                "headline": self.headline,
                "files": self.files,
                "built_at": self.built_at,
                "changed_at": self.changed_at,
                "release": self.release,
            }
        )

    @classmethod
    def parse(cls, text: str) -> "Entry":
        """An entry that states no form is in the first. Keys that this release does not know are passed over."""
        stored = json.loads(text)
        if stored.get("form", 1) > FORM:
            raise UnavailableError(
                f"the project's results were stored by Onaga {stored.get('release', 'of a later release')}, "
                "in a form that this release cannot read",
                "Upgrade Onaga. Nothing was changed.",
            )
        return cls(
            fingerprint=stored["fingerprint"],
            ingredients=stored["ingredients"],
            digests=stored["digests"],
            rows=stored["rows"],
            verdicts=tuple(map(_parsed_verdict, stored["verdicts"])),
            headline=stored["headline"],
            files=tuple(stored["files"]),
            built_at=stored["built_at"],
            changed_at=stored["changed_at"],
            release=stored["release"],
        )

    @cached_property
    def digest_of_verdicts(self) -> str:
        return digest_of(
            [(v.check, v.passed, v.severity, v.message, v.remedy, v.examples) for v in self.verdicts]
        )[:16]

    @property
    def errors(self) -> tuple[Verdict, ...]:
        return tuple(v for v in self.verdicts if not v.passed and v.severity == "error")


def stored_verdict(verdict: Verdict) -> dict[str, Any]:
    return {
        "check": verdict.check,
        "passed": verdict.passed,
        "severity": verdict.severity,
        "message": verdict.message,
        "remedy": verdict.remedy,
        "examples": verdict.examples,
    }


def _parsed_verdict(stored: Mapping[str, Any]) -> Verdict:
    return Verdict(
        check=stored["check"],
        passed=stored["passed"],
        severity=stored["severity"],
        message=stored["message"],
        remedy=stored["remedy"],
        examples=tuple(stored["examples"]),
    )


@dataclass(frozen=True)
class Failure:
    fingerprint: str
    message: str


@dataclass
class Ledger:
    entries: dict[Slot, Entry] = field(default_factory=dict)
    failures: dict[Slot, Failure] = field(default_factory=dict)

    @classmethod
    def load(cls, warehouse: Warehouse) -> "Ledger":
        if not warehouse.exists:
            return cls()
        with warehouse.session() as session:
            entries = session.rows("SELECT asset, key, entry FROM ledger")
            failures = session.rows("SELECT asset, key, fingerprint, message FROM failures")
        return cls(
            {(asset, key): Entry.parse(text) for asset, key, text in entries},
            {(asset, key): Failure(*rest) for asset, key, *rest in failures},
        )


def stored_entry(session: Session, slot: Slot) -> Entry | None:
    found = session.rows("SELECT entry FROM ledger WHERE asset = ? AND key = ?", *slot)
    return Entry.parse(found[0][0]) if found else None


def store(session: Session, slot: Slot, entry: Entry, frames: Mapping[Table, pl.DataFrame]) -> None:
    """Replace a partition's tables, checks and ledger entry."""
    asset, key = slot
    old = stored_entry(session, slot)
    for table, frame in frames.items():
        if old and old.rows.get(table.name):
            session.delete(table, key)
        session.insert(table, key, frame)
    if old:
        forget(session, slot, ())
    session.insert(CHECKS, key, check_rows(asset, entry.verdicts))
    session.rows("INSERT INTO ledger VALUES (?, ?, ?)", *slot, entry.text())
    session.rows("DELETE FROM failures WHERE asset = ? AND key = ?", *slot)


def forget(session: Session, slot: Slot, tables: Sequence[Table]) -> None:
    """Remove a partition's ledger entry, its checks and its rows in `tables`."""
    asset, key = slot
    for table in tables:
        session.delete(table, key)
    session.delete(CHECKS, key, asset=asset)
    session.rows("DELETE FROM ledger WHERE asset = ? AND key = ?", *slot)


def store_failure(session: Session, slot: Slot, failure: Failure) -> None:
    session.rows("DELETE FROM failures WHERE asset = ? AND key = ?", *slot)
    session.rows("INSERT INTO failures VALUES (?, ?, ?, ?)", *slot, failure.fingerprint, failure.message)


def check_rows(asset: str, verdicts: Sequence[Verdict]) -> pl.DataFrame:
    rows = [
        (asset, v.check, v.passed, v.severity, v.message, v.remedy, "\n".join(v.examples)) for v in verdicts
    ]
    return pl.DataFrame(rows, schema=CHECKS.dtypes, orient="row")
