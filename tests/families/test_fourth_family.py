"""A new model family needs one folder and one line."""

import io
import json
import re
import subprocess
import sys

import polars as pl
import pytest

from onaga.models.families import FAMILIES
from tests.commands import Outcome, write_project
from tests.conftest import CHECKOUT
from tests.reports.stocks import page_of, words_of

_FILES = {
    "stocks/simulated/fish.toml": """
model = "tally"
unit = "t"
catch = { file = "data/catch.csv" }
index = [{ file = "data/index.csv" }]
scenarios.careful.buffer = 0.5
""",
    "data/catch.csv": "year,catch_t\n2020,10\n2021,20\n2022,30\n2023,20\n",
    "data/index.csv": "year,cpue,cv\n2020,4,0.2\n2021,3,0.2\n2022,2,0.2\n2023,1,0.2\n",
}
_COMMANDS = {
    "run": "run --json",
    "status": "status",
    "table": "export tallies simulated.fish.base",
    "workbook": "export --format xlsx",
    "diff": "diff simulated.fish.base simulated.fish.careful --json",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write_project(tmp_path_factory.mktemp("tally"), _FILES)


@pytest.fixture(scope="module")
def done(project):
    """In a process of its own, since the steps take their tables from the families at import."""
    command = [sys.executable, "-m", "tests.families.listed", project, *_COMMANDS.values()]
    ran = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    outcomes = {name: Outcome(**one) for name, one in zip(_COMMANDS, json.loads(ran.stdout), strict=True)}
    assert {name: one.err for name, one in outcomes.items() if one.status} == {}
    return outcomes


def test_it_runs_and_has_a_status(done):
    assert done["run"].json["fitted"] == ["simulated.fish.base", "simulated.fish.careful"]
    assert re.search(
        r"overfished, overfishing +I/Imean 0.40 +E/Emean 2.50 +20 t from tallies", done["status"].out
    )


def test_its_own_table_and_basis_are_exported(done, project):
    assert pl.read_csv(io.StringIO(done["table"].out))["total"].to_list() == [10, 30, 60, 80]
    limits = pl.read_excel(project / "results" / "council.xlsx", sheet_name="Catch limits")
    assert limits.select("basis", "catch").rows() == [("tallies", 20)]


def test_its_advice_is_compared(done):
    steps = pl.DataFrame(done["diff"].json["steps"]).filter(quantity="catch_limit_from_tallies")
    assert steps["value"].to_list() == [20, 10]


def test_its_report_has_the_shared_figures_and_its_own(done, project):
    page = page_of(project, "simulated.fish")
    assert "Left out of this report" not in page
    assert {"trajectory", "kobe", "tallies", "catch_by_risk"} <= set(re.findall(r'id="figure-(\w+)"', page))
    assert words_of(page, "tally").startswith("The tally Figure")
    assert "The tally has 4 years." in words_of(page, "diagnostics")
    assert "A tally of the catch." in words_of(page, "settings")
    assert "Cmean Mean of all catches t 20" in words_of(page, "reference-points")
    assert "Tally A running total." in words_of(page, "terms")


@pytest.mark.parametrize(
    "folder", ["assets", "reports", "schemas/report", "models/changes", "orchestration/queries"]
)
def test_shared_code_never_asks_which_family_a_stock_has(folder):
    names = "|".join(FAMILIES)
    asking = re.compile(rf"""(==|!=|\bin [(\[{{]) ?["']({names})["']|["']({names})["']:""")
    assert [path.name for path in (CHECKOUT / folder).rglob("*.py") if asking.search(path.read_text())] == []
