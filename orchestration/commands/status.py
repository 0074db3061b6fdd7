"""`onaga status`."""

import json
from argparse import Namespace

from ...schemas.keys import Stage
from ..engine.evaluator import open_project, snapshot
from ..engine.selection import Selection, select
from ..queries.status import status_table
from .terminal import status_text


def selected_stocks(selection: Selection) -> set[str]:
    keys = [*selection.keys[Stage.STOCK], *selection.keys[Stage.SCENARIO], *selection.problems]
    return {Stage.STOCK.key_of(key) for key in keys if "." in key}


def main(options: Namespace) -> int:
    project = open_project(options.project)
    stocks = selected_stocks(select(project, options.selectors))
    with snapshot(project, trials=True) as evaluator:
        status = status_table(evaluator, stocks)
    print(json.dumps(status.to_dicts()) if options.json else status_text(status))
    return 0
