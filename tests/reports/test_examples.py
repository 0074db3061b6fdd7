"""Every example's report, as `onaga demo` leaves it."""

import re
import shutil

import polars as pl
import pytest

from onaga.assets.registry import MAKER, TABLES
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from tests.reports.inspection import faults_of
from tests.reports.plotted import numbers_not_in_tables
from tests.reports.stocks import everything_written, page_of, words_of

pytestmark = pytest.mark.reproduce

_IDENTITIES = ("vessel", "licence", "first_name", "last_name", "seller")


@pytest.fixture(scope="module")
def evaluator(demo_project, tmp_path_factory):
    return Evaluator(open_project(shutil.copytree(demo_project, tmp_path_factory.mktemp("reports") / "demo")))


def test_every_page_opens_cleanly_in_a_browser(evaluator, browser):
    folder = evaluator.project.results_folder / "reports"
    faults = {
        name: faults_of(browser, folder / f"{name}.html") for name in ("index", *evaluator.project.stocks)
    }
    assert {name: found for name, found in faults.items() if found} == {}


def test_every_figure_is_drawn_from_its_table(evaluator):
    names = set()
    for key in evaluator.project.stocks:
        standing = evaluator.planner.standing(MAKER["report"], key)
        assert all(verdict.passed for verdict in standing.outcome.verdicts), key
        assert numbers_not_in_tables(evaluator.project.folder, key) == [], key
        names |= set(evaluator.stored(TABLES["report"], key)["figure"])
    assert names >= {
        "catch_by_source",
        "composition_fit",
        "likelihood_profile",
        "jitter",
        "spr",
        "size_limits",
    }


def test_survey_checks_are_in_the_reports_of_stocks_that_rest_on_surveys(evaluator):
    folder, heading = evaluator.project.folder, "Checks on the territory's surveys"
    assert heading in words_of(page_of(folder, "simulated.bottomfish"), "data")
    assert heading not in words_of(page_of(folder, "guam.bmus"))


def test_no_vessel_or_fisher_is_named(evaluator):
    identities = set()
    for table in (
        table for table in TABLES.values() if table.confidential and len(table.stage.key_columns) == 1
    ):
        rows = evaluator.stored(table, "simulated").select(
            pl.selectors.by_name(_IDENTITIES, require_all=False)
        )
        identities |= {name.lower() for column in rows for name in column.drop_nulls().unique()}
    # One that is only digits cannot be told from a number.
    identities = {name for name in identities if len(name) > 3 and not name.isdigit()}
    written = re.sub(r"base64,[^\"]+", "", everything_written(evaluator.project.folder)).lower()
    words = " ".join(set(re.findall(r"[^<>,\n]*[a-z]{2}[^<>,\n]*", written)))
    assert len(identities) > 20
    assert [
        name for name in identities if name in words and re.search(rf"\b{re.escape(name)}\b", words)
    ] == []
