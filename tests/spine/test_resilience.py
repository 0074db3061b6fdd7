"""Kills, a full disk, two runs at once, an analyst's open connection and a lost worker."""

import contextlib
import json
import math
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import psutil
import pytest
from polars.testing import assert_frame_equal

from onaga.assets.registry import TABLES
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from onaga.schemas.digests import frame_digest
from tests.commands import ONAGA, exported, installed, onaga, write_project
from tests.manual.pages import commands
from tests.spine.projects import set_row, stock_files
from tests.spine.servers import free_port, wait_for

pytestmark = pytest.mark.reproduce

SNAPPER = "simulated.snapper.base"


def revise(project, catch):
    set_row(project / "data/snapper_catch.csv", 12, f"2001,{catch},0.1")


def start(project, *arguments):
    return subprocess.Popen(
        [ONAGA, "run", *arguments], cwd=project, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def assert_whole(project, slots):
    """Every partition is still there, each table holds just what its ledger entry says, and the copy opens."""
    evaluator = Evaluator(open_project(project))
    assert evaluator.ledger.entries.keys() >= slots
    for (_, key), entry in evaluator.ledger.entries.items():
        for name, digest in entry.digests.items() if "snapper" in key else ():
            assert frame_digest(evaluator.stored(TABLES[name], key)) == digest, (name, key)
    with duckdb.connect(project / "results/results.duckdb", read_only=True) as published:
        assert published.sql("SELECT count(*) FROM catch_limit").fetchall() == [(2,)]


def slots_of(project):
    return set(Evaluator(open_project(project)).ledger.entries)


def assert_as_if_undisturbed(project, fitted_original, tmp_path):
    assert installed(project, "run", "*.base").status == 0
    clean = shutil.copytree(fitted_original, tmp_path / "clean")
    shutil.copy(project / "data/snapper_catch.csv", clean / "data")
    onaga(clean, "run", "*.base")
    for table in ("parameters", "catch_by_risk"):
        assert_frame_equal(exported(project, table), exported(clean, table), check_exact=True)


def run_for(project, cpu_s):
    """Kill a run once it has used this much CPU, which measures its progress whatever the machine's load."""
    with start(project, SNAPPER) as process:
        watched, used_s = psutil.Process(process.pid), 0
        while used_s < cpu_s and process.poll() is None:
            used_s = sum(watched.cpu_times()[:2])
            time.sleep(0.02)
        process.kill()
    return process.returncode, used_s


def test_twenty_kills_lose_nothing(fitted, fitted_original, tmp_path):
    slots, moments, kills = slots_of(fitted), random.Random(1), 0
    revise(fitted, 50)
    status, whole_s = run_for(fitted, math.inf)
    assert status == 0
    for attempt in range(60):
        revise(fitted, 51 + attempt)
        status, _ = run_for(fitted, moments.uniform(0.2, 1) * whole_s)
        kills += status == -signal.SIGKILL
        assert_whole(fitted, slots)
        if kills == 20:
            break
    assert kills == 20
    assert_as_if_undisturbed(fitted, fitted_original, tmp_path)


def test_ctrl_c_stops_without_a_traceback(fitted):
    slots = slots_of(fitted)
    revise(fitted, 50)
    restore = "import os, signal, sys; signal.signal(2, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])"
    with subprocess.Popen(
        [sys.executable, "-c", restore, ONAGA, "run", SNAPPER], cwd=fitted, stderr=subprocess.PIPE, text=True
    ) as process:
        assert "past_values_unchanged" in process.stderr.readline()
        assert "built" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        messages = process.stderr.read()
    assert (process.returncode, "Traceback" in messages) == (130, False)
    assert_whole(fitted, slots)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("a real full disk needs the right to mount a tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_loses_nothing(small_disk, fitted_original, tmp_path):
    project = shutil.copytree(fitted_original, small_disk / "project")
    slots, ballast = slots_of(project), small_disk / "ballast"
    for catch, free_bytes in enumerate((0, 300_000, 1_500_000, 6_000_000), 50):
        revise(project, catch)
        ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - free_bytes))
        outcome = installed(project, "run", SNAPPER)
        ballast.unlink()
        assert outcome.status == 1
        assert "disk" in outcome.err
        assert "Traceback" not in outcome.err
        assert_whole(project, slots)
    assert_as_if_undisturbed(project, fitted_original, tmp_path)


def test_two_runs_at_once_fit_once_while_an_analyst_holds_the_results_open(fitted):
    slots, query = slots_of(fitted), "SELECT catch FROM annual_catch WHERE stock = 'snapper' AND year = 2001"
    revise(fitted, 50)
    with duckdb.connect(fitted / "results/results.duckdb") as analyst:
        analyst.execute("CREATE TABLE notes AS SELECT 1 AS note")
        old = analyst.sql(query).fetchall()
        runs = [start(fitted, "*.base", "--json") for _ in range(2)]
        outputs = [json.loads(run.communicate()[0]) for run in runs]
        assert analyst.sql(query).fetchall() == old
    assert [run.returncode for run in runs] == [0, 0]
    assert sorted(output["fitted"] for output in outputs) == [[], [SNAPPER]]
    assert_whole(fitted, slots)
    with duckdb.connect(fitted / "results/results.duckdb", read_only=True) as published:
        assert published.sql(query).fetchall() == [(50.0,)]


@contextlib.contextmanager
def documented_cluster():
    """The manual's commands, on a free port."""
    port, processes = str(free_port()), []
    try:
        for program, *arguments in commands("docs/operations.md"):
            line = [Path(ONAGA).with_name(program), *(word.replace("8786", port) for word in arguments)]
            processes.append(subprocess.Popen(line, stderr=subprocess.DEVNULL, start_new_session=True))
        yield f"tcp://127.0.0.1:{port}"
    finally:
        for process in processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_a_cluster_overlaps_fits_and_gives_the_local_numbers_though_a_worker_dies(tmp_path):
    from distributed import Client

    family = '[sensitivities]\nr = { key = "priors.r.median", times = [0.6, 0.8, 1.2, 1.4, 1.6] }\n'
    files = stock_files("snapper", extra=family)
    local = write_project(tmp_path / "local", files)
    assert onaga(local, "run", "*.snapper.*").status == 0

    with documented_cluster() as address, Client(address, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
        settings = f'format = 1\n[compute]\nscheduler = "{address}"\n'
        remote = write_project(tmp_path / "remote", files | {"onaga.toml": settings})
        pids = client.run(os.getpid)
        with start(remote, "*.snapper.*", "--json") as process:
            wait_for(
                lambda: all(client.run(lambda dask_worker: dask_worker.state.executing_count).values()),
                "two fits at once",
            )
            os.kill(next(iter(pids.values())), signal.SIGKILL)
            output, messages = process.communicate()
    assert process.returncode == 0, messages
    assert len(json.loads(output)["fitted"]) == 6
    for table in ("parameters", "catch_by_risk"):
        assert_frame_equal(exported(remote, table), exported(local, table), check_exact=True)
