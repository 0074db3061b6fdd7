"""The six real stocks against their reports."""

import polars as pl
import pytest

from benchmarks import production_published as published
from benchmarks.production_examples import HAWAII, TERRITORIAL, examples
from onaga.models.production.input_checks import check_inputs
from tests.production.stocks import verdict

CNMI = "cnmi.bmus_2019"
BENCHMARKS_2019 = [key for key in TERRITORIAL if key.endswith("2019")]


def assert_within(gaps):
    assert [gap for gap in gaps if not gap.value <= gap.tolerance] == []


def assert_converged(key, scenarios):
    failed = [
        (name, each.message)
        for name in scenarios
        for each in published.results(key, name).verdicts
        if each.severity == "error" and not each.passed
    ]
    assert failed == []


def test_guam_2024_gives_the_published_advice():
    tables = published.results("guam.bmus").tables
    assert tables["parameters"].filter(parameter="MSY")["estimate"].item() == pytest.approx(42.4, rel=0.04)
    assert tables["stock_status"]["biomass_ratio"].item() == pytest.approx(0.80, rel=0.04)
    assert tables["catch_by_risk"].filter(risk=0.4)["catch"].is_between(31, 33).all()


@pytest.mark.parametrize("key", TERRITORIAL)
def test_a_territorial_stock_converges_against_its_bound_on_process_error(key):
    assert_converged(key, ["base"])
    assert "soft_bounds.process_sd" in verdict(published.results(key), "soft_bounds_not_binding").examples
    assert all(each.passed for each in check_inputs(*published.example(key, "base")))


@pytest.mark.parametrize("key", TERRITORIAL)
def test_a_territorial_stock_matches_its_report(key):
    assert_within(published.territorial_gaps(key))


@pytest.mark.parametrize("key", [key for key in TERRITORIAL if key != CNMI])
def test_catch_by_risk_matches_the_report(key):
    assert_within(published.catch_by_risk_gaps(key))


@pytest.mark.reproduce
def test_the_cnmis_catch_by_risk_matches_its_report_in_a_long_run():
    """At the example's ESS, Monte Carlo error alone breaks the tolerance in some runs (docs/results.md)."""
    assert_within(published.catch_by_risk_gaps(CNMI, draws=160_000))


@pytest.mark.parametrize("key", TERRITORIAL)
def test_the_residual_tests_match_the_report(key):
    ours = published.results(key).tables["residual_tests"].row(0, named=True)
    for test, p_value in published.printed(key, "residual-tests").iter_rows():
        assert ours[f"{test.replace('shapiro_wilk', 'normality')}_p"] == pytest.approx(
            float(p_value), abs=0.05
        )


@pytest.mark.parametrize("key", [*BENCHMARKS_2019, "hawaii.deep7"])
def test_the_examples_hold_every_sensitivity_that_the_report_specifies(key):
    names = published.printed(key, "sensitivities").filter(~pl.col("scenario").str.contains("^catch_I+$"))
    ours = {name for name in examples().stock(key).scenarios if not name.startswith("peel")}
    assert ours == {"base", *map(published.scenario_name, names["scenario"])}


@pytest.mark.reproduce
@pytest.mark.parametrize("key", HAWAII)
def test_a_hawaii_stock_matches_its_report(key):
    assert_within(published.hawaii_gaps(key))
    assert_converged(key, ["base"])
    assert published.results(key).tables["stock_status"].select("year", "overfished", "overfishing").row(
        0
    ) == (2018, False, False)


@pytest.mark.reproduce
@pytest.mark.parametrize("key", BENCHMARKS_2019)
def test_the_sensitivities_of_2019(key):
    assert_within(published.territorial_sensitivity_gaps(key))
    assert_converged(key, examples().stock(key).scenarios)


@pytest.mark.reproduce
@pytest.mark.parametrize("key", [*(key for key in TERRITORIAL if key != CNMI), "hawaii.deep7"])
def test_mohns_rho(key):
    assert_within(published.retrospective_gaps(key))
    assert_converged(key, examples().stock(key).settings.retrospective.generated())


@pytest.mark.reproduce
def test_mohns_rho_of_the_cnmi():
    """For harvest rate the report prints 0.21; long JAGS runs give 0.34 (`benchmarks.production_peels`)."""
    assert published.mohn_rho(CNMI, "biomass") == pytest.approx(-0.25, abs=0.15)
    assert published.mohn_rho(CNMI, "harvest_rate") == pytest.approx(0.34, abs=0.15)
    assert_converged(CNMI, examples().stock(CNMI).settings.retrospective.generated())


@pytest.mark.reproduce
@pytest.mark.parametrize(
    "scenario",
    [
        "k_14_50",
        "p1_0_80",
        "r_0_25",
        "m_0_5",
        "sigma2_x10",
        "tau2_x0_1",
        "cu_neg25",
        "catch_iv",
        "no_survey",
        "rad_cv_0_01",
    ],
)
def test_one_deep7_sensitivity_of_each_kind(scenario):
    errors = published.deep7_sensitivity_errors(scenario)
    assert len(errors) == 8
    assert max(map(abs, errors.values())) <= 8, errors
    assert_converged("hawaii.deep7", [scenario])
