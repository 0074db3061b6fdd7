"""`onaga alerts`."""

import json
from argparse import Namespace

from ...resources import alerts
from ...resources.notifier import text_of
from ...resources.warehouse import Warehouse
from ...schemas.keys import selects
from ..engine.evaluator import open_project
from ..engine.selection import select
from .terminal import printable


def main(options: Namespace) -> int:
    project = open_project(options.project)
    select(project, options.selectors)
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
