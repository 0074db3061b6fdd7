"""Only a change of content refits."""

import subprocess
import sys

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.commands import exported, onaga
from tests.spine.projects import edit, set_row

SNAPPER, GROUPER = "simulated.snapper.base", "simulated.grouper.base"
NOTHING = {"fitted": [], "failed": []}


def run(project, *options):
    return onaga(project, "run", "*.base", "--json", *options)


def states(project):
    return {row["key"]: row["state"] for row in onaga(project, "status", "--json").json}


def test_a_run_with_nothing_to_do_imports_neither_jax_nor_dagster(fitted):
    code = (
        "import sys; from onaga.orchestration.cli import main; "
        "assert main(['run', '*.base']) == 0; "
        "print('HEAVY', sorted({'jax', 'numpyro', 'dagster', 'great_expectations', 'matplotlib'} & set(sys.modules)))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=fitted, capture_output=True, text=True, check=True
    )
    assert "nothing to do" in done.stderr
    assert "HEAVY []" in done.stdout


def test_resaving_reordering_and_retitling_refit_nothing(fitted):
    catch, index = fitted / "data/snapper_catch.csv", fitted / "data/snapper_index.csv"
    pl.read_csv(catch).reverse().select("cv", "year", "catch_klb").write_csv(catch, line_terminator="\r\n")
    pl.read_csv(index).reverse().write_csv(index, include_bom=True)
    (fitted / "data/grouper_catch.csv").touch()
    edit(fitted / "stocks/simulated/snapper.toml", "unit =", '# a remark\ntitle = "Snapper"\nunit =')
    assert run(fitted, "--dry-run").json["would_fit"] == []
    assert set(states(fitted).values()) == {"current"}
    assert run(fitted).json == NOTHING
    assert run(fitted, "--dry-run").json["stale"] == []


def test_an_edit_refits_its_stock_alone_and_a_revert_restores_the_numbers(fitted):
    before = exported(fitted, "parameters")
    catch = fitted / "data/snapper_catch.csv"
    original = catch.read_text()
    set_row(catch, 12, "2001,70,0.1")

    plan = onaga(fitted, "run", "*.base", "--dry-run")
    assert "data/snapper_catch.csv changed" in plan.out
    assert "grouper" not in plan.out
    assert states(fitted) == {"simulated.grouper": "current", "simulated.snapper": "stale"}
    assert "parameters is stale for simulated.snapper.base" in onaga(fitted, "export", "parameters").err

    assert run(fitted).json == {"fitted": [SNAPPER], "failed": []}
    assert not exported(fitted, "parameters").equals(before)
    catch.write_text(original)
    assert run(fitted).json["fitted"] == [SNAPPER]
    assert_frame_equal(exported(fitted, "parameters"), before, check_exact=True)


def test_the_grid_and_the_risk_change_the_advice_without_a_refit(fitted):
    before = exported(fitted, "catch_limit", SNAPPER)["catch"].item()
    edit(fitted / "stocks/simulated/snapper.toml", "step = 5", "step = 1")
    edit(fitted / "stocks/simulated/snapper.toml", "risk = 0.4", "risk = 0.1")
    assert "the setting projection" in onaga(fitted, "run", "*.base", "--dry-run").out
    assert run(fitted).json == NOTHING
    assert exported(fitted, "projections", SNAPPER)["catch"].n_unique() == 201
    assert exported(fitted, "catch_limit", SNAPPER)["catch"].item() < before


def test_force_refits_the_selection_alone_to_the_same_draws(fitted):
    before = exported(fitted, "posterior_draws", SNAPPER)
    assert onaga(fitted, "run", SNAPPER, "--force", "--json").json["fitted"] == [SNAPPER]
    assert_frame_equal(exported(fitted, "posterior_draws", SNAPPER), before, check_exact=True)


@pytest.mark.parametrize(
    ("file", "row", "text", "words"),
    [
        ("snapper_catch.csv", 5, None, ["row 5", "1994"]),
        ("snapper_catch.csv", 5, "1993,30,0.1", ["row 5", "1993"]),
        ("snapper_catch.csv", 5, "1994,-30,0.1", ["row 5", "catch_klb", "-30"]),
        ("snapper_catch.csv", 5, "1994,thirty,0.1", ["row 5", "catch_klb", "thirty"]),
        ("snapper_catch.csv", 1, "year,landed,cv", ["catch"]),
        ("snapper_index.csv", 2, "1985,2.0,0.1", ["row 2", "1985"]),
    ],
)
def test_bad_input_is_refused_with_its_place(fitted, file, row, text, words):
    set_row(fitted / "data" / file, row, text)
    outcome = onaga(fitted, "check")
    assert outcome.status == 1
    for word in [f"data/{file}", *words]:
        assert word in outcome.err


def test_a_failure_keeps_the_last_good_results_and_other_stocks_finish(fitted):
    before = exported(fitted, "parameters", SNAPPER)
    (fitted / "data/snapper_catch.csv").rename(fitted / "data/aside.csv")
    set_row(fitted / "data/grouper_catch.csv", 12, "2001,70,0.1")

    outcome = run(fitted)
    assert outcome.status == 1
    assert outcome.json == {"fitted": [GROUPER], "failed": ["simulated.snapper", SNAPPER]}
    assert "data/snapper_catch.csv" in outcome.err
    assert "Traceback" not in outcome.err
    assert_frame_equal(exported(fitted, "parameters", SNAPPER), before)
    assert states(fitted) == {"simulated.grouper": "current", "simulated.snapper": "failed"}
    with duckdb.connect(fitted / "results/results.duckdb", read_only=True) as published:
        freshness = dict(
            published.sql("SELECT key, current FROM freshness WHERE asset = 'catch_limit'").fetchall()
        )
    assert freshness == {SNAPPER: False, GROUPER: True}
    assert run(fitted).status == 1
    assert [alert["kind"] for alert in onaga(fitted, "alerts", "--json").json].count("run_failed") == 1

    (fitted / "data/aside.csv").rename(fitted / "data/snapper_catch.csv")
    assert run(fitted).json == NOTHING


def test_a_misspelt_key_fails_its_stock_alone(fitted):
    edit(fitted / "stocks/simulated/snapper.toml", "process_sd", "proces_sd")
    set_row(fitted / "data/grouper_catch.csv", 12, "2001,70,0.1")
    outcome = run(fitted)
    assert outcome.status == 2
    assert outcome.json == {"fitted": [GROUPER], "failed": ["simulated.snapper"]}
    assert (
        "stocks/simulated/snapper.toml, row 15: unknown key 'soft_bounds.proces_sd'. Did you mean 'process_sd'?"
        in outcome.err
    )
    assert exported(fitted, "parameters", "simulated.snapper").height > 0


def test_results_that_the_settings_no_longer_define_are_hidden_and_not_lost(fitted):
    file = fitted / "stocks/simulated/snapper.toml"
    original = file.read_text()
    file.write_text(original[: original.index("[projection]")])
    assert run(fitted).json == NOTHING
    assert onaga(fitted, "status", "simulated.snapper", "--json").json[0]["catch_limits"] == []
    assert set(exported(fitted, "catch_limit")["stock"]) == {"grouper"}
    with duckdb.connect(fitted / "results/results.duckdb", read_only=True) as published:
        assert published.sql("SELECT DISTINCT stock FROM catch_by_risk").fetchall() == [("grouper",)]
    file.write_text(original)
    assert onaga(fitted, "status", "simulated.snapper", "--json").json[0]["catch_limits"]
    assert run(fitted, "--dry-run").json["would_fit"] == []


def test_a_fit_that_fails_its_checks_says_so_everywhere(fitted):
    edit(
        fitted / "stocks/simulated/snapper.toml", "draws = 1500\nmin_ess = 200", "draws = 100\nmin_ess = 4000"
    )
    outcome = onaga(fitted, "run", SNAPPER)
    assert "FAILED the check chains_converged" in outcome.err
    assert "do not use these results" in outcome.out
    assert "fit_failed_checks" in {alert["kind"] for alert in onaga(fitted, "alerts", "--json").json}
