"""The age-structured family through the command line."""

import polars as pl
import pytest

from tests.age import toy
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
