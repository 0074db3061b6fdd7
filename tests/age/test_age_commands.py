"""The age-structured family through the command line."""

import polars as pl
import pytest

from onaga.models.age_structured import fit_age_structured
from onaga.resources.ss3.folder import read_folder
from tests.age import toy
from tests.age.fits import nll, yearly
from tests.age.projects import QUICK, project
from tests.commands import exported, onaga

FROM_FOLDER = 'model = "age-structured"\nunit = "t"\nss3 = "data/ss3"\n'
NATIVE = f"""model = "age-structured"
unit = "t"
catch = {{ file = "data/catch.csv" }}
index = [{{ file = "data/index.csv" }}]
lengths = {{ file = "data/lengths.csv", labels = "lower" }}
life_history = {{ {", ".join(f"{name} = {value}" for name, value in toy.LIFE_HISTORY.items())} }}
recruitment = {{ steepness = {toy.STEEPNESS}, ssb_offset_t = 0.1 }}
"""


def run(folder, *selectors):
    outcome = onaga(folder, "run", "--json", *selectors)
    assert outcome.status == 0, outcome.err
    return outcome.json["fitted"]


@pytest.mark.reproduce
def test_a_folder_and_csv_files_give_the_same_tables_in_base_and_in_a_scenario(tmp_path):
    scenario = "scenarios.low_m.scale.natural_mortality = 0.9\n"
    folder = project(
        tmp_path, {"folder": FROM_FOLDER + QUICK + scenario, "native": NATIVE + QUICK + scenario}
    )
    assert len(run(folder, "*.*.base", "*.*.low_m")) == 4
    table = exported(folder, "parameters").pivot("stock", index=["scenario", "parameter"], values="estimate")
    assert table["folder"].to_list() == pytest.approx(table["native"].to_list(), rel=1e-5)
    names = {"log_r0", "log_q", "sel_l50_cm", "sel_width_cm", "log_theta", "MSY", "Fmsy", "SSBmsy", "MSST"}
    assert names <= set(table["parameter"])
    base, low_m = table.filter(parameter="Fmsy").sort("scenario")["folder"]
    assert low_m < base
    assert {"ssb", "f", "recruits"} <= set(exported(folder, "trajectory")["quantity"])


@pytest.mark.reproduce
def test_only_a_change_to_the_model_refits_it(tmp_path):
    stock = (
        FROM_FOLDER
        + "uncertainty.bootstraps = 3\nprojection.years_ahead = 2\ndiagnostics.profile_points = 0\n"
    )
    key = "simulated.folder.base"
    folder = project(tmp_path, {"folder": stock + "diagnostics.jitters = 0\n"})
    assert run(folder, key) == [key]
    assert exported(folder, "catch_limit").select("basis", "year", "risk").row(0) == ("projection", 2022, 0.5)
    commented = toy.FILES | {"data.ss": "# a remark\n" + toy.FILES["data.ss"]}
    project(folder, {"folder": stock + "diagnostics.jitters = 2\n"}, ss3=commented)
    assert run(folder, key) == []
    assert exported(folder, "jitter").height == 3
    project(folder, {}, ss3=toy.ss3_files(catch_2020="2020 1 1 60 0.2"))
    assert run(folder, key) == [key]


@pytest.mark.parametrize(
    ("stock", "data", "message"),
    [
        (FROM_FOLDER, {"ss3": toy.FILES | {"control.ss": toy.CONTROL[:600]}}, "truncated"),
        (FROM_FOLDER, {"ss3": toy.ss3_files(edges="15 20 30 25 35 40 45 50 55")}, "out of order"),
        (FROM_FOLDER, {"ss3": toy.ss3_files(growth_model="2")}, "growth model"),
        (NATIVE, {"lengths": toy.FRAMES[2].with_columns(pl.col("length_cm") * 10)}, "mm"),
        (NATIVE, {"lengths": toy.FRAMES[2].with_columns(pl.col("length_cm") + 45)}, "far above Linf"),
    ],
    ids=["truncated", "bins out of order", "unsupported", "mm for cm", "above Linf"],
)
def test_check_names_bad_input_and_its_file(tmp_path, stock, data, message):
    outcome = onaga(project(tmp_path, {"stock": stock}, **data), "check")
    assert outcome.status != 0
    assert message in outcome.err + outcome.out
    assert "data/" in outcome.err + outcome.out


@pytest.mark.reproduce
def test_import_writes_a_stock_that_runs_beside_stock_synthesiss_results(tmp_path):
    files = toy.ss3_files(control_rule="1")
    ours = fit_age_structured(ss3=read_folder(toy.write_folder(tmp_path / "first", files)), **toy.QUICK)
    ssb = yearly(ours, "ssb")
    results = {
        "ss.par": f"# Number of parameters = 5 Objective function value = {nll(ours, 'total')} Maximum",
        "ss_summary.sso": f"#_DERIVED_QUANTITIES\nSSB_1991 {ssb[0]} 0\nSSB_2020 {1.05 * ssb[-1]} 0\nSSB_2021 1 0",
    }
    source, folder = (
        toy.write_folder(tmp_path / "theirs", files | results | {"ss.exe": ""}),
        tmp_path / "project",
    )
    folder.mkdir()
    outcome = onaga(folder, "import", str(source), "--as", "reef.snapper")
    assert outcome.status == 0, outcome.err
    assert "forecast.ss, line 6: the forecast's harvest control rule" in outcome.out
    assert {path.name for path in (folder / "data/ss3/reef/snapper").iterdir()} == {*files, *results}
    assert run(folder) == ["reef.snapper.base"]
    gaps = exported(folder, "ss3_comparison").sort("quantity", "year")["difference"]
    assert gaps.to_list() == pytest.approx([0, 0, 1 / 1.05 - 1], abs=1e-6)
    assert (
        exported(folder, "checks").filter(check="agrees_with_ss3")["message"].item()
        == "SSB differs by -4.76% in 2020."
    )
    assert "Beside Stock Synthesis" in (folder / "results/reports/reef.snapper.html").read_text(
        encoding="utf-8"
    )
    for key, message in (("reef.snapper", "there already"), ("Reef", "not the key of a stock")):
        assert message in onaga(folder, "import", str(source), "--as", key).err
    toy.write_folder(source, toy.ss3_files(growth_model="2"))
    assert "growth model" in onaga(folder, "import", str(source), "--as", "reef.other").err
    assert not (folder / "stocks/reef/other.toml").exists()
