"""The commands that the manual shows, run as typed.

CI itself runs the README's `make` commands; `tests/spine` runs its `onaga ui`, and the cluster's commands.
"""

import contextlib
import shutil

import polars as pl
import pytest

from tests.commands import exported, onaga, write_project
from tests.manual.pages import PAGES, blocks, commands, run_commands, settings_files

pytestmark = pytest.mark.reproduce

OWN_SET_UP = ("README.md", "first-stock.md", "from-ss3.md", "operations.md")
ON_THE_DEMO = [page for page in PAGES if commands(page) and page.name not in OWN_SET_UP]


@pytest.fixture(scope="module")
def demo(demo_project, tmp_path_factory):
    return shutil.copytree(demo_project, tmp_path_factory.mktemp("manual") / "demo")


@pytest.mark.parametrize("page", ON_THE_DEMO, ids=lambda page: page.name)
def test_commands_run_on_the_demo(page, demo):
    run_commands(commands(page), demo)


def test_the_readmes_commands_run_on_the_demo(demo):
    lines = [line for line in commands("README.md") if line[0] == "onaga" and line[1] != "ui"]
    assert lines
    run_commands(lines, demo)


def test_your_own_stock(tmp_path):
    page = "docs/first-stock.md"
    init, change_folder, *rest = commands(page)
    run_commands([init], tmp_path)
    project = tmp_path / change_folder[1]
    catch, index = blocks(page, "csv")
    write_project(project, {"data/catch.csv": catch, "data/index.csv": index, **dict(settings_files(page))})
    update = rest.index(["onaga", "run", "--dry-run"])
    run_commands(rest[:update], project)
    (status,) = onaga(project, "status", "--json").json
    assert (status["failed_checks"], status["scenarios_current"], status["scenarios_failing"]) == ([], 3, [])
    assert pl.read_csv(project / "limits.csv").filter(year=2028, risk=0.4)["catch"].item() > 0
    assert (project / "results/reports/island.snapper.html").exists()

    write_project(
        project, {"data/catch.csv": catch + "2024,16,0.1\n", "data/index.csv": index + "2024,2.2,0.15\n"}
    )
    assert "new years" in run_commands(rest[update:], project)


def test_a_stock_synthesis_folder(reference_data, tmp_path):
    page = "docs/from-ss3.md"
    shutil.copytree(reference_data / "outside/ss3-american-samoa/APRU", tmp_path / "data/ss3/APRU")
    write_project(tmp_path, dict(settings_files(page)[:1]))
    assert "american_samoa,apru,base,projection,2028" in run_commands(commands(page), tmp_path)


def test_the_notebook_gives_the_commands_limit(demo):
    names = {}
    with contextlib.chdir(demo):
        exec("".join(blocks("docs/python.md", "python")), names)
    assert (demo / "guam.html").exists() and names["by_risk"].height
    # The example file repeats the report's starting catch, and the notebook does not.
    assert names["limit"]["catch"].item() == pytest.approx(
        exported(demo, "catch_limit", "guam.bmus.base")["catch"].item(), abs=3
    )


def test_guams_move_from_overfished_is_explained(demo):
    outcome = onaga(demo, "diff", "guam.bmus_2019.base", "guam.bmus.base", "--json")
    steps = pl.DataFrame(outcome.json["steps"], infer_schema_length=None).filter(quantity="biomass_ratio")
    assert (
        outcome.json["status"]
        == 'Status went from "overfished, no overfishing" to "not overfished, no overfishing, rebuilding".'
    )
    first, last = steps["value"][0], steps["value"][-1]
    assert (first, last) == (pytest.approx(0.57, abs=0.02), pytest.approx(0.80, abs=0.02))
    assert steps["change"].sum() == pytest.approx(last - first)
    assert steps.sort("change", nulls_last=True, descending=True)["cause"][0] == "new years"
