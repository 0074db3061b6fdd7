import numpy as np
import polars as pl
import pytest

from benchmarks.production_examples import example, examples
from onaga.models import backend
from onaga.models.production import fit_production
from onaga.models.production.data import model_data
from onaga.models.production.fit import fit
from onaga.models.production.spec import Problem
from onaga.models.sampling import kernel
from onaga.schemas.errors import SettingsError
from onaga.schemas.units import mass_factor
from tests.production.stocks import PRIORS, QUICK, estimate, inputs_of, simulated, verdict

CATCH, INDEX = simulated()


def fitted(catch=CATCH, index=INDEX, **keys):
    return fit_production(catch, index, **{"unit": "klb", "priors": PRIORS, "sampler": QUICK} | keys)


@pytest.fixture(scope="module")
def base():
    return fitted()


def test_by_default_it_samples_until_the_checks_pass_and_recovers_the_truth():
    result = fitted(sampler={})
    metrics = dict(result.results.tables["fit_diagnostics"].iter_rows())
    assert result.usable
    assert (
        metrics["min_ess_bulk"] >= 4000 and metrics["max_rhat"] <= 1.01 and metrics["divergent_share"] < 0.001
    )
    for name, truth in {"r": 0.4, "K": 500, "MSY": 50, "q": 0.01}.items():
        row = result.parameters.filter(parameter=name).row(0, named=True)
        assert row["lower95"] < truth < row["upper95"]
    assert (
        verdict(result, "soft_bounds_not_binding").passed and verdict(result, "priors_support_catch").passed
    )
    limits = result.project(years_ahead=3, catches={"to": 150, "step": 1}).tables["catch_by_risk"]
    assert limits.filter(year=2023)["catch"].is_sorted()


def test_the_number_of_draws_is_the_one_asked_for(base):
    assert base.draws.values["biomass"].shape == (2, 300, 20)


def test_the_seed_alone_decides_the_draws_on_any_number_of_cores(base, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda process: {0})
    assert np.array_equal(fitted(CATCH.reverse()).draws.values["biomass"], base.draws.values["biomass"])
    assert not np.array_equal(fitted(sampler=QUICK | {"seed": 2}).draws.values["K"], base.draws.values["K"])


@pytest.mark.parametrize(("unit", "index_factor"), [("kg", 1), ("mlb", 1e6)])
def test_a_change_of_unit_changes_no_ratio(base, unit, index_factor):
    factor = mass_factor("klb", unit)
    priors = PRIORS | {"K": {"median": 500 * factor, "cv": 0.4}}
    other = fitted(
        CATCH.rename({"catch": "catch_klb"}),
        INDEX.with_columns(pl.col("cpue") * index_factor),
        unit=unit,
        priors=priors,
    )
    assert other.status == pytest.approx(base.status)
    assert estimate(other, "MSY") == pytest.approx(estimate(base, "MSY") * factor)
    assert estimate(other, "q") == pytest.approx(estimate(base, "q") * index_factor / factor)


def test_with_an_index_that_says_nothing_the_draws_follow_the_priors():
    index = INDEX.head(1).with_columns(log_se=50.0)
    priors = {
        "r": {"family": "uniform", "bounds": [0.2, 0.4]},
        "K": {"mean": 500, "cv": 0.3},
        "m": {"family": "gamma", "shape": 8, "rate": 4},
        "psi": {"family": "beta", "alpha": 4, "beta": 2},
        "sigma2": {"family": "inverse-gamma", "shape": 10, "rate": 0.09},
        "q": {"median": 0.01, "cv": 0.2},
        "tau2": 0,
    }
    result = fitted(CATCH.head(5).with_columns(catch=0.0), index, priors=priors, sampler={"min_ess": 3000})
    moments = {
        "r": (0.3, 0.0577),
        "K": (500, 150),
        "m": (2, 0.707),
        "psi": (2 / 3, 0.178),
        "sigma2": (0.01, 0.00354),
    }
    for name, (mean, sd) in moments.items():
        assert result.draws.values[name].mean() == pytest.approx(mean, abs=0.07 * sd)
        assert result.draws.values[name].std() == pytest.approx(sd, rel=0.07)


@pytest.mark.parametrize(("m", "bmsy_k"), [(1, np.exp(-1)), (2, 0.5)])
def test_fox_and_schaefer_are_fixed_shapes_and_an_exact_catch_stays_exact(m, bmsy_k):
    result = fitted(CATCH.drop("cv"), priors=PRIORS | {"m": {"fixed": m}})
    assert (estimate(result, "m"), estimate(result, "Bmsy_K")) == (m, pytest.approx(bmsy_k))
    assert result.trajectory.filter(quantity="catch")["upper95"].to_numpy() == pytest.approx(
        CATCH["catch"].to_numpy(), rel=1e-12
    )


def test_indices_with_gaps_and_other_spans_each_get_their_own_catchability():
    late = (
        INDEX.tail(9).filter(pl.col("year") != 2015).with_columns(pl.col("cpue") * 40, index=pl.lit("late"))
    )
    result = fitted(index=pl.concat([late, INDEX.head(15).with_columns(index=pl.lit("early"))]))
    assert estimate(result, "q_late") / estimate(result, "q_early") == pytest.approx(40, rel=0.15)
    rows = result.results.tables["index_fit"].filter(index="late")
    assert (rows.height, rows["observed"].count(), rows["predicted"].count()) == (20, 8, 20)


def test_a_random_walk_takes_up_a_drift_in_catchability():
    drift = np.exp(np.linspace(0, 1.5, 20))
    survey = INDEX.with_columns(index=pl.lit("survey"))
    index = pl.concat([survey, survey.with_columns(pl.col("cpue") * drift, index=pl.lit("fleet"))])
    result = fitted(index=index, priors=PRIORS | {"tau2": 0.01, "index": {"fleet": {"q_walk_cv": 0.2}}})
    walk = result.trajectory.filter(quantity="catchability_fleet")["estimate"].to_numpy()
    assert np.log(walk / estimate(result, "q_survey")) == pytest.approx(np.log(drift), abs=0.2)


def test_a_peel_predicts_the_years_that_it_withheld():
    rows = fitted(peel={"years": 4}).results.tables["index_fit"]
    assert rows["observed"].is_null().to_list() == [False] * 16 + [True] * 4
    width = (rows["upper95"] / rows["lower95"]).to_numpy()
    assert width[-1] > 1.3 * width[15]


def test_a_peel_without_the_later_catch_forecasts_one_year_as_one_that_keeps_it_does():
    removed, kept = (
        fitted(peel={"years": 4, "remove_catch": remove}, sampler={"min_ess": 1000}).results.tables[
            "index_fit"
        ]
        for remove in (True, False)
    )
    assert removed.select("year", "observed").row(-1) == (2017, None)
    forecasts = [
        rows.filter(year=2017).select("lower95", "predicted", "upper95").row(0) for rows in (removed, kept)
    ]
    assert forecasts[0] == pytest.approx(forecasts[1], rel=0.08)


def test_a_fit_that_reaches_its_limit_returns_and_says_what_to_try():
    result = fitted(sampler={"chains": 2, "max_draws": 40})
    failed = verdict(result, "chains_converged")
    assert (result.usable, failed.passed, failed.severity) == (False, False, "error")
    assert "max_draws" in failed.remedy
    assert result.draws.values["K"].shape == (2, 40)


def test_the_priors_imply_reference_points():
    rows = fitted(priors=PRIORS | {"m": 2}).results.tables["prior_posterior"]
    medians = dict(rows.select("parameter", "prior_median").iter_rows())
    assert [medians[name] for name in ("MSY", "Hmsy", "Bmsy")] == pytest.approx([50, 0.2, 250], rel=0.03)
    assert "q" in medians and "m" not in medians


def test_it_says_which_bound_is_shaping_the_answer():
    priors = PRIORS | {"q": {"family": "uniform", "bounds": [1e-10, 0.006]}}
    result = fitted(priors=priors, soft_bounds={"process_sd": 0.12, "observation_sd": 1})
    assert verdict(result, "soft_bounds_not_binding").examples == (
        "soft_bounds.process_sd",
        "the upper end of q",
    )


def test_it_says_when_the_priors_cannot_support_the_catch():
    result = fitted(
        priors=PRIORS | {"K": {"median": 0.5, "cv": 0.4}},
        sampler={"chains": 1, "draws": 20, "target_accept": 0.99},
    )
    assert not verdict(result, "priors_support_catch").passed
    assert "prior of K is in klb" in verdict(result, "priors_support_catch").remedy


def test_scenarios_peels_and_other_stocks_share_one_compilation(base):
    before = kernel.compilations()
    for key, scenario in [
        ("guam.bmus_2019", "psi_beta"),
        ("guam.bmus", "peel_2"),
        ("cnmi.bmus_2019", "olo_msy"),
    ]:
        fit(example(key, scenario, chains=1, draws=10)[0])
    assert kernel.compilations() == before
    deep7 = [
        model_data(Problem(example("hawaii.deep7", name)[0]))
        for name in examples().stock("hawaii.deep7").scenarios
    ]
    assert (
        len(
            {
                (data.catch.recorded.shape, data.observations.year.shape, data.priors.q.lower.shape)
                for data in deep7
            }
        )
        == 1
    )


def test_the_accelerators_vectorised_chains_agree_with_threads(base):
    draws = fit(inputs_of(CATCH, INDEX, sampler=QUICK), vectorised=True).draws.values
    for name in ("K", "MSY", "sigma2"):
        expected = np.log(base.draws.values[name])
        assert np.log(draws[name]).mean() == pytest.approx(expected.mean(), abs=0.3 * expected.std())
    assert not np.array_equal(*draws["K"])


def test_a_gpu_is_refused_where_there_is_none():
    if backend.start().platform != "cpu":
        pytest.skip("this machine has an accelerator")
    backend.configure("gpu")
    try:
        with pytest.raises(SettingsError, match="no GPU"):
            fitted()
    finally:
        backend.configure()


def test_a_misspelt_keyword_is_named():
    with pytest.raises(SettingsError, match="softbounds"):
        fitted(softbounds={})
