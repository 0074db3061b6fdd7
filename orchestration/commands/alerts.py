"""`onaga alerts`."""

import json
from argparse import Namespace

from ...resources import alerts
from ...resources.notifier import send_trial, text_of
from ...resources.warehouse import Warehouse
from ...schemas.errors import SettingsError
from ...schemas.keys import selects
from ...schemas.project import Project
from ..engine.evaluator import open_project
from ..engine.selection import select
from .terminal import printable, say


def main(options: Namespace) -> int:
    project = open_project(options.project)
    select(project, options.selectors)
    if options.test:
        return _try_channels(project)
    warehouse, rows = Warehouse(project.working_folder), []
    if warehouse.exists:
        with warehouse.session() as session:
            rows = alerts.listing(session).to_dicts()
    rows = [
        row for row in rows if any(selects(selector, row["key"]) for selector in options.selectors or ["*"])
    ]
    if options.json:
        print(json.dumps(rows))
        return 0
    for row in rows:
        raised_at, delivery = row.pop("raised_at"), row.pop("delivery")
        print(
            printable(
                f"{raised_at} {text_of(alerts.Alert('', **row))}\n" + (f"({delivery})\n" if delivery else "")
            )
        )
    print(f"{len(rows)} alert(s).")
    return 0


def _try_channels(project: Project) -> int:
    if not project.settings.alerts.channels:
        remedy = "Add [alerts.email] or [alerts.webhook]."
        raise SettingsError("there is nowhere to send an alert", remedy, file="onaga.toml")
    failures = 0
    for channel in project.settings.alerts.channels:
        taken, remark = send_trial(project, channel, say)
        outcome = "not sent" if not taken else "unconfirmed" if remark else "sent"
        print(f"{channel}: {outcome}" + (f" ({remark})" if remark else ""))
        failures += not taken
    return 1 if failures else 0
