"""The production model through the command line, and the examples in its pages."""

import re
from pathlib import Path

import polars as pl
import pytest

from benchmarks.production_examples import EXAMPLES
from onaga.models.production import fit_production
from tests.commands import exported, onaga, write_project
from tests.production.stocks import simulated

DOCS = Path(__file__).resolve().parents[2] / "docs"
CATCH, INDEX = simulated()
STOCK = """model = "production"
unit = "klb"
catch = { file = "catch.csv" }
index = [{ file = "index.csv" }]
priors = { r = { median = 0.4, cv = 0.5 }, K = { median = 500, cv = 0.5 }, m = 2, psi = 0.8 }
sampler = { chains = 2, min_ess = 400, max_rhat = 1.05, max_divergent_share = 0.01 }

[projection]
years = [2021, 2023]
catches = { to = 200, step = 2 }
bridge = { 2020 = 25 }

[scenarios.rolling]
projection = { years_ahead = 2 }
"""


def first_block(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[0]


def delivered(folder, years):
    catch, index = simulated(years=21)
    files = {
        "stocks/test/fish.toml": STOCK,
        "catch.csv": catch.head(years).rename({"catch": "catch_klb"}).write_csv(),
        "index.csv": index.head(years).write_csv(),
    }
    return write_project(folder, files)


@pytest.mark.reproduce
def test_new_years_that_overtake_the_bridge_and_the_projection_still_give_a_limit(tmp_path):
    def limits_and_warning(years):
        outcome = onaga(delivered(tmp_path, years), "run")
        assert outcome.status == 0, outcome.err
        limits = exported(tmp_path, "catch_limit").sort("scenario")
        assert limits["catch"].is_between(20, 150).all()
        check = exported(tmp_path, "checks", "test.fish.base").filter(check="projection_follows_data")
        return limits["year"].to_list(), check["passed"].item()

    assert limits_and_warning(19) == ([2023, 2022], True)
    assert limits_and_warning(21) == ([2023, 2023], False)
    assert exported(tmp_path, "projections", "test.fish.base")["year"].min() == 2022


def test_a_year_between_the_data_and_the_bridge_is_refused_before_any_fit(tmp_path):
    refused = onaga(delivered(tmp_path, 18), "check")
    assert refused.status != 0
    assert "no catch for 2019" in refused.out + refused.err


@pytest.mark.reproduce
def test_the_models_own_call_gives_guams_limit():
    medians = {"r": 0.46, "K": 478.261, "m": 2, "psi": 0.75}
    fit = fit_production(
        *(pl.read_csv(EXAMPLES / f"data/guam/{name}.csv") for name in ("catch", "index")),
        unit="klb",
        priors={name: {"median": median, "cv": 0.5} for name, median in medians.items()},
        soft_bounds={"process_sd": 0.2, "observation_sd": 1, "depletion": [0.02, 1]},
    )
    by_risk = fit.project(years_ahead=6, catches={"to": 150, "step": 1}).tables["catch_by_risk"]
    assert fit.usable
    assert by_risk.filter(year=2029, risk=0.4)["catch"].item() == pytest.approx(33, abs=2)


def test_the_jabba_example_fits_its_three_tables(tmp_path):
    def wide(column):
        return INDEX.select(Yr="year", longline=column, survey=pl.when(pl.col("year") > 2010).then(column))

    files = {
        "stocks/example/snapper.toml": first_block("from-jabba.md", "toml"),
        "data/catch.csv": CATCH.select(Yr="year", Total=pl.col("catch") * 10).write_csv(),
        "data/cpue.csv": wide("cpue").write_csv(null_value="NA"),
        "data/se.csv": wide("log_se").write_csv(null_value="NA"),
    }
    outcome = onaga(write_project(tmp_path, files), "run", "example.snapper.base")
    assert outcome.status == 0, outcome.err
    row = exported(tmp_path, "parameters").filter(parameter="MSY").row(0, named=True)
    assert row["lower95"] < 500 < row["upper95"]
