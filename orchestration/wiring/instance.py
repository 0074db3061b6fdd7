"""The Dagster instance that keeps a project's runs, for the command line and the UI alike."""

import contextlib
import glob
import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from dagster_shared.yaml_utils import load_yaml_from_path
from filelock import FileLock
from sqlalchemy.exc import DatabaseError

from ...models.backend import core_count
from ...resources.files import write_whole
from ...schemas.errors import UnavailableError
from ...schemas.project import Project
from . import quoted_storage, run_storage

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
            if _is_plain(draft):
                _created(draft)
            else:
                with tempfile.TemporaryDirectory() as plain:
                    shutil.copytree(_created(Path(plain)), draft)
            shutil.rmtree(home, ignore_errors=True)
            draft.rename(home)
        if not (home / "dagster.yaml").exists():
            _write_settings(home)
    return home


@contextlib.contextmanager
def home_for_dagster(project: Project) -> Iterator[Path]:
    """A DAGSTER_HOME for Dagster's own commands: if need be, a plain path whose settings point to the real one."""
    home = dagster_home(project)
    if _is_plain(home) or not has_own_instance(project):
        yield home
        return
    with tempfile.TemporaryDirectory(prefix="onaga-") as plain:
        write_whole(Path(plain, "dagster.yaml"), json.dumps(_settings_of(home), ensure_ascii=False).encode())
        yield Path(plain)


def _is_plain(home: Path) -> bool:
    """Dagster takes its home's path for a pattern of file names, and for part of an address."""
    return glob.escape(str(home)) == str(home) and not quoted_storage.needs_quoting(home)


def _created(home: Path) -> Path:
    _write_settings(home)
    with dg.DagsterInstance.from_config(str(home)) as instance:
        _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
    return home


def _settings_of(home: Path) -> dict[str, Any]:
    """The settings of a home whose path is not plain, with storage that can open it."""
    kinds = (quoted_storage.Runs, quoted_storage.EventLog, quoted_storage.Schedules)
    written = load_yaml_from_path(str(home / "dagster.yaml"))
    return _storage(home, *kinds) | (written if isinstance(written, dict) else {})


def _storage(home: Path, *kinds: type) -> dict[str, Any]:
    """Dagster's settings for these classes of storage: of runs, of events and perhaps of schedules."""
    folders = {"run_storage": "history", "event_log_storage": "history/runs", "schedule_storage": "schedules"}
    return {
        name: {"module": kind.__module__, "class": kind.__name__, "config": {"base_dir": str(home / folder)}}
        for (name, folder), kind in zip(folders.items(), kinds, strict=False)
    }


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
    settings = {} if _is_plain(home) else _settings_of(home)
    settings |= _storage(home, run_storage.Runs, run_storage.EventLog)
    return dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=settings))


def close_abandoned_runs(instance: dg.DagsterInstance, project: Project) -> None:
    """Call while holding the run lock. A killed update leaves its run "started", which would fill the queue."""
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED, tags={BATCH_TAG: str(project.folder)})):
        instance.report_run_failed(run, "The process that ran it was killed.")


def cancel_unfinished_runs(instance: dg.DagsterInstance) -> None:
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED)):
        instance.report_run_canceled(run, "The process that ran it has ended.")
