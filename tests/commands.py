"""Running the command line from a test."""

import contextlib
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import polars as pl

ONAGA = str(Path(sys.executable).with_name("onaga"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def onaga(project, *arguments):
    """Run a command in this process, which spares the imports."""
    from onaga.orchestration.cli import main

    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(["--project", str(project), *map(str, arguments)])
    return Outcome(status, out.getvalue(), err.getvalue())


def installed(project, *arguments, **options):
    """Run the installed command in a process of its own."""
    done = subprocess.run(
        [ONAGA, *map(str, arguments)], cwd=project, capture_output=True, text=True, **options
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def exported(project, table, *selector):
    outcome = onaga(project, "export", table, *selector)
    assert outcome.status == 0, outcome.err
    return pl.read_csv(io.StringIO(outcome.out), infer_schema_length=None)


def write_project(folder, files):
    """Write `files`, a mapping of relative paths to text, into a project at `folder`."""
    for name, text in ({"onaga.toml": "format = 1\n"} | files).items():
        path = Path(folder) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return Path(folder)
