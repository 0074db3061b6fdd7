"""The `alerts` table, the deliveries that each alert is owed, and the findings that have been told."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ..schemas.checks import OF_ONE_DELIVERY, NoticeKind, Severity
from ..schemas.settings.project import Alerts
from .ledger import Slot, now
from .warehouse import Session

Kind = Literal["check_failed", "run_failed", "fit_failed_checks", "bad_settings"] | NoticeKind
Identities = frozenset[frozenset[str]]
_FIRST = ("status_changed", OF_ONE_DELIVERY, "limit_changed", "limit_exceeded")
_ADDITIONS = """
    ALTER TABLE alerts ADD COLUMN effect DOUBLE;
    ALTER TABLE alerts ADD COLUMN cleared_at VARCHAR;
    ALTER TABLE alert_deliveries ADD COLUMN taken_by VARCHAR;
    CREATE TABLE known_findings (asset VARCHAR, key VARCHAR, "check" VARCHAR, standing VARCHAR, ever VARCHAR);
    INSERT INTO layouts VALUES ('known_findings', '1');
"""


@dataclass(frozen=True)
class Alert:
    """`id` is a digest of the event, which is not stored or sent again unless it has cleared in between.

    `effect` is the greatest among the findings that it tells of.
    """

    id: str
    kind: Kind
    severity: Severity
    key: str
    asset: str
    message: str
    remedy: str = ""
    examples: str = ""
    effect: float = 0.0

    @property
    def subject(self) -> str:
        """The name of its check, or else its kind."""
        return self.message.partition(":")[0] if self.kind == "check_failed" else self.kind

    @property
    def rank(self) -> tuple[int, bool, float, bool]:
        """News of the advice, then errors, then by effect; a stock's own before its territory's."""
        place = _FIRST.index(self.subject) if self.subject in _FIRST else len(_FIRST)
        return place, self.severity != "error", -self.effect, "." not in self.key


@dataclass(frozen=True)
class Owed:
    """An alert that a channel has yet to deliver, or to deliver to anyone besides `taken_by`."""

    alert: Alert
    attempts: int
    tried_at: str | None
    taken_by: frozenset[str]


@dataclass(frozen=True)
class Known:
    """The identities of what a check found the last time, and of all that it has ever found."""

    standing: Identities = frozenset()
    ever: Identities = frozenset()


def _lay_out(session: Session) -> None:
    if not session.rows("SELECT 1 FROM layouts WHERE name = 'known_findings'"):
        session.rows(_ADDITIONS)


def store(session: Session, alerts: Iterable[Alert], settings: Alerts) -> None:
    """An event that returns after it cleared is stored under its id and a serial number."""
    for alert in alerts:
        _lay_out(session)
        before = session.rows("SELECT cleared_at FROM alerts WHERE split_part(id, '.', 1) = ?", alert.id)
        if (None,) in before:
            continue
        name = f"{alert.id}.{len(before)}" if before else alert.id
        session.rows(
            "INSERT INTO alerts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)",
            *(name, now(), alert.kind, alert.severity, alert.key, alert.asset),
            *(alert.message, alert.remedy, alert.examples, alert.effect),
        )
        if alert.severity == "error" or settings.send == "warning" or alert.subject in _FIRST:
            for channel in settings.channels:
                session.rows(
                    "INSERT INTO alert_deliveries VALUES (?, ?, 0, NULL, false, NULL, NULL)", name, channel
                )


def uncleared(session: Session, *kinds: Kind) -> list[tuple[str, Slot]]:
    """The event and the place of each such alert that has not been seen to clear."""
    _lay_out(session)
    query = "SELECT split_part(id, '.', 1), asset, key, kind FROM alerts WHERE cleared_at IS NULL"
    return [(event, (asset, key)) for event, asset, key, kind in session.rows(query) if kind in kinds]


def clear(session: Session, slot: Slot, but: Collection[str] = ()) -> None:
    """Record that a partition's events are over, but for those with these ids."""
    _lay_out(session)
    session.rows(
        """UPDATE alerts SET cleared_at = ? WHERE asset = ? AND key = ? AND cleared_at IS NULL
           AND NOT list_contains(?::VARCHAR[], split_part(id, '.', 1))""",
        *(now(), *slot, list(but)),
    )


def known_findings(session: Session, slot: Slot) -> dict[str, Known]:
    """By check, for each that has ever warned on this partition."""
    _lay_out(session)
    rows = session.rows(
        'SELECT "check", standing, ever FROM known_findings WHERE asset = ? AND key = ?', *slot
    )
    return {
        check: Known(*(frozenset(map(frozenset, json.loads(text))) for text in texts))
        for check, *texts in rows
    }


def store_known(session: Session, slot: Slot, check: str, known: Known) -> None:
    session.rows('DELETE FROM known_findings WHERE asset = ? AND key = ? AND "check" = ?', *slot, check)
    texts = (json.dumps(sorted(map(sorted, identities))) for identities in (known.standing, known.ever))
    session.rows("INSERT INTO known_findings VALUES (?, ?, ?, ?, ?)", *slot, check, *texts)


def undelivered(session: Session, channel: str) -> list[Owed]:
    """What the channel is still owed, in the order in which it should be read."""
    _lay_out(session)
    rows = session.rows(
        """SELECT id, kind, severity, key, asset, message, remedy, examples, coalesce(effect, 0),
                  attempts, tried_at, coalesce(taken_by, '')
           FROM alerts JOIN alert_deliveries USING (id)
           WHERE channel = ? AND NOT delivered ORDER BY raised_at, key, message""",
        channel,
    )
    owed = [
        Owed(Alert(*fields), attempts, tried_at, frozenset(taken_by.split()))
        for *fields, attempts, tried_at, taken_by in rows
    ]
    return sorted(owed, key=lambda one: one.alert.rank)


def record_attempt(
    session: Session, alert: Alert, channel: str, taken_by: Collection[str], *, delivered: bool, remark: str
) -> None:
    session.rows(
        """UPDATE alert_deliveries SET attempts = attempts + 1, tried_at = ?, delivered = ?, error = ?, taken_by = ?
           WHERE channel = ? AND id = ?""",
        *(now(), delivered, remark or None, " ".join(sorted(taken_by)), channel, alert.id),
    )


def listing(session: Session) -> pl.DataFrame:
    """Every alert, oldest first, with how its delivery stands."""
    return session.frame(
        """SELECT raised_at, kind, severity, key, asset, message, remedy, examples, coalesce(delivery, '') AS delivery
           FROM alerts LEFT JOIN (
               SELECT id, string_agg(
                   channel || CASE WHEN NOT delivered THEN ': to send' WHEN error IS NULL THEN ': sent'
                                   ELSE ': unconfirmed' END || coalesce(' (' || error || ')', ''),
                   '; ' ORDER BY channel) AS delivery
               FROM alert_deliveries GROUP BY id) USING (id)
           ORDER BY raised_at, key, message"""
    )
