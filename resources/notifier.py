"""Sending alerts by e-mail and webhook. All that a channel is owed goes as one message.

A failure to send never raises: it is recorded, and the alert is sent later. Passwords and the webhook's
address are secrets, so no text from a server or a network library, which might quote them, is kept.
"""

import contextlib
import json
import os
import smtplib
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Any

from filelock import FileLock, Timeout

from ..schemas.errors import UnavailableError
from ..schemas.fits import Progress
from ..schemas.project import Project
from ..schemas.settings.project import Alerts
from . import alerts
from .alerts import Alert
from .warehouse import Warehouse

HEADINGS = {
    "check_failed": "a check failed",
    "run_failed": "a run failed",
    "fit_failed_checks": "a fit failed its checks",
    "status_changed": "stock status changed",
    "bad_settings": "a settings file is malformed",
}
_SLACK_CHARACTERS = 35_000  # Slack cuts a message at 40,000
_FIRST_RETRY_S, _SLOWEST_RETRY_S = 15, 3600


class _NotSent(Exception):
    """Its text is our own, and safe to show."""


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
            if any(not patiently or _is_due(attempts, tried_at) for _, attempts, tried_at in owed):
                batch = [alert for alert, _, _ in owed]
                error = _attempt(_SENDERS[channel], settings, _subject(project, batch), batch)
                with warehouse.session() as session:
                    alerts.record_attempt(session, batch, channel, error)
                if error:
                    progress(
                        f"{len(batch)} alert(s) could not be sent by {channel} ({error}); they will be retried."
                    )


def text_of(alert: Alert) -> str:
    lines = [f"{alert.severity.upper()} {alert.key}, {alert.asset}: {HEADINGS[alert.kind]}", alert.message]
    lines += [f"    {example}" for example in alert.examples.splitlines()]
    return "\n".join(lines + ([f"What to do: {alert.remedy}"] if alert.remedy else []))


def _is_due(attempts: int, tried_at: str | None) -> bool:
    if tried_at is None:
        return True
    waited_s = (datetime.now(UTC) - datetime.fromisoformat(tried_at)).total_seconds()
    return waited_s >= min(_FIRST_RETRY_S * 2 ** (attempts - 1), _SLOWEST_RETRY_S)


def _subject(project: Project, batch: Sequence[Alert]) -> str:
    more = f", and {len(batch) - 1} more" if len(batch) > 1 else ""
    subject = f"[{project.settings.title or 'Onaga'}] {batch[0].key}: {HEADINGS[batch[0].kind]}{more}"
    return " ".join(subject.split())


def _attempt(
    send: Callable[[Alerts, str, str], None], settings: Alerts, subject: str, batch: Sequence[Alert]
) -> str | None:
    try:
        send(settings, subject, "\n\n".join(text_of(alert) for alert in batch))
    except _NotSent as error:
        return str(error)
    except urllib.error.HTTPError as error:
        return f"the server answered {error.code}"
    except smtplib.SMTPResponseException as error:
        return f"the server answered {error.smtp_code}"
    except urllib.error.URLError as error:
        return type(error.reason).__name__
    except Exception as error:
        return type(error).__name__
    return None


def _secret(variable: str) -> str:
    if not os.environ.get(variable):
        raise _NotSent(f"the environment variable {variable} is not set")
    return os.environ[variable]


def _send_email(settings: Alerts, subject: str, body: str) -> None:
    email = settings.email
    assert email is not None
    message = EmailMessage()
    message["Subject"], message["From"], message["To"] = subject, email.sender, ", ".join(email.to)
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="onaga.invalid")
    message.set_content(body)
    options: dict[str, Any] = {"timeout": settings.timeout_seconds}
    if email.security == "ssl":
        server = smtplib.SMTP_SSL(email.host, email.port, context=ssl.create_default_context(), **options)
    else:
        server = smtplib.SMTP(email.host, email.port, **options)
    with contextlib.closing(server):
        if email.security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if email.user:
            server.login(email.user, _secret(email.password_env))
        server.send_message(message)
        with contextlib.suppress(
            OSError
        ):  # The message has been accepted; a rude goodbye must not repeat it.
            server.quit()


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its body, and would pass for a delivery."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


def _send_webhook(settings: Alerts, subject: str, body: str) -> None:
    assert settings.webhook is not None
    address = _secret(settings.webhook.url_env)
    if not address.startswith(("https://", "http://")):
        raise _NotSent(f"{settings.webhook.url_env} does not hold an http or https address")
    # Slack reads <...> as a link or a mention; with these three escaped, users' text stays text.
    text = f"{subject}\n\n{body}".replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    if len(text) > _SLACK_CHARACTERS:
        text = text[:_SLACK_CHARACTERS] + "\n... `onaga alerts` lists the rest."
    payload = json.dumps({"text": text, "mrkdwn": False}).encode()
    request = urllib.request.Request(address, payload, {"Content-Type": "application/json"})
    urllib.request.build_opener(_NoRedirect).open(request, timeout=settings.timeout_seconds).close()


_SENDERS = {"email": _send_email, "webhook": _send_webhook}
