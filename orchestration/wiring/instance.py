"""The Dagster instance that keeps a project's runs, for the command line and the UI alike."""

import contextlib
import json
import os
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from filelock import FileLock
from sqlalchemy.exc import DatabaseError

from ...models.backend import core_count
from ...resources.files import write_whole
from ...schemas.errors import UnavailableError
from ...schemas.project import Project
from . import run_storage

BATCH_TAG = "onaga/batch"
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
UNFINISHED = [
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]


def has_own_instance(project: Project) -> bool:
    named = os.environ.get("DAGSTER_HOME")
    return not named or Path(named).resolve() == project.working_folder / "dagster"


def dagster_home(project: Project) -> Path:
    """The user's own DAGSTER_HOME, as for a shared instance; else the project's, made if it is new."""
    if not has_own_instance(project):
        return Path(os.environ["DAGSTER_HOME"])
    home = project.working_folder / "dagster"
    project.working_folder.mkdir(exist_ok=True)
    with FileLock(project.working_folder / "dagster.lock"):
        if not (home / "history" / "runs" / "index.db").exists():
            # Dagster cannot open databases whose creation was cut short, so they are made aside.
            draft = home.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            _write_settings(draft)
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
            shutil.rmtree(home, ignore_errors=True)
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
        with _instance(dagster_home(project), own=has_own_instance(project)) as instance:
            yield instance
    except (DatabaseError, sqlite3.Error, OSError) as error:
        raise UnavailableError(
            f"Dagster's record of runs could not be written: {str(error).splitlines()[0]}",
            "Stored results are whole. If the disk is full, free some space; then run again.",
            file=str(project.working_folder / "dagster"),
        ) from None


def _instance(home: Path, *, own: bool) -> dg.DagsterInstance:
    if not own:
        return dg.DagsterInstance.from_config(str(home))
    quicker = {
        name: {
            "module": run_storage.__name__,
            "class": kind.__name__,
            "config": {"base_dir": str(home / folder)},
        }
        for name, kind, folder in (
            ("run_storage", run_storage.Runs, "history"),
            ("event_log_storage", run_storage.EventLog, "history/runs"),
        )
    }
    return dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=quicker))


def close_abandoned_runs(instance: dg.DagsterInstance, project: Project) -> None:
    """Call while holding the run lock. A killed update leaves its run "started", which would fill the queue."""
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED, tags={BATCH_TAG: str(project.folder)})):
        instance.report_run_failed(run, "The process that ran it was killed.")
