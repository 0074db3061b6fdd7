"""`onaga accept`."""

from argparse import Namespace

from ..engine.evaluator import Evaluator, open_project
from ..engine.selection import pending, select
from ..update import accept
from .terminal import say


def main(options: Namespace) -> int:
    project = open_project(options.project)
    selection = select(project, options.selectors)
    for problem in selection.problems.values():
        raise problem
    accepted = accept(project, selection, say)
    print(f"Accepted the files of {', '.join(accepted)}." if accepted else "There are no files to accept.")
    if accepted and pending(Evaluator(project).planner, selection):
        say("`onaga run`, or the next update under `onaga ui`, builds what is stale.")
    return 0
