"""Doubts, paths and historical CVs as a user meets them, through the commands."""

import pytest

from tests.commands import exported, onaga, write_project

STOCK = "stocks/reef/uku.toml"
CATCH = {"data/totals.csv": "year,catch_t\n2000,1\n2001,2\n2002,2\n"}
MODEL = """model = "production"
unit = "t"
catch = "data/totals.csv"
index = [{ file = "data/cpue.csv" }]
ADDED
[priors]
r = { median = 0.4, cv = 0.3 }
K = { median = 50, cv = 0.3 }
m = 2
psi = { median = 0.8, cv = 0.2 }
"""


def test_a_doubt_reaches_check_status_alerts_and_the_report_from_an_awkward_folder(tmp_path):
    files = {
        STOCK: 'unit = "t"\ncatch = "catch.csv"\n',
        "catch.csv": "year;catch_t\n2000;1,234\n\nSource: us\n",
    }
    project = write_project(tmp_path / "Reef%20fish? [#1]", files)
    checked = onaga(project, "check")
    assert checked.status == 0
    assert "warning: reef.uku: files_read_as_meant: catch.csv, row 2" in checked.err
    assert "note: reef.uku: catch.csv: Row 4 is taken as a note" in checked.err
    assert onaga(project, "run").status == 0
    assert "files_read_as_meant" in onaga(project, "status", "--json").out
    assert "marks decimals" in onaga(project, "alerts").out
    assert any("marks decimals" in page.read_text("utf-8") for page in project.rglob("*.html"))
    assert exported(project, "annual_catch")["catch"].to_list() == [1.234]
    assert list(tmp_path.iterdir()) == [project]


@pytest.mark.parametrize("path", [r"'data\totals.csv'", r'"data\totals.csv"', r'".\\data\\totals.csv"'])
def test_backslashes_in_a_path(tmp_path, path):
    assert (
        onaga(write_project(tmp_path, {STOCK: f'unit = "t"\ncatch = {path}\n'} | CATCH), "check").status == 0
    )


@pytest.mark.parametrize("path", [r"data\catch.csv", r"C:\Users\catch.csv"])
def test_a_backslash_that_toml_refuses_gets_its_own_remedy(tmp_path, path):
    outcome = onaga(write_project(tmp_path, {STOCK: f'unit = "t"\ncatch = "{path}"\n'}), "check")
    assert outcome.status == 2
    assert "row 2" in outcome.err and "Write a path with /" in outcome.err


@pytest.mark.parametrize(
    ("added", "status", "warns"),
    [("added_log_se = 0.1", 0, False), ("", 0, True), ("[priors.tau2]\nfixed = 0", 1, False)],
)
def test_an_index_without_errors_needs_one_from_the_model(tmp_path, added, status, warns):
    files = {STOCK: MODEL.replace("ADDED", added), "data/cpue.csv": "year,cpue\n2000,4\n2001,3\n2002,2\n"}
    outcome = onaga(write_project(tmp_path, files | CATCH), "check")
    assert (outcome.status, "files_read_as_meant" in outcome.err) == (status, warns), outcome.err


def test_historical_totals_keep_their_cvs(tmp_path):
    history = 'totals = "totals.csv"\nproportions = [{ file = "shares.csv", years = [2000, 2002] }]\n'
    files = {
        "territories/reef.toml": f"[historical_catch]\n{history}",
        STOCK: 'unit = "t"\nspecies = [1, 2]\ncatch = {}\n',
        "totals.csv": "year,catch_t,cv\n2000,10,0.12\n2001,20,\n2002,30,0.34\n",
        "shares.csv": "species_code,proportion\n1,0.25\n2,0.5\n",
    }
    assert onaga(write_project(tmp_path, files), "run").status == 0
    assert exported(tmp_path, "annual_catch")["cv"].to_list() == pytest.approx([0.12, 0.5, 0.34])
