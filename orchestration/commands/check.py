"""`onaga check`: the settings, and every step before the fits, tried in memory."""

from argparse import Namespace

from ...schemas.keys import Stage
from ..engine.evaluator import open_project
from ..engine.selection import select
from ..queries.foresight import foresee
from .terminal import say


def main(options: Namespace) -> int:
    project = open_project(options.project)
    selection = select(project, options.selectors)
    foreseen = foresee(project, selection, say)
    for message, key in foreseen.errors.items():
        say(f"error: {key}: {message}")
    if foreseen.errors:
        return 2 if foreseen.bad_settings else 1
    for key in foreseen.unjudged:
        say(
            f"note: {key}: its index is standardized by `onaga run`, so its model's inputs are judged only then."
        )
    stocks, scenarios = (len(selection.keys[stage]) for stage in (Stage.STOCK, Stage.SCENARIO))
    print(f"{stocks} stock(s) and {scenarios} scenario(s): settings and input files are valid.")
    return 0
