"""The Dagster instance that keeps a project's runs, for the command line and the UI alike."""

import contextlib
import json
import os
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import dagster as dg
from filelock import FileLock
from sqlalchemy.exc import DatabaseError

from ..models.backend import core_count
from ..resources.files import write_whole
from ..schemas.errors import UnavailableError
from ..schemas.project import Project

BATCH_TAG = "onaga/batch"
UNFINISHED = [
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]


def dagster_home(project: Project) -> Path:
    """The user's own DAGSTER_HOME, as for a shared instance; else the project's, made if it is new."""
    if os.environ.get("DAGSTER_HOME"):
        return Path(os.environ["DAGSTER_HOME"])
    home = project.working_folder / "dagster"
    project.working_folder.mkdir(exist_ok=True)
    with FileLock(project.working_folder / "dagster.lock"):
        if not home.exists():
            # Dagster cannot open databases whose creation was cut short, so they are made aside.
            draft = home.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            _write_settings(draft)
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
            draft.rename(home)
        if not (home / "dagster.yaml").exists():
            _write_settings(home)
    return home


def _write_settings(home: Path) -> None:
    settings = {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "compute_logs": {
            "module": "dagster._core.storage.noop_compute_log_manager",
            "class": "NoOpComputeLogManager",
        },
        "concurrency": {"runs": {"max_concurrent_runs": max(core_count(), 2)}},
    }
    write_whole(home / "dagster.yaml", json.dumps(settings, indent=2).encode())  # JSON is YAML


@contextlib.contextmanager
def open_instance(project: Project) -> Iterator[dg.DagsterInstance]:
    try:
        with dg.DagsterInstance.from_config(str(dagster_home(project))) as instance:
            yield instance
    except (DatabaseError, sqlite3.Error, OSError) as error:
        raise UnavailableError(
            f"Dagster's record of runs could not be written: {str(error).splitlines()[0]}",
            "Stored results are whole. If the disk is full, free some space; then run again.",
            file=str(project.working_folder / "dagster"),
        ) from None


def close_abandoned_runs(instance: dg.DagsterInstance, project: Project) -> None:
    """Call while holding the run lock. A killed update leaves its run "started", which would fill the queue."""
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED, tags={BATCH_TAG: str(project.folder)})):
        instance.report_run_failed(run, "The process that ran it was killed.")
