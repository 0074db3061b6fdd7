"""`onaga demo`."""

from argparse import Namespace
from pathlib import Path

from ...schemas.keys import BASE, Stage
from ..engine.evaluator import DEMO_FOLDER, open_project
from ..engine.selection import Selection, select
from ..wiring.update import update
from .init import write_project
from .run import print_summary
from .terminal import say


def main(options: Namespace) -> int:
    folder = options.folder or (DEMO_FOLDER if options.project == Path() else options.project)
    write_project(folder, examples=True)
    project = open_project(folder)
    everything = select(project, [])
    bases = [key for key in everything.keys[Stage.SCENARIO] if key.endswith(f".{BASE}")]
    selection = Selection(everything.keys | {Stage.SCENARIO: bases}, everything.problems)
    done = update(project, selection, say)
    print_summary(project, selection, done)
    print(f"\nReports: {project.results_folder / 'reports' / 'index.html'}")
    say(
        f"Next: `onaga run --project {folder}` fits every scenario, and `onaga ui --project {folder}` shows the lineage."
    )
    return done.exit_status
