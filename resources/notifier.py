"""Sending alerts by e-mail and webhook. All that a channel is owed goes as one message.

A failure to send never raises: it is recorded, and the alert is sent later. Passwords and the webhook's
address are secrets, so no text from a server or a network library, which might quote them, is kept.
"""

import base64
import contextlib
import email.policy
import html
import json
import os
import re
import smtplib
import ssl
import urllib.error
import urllib.parse
import urllib.request
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Any

from filelock import FileLock, Timeout

from ..schemas.errors import UnavailableError
from ..schemas.fits import Progress
from ..schemas.project import Project
from ..schemas.settings.project import Alerts, Email
from . import alerts
from .alerts import Alert, Owed
from .warehouse import Warehouse

HEADINGS = {
    "check_failed": "a check failed",
    "run_failed": "a run failed",
    "fit_failed_checks": "a fit failed its checks",
    "status_changed": "stock status changed",
    "limit_changed": "the catch limit changed",
    "limit_exceeded": "catch exceeded its limit",
    "bad_settings": "a settings file is malformed",
}
_MOST_BYTES = 30_000  # Google Chat takes 32,000, and Slack cuts a message at 40,000 characters
_SLACK_HOSTS = ("hooks.slack.com", "hooks.slack-gov.com")
_WEBHOOK = "webhook"  # its one recipient, whose address is a secret
_FIRST_RETRY_S, _SLOWEST_RETRY_S = 15, 3600


class _NotSent(Exception):
    """Its text is our own, and safe to show."""


@dataclass(frozen=True)
class Receipt:
    """Why each recipient that did not take a message did not, and any doubt that it reached the others."""

    refused: dict[str, str] = field(default_factory=dict)
    doubt: str = ""

    def remark(self, recipients: Sequence[str]) -> str:
        """A reason that holds for all the channel's recipients needs none of them named."""
        reasons = set(self.refused.values())
        if len(reasons) == 1 and self.refused.keys() >= set(recipients):
            return reasons.pop()
        return ", ".join(f"for {name}, {why}" for name, why in self.refused.items()) or self.doubt


def deliver(project: Project, progress: Progress, *, patiently: bool = False) -> None:
    """Send what is owed. The daemon calls `patiently`, and so waits twice as long after each failure."""
    settings, warehouse = project.settings.alerts, Warehouse(project.working_folder)
    if not settings.channels or not warehouse.exists:
        return
    with (
        contextlib.suppress(Timeout, UnavailableError, OSError),
        FileLock(project.working_folder / "alerts.lock", timeout=0),
    ):
        for channel in settings.channels:
            with warehouse.session() as session:
                owed = alerts.undelivered(session, channel)
            if any(not patiently or _is_due(one.attempts, one.tried_at) for one in owed):
                _deliver_by(channel, project, owed, progress)


def _deliver_by(channel: str, project: Project, owed: Sequence[Owed], progress: Progress) -> None:
    """Recipients who lack the same alerts share a message, so that no one gets an alert twice."""
    recipients = _recipients(project.settings.alerts, channel)
    lacking: dict[tuple[Alert, ...], list[str]] = defaultdict(list)
    for name in recipients:
        if batch := tuple(one.alert for one in owed if name not in one.taken_by):
            lacking[batch].append(name)
    refused, doubt = {}, ""
    for batch, names in lacking.items():
        body = "\n\n".join(map(text_of, batch))
        receipt = _attempt(channel, project, names, _headline(batch), body, progress)
        refused, doubt = refused | receipt.refused, doubt or receipt.doubt
    unsent = 0
    with Warehouse(project.working_folder).session() as session:
        for one in owed:
            own = Receipt({name: why for name, why in refused.items() if name not in one.taken_by}, doubt)
            taken_by = one.taken_by | (set(recipients) - refused.keys())
            alerts.record_attempt(
                session,
                one.alert,
                channel,
                taken_by,
                delivered=not own.refused,
                remark=own.remark(recipients),
            )
            unsent += bool(own.refused)
    remark = Receipt(refused, doubt).remark(recipients)
    if unsent:
        progress(f"{unsent} alert(s) could not be sent by {channel} ({remark}); they will be retried.")
    elif doubt:
        progress(f"{len(owed)} alert(s) went by {channel}, but may not have arrived ({remark}).")


def send_trial(project: Project, channel: str, progress: Progress) -> tuple[bool, str]:
    """Send a message that is not stored. Returns whether everyone took it, and any remark."""
    recipients = _recipients(project.settings.alerts, channel)
    body = "Alerts about this project will arrive as this message did. Nothing needs doing."
    receipt = _attempt(channel, project, recipients, "a trial alert", body, progress)
    return not receipt.refused, receipt.remark(recipients)


def _recipients(settings: Alerts, channel: str) -> Sequence[str]:
    return settings.email.to if channel == "email" and settings.email else [_WEBHOOK]


def text_of(alert: Alert) -> str:
    lines = [f"{alert.severity.upper()} {alert.key}, {alert.asset}: {HEADINGS[alert.kind]}", alert.message]
    lines += [f"    {example}" for example in alert.examples.splitlines()]
    return "\n".join(lines + ([f"What to do: {alert.remedy}"] if alert.remedy else []))


def _is_due(attempts: int, tried_at: str | None) -> bool:
    if tried_at is None:
        return True
    waited_s = (datetime.now(UTC) - datetime.fromisoformat(tried_at)).total_seconds()
    return waited_s >= min(_FIRST_RETRY_S * 2 ** (attempts - 1), _SLOWEST_RETRY_S)


def _headline(batch: Sequence[Alert]) -> str:
    more = f", and {len(batch) - 1} more" if len(batch) > 1 else ""
    return f"{batch[0].key}: {HEADINGS[batch[0].kind]}{more}"


def _attempt(
    channel: str, project: Project, recipients: Sequence[str], headline: str, body: str, progress: Progress
) -> Receipt:
    settings = project.settings.alerts
    subject = " ".join(f"[{project.settings.title or 'Onaga'}] {headline}".split())
    try:
        if channel == "email":
            return _send_email(settings, recipients, subject, body, progress)
        return _send_webhook(settings, subject, body)
    except Exception as error:
        return Receipt(dict.fromkeys(recipients, _reason(error)))


def _reason(error: BaseException) -> str:
    if isinstance(error, _NotSent):
        return str(error)
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code}"
    if isinstance(error, smtplib.SMTPResponseException):
        return f"the server answered {error.smtp_code}"
    if isinstance(error, urllib.error.URLError) and isinstance(error.reason, BaseException):
        return _reason(error.reason)
    if isinstance(error, ssl.SSLCertVerificationError):
        return "the server's certificate is not trusted, or is for another host"
    if isinstance(error, ssl.SSLError):
        return (
            'that port does not begin with TLS; for e-mail, try security = "starttls", or "ssl" on port 465'
        )
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return "the server does not offer what `security`, `user` or an address asks of it"
    return type(error).__name__


def _secret(variable: str) -> str:
    if not os.environ.get(variable):
        raise _NotSent(f"the environment variable {variable} is not set")
    return os.environ[variable]


def _send_email(
    settings: Alerts, recipients: Sequence[str], subject: str, body: str, progress: Progress
) -> Receipt:
    mail = settings.email
    assert mail is not None
    message = EmailMessage(email.policy.default.clone(cte_type="7bit"))
    message["Subject"], message["From"], message["To"] = subject, mail.sender, ", ".join(mail.to)
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="onaga.invalid")
    message.set_content(body)
    options: dict[str, Any] = {"timeout": settings.timeout_seconds}
    if mail.security == "ssl":
        server = smtplib.SMTP_SSL(mail.host, mail.port, context=ssl.create_default_context(), **options)
    else:
        server = smtplib.SMTP(mail.host, mail.port, **options)
    with contextlib.closing(server):
        if mail.security == "starttls":
            server.starttls(context=ssl.create_default_context())
        _log_in(server, mail, progress)
        try:
            refused = server.send_message(message, to_addrs=list(recipients))
        except smtplib.SMTPRecipientsRefused as error:
            # Nothing went, even to those whom the server had accepted before it broke off.
            last = [*error.recipients.values()][-1]
            refused = {name: error.recipients.get(name, last) for name in recipients}
        # The message has been accepted; a rude goodbye must not repeat it.
        with contextlib.suppress(OSError):
            server.quit()
    return Receipt({name: f"the server answered {code}" for name, (code, _) in refused.items()})


def _log_in(server: smtplib.SMTP, mail: Email, progress: Progress) -> None:
    if not mail.user:
        return
    password = _secret(mail.password_env)
    if mail.security == "none":
        progress(
            'The e-mail password is sent unencrypted. Set security = "starttls" or "ssl" under [alerts.email].'
        )
    if f"{mail.user}{password}".isascii():
        server.login(mail.user, password)
        return
    # smtplib sends only ASCII, though the PLAIN mechanism is defined on UTF-8 (RFC 4616).
    server.ehlo_or_helo_if_needed()
    token = base64.b64encode(f"\0{mail.user}\0{password}".encode()).decode()
    code, reply = server.docmd("AUTH", f"PLAIN {token}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its body, and would pass for a delivery."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


def _send_webhook(settings: Alerts, subject: str, body: str) -> Receipt:
    assert settings.webhook is not None
    address = _secret(settings.webhook.url_env)
    if not address.startswith(("https://", "http://")):
        raise _NotSent(f"{settings.webhook.url_env} does not hold an http or https address")
    payload = json.dumps(webhook_body(address, f"{subject}\n\n{body}")).encode()
    request = urllib.request.Request(address, payload, {"Content-Type": "application/json"})
    with urllib.request.build_opener(_NoRedirect).open(request, timeout=settings.timeout_seconds) as answer:
        is_queued = answer.status == 202
    doubt = (
        "the server answered 202, which promises nothing; Microsoft Teams answers so and drops the message"
    )
    return Receipt(doubt=doubt if is_queued else "")


def webhook_body(address: str, text: str) -> dict[str, Any]:
    """Chat services read <...> as a link or a mention, so it is escaped. Only Slack is sent more than `text`."""
    is_slack = urllib.parse.urlsplit(address).hostname in _SLACK_HOSTS
    markup = r"[&<>]" if is_slack else r"<[^\s\d=][^<>]*>?"
    text = re.sub(markup, lambda found: html.escape(found[0], quote=False), text)
    if len(text.encode()) > _MOST_BYTES:
        text = text.encode()[:_MOST_BYTES].decode(errors="ignore") + "\n... `onaga alerts` lists the rest."
    return {"text": text, "mrkdwn": False} if is_slack else {"text": text}
