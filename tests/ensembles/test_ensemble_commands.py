"""Ensembles through the command line, on simulated stocks of each family."""

import re

import numpy as np
import polars as pl
import pytest

from onaga.orchestration.engine.evaluator import Evaluator, open_project
from onaga.orchestration.queries.one_fit import is_of_shown_fit
from tests.age import projects as age
from tests.commands import exported, onaga, write_project
from tests.length.test_project import SETTINGS, STOCK
from tests.management.test_decision_commands import PROJECTED, project_with

FOX = "scenarios.fox.priors.m = 1\n"
BOTH = 'ensembles.all.members = ["base", "fox"]\n'
HINDCAST = 'ensembles.all.weights = "hindcast"\n'


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('ensembles.all.members = ["base", "foxx"]', "no scenario 'foxx' to pool. Did you mean 'fox'"),
        ('retrospective.peels = 1\nensembles.all.members = ["base", "peel_1"]', "'peel_1' is a peel"),
        (BOTH + 'ensembles.more.members = ["base", "all"]', "'all' is itself an ensemble"),
        ('ensembles.all.members = ["base", "test.other.base"]', "share their stock's unit"),
        ("ensembles.all.members = { base = 0, fox = 0 }", "add up to nothing"),
        ("ensembles.all.members = []", "add up to nothing"),
        ("ensembles.all.members = { base = 2, fox = -1 }", "cannot be negative"),
        ('ensembles.all.members = ["fox", "fox"]', "listed twice"),
        ('ensembles.all.members = "fox"', "name the scenarios"),
        ('ensembles.fox.members = ["base"]', "already named 'fox'"),
        ('ensembles.base.members = ["fox"]', "already named 'base'"),
        ('ensembles."a b".members = ["fox"]', "cannot name an ensemble"),
        (BOTH + "ensembles.all.peels = 3", "is for hindcast weights"),
        (BOTH + "scenarios.fox.status.year = 2019", "status year: 2020 for 'base', and 2019 for 'fox'"),
        (BOTH + "scenarios.fox.projection.years_ahead = 2", "projected years: none for 'base'"),
        (BOTH + PROJECTED + "scenarios.fox.projection.years = [2021, 2026]", "2021 to 2024 for 'base'"),
        (BOTH + PROJECTED + "scenarios.fox.projection.unreported_ratio = 1", "kind of limit: catch for"),
        (
            BOTH + HINDCAST + 'catches.other.file = "catch.csv"\nscenarios.fox.use.catch = "other"',
            "no common score",
        ),
    ],
)
def test_check_refuses_an_impossible_ensemble(tmp_path, settings, message):
    outcome = onaga(project_with(tmp_path, FOX + settings), "check")
    assert outcome.status == 2
    assert re.search(message, outcome.err), outcome.err
    assert "stocks/test/fish.toml" in outcome.err


def test_check_names_a_members_settings_that_give_way(tmp_path):
    outcome = onaga(
        project_with(tmp_path, FOX + BOTH + PROJECTED + "scenarios.fox.advice.risk = 0.3"), "check"
    )
    assert outcome.status == 0
    assert "by the settings of 'base', and not by [advice] of 'fox'" in outcome.err


def test_selecting_an_ensemble_plans_its_members_and_their_hindcasts_alone(tmp_path):
    others = "scenarios.low.priors.r.median = 0.2\nensembles.all.members = { base = 1, fox = 1, low = 0 }\n"
    project = project_with(tmp_path, FOX + others + HINDCAST + "ensembles.all.peels = 2")
    fits = onaga(project, "run", "test.fish.all", "--dry-run", "--json").json["would_fit"]
    endings = ("", "_hindcast_1", "_hindcast_2")
    assert set(fits) == {f"test.fish.{member}{ending}" for member in ("base", "fox") for ending in endings}


def run(project, *selectors):
    outcome = onaga(project, "run", "--json", *selectors)
    assert outcome.status == 0, outcome.err
    return outcome.json["fitted"]


REEF = SETTINGS.replace("{ draws = 0 }", "{ draws = 200 }").replace("[life_history]", "@\n[life_history]")
REEF_MEMBERS = """biomass.divers = { mean = 300, sd = 60 }
management.p_star = 0.4
scenarios.rich.biomass.divers = { mean = 500, sd = 100 }
scenarios.rich.monte_carlo.draws = 400
"""


def reef(folder, settings):
    files = {"data/lengths.csv": STOCK.lengths().write_csv()}
    return write_project(
        folder, files | {"stocks/reef/fish.toml": REEF.replace("@", REEF_MEMBERS + settings)}
    )


@pytest.mark.reproduce
def test_an_ensemble_follows_its_members_and_refits_nothing(tmp_path):
    def risk_of_the_abc(weights):
        abc = exported(project, "specifications", key).filter(quantity="ABC")["catch"].item()
        draws = exported(project, "posterior_draws").filter(parameter="C30_from_divers")
        return sum(
            share * (draws.filter(scenario=name)["value"] < abc).mean() for name, share in weights.items()
        )

    key, project = "reef.fish.all", reef(tmp_path, 'ensembles.all.members = ["base", "rich"]')
    assert run(project, key) == ["reef.fish.base", "reef.fish.rich"]
    assert risk_of_the_abc({"base": 0.5, "rich": 0.5}) == pytest.approx(0.4, abs=0.005)
    limits = dict(exported(project, "catch_limit").select("scenario", "catch").rows())
    assert limits["base"] < limits["all"] < limits["rich"]

    reef(project, "ensembles.all.members = { base = 1, rich = 3 }")
    assert f"stale for {key}" in onaga(project, "export", "catch_limit").err
    assert run(project) == []
    assert risk_of_the_abc({"base": 0.25, "rich": 0.75}) == pytest.approx(0.4, abs=0.005)
    assert set(exported(project, "sensitivities")["sensitivity"]) == {"base", "rich"}
    assert onaga(project, "run", "--dry-run", "--json").json["stale"] == []

    refused = onaga(project, "diff", "reef.fish", key)
    assert (refused.status, "is an ensemble" in refused.err) == (2, True)

    ledger, limit = Evaluator(open_project(project)).ledger, ("specifications", key)
    assert is_of_shown_fit(ledger, limit)
    ledger.entries["fit_diagnostics", key].ingredients["tables"]["posterior_draws of reef.fish.rich"] = (
        "refitted"
    )
    assert not is_of_shown_fit(ledger, limit)


@pytest.mark.reproduce
def test_a_member_that_failed_its_checks_holds_the_ensemble_back(tmp_path, monkeypatch):
    from onaga.models.length_based import summaries
    from onaga.models.length_based.checks import SUMMARY_CHECKS

    error = next(check for check in SUMMARY_CHECKS if check.severity == "error")
    monkeypatch.setattr(summaries, "judge", lambda seen: (error.verdict(seen.draws["F"].size <= 200, "No."),))
    project = reef(tmp_path, 'ensembles.all.members = ["base", "rich"]')
    outcome = onaga(project, "run", "reef.fish.all", "--json")
    assert (outcome.status, outcome.json["failed"]) == (1, ["reef.fish.all"])
    assert f"reef.fish.rich: FAILED the check {error.name}" in outcome.err
    assert "all" not in exported(project, "stock_status")["scenario"]


@pytest.mark.reproduce
def test_two_members_with_lognormal_limits(tmp_path):
    """With a negligible catch and a flat index, each overfishing limit is K/5: medians 30 and 50, log SD 0.2."""
    stock = f"""model = "production"
unit = "t"
catch.file = "catch.csv"
index = [{{ file = "index.csv" }}]
priors = {{ r = 0.4, m = 2, psi = 1, sigma2 = 1e-8, K = {{ median = 150, cv = {np.sqrt(np.expm1(0.04))} }}, \
q = {{ median = 0.005, cv = 1e6 }} }}
projection.years_ahead = 1
management.p_star = 0.4
scenarios.large.priors.K.median = 250
ensembles.all.members = ["base", "large"]
"""
    years = pl.DataFrame({"year": range(2011, 2021)})
    files = {
        "catch.csv": years.with_columns(catch_t=0.001).write_csv(),
        "index.csv": years.with_columns(cpue=1 + 0.01 * (pl.col("year") % 2), cv=0.2).write_csv(),
    }
    project = write_project(tmp_path, files | {"stocks/test/fish.toml": stock})
    run(project, "test.fish.all")
    abc = (
        exported(project, "specifications")
        .filter(quantity="ABC")
        .rows_by_key("scenario", named=True, unique=True)
    )
    assert abc["all"]["catch"] == pytest.approx(34.691, abs=3 * abc["all"]["monte_carlo_error"])
    assert (abc["base"]["catch"] + abc["large"]["catch"]) / 2 == pytest.approx(38.024, rel=0.01)


@pytest.mark.reproduce
def test_age_structured_members_weighted_by_their_hindcasts(tmp_path):
    stock = (
        'model = "age-structured"\nunit = "t"\nss3 = "data/ss3"\nprojection.years_ahead = 2\n'
        "retrospective.peels = 4\nscenarios.low_m.scale.natural_mortality = 0.8\nensembles.all.peels = 4\n"
        'ensembles.all.members = ["base", "low_m"]\n'
    )
    project = age.project(tmp_path, {"fish": stock + HINDCAST + age.QUICK})
    assert len(run(project)) == 10  # base's hindcasts are its peels
    members = exported(project, "ensemble_members").filter(quantity="MSY")
    assert members["mase"][0] == pytest.approx(
        exported(project, "retrospective").filter(measure="mase")["value"].item()
    )
    assert members["weight"].to_list() == pytest.approx(
        (1 / members["mase"] / (1 / members["mase"]).sum()).to_list()
    )
    assert set(exported(project, "sensitivities")["sensitivity"]) == {"base", "low_m"}
    status = exported(project, "stock_status").filter(pl.col("scenario").is_in(["all", "base", "low_m"]))
    pooled, *own = status["biomass_ratio"]
    assert min(own) < pooled < max(own)
    assert {"ssb", "f", "p_overfished"} <= set(exported(project, "trajectory", "*.*.all")["quantity"])
