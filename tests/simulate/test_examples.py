"""The territory that `onaga init --examples` writes, run from its raw files and set against its truth."""

import re
import tomllib

import polars as pl
import pytest

from onaga.examples.simulated import simulated_files
from onaga.resources.files import write_whole
from onaga.schemas.units import KG_PER_LB
from tests.commands import exported, onaga, write_project
from tests.conftest import CHECKOUT

STOCKS = ("bottomfish", "parrotfish", "snapper")
KG_PER_UNIT = {"t": 1000, "kg": 1}
IN_KG = pl.col("unit").replace_strict(KG_PER_UNIT, default=1)
PLANTED = {
    "dates_possible",
    "methods_known",
    "lines_add_up",
    "coverage_possible",
    "calendars_add_up",
    "trailers_counted_once",
}


def truth(project, name):
    return pl.read_csv(project / f"data/simulated/truth/{name}.csv")


def test_one_more_year_changes_no_setting_and_only_appends_rows():
    before, after = simulated_files(delivered_to=2022), simulated_files()
    changed = {name for name in after if after[name] != before[name]}
    assert before.keys() == after.keys()
    assert "data/simulated/boat/interviews.csv" in changed and all(name.endswith(".csv") for name in changed)
    assert all(after[name].startswith(before[name]) for name in changed if "/truth/" not in name)


def test_everything_is_labelled_simulated():
    for name, content in simulated_files().items():
        assert "simulated" in name
        if name.endswith(".toml"):
            assert tomllib.loads(content.decode())["title"].startswith("Simulated")


@pytest.mark.reproduce
def test_the_planted_faults_warn_and_every_stock_gets_a_catch_limit(demo_project):
    quality = exported(demo_project, "data_quality", "simulated").filter(passed=False)
    assert set(quality.select("check", "severity").rows()) == {(check, "warning") for check in PLANTED}
    findings = exported(demo_project, "quality_findings", "simulated")
    assert findings.filter(check="coverage_possible")["file"].to_list() == [
        "data/simulated/boat/shift_coverage.csv"
    ]
    limits = exported(demo_project, "catch_limit", "simulated")
    assert sorted(limits["stock"]) == list(STOCKS) and (limits["catch"] > 0).all()


@pytest.mark.reproduce
@pytest.mark.parametrize("stock", STOCKS)
def test_forty_years_of_catch_are_right_within_their_scatter(demo_project, stock):
    true = truth(demo_project, "catch").filter(stock=stock).group_by("year").agg(pl.sum("catch_kg"))
    catch = exported(demo_project, "annual_catch", f"simulated.{stock}").join(true, on="year")
    ratio = catch.select(pl.col("catch") * IN_KG / pl.col("catch_kg")).to_series()
    assert len(ratio) == 40 and ratio.std() < 0.3
    assert abs(ratio.mean() - 1) < 3 * ratio.std() / 40**0.5


@pytest.mark.reproduce
@pytest.mark.parametrize("stock", STOCKS)
def test_the_parameters_lie_within_three_standard_deviations_of_the_truth(demo_project, stock):
    found = exported(demo_project, "parameters", f"simulated.{stock}.base").filter(pl.col("sd") > 1e-9)
    found = found.join(truth(demo_project, "parameters"), on=["stock", "parameter"])
    error = pl.col("estimate") - pl.col("value") / IN_KG
    assert len(found) >= 5
    assert found.filter(error.abs() > 3 * pl.col("sd")).is_empty()
    assert found.filter((error / pl.col("estimate")).abs() > 0.2).is_empty()


@pytest.mark.reproduce
@pytest.mark.parametrize(("stock", "quantity"), [("bottomfish", "b_bmsy"), ("snapper", "ssb_ssbmsy")])
def test_the_true_status_lies_in_the_interval_in_most_years(demo_project, stock, quantity):
    years = exported(demo_project, "trajectory", f"simulated.{stock}.base").filter(quantity=quantity)
    years = years.join(truth(demo_project, "trajectory"), on=["stock", "quantity", "year"])
    assert len(years) == 40
    assert years.select(pl.col("value").is_between("lower95", "upper95").mean()).item() >= 0.8


@pytest.mark.reproduce
def test_the_manual_s_stock_from_fisher_reports(tmp_path):
    page = (CHECKOUT / "docs/simulated.md").read_text(encoding="utf-8")
    stock = re.search(r"```toml\n# (\S+)\n(.*?)```", page, re.DOTALL)
    for name, content in simulated_files().items():
        write_whole(tmp_path / name, content)
    outcome = onaga(write_project(tmp_path, {stock[1]: stock[2]}), "run", "simulated.reported")
    assert outcome.status == 0, outcome.err

    reports = pl.read_csv(tmp_path / "data/simulated/fishers/reports.csv", infer_schema_length=None)
    opakapaka_lb = (
        reports.filter(FYEAR=2023, SPECIES=19).select(pl.max_horizontal("LBS", "LBS_SOLD")).sum().item()
    )
    catch = exported(tmp_path, "annual_catch", "simulated.reported").filter(year=2023)
    assert catch["catch"].item() == pytest.approx(
        2.5 * opakapaka_lb * KG_PER_LB
    )  # 1.5 times as much is unreported


def test_the_manual_s_own_simulation():
    page, names = (CHECKOUT / "docs/simulated.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert b"bottomfish,r,0.3\n" in names["files"]["data/simulated/truth/parameters.csv"]
