"""A project that release 0.1.0 stored opens whole, and keeps its history through a run."""

import io
import re
import shutil
import tarfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.commands import exported, onaga

DATA = Path(__file__).parent / "data"
STOCK = "guam.bmus"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(DATA / "format-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "format-1"


@pytest.fixture
def project(original, tmp_path):
    return shutil.copytree(original, tmp_path / "project")


def assert_released_rows(project, table, fits=None):
    """As text, to the last digit. A table may have gained columns, and the history may have gained fits."""
    outcome = onaga(project, "export", table, STOCK)
    assert outcome.status == 0, outcome.err
    released = pl.read_csv(DATA / f"format-1-exports/{table}.csv", infer_schema=False)
    rows = pl.read_csv(io.StringIO(outcome.out), infer_schema=False).select(released.columns)
    assert_frame_equal(rows.filter(pl.col("number").cast(int) <= fits) if fits else rows, released)


def assert_history_and_alerts_are_kept(project):
    assert re.search(r"^1 +review +2026-12-24 13:49", onaga(project, "history", STOCK).out, re.MULTILINE)
    assert {(alert["raised_at"], alert["kind"]) for alert in onaga(project, "alerts", "--json").json} >= {
        ("2026-12-24T13:49:24+00:00", "check_failed"),
        ("2026-12-24T13:51:14+00:00", "run_failed"),
    }


@pytest.mark.parametrize("table", sorted(path.stem for path in DATA.glob("format-1-exports/*.csv")))
def test_it_exports_the_same_rows_before_any_run(project, table):
    assert_released_rows(project, table)


def test_its_status_checks_draws_names_and_alerts_are_there_before_any_run(project):
    (status,) = onaga(project, "status", "--json").json
    assert (status["biomass_ratio"], status["msy"]) == (0.8048777195408687, 42.10739807798281)
    assert [(limit["year"], limit["catch"]) for limit in status["catch_limits"]] == [(2029, 32.0)]
    assert (status["failed_checks"], status["warnings"]) == ([], ["soft_bounds_not_binding"])
    assert exported(project, "checks", STOCK).filter(check="chains_converged")["passed"].item()
    assert exported(project, "posterior_draws", STOCK).height == 384_000
    assert_history_and_alerts_are_kept(project)


@pytest.mark.reproduce
def test_its_history_and_the_name_of_a_fit_outlast_a_refit(project):
    settings = project / "stocks/guam/bmus.toml"
    settings.write_text(settings.read_text().replace("r = { median = 0.46", "r = { median = 0.44"))
    outcome = onaga(project, "run", "--json")
    assert (outcome.json["fitted"], outcome.json["failed"]) == ([f"{STOCK}.base"], []), outcome.err

    assert exported(project, "fit_history", STOCK)["number"].to_list() == [1, 2, 3]
    for table in ("fit_history", "fit_history_advice"):
        assert_released_rows(project, table, fits=2)
    assert_history_and_alerts_are_kept(project)
    steps = onaga(project, "diff", f"{STOCK}@review", STOCK, "--json").json["steps"]
    first = next(step for step in steps if step["quantity"] == "fishing_ratio")
    assert first["value"] == 0.7230718293795437
