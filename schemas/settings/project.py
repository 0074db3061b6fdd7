"""`onaga.toml`: the settings of a whole project. None of them changes a result."""

import re
from typing import Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from ..checks import Severity
from .base import Settings


class Compute(Settings):
    device: Literal["auto", "cpu", "gpu"] = "auto"
    workers: int | None = Field(default=None, ge=1)  # fits at a time on this machine; by default, its cores
    scheduler: str | None = None  # address of a Dask distributed scheduler


class Schedule(Settings):
    """When the daemon updates the project: as files change, at set times, or both."""

    watch: bool = True
    poll_seconds: int = Field(default=10, ge=1)
    settle_seconds: float = Field(default=30, ge=0)  # a delivery is whole once its files rest this long
    cron: str = "0 5 * * *"
    timezone: str = "UTC"

    @field_validator("timezone")
    @classmethod
    def _is_a_time_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone. Use a name such as Pacific/Guam.") from None
        return name

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, text: str) -> str:
        # Dagster's own parser, since it is the one that must accept the text.
        from dagster._utils.schedules import is_valid_cron_string

        if not is_valid_cron_string(text):
            raise ValueError(f"'{text}' is not a cron line. Give five fields, as in '0 5 * * 1' for Mondays.")
        return text


class Email(Settings):
    host: str
    port: int = Field(default=587, ge=1, le=65535)  # or 465, with "ssl"
    security: Literal["starttls", "ssl", "none"] = "starttls"
    sender: str = Field(alias="from", pattern=r"^[^\r\n]+@[^\r\n]+$")
    to: tuple[str, ...] = Field(min_length=1)
    user: str | None = None
    password_env: str = "ONAGA_SMTP_PASSWORD"

    @model_validator(mode="before")
    @classmethod
    def _with_usual_port(cls, given: Any) -> Any:
        return {"port": 465} | given if isinstance(given, dict) and given.get("security") == "ssl" else given

    @field_validator("to", mode="before")
    @classmethod
    def _as_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("to")
    @classmethod
    def _one_address_each(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        """A mail program's list, such as `Ana <a@x>; b@y`, gives each of its addresses."""
        addresses = []
        for text in given:
            bare = re.sub(r'(?:^|(?<=[;,>]))(?:"[^"]*"|[^@<>;"])*<([^<>]*)>|\([^()]*\)', r" \1 ", text)
            found = re.findall(r"[^\s,;]+", bare)
            if not (found and text.isprintable() and all(re.fullmatch(r"[^@]+@[^@]+", one) for one in found)):
                raise ValueError(f"{text!r} is not an e-mail address. Give each as name@domain.")
            addresses += found
        return tuple(dict.fromkeys(addresses))


class Webhook(Settings):
    url_env: str = "ONAGA_WEBHOOK_URL"  # the address is a secret, so it comes from the environment


class Alerts(Settings):
    email: Email | None = None
    webhook: Webhook | None = None
    send: Severity = "warning"  # the mildest failed check that is sent; every alert is stored
    limit_change: float = Field(default=0.1, ge=0, le=1)  # a limit that moves by more than this share is told
    timeout_seconds: float = Field(default=10, gt=0)

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(name for name in ("email", "webhook") if getattr(self, name))


class ProjectSettings(Settings):
    format: Literal[1]
    title: str | None = None
    compute: Compute = Compute()
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
