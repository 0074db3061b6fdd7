"""`onaga accept`."""

from argparse import Namespace

from ..engine.acceptance import accept_files
from ..engine.evaluator import Evaluator, open_project
from ..engine.run_lock import sole_builder
from ..engine.selection import pending, select
from ..publishing import finish
from .terminal import say


def main(options: Namespace) -> int:
    project = open_project(options.project)
    selection = select(project, options.selectors)
    for problem in selection.problems.values():
        raise problem
    with sole_builder(project, say) as builder:
        try:
            accepted = accept_files(builder, selection)
        finally:
            finish(project, say)
    print(f"Accepted the files of {', '.join(accepted)}." if accepted else "There are no files to accept.")
    if accepted and pending(Evaluator(project).planner, selection):
        say("`onaga run`, or the next update under `onaga ui`, builds what is stale.")
    return 0
