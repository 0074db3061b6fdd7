"""What Onaga takes from Dagster's private modules, why, and whether the installed Dagster still fits it."""

import inspect
import pkgutil
import sqlite3
import tomllib
from contextlib import closing

import dagster as dg
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from onaga.orchestration.engine.evaluator import open_project
from onaga.orchestration.wiring import quoted_storage
from onaga.orchestration.wiring.instance import QUIET, dagster_home, open_instance
from onaga.orchestration.wiring.run_storage import EventLog, Runs
from tests.commands import write_project
from tests.conftest import CHECKOUT
from tests.spine.packaging import source_files
from tests.spine.test_layout import imported

PRIVATE = {
    # Dagster's own classes make an engine for every statement, which costs several times a scenario's fit.
    "dagster._core.storage.event_log.SqliteEventLogStorage",
    "dagster._core.storage.runs.SqliteRunStorage",
    # Dagster's three SQLite classes leave a path unquoted, so they cannot open one that holds %20 or ?.
    "dagster._core.storage.schedules.SqliteScheduleStorage",
    # In such a folder Dagster cannot find dagster.yaml either, so Onaga reads it with Dagster's own loader.
    "dagster_shared.yaml_utils.load_yaml_from_path",
    # Only a reference can swap the storage for one process, and leave dagster.yaml as the UI needs it.
    "dagster._core.instance.ref.InstanceRef",
    # A check that is reported outside a run must name the materialization that it judges.
    "dagster._core.definitions.asset_checks.asset_check_evaluation.AssetCheckEvaluationTargetMaterializationData",
    # A cron line is checked by the parser that must later accept it.
    "dagster._utils.schedules.is_valid_cron_string",
}
OVERRIDES = {
    quoted_storage.EventLog: ("from_config_value", "conn_string_for_shard"),
    quoted_storage.Runs: ("from_config_value",),
    quoted_storage.Schedules: ("from_config_value",),
    EventLog: ("_connect", "has_table", "dispose"),
    Runs: ("from_config_value", "connect", "dispose"),
}


@dg.asset
def landings():
    return dg.MaterializeResult(metadata={"rows": 3})


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    return open_project(write_project(tmp_path, {}))


def test_every_private_import_is_listed_with_its_reason_and_exists():
    names = (name for path in source_files() if path.suffix == ".py" for name in imported(CHECKOUT / path))
    used = {
        ".".join(name)
        for name in names
        if name[0].startswith("dagster") and (name[0] != "dagster" or any(part[0] == "_" for part in name))
    }
    assert used == PRIVATE
    assert all(callable(pkgutil.resolve_name(name)) for name in PRIVATE)


def test_dagster_is_held_to_the_installed_minor_version():
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (each.specifier for each in map(Requirement, declared) if each.name == "dagster")
    major, minor, *_ = Version(dg.__version__).release
    assert dg.__version__ in allowed
    assert f"{major}.{minor + 1}.0" not in allowed and f"{major}.{minor - 1}.99" not in allowed


@pytest.mark.parametrize("ours", OVERRIDES)
def test_each_override_has_a_method_to_override_with_the_same_arguments(ours):
    for name in OVERRIDES[ours]:
        own, theirs = (list(inspect.signature(getattr(kind, name)).parameters) for kind in ours.__mro__[:2])
        assert name in vars(ours) and own == theirs, name


def test_dagster_still_connects_through_the_overrides(project, monkeypatch):
    """If it stopped, every result would be the same, and each of these statements would open a file."""
    with open_instance(project) as instance:
        run = dg.materialize([landings], instance=instance, run_config=QUIET)
        opened, connect = [], sqlite3.connect
        for module in (sqlite3, sqlite3.dbapi2):
            monkeypatch.setattr(module, "connect", lambda *a, **k: opened.append(a) or connect(*a, **k))
        assert instance.all_logs(run.run_id) and instance.get_runs()
        assert instance.get_latest_materialization_event(landings.key)
        assert opened == []


def layout_of(path):
    with closing(sqlite3.connect(path)) as database:
        queries = (
            "SELECT name, sql FROM sqlite_master",
            "SELECT * FROM alembic_version",
            "PRAGMA journal_mode",
        )
        return [sorted(database.execute(query)) for query in queries]


def test_dagsters_own_storage_and_ours_read_each_others_runs(project):
    home = dagster_home(project)
    with open_instance(project) as ours, dg.DagsterInstance.from_config(str(home)) as theirs:
        assert isinstance(ours.event_log_storage, EventLog) and isinstance(ours.run_storage, Runs)
        assert not isinstance(theirs.event_log_storage, EventLog)
        runs = [
            dg.materialize([landings], instance=one, run_config=QUIET).run_id for one in (ours, theirs, ours)
        ]
        for instance in (ours, theirs):
            assert [(run.run_id, run.is_success) for run in instance.get_runs()] == [
                (run, True) for run in reversed(runs)
            ]
            assert instance.get_latest_materialization_event(landings.key).run_id == runs[-1]
        events = [[e.dagster_event_type for e in one.all_logs(run)] for one in (ours, theirs) for run in runs]
        assert events[0] and all(each == events[0] for each in events)
    made_by_us, made_by_them = (layout_of(home / f"history/runs/{run}.db") for run in runs[:2])
    assert made_by_us == made_by_them
