"""The decision through the command line: what `check` refuses, and the real stocks' adopted limits."""

import re
import shutil

import pytest

from onaga.orchestration.engine.evaluator import open_project
from tests.commands import exported, onaga, write_project
from tests.production.stocks import inputs_of, simulated

CATCH, INDEX = simulated()
STOCK = """model = "production"
unit = "klb"
catch = { file = "catch.csv" }
index = [{ file = "index.csv" }]
priors = { r = { median = 0.4, cv = 0.5 }, K = { median = 500, cv = 0.5 }, m = 2, psi = 0.8 }
"""
PROJECTED = "projection.years = [2021, 2024]\n"


def project_with(folder, settings):
    files = {"catch.csv": CATCH.rename({"catch": "catch_klb"}).write_csv(), "index.csv": INDEX.write_csv()}
    return write_project(folder, files | {"stocks/test/fish.toml": STOCK + settings})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (PROJECTED + "management.p_star = 0.55", "may not exceed 0.5"),
        (PROJECTED + "management.p_star = 39", "0.39 for 39%"),
        (PROJECTED + "management = { p_star = 0.4, scores = { a = 3 } }", "either `p_star` or `scores`"),
        (PROJECTED + "management.scores = { a = 30, b = 25 }", "leave at least 1%"),
        (PROJECTED + "management = { p_star = 0.4, act = { risk_points = 0.05 } }", "percentage points"),
        (PROJECTED + "management = { p_star = 0.4, acl = {} }", "either `risk_points` or `share`"),
        (PROJECTED + "management.years = [2021, 2023]", "needs a risk"),
        (PROJECTED + "management = { p_star = 0.4, years = [2015, 2018] }", "catch data reach 2020"),
        (PROJECTED + 'management = { p_star = 0.4, basis = "divers" }', "length-based"),
        ("management = { p_star = 0.4, years = [2023, 2025] }", "no catch for 2021"),
        ("management.p_star = 0.4", "need a period"),
        (
            "projection = { years_ahead = 3, bridge = { 2021 = 5 } }\nmanagement = { p_star = 0.4, years = [2021, 2023] }",
            "catch of 2021 is already assumed",
        ),
        ("management.adopted = [{ years = [2020, 2021], acl = 5, act = 6 }]", "cannot exceed the limit"),
        (
            "management.adopted = [{ years = [2020, 2021], acl = 5 }, { years = [2021, 2022], acl = 6 }]",
            "two adopted limits cover 2021",
        ),
        (
            PROJECTED + "rebuilding.first_year = 2023",
            r"Under \[rebuilding\], add to `bridge` a catch for 2021, 2022",
        ),
        ("rebuilding = { first_year = 2021, target_year = 2020 }", "not after first_year"),
        ('rebuilding = { first_year = 2021, t_max = "generation" }', "needs a generation time"),
        (PROJECTED + "projection.policies.both = { catch = 5, rate = 0.1 }", "Give one"),
        (
            PROJECTED + "projection.policies.rule = { fmsy = 1, trigger = 0.5, cutoff = 0.6 }",
            "not below trigger",
        ),
        (PROJECTED + "projection.catches = 5", "must be a list"),
    ],
)
def test_check_refuses_what_cannot_be_specified(tmp_path, settings, message):
    outcome = onaga(project_with(tmp_path, settings), "check")
    assert outcome.status == 2
    assert re.search(message, " ".join((outcome.out + outcome.err).split()))
    assert "stocks/test/fish.toml" in outcome.out + outcome.err


def test_no_setting_of_the_decision_is_part_of_a_fit():
    keys = {"management": {"years": [2021, 2022], "p_star": 0.4}, "rebuilding": {"first_year": 2021}}
    assert inputs_of(CATCH, INDEX, **keys).settings == inputs_of(CATCH, INDEX).settings


def test_a_scenario_may_state_its_risk_and_reductions_in_another_form(tmp_path):
    base = "management = { p_star = 0.4, act = { risk_points = 5 } }\n"
    other = "scenarios.other.management = { scores = { status = 8 }, act = { share = 0.1 } }"
    management = (
        open_project(project_with(tmp_path, PROJECTED + base + other)).scenario("test.fish.other").management
    )
    assert (management.abc_risk, management.act.share, management.act.risk_points) == (0.42, 0.1, None)


def values_of(project, table, key, column):
    return dict(exported(project, table, f"{key}.base").select("quantity", column).iter_rows())


@pytest.mark.reproduce
def test_the_examples_give_the_limits_and_dates_that_were_adopted(demo_project):
    cnmi = values_of(demo_project, "specifications", "cnmi.bmus_2019", "catch")
    assert (cnmi["ACL"], cnmi["ACT"]) == pytest.approx((84, 78), abs=2)
    guam = values_of(demo_project, "rebuilding", "guam.bmus", "value")
    assert guam["rebuilding_catch"] == pytest.approx(35, abs=1)
    assert (guam["rebuilding"], guam["t_max_year"]) == (1, 2034)
    for key, expected in {
        "guam.bmus": {0: 2025, 0.75: 2027, 27: 2027, 31: 2028, 34.5: 2030},
        "american_samoa.bmus_2019": {0: 2030, 1.5: 2030, 5: 2032, 8: 2035},
    }.items():
        years = dict(
            exported(demo_project, "rebuilding_projections", f"{key}.base")["level", "rebuilt_year"].rows()
        )
        assert {level: years[level] for level in expected} == pytest.approx(expected, abs=1)
    last = exported(demo_project, "accountability", "guam.bmus").row(-1, named=True)
    assert (last["year"], last["next_acl"]) == (2023, pytest.approx(21.987, abs=1e-3))


@pytest.mark.reproduce
def test_a_new_decision_refits_nothing_and_repeats_no_overage(demo_project, tmp_path):
    project = shutil.copytree(demo_project, tmp_path / "demo")
    file = project / "stocks/guam/bmus.toml"
    text = (
        file.read_text()
        .replace("p_star = 0.4", "p_star = 0.5")
        .replace("years = [2022, 2025]", "years = [2022, 2026]")
    )
    file.write_text(text.replace("target_year = 2031", "target_year = 2028"))
    assert onaga(project, "run", "guam.bmus.base", "--json").json["fitted"] == []
    limits = values_of(project, "specifications", "guam.bmus", "catch")
    assert (
        limits["ACL"]
        == values_of(project, "rebuilding", "guam.bmus", "value")["rebuilding_catch"]
        < limits["ABC"]
    )
    assert [alert["kind"] for alert in onaga(project, "alerts", "--json").json].count("limit_exceeded") == 1
