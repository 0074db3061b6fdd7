"""What `workspace.yaml` loads: the project in $ONAGA_PROJECT, or in the current folder, or else the examples."""

import os
from pathlib import Path

from ..resources.project_files import PROJECT_FILE
from .commands.init import write_project
from .engine.evaluator import DEMO_FOLDER, PROJECT_VARIABLE
from .wiring.code_location import project_definitions


def _folder() -> Path:
    if os.environ.get(PROJECT_VARIABLE):
        return Path(os.environ[PROJECT_VARIABLE])
    if Path(PROJECT_FILE).exists():
        return Path()
    if not (DEMO_FOLDER / PROJECT_FILE).exists():
        write_project(DEMO_FOLDER, examples=True)
    return DEMO_FOLDER


defs = project_definitions(_folder())
