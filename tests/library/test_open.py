"""`onaga.open`: the command line's answers, as values."""

import warnings

import pytest
import tomlkit
from polars.testing import assert_frame_equal

import onaga
from tests import commands
from tests.length.textbook import Stock

KEYS = {
    "title": "<b>Reef</b>",
    "model": "length-based",
    "unit": "kg",
    "lengths": {"file": "lengths.csv", "labels": "upper"},
    "life_history": vars(Stock()),
    "monte_carlo": {"draws": 0},
    "biomass": {"catch": 500},
}


@pytest.fixture
def project(tmp_path):
    files = {"stocks/reef/fish.toml": tomlkit.dumps(KEYS), "lengths.csv": Stock().lengths().write_csv()}
    return onaga.open(commands.write_project(tmp_path / "<i>", files))


@pytest.mark.reproduce
def test_a_project_is_run_read_and_found_stale(project):
    assert project.stocks == ["reef.fish"] and project.status()["state"].item() == "not run"
    with pytest.raises(onaga.DataError, match="nothing is stored"):
        project.table("parameters")
    with pytest.warns(onaga.OnagaWarning, match="enough_fish_measured: .*fractions"):
        project.check()
    with warnings.catch_warnings(action="error", category=onaga.OnagaWarning):
        assert (project.run("reef.fish"), project.run()) == (["reef.fish.base"], [])
        limit = project.table("catch_limit", "reef.fish.base")
        assert project.report("reef.fish").is_file()
    assert limit["catch"].item() == commands.exported(project.folder, "catch_limit")["catch"].item()
    assert project.status().to_dicts() == commands.onaga(project.folder, "status", "--json").json
    assert "reef.fish" in repr(project) and "<i>" not in project._repr_html_()

    with (project.folder / "lengths.csv").open("a") as file:
        file.write("many,3\n")
    for call in (project.check, project.run):
        with pytest.raises(onaga.OnagaError, match=r"lengths.csv, row \d+.*'many'"):
            call()
    with pytest.warns(onaga.OnagaWarning, match="stale"):
        assert_frame_equal(project.table("catch_limit"), limit)


def test_mistakes_raise_settings_errors(project, tmp_path):
    for call, message in (
        (lambda: onaga.open(tmp_path), "has no onaga.toml"),
        (lambda: project.table("paramters"), "Did you mean 'parameters'"),
        (lambda: project.run("reef.fsh"), "Did you mean 'reef.fish'"),
        (lambda: project.report("reef"), "no stock 'reef'"),
    ):
        with pytest.raises(onaga.SettingsError, match=message):
            call()
    (project.folder / "stocks/reef/fish.toml").write_text(tomlkit.dumps(KEYS | {"unit": "stone"}))
    for call in (project.check, project.run):
        with pytest.raises(onaga.SettingsError, match="stone"):
            call()
