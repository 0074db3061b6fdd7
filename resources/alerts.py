"""The `alerts` table, and the deliveries that each alert is owed."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ..schemas.checks import NoticeKind, Severity
from ..schemas.settings.project import Alerts
from .ledger import now
from .warehouse import Session

Kind = Literal["check_failed", "run_failed", "fit_failed_checks", "bad_settings"] | NoticeKind


@dataclass(frozen=True)
class Alert:
    """`id` is a digest of the event, so that the same event is never stored or sent twice."""

    id: str
    kind: Kind
    severity: Severity
    key: str
    asset: str
    message: str
    remedy: str = ""
    examples: str = ""


def store(session: Session, alerts: Iterable[Alert], settings: Alerts) -> None:
    for alert in alerts:
        if session.rows("SELECT 1 FROM alerts WHERE id = ?", alert.id):
            continue
        session.rows(
            "INSERT INTO alerts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(alert.id, now(), alert.kind, alert.severity, alert.key, alert.asset),
            *(alert.message, alert.remedy, alert.examples),
        )
        if alert.severity == "error" or settings.send == "warning":
            for channel in settings.channels:
                session.rows(
                    "INSERT INTO alert_deliveries VALUES (?, ?, 0, NULL, false, NULL)", alert.id, channel
                )


def undelivered(session: Session, channel: str) -> list[tuple[Alert, int, str | None]]:
    """Each alert still owed to the channel, gravest first, with its attempts and the time of the last."""
    rows = session.rows(
        """SELECT id, kind, severity, key, asset, message, remedy, examples, attempts, tried_at
           FROM alerts JOIN alert_deliveries USING (id)
           WHERE channel = ? AND NOT delivered ORDER BY severity, raised_at, key, message""",
        channel,
    )
    return [(Alert(*fields), attempts, tried_at) for *fields, attempts, tried_at in rows]


def record_attempt(session: Session, alerts: Iterable[Alert], channel: str, error: str | None) -> None:
    session.rows(
        """UPDATE alert_deliveries SET attempts = attempts + 1, tried_at = ?, delivered = ?, error = ?
           WHERE channel = ? AND id IN (SELECT unnest(?::VARCHAR[]))""",
        *(now(), error is None, error, channel, [alert.id for alert in alerts]),
    )


def listing(session: Session) -> pl.DataFrame:
    """Every alert, oldest first, with how its delivery stands."""
    return session.frame(
        """SELECT raised_at, kind, severity, key, asset, message, remedy, examples, coalesce(delivery, '') AS delivery
           FROM alerts LEFT JOIN (
               SELECT id, string_agg(
                   channel || CASE WHEN delivered THEN ': sent' ELSE ': to send' || coalesce(' (' || error || ')', '') END,
                   '; ' ORDER BY channel) AS delivery
               FROM alert_deliveries GROUP BY id) USING (id)
           ORDER BY raised_at, key, message"""
    )
