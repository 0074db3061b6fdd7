"""`onaga status`."""

import json
from argparse import Namespace

from ..engine.evaluator import open_project, snapshot
from ..engine.selection import select
from ..queries.status import status_table
from .terminal import status_text


def main(options: Namespace) -> int:
    project = open_project(options.project)
    stocks = select(project, options.selectors).stocks
    with snapshot(project, trials=True) as evaluator:
        status = status_table(evaluator, stocks)
    print(json.dumps(status.to_dicts()) if options.json else status_text(status))
    return 0
