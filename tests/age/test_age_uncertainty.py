"""Bootstraps, delta-MVLN draws, NUTS and projections."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from onaga.models.age_structured import fit_age_structured
from onaga.models.age_structured.bayes import bayesian_model, free_draws
from onaga.models.age_structured.bootstrap import resampled_catches
from onaga.models.age_structured.family import FAMILY
from onaga.models.age_structured.fitting import fit, stored_replicates
from onaga.models.age_structured.quantities import Linear, stratified_normals
from onaga.models.projection import risk_curves
from onaga.schemas.settings.base import deep_merge
from tests.age import toy
from tests.age.fits import AT_TRUTH, fitted


@pytest.fixture(scope="module")
def bootstrapped():
    return fitted(uncertainty={"bootstraps": 8})


def test_lognormal_draws_keep_the_mean_sd_and_correlation():
    linear = Linear(np.array([10.0, 2.0]), np.array([[3.0, 0.0], [-0.3, 0.4]]))
    draws = linear.lognormal(stratified_normals(np.random.default_rng(1), 100_000, 2))
    np.testing.assert_allclose(draws.mean(axis=0), [10, 2], rtol=2e-3)
    np.testing.assert_allclose(draws.std(axis=0), [3, 0.5], rtol=1e-2)
    assert np.corrcoef(np.log(draws.T))[0, 1] == pytest.approx(-0.6, abs=0.01)


def test_resampled_catches_have_the_stated_mean_and_cv(bootstrapped):
    base = stored_replicates(bootstrapped.inputs, bootstrapped.fit)[0]
    catches = resampled_catches(base, 2000, seed=1)[:, 1:]
    np.testing.assert_allclose(catches.mean(axis=0), toy.CATCH_T, rtol=2e-3)
    np.testing.assert_allclose(catches.std(axis=0) / toy.CATCH_T, 0.2, rtol=0.02)
    assert np.abs(np.corrcoef(catches.T) - np.eye(toy.YEARS.size)).max() < 0.1


def test_bootstraps_are_the_chains_and_repeat_with_the_seed(bootstrapped):
    assert bootstrapped.draws.values["ssb"].shape == (8, 200, toy.YEARS.size)
    assert bootstrapped.tables["bootstrap_fits"]["log_r0"].n_unique() == 8
    np.testing.assert_array_equal(
        fit(bootstrapped.inputs).draws.values["ssb"], bootstrapped.draws.values["ssb"]
    )
    median = bootstrapped.parameters.filter(parameter="MSY")["estimate"].item()
    assert median == np.median(bootstrapped.draws.pooled("MSY"))


def test_an_exact_catch_leaves_only_the_standard_errors():
    exact = fitted(toy.Toy().frames(seed=1, catch_cv=0.0), uncertainty={"bootstraps": 5})
    se = exact.tables["maximum_likelihood"].filter(quantity="MSY")["se"].item()
    assert exact.draws.pooled("MSY").std() == pytest.approx(se, rel=0.05)
    assert "bootstraps_converged" not in [verdict.check for verdict in exact.verdicts]


def test_batches_share_out_the_replicates(bootstrapped):
    batches = FAMILY.batches(bootstrapped.fit, 4)
    assert [batch.frames["optima"]["replicate"].to_list() for batch in batches] == [
        [0, 1, 2],
        [0, 3, 4],
        [0, 5, 6],
        [0, 7, 8],
    ]
    summary = FAMILY.summarise(bootstrapped.inputs, batches[1], bootstrapped.settings)
    median = summary.tables["parameters"].filter(parameter="MSY")["estimate"].item()
    assert median == np.median(bootstrapped.draws.values["MSY"][2:4])


def test_a_projection_continues_the_plain_loops():
    known = fitted(parameters=AT_TRUTH)
    grid = {"from": 60, "to": 60, "step": 1}
    table = known.project(years=[2023, 2031], catches=grid, bridge={2021: 100}).tables["projections"]
    future = toy.Toy().history([*toy.CATCH_T, 100, toy.CATCH_T[-3:].mean(), *[60] * 9])
    np.testing.assert_allclose(table["biomass"], future["ssb"][-9:], rtol=1e-4)
    np.testing.assert_allclose(table["fishing_rate"], future["f"][-9:], rtol=1e-4)


def test_the_catch_at_a_risk_has_that_risk_when_projected(bootstrapped):
    by_risk = bootstrapped.project(years_ahead=4).tables["catch_by_risk"]
    assert by_risk.height == 4 * 50
    assert by_risk["catch"].null_count() == 0
    assert by_risk.select((pl.col("catch").diff().over("year") >= 0).all()).item()
    for risk in (0.1, 0.4):
        catch = by_risk.filter(year=2024, risk=risk)["catch"].item()
        again = bootstrapped.project(years=[2021, 2024], catches={"from": catch, "to": catch, "step": 1})
        assert again.tables["projections"].filter(year=2024)["p_overfishing"].item() == pytest.approx(
            risk, abs=0.015
        )


def test_a_grid_that_stops_short_gives_no_catch_and_a_warning(bootstrapped):
    results = bootstrapped.project(years=[2019, 2022], catches={"to": 10, "step": 5})
    assert results.tables["projections"]["year"].unique().sort().to_list() == [2021, 2022]
    assert results.tables["catch_by_risk"]["catch"].is_null().all()
    assert not results.verdicts[0].passed


def test_msy_gives_the_limit_when_the_cap_is_below_its_f():
    capped = fitted(fishery={"max_f": 0.5}, recruitment={"steepness": 0.95}, uncertainty={"bootstraps": 2})
    by_risk = capped.project(years_ahead=2).tables["catch_by_risk"]
    assert by_risk.select("basis", "year").unique().rows() == [("msy", None)]
    assert by_risk.filter(risk=0.5)["catch"].item() == np.median(capped.draws.pooled("MSY"))
    assert not next(verdict for verdict in capped.verdicts if verdict.check == "msy_within_f_cap").passed


@given(st.floats(20, 80), st.floats(3, 8))
def test_a_normal_risk_curve_is_inverted_exactly(centre, sd):
    catches = np.arange(0.0, 101, 2)
    found = risk_curves.interpolated(catches, special.ndtr((catches - centre) / sd))
    np.testing.assert_allclose(found, centre + sd * special.ndtri(risk_curves.RISKS))


def test_the_quadratic_curve_recovers_a_quadratic_and_stays_in_its_range():
    risk = np.linspace(0, 1, 21)
    found = risk_curves.quadratic(2 + 3 * risk + risk**2, risk)
    assert np.isnan(found[:9]).all()
    np.testing.assert_allclose(found[9:], (2 + 3 * risk_curves.RISKS + risk_curves.RISKS**2)[9:])


def nuts(**keys):
    settings = {"uncertainty": {"method": "nuts"}, "sampler": {"chains": 2, "draws": 200}}
    return fit_age_structured(*toy.FRAMES, **deep_merge(toy.NATIVE | toy.QUICK | settings, keys))


def test_nuts_matches_a_known_posterior_and_returns_a_prior_that_the_data_ignore():
    """With all else fixed, ln q has a normal posterior. Steepness keeps its prior if the stock is unfished."""
    parameters = AT_TRUTH | {"log_q": {}, "log_r0": {"fixed": 18}}
    fit = nuts(parameters=parameters, priors={"steepness": {"family": "beta", "alpha": 15, "beta": 5}})
    centre = np.log(toy.FRAMES[1]["cpue"].to_numpy()).mean()
    unfished = np.log(toy.Toy().history([1e-9])["cpue"][0]) - toy.LOG_Q + 18 - toy.LOG_R0
    log_q, steepness = fit.draws.pooled("log_q"), fit.draws.pooled("steepness")
    assert log_q.mean() == pytest.approx(centre - unfished, abs=0.012)
    assert log_q.std() == pytest.approx(0.15 / np.sqrt(10), rel=0.2)
    assert steepness.mean() == pytest.approx(0.75, abs=0.025)
    assert steepness.std() == pytest.approx(np.sqrt(0.75 * 0.25 / 21), rel=0.2)
    assert np.corrcoef(steepness, fit.draws.pooled("Fmsy"))[0, 1] > 0.9
    assert {"min_ess_bulk", "max_rhat", "divergences"} <= set(fit.tables["fit_diagnostics"]["metric"])


@pytest.mark.reproduce
def test_with_informative_data_the_posterior_is_near_the_likelihood():
    fit = nuts(recruitment={"deviations": [2012, 2018], "sigma_r": 0.2})
    likeliest = fit.tables["maximum_likelihood"].filter(quantity="log_r0").row(0, named=True)
    assert abs(np.median(fit.draws.pooled("log_r0")) - likeliest["estimate"]) < 0.6 * likeliest["se"]
    assert fit.draws.pooled("log_r0").std() == pytest.approx(likeliest["se"], rel=0.35)
    # The deviations are stored by year, and a projection has to find its way back from them.
    model = bayesian_model(fit.inputs)
    again = model.history(free_draws(model, fit.draws)[7])
    np.testing.assert_allclose(again.ssb, fit.draws.pooled("ssb")[7])
    assert len(FAMILY.batches(fit.fit, 4)) == 4
