"""Families, peels and their tables on Guam's printed inputs of 2019, through the command line."""

import shutil
import warnings

import polars as pl
import pytest

from tests.commands import exported, onaga, write_project
from tests.conftest import CHECKOUT

KEY = "guam.bmus"
STOCK = """
model = "production"
unit = "klb"
catch = { file = "data/catch_2019.csv" }
index = [{ file = "data/index_2019.csv" }]
soft_bounds = { process_sd = 0.2, observation_sd = 1, depletion = [0.02, 1] }
status.msst_fraction = 0.7
sampler.min_ess = 1000
retrospective = { peels = 2, remove_catch = "both" }
sensitivities.K = { key = "priors.K", times = [1.5] }
scenarios.lenient.status.msst_fraction = 0.3

[priors]
r = { median = 0.46, cv = 0.5 }
K = { median = 478.261, cv = 0.5 }
m = { median = 2, cv = 0.5 }
psi = { median = 0.75, cv = 0.5 }
"""

pytestmark = pytest.mark.reproduce


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("review"), {"stocks/guam/bmus.toml": STOCK})
    shutil.copytree(CHECKOUT / "examples/project/data/guam", folder / "data")
    outcome = onaga(folder, "run", "--json")
    # The seventh scenario, `lenient`, takes the draws of base.
    assert (len(outcome.json["fitted"]), outcome.json["failed"]) == (6, []), outcome.err
    return folder


@pytest.fixture
def project(original, tmp_path):
    return shutil.copytree(original, tmp_path / "project")


def estimate(project, scenario, year):
    trajectory = exported(project, "trajectory", f"{KEY}.{scenario}")
    return trajectory.filter(quantity="biomass", year=year)["estimate"].item()


def test_sensitivities_give_the_change_from_base_and_flag_a_change_of_status(original):
    table = exported(original, "sensitivities", KEY)
    change = table.filter(sensitivity="K_up50", quantity="biomass")["change"].item()
    assert change == pytest.approx(estimate(original, "K_up50", 2017) / estimate(original, "base", 2017) - 1)
    assert change > 0.05
    assert set(table.filter("status_changed")["sensitivity"]) == {"lenient"}


@pytest.mark.parametrize(("form", "ending"), [("catch_kept", ""), ("catch_removed", "_catch_removed")])
def test_rho_follows_from_the_peels_trajectories(original, form, ending):
    terms = [
        estimate(original, f"peel_{k}{ending}", 2017 - k) / estimate(original, "base", 2017 - k) - 1
        for k in (1, 2)
    ]
    table = exported(original, "retrospective", KEY).filter(form=form)
    rows = table.filter(quantity="biomass").sort("measure", "peel")
    assert rows["value"].to_list() == pytest.approx([sum(terms) / 2, sum(terms), *terms])
    assert table.filter(measure="mase")["quantity", "peels"].rows() == [("cpue", 2)]


def revise_last_year(path, column):
    table = pl.read_csv(path)
    table.with_columns(pl.col(column) * (1 + (pl.col("year") == 2017))).write_csv(path)


def test_no_later_observation_reaches_a_peel(project):
    revise_last_year(project / "data/index_2019.csv", "cpue")
    assert onaga(project, "run", f"{KEY}.peel_*", "--json").json == {"fitted": [], "failed": []}
    revise_last_year(project / "data/catch_2019.csv", "catch_klb")
    refitted = onaga(project, "run", f"{KEY}.peel_1", f"{KEY}.peel_1_catch_removed", "--json").json["fitted"]
    assert refitted == [f"{KEY}.peel_1"]


def test_a_peel_that_does_not_converge_is_named_and_left_out(project):
    settings = project / "stocks/guam/bmus.toml"
    settings.write_text("scenarios.peel_2.sampler = { draws = 20, min_ess = 1000 }\n" + STOCK)
    onaga(project, "run")
    table = exported(project, "retrospective", KEY).filter(form="catch_kept")
    assert table.filter(measure="left_out")["name"].to_list() == ["peel_2"]
    rho = table.filter(measure="rho_mean", quantity="biomass").row(0, named=True)
    assert rho["peels"] == 1
    assert "peel_2 did not pass chains_converged" in rho["note"]


def test_arviz_finds_the_stored_diagnostics_in_the_exported_draws(original, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import arviz

    path = tmp_path / "guam.nc"
    outcome = onaga(
        original, "export", "posterior_draws", f"{KEY}.base", "--format", "netcdf", "--output", path
    )
    assert outcome.status == 0, outcome.err
    draws = arviz.from_netcdf(path).posterior["K"].to_numpy()
    stored = exported(original, "convergence", f"{KEY}.base").filter(parameter="K")
    assert (arviz.rhat(draws), arviz.ess(draws)) == pytest.approx(stored["rhat", "ess_bulk"].row(0))
