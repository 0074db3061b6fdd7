"""The model against a simulated stock that plain loops work out."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from onaga.models.age_structured import compiled, exploration, fit_age_structured, verdicts
from onaga.models.age_structured.model import Model
from onaga.models.age_structured.optimise import Optimum, minimise
from onaga.resources.ss3.folder import read_folder
from onaga.schemas.settings.age_structured import SS3_CONVENTIONS
from onaga.schemas.settings.base import deep_merge
from tests.age import toy
from tests.age.fits import AT_TRUTH, TRUTH, estimates, failed, fitted, nll, yearly


@pytest.fixture(scope="module")
def base():
    return fitted()


@pytest.mark.parametrize(
    ("stock", "keys"),
    [
        (toy.Toy(), {}),
        (
            toy.Toy(male_linf=48, male_m=0.45),
            {"life_history": {"male": {"linf_cm": 48, "natural_mortality": 0.45}}},
        ),
        (toy.Toy(sex_change_age=6), {"life_history": {"sex_change": {"age": 6, "sd": 1.5}}}),
        (
            toy.Toy(initial_f=0.1),
            {"fishery": {"equilibrium_catch": 50}, "parameters": {"initial_f": {"fixed": 0.1}}},
        ),
    ],
    ids=["pooled sexes", "growth by sex", "hermaphrodite", "initial F"],
)
def test_dynamics_and_reference_points_match_plain_loops(stock, keys):
    fit, history = fitted(**deep_merge({"parameters": AT_TRUTH}, keys)), stock.history()
    for quantity in ("ssb", "f", "recruits"):
        np.testing.assert_allclose(yearly(fit, quantity), history[quantity], rtol=1e-4)
    np.testing.assert_allclose(fit.tables["index_fit"]["predicted"], history["cpue"], rtol=1e-4)
    expected = (history["proportions"][-2] + 0.001) / (1 + 0.001 * toy.EDGES.size)
    np.testing.assert_allclose(
        fit.tables["composition_fit"].filter(year=2019)["expected"], expected, rtol=1e-4
    )
    for name, value in (stock.msy() | {"SSB0": stock.ssb0}).items():
        assert estimates(fit)[name] == pytest.approx(value, rel=1e-4), name
    assert estimates(fit)["MSST"] == pytest.approx((1 - toy.M) * estimates(fit)["SSBmsy"])


def test_the_likelihoods_are_those_of_scipy():
    fit = fitted(parameters=AT_TRUTH, composition={"added_constant": 1e-12})
    index = fit.tables["index_fit"].drop_nulls("observed")
    normal = stats.norm.logpdf(np.log(index["observed"]), np.log(index["predicted"]), 0.15)
    assert nll(fit, "index") == pytest.approx(-(normal + np.log(2 * np.pi) / 2).sum())
    counts = toy.FRAMES[2]["count"].to_numpy().reshape(-1, toy.EDGES.size)
    expected = fit.tables["composition_fit"]["expected"].to_numpy().reshape(counts.shape)
    dirichlet = stats.dirichlet_multinomial.logpmf(counts.astype(int), 300 * np.e * expected, 300)
    assert nll(fit, "length") == pytest.approx(-dirichlet.sum())


def test_data_without_error_give_back_the_truth():
    found = estimates(fitted(toy.Toy().frames()))
    for name, value in TRUTH.items():
        assert found[name] == pytest.approx(value, rel=0.01), name


def test_noisy_data_cover_the_truth_and_pass_the_checks(base):
    rows = {row["parameter"]: row for row in base.parameters.to_dicts()}
    for name, value in (TRUTH | toy.Toy().msy()).items():
        assert abs(rows[name]["estimate"] - value) < 3 * rows[name]["sd"], name
    assert not [verdict for verdict in failed(base).values() if verdict.severity == "error"]
    assert not base.draws.values


def test_a_standard_error_is_the_curvature_of_the_profile(base):
    estimate, se = base.parameters.filter(parameter="log_r0").select("estimate", "sd").row(0)
    near = {"profile_points": 3, "profile_range": [estimate - se / 20, estimate + se / 20]}
    profile = fitted(diagnostics=near).tables["likelihood_profile"]
    left, middle, right = profile.filter(component="total").sort("log_r0")["nll"]
    assert (left - 2 * middle + right) * 20**2 == pytest.approx(1, rel=0.01)
    sums = profile.filter(pl.col("component") != "total").group_by("log_r0").agg(pl.col("nll").sum())
    np.testing.assert_allclose(sums.sort("log_r0")["nll"], [left, middle, right])


def test_a_folder_and_native_settings_give_one_fit(tmp_path):
    folder = fit_age_structured(ss3=read_folder(toy.write_folder(tmp_path, toy.FILES)), **toy.QUICK)
    native = fitted(**SS3_CONVENTIONS)
    assert estimates(folder) == pytest.approx(estimates(native), rel=1e-6)
    assert nll(folder, "total") == pytest.approx(nll(native, "total"))


def test_the_unit_changes_masses_and_nothing_else(base):
    catch, index, lengths = toy.FRAMES
    in_kg = estimates(
        fitted((catch.with_columns(pl.col("catch") * 1000), index.reverse(), lengths.reverse()), unit="kg")
    )
    for name, value in estimates(base).items():
        factor = 1000 if name in ("MSY", "SSBmsy", "SSB0", "MSST") else 1
        assert in_kg[name] == pytest.approx(value * factor, rel=1e-6), name


def test_a_second_index_gets_its_own_catchability():
    catch, index, lengths = toy.FRAMES
    both = pl.concat(
        [index.with_columns(index=pl.lit("z")), index.with_columns(pl.col("cpue") * 5, index=pl.lit("a"))]
    )
    found = estimates(fitted((catch, both, lengths)))
    assert found["log_q[a]"] - found["log_q"] == pytest.approx(np.log(5), abs=1e-5)


def test_a_super_period_mixes_its_years_by_sample_size():
    catch, index, lengths = toy.FRAMES
    pooled = lengths.with_columns(
        first_year=pl.col("year").replace({2003: 2001}),
        sample_size=pl.when(year=2003).then(100).otherwise(300),
    )
    apart, together = (
        fitted((catch, index, each), parameters=AT_TRUTH).tables["composition_fit"]
        for each in (lengths, pooled)
    )
    mixed = 0.75 * apart.filter(year=2001)["expected"] + 0.25 * apart.filter(year=2003)["expected"]
    np.testing.assert_allclose(together.filter(year=2001)["expected"], mixed)
    assert together.filter(year=2001).select("last_year", "sample_size").row(0) == (2003, 400)


def test_recruitment_deviations_sum_to_zero_and_lower_the_misfit(base):
    fit = fitted(recruitment={"deviations": [1998, 2016], "sigma_r": 0.4})
    deviations = yearly(fit, "recruitment_deviation")
    assert not deviations[toy.YEARS < 1998].any()
    assert deviations[(toy.YEARS >= 1998) & (toy.YEARS <= 2016)].sum() == pytest.approx(0, abs=1e-9)
    assert nll(fit, "length") + nll(fit, "index") < nll(base, "length") + nll(base, "index")


def test_without_a_forecast_recruitment_follows_its_curve_after_the_main_deviations(tmp_path):
    files = toy.ss3_files(forecast_method="-1", deviations="1 2000 2010 2 0")
    fit = fit_age_structured(ss3=read_folder(toy.write_folder(tmp_path, files)), **toy.QUICK)
    deviations, late = yearly(fit, "recruitment_deviation"), toy.YEARS > 2010
    assert deviations.any() and not deviations[late].any()
    # Eleven years are bias-adjusted in full, and no later one.
    assert nll(fit, "recruitment") == pytest.approx(np.sum(deviations**2) / (2 * 0.4**2) + 11 * np.log(0.4))
    ssb, recruits, h = yearly(fit, "ssb") + 0.1, yearly(fit, "recruits"), toy.STEEPNESS
    r0, ssb0 = np.exp(estimates(fit)["log_r0"]), estimates(fit)["SSB0"]
    assert recruits[late] == pytest.approx((4 * h * r0 * ssb / (ssb0 * (1 - h) + ssb * (5 * h - 1)))[late])


def test_a_catch_that_the_cap_leaves_untaken_is_named():
    catch, index, lengths = toy.FRAMES
    spiked = catch.with_columns(catch=pl.when(year=1995).then(5000.0).otherwise("catch"))
    fit = fitted((spiked, index, lengths), parameters=AT_TRUTH)
    assert failed(fit)["catch_taken"].message.endswith("in 1995.")
    assert yearly(fit, "f_apical").max() == pytest.approx(2.9)
    assert nll(fit, "catch") > 1


def test_a_year_without_catch_has_no_fishing():
    catch, index, lengths = toy.FRAMES
    closed = catch.with_columns(catch=pl.when(year=2020).then(0.0).otherwise("catch"))
    fit = fitted((closed, index, lengths), uncertainty={"bootstraps": 2})
    assert yearly(fit, "f")[-1] == 0
    assert estimates(fit)["SPR"] == pytest.approx(1)
    assert all(np.isfinite(values).all() for values in fit.draws.values.values())


def test_a_parameter_on_its_bound_is_named_and_has_no_standard_error():
    fit = fitted(parameters={"sel_l50_cm": {"upper": 27}})
    assert "sel_l50_cm is on its upper bound of 27" in failed(fit)["parameters_off_bounds"].message
    assert fit.parameters.filter(parameter="sel_l50_cm").select("estimate", "sd").row(0) == (27, None)
    assert "gradient_small" not in failed(fit)


def test_a_fit_that_the_data_cannot_settle_says_so():
    catch, _, lengths = toy.FRAMES
    fit = fitted((catch, None, lengths), life_history={"natural_mortality": 0.7})
    assert {"stock_size_determined", "hessian_positive_definite"} & set(failed(fit))


def test_jitters_end_at_the_fit_and_nothing_is_compiled_again(base):
    compilations = compiled.evaluate._cache_size(), compiled.benchmarks._cache_size()
    fit = fitted(
        diagnostics={"jitters": 5, "profile_points": 5}, uncertainty={"bootstraps": 2}, peel={"years": 3}
    )
    assert (compiled.evaluate._cache_size(), compiled.benchmarks._cache_size()) == compilations
    assert fit.tables["jitter"]["start"].to_list() == list(range(6))
    assert fit.tables["jitter"]["outcome"].to_list().count("same") > 3
    assert fit.status["year"].item() == 2017
    assert fit.tables["index_fit"].drop_nulls("observed")["year"].max() == 2017


def test_a_jitter_that_beats_the_fit_fails_an_error_check(base):
    model = Model.of(base.inputs)
    held = minimise(model.fixing("log_r0", 7.0), model.layout.start[1:])
    local = Optimum(np.append(7.0, held.free), held.nll, 0.0, np.eye(5))
    jitter = exploration.jitter(
        model, local, base.settings.diagnostics.model_copy(update={"jitters": 2}), 1, "t"
    )
    best, _ = verdicts.exploration(local, jitter, base.tables["likelihood_profile"])
    assert "better" in jitter["outcome"]
    assert (best.passed, best.severity) == (False, "error")


def test_without_sex_change_every_fish_stays_a_spawner():
    change = {"age": 6, "sd": 1.5, "asymptote": 0}
    pooled = fitted(parameters=AT_TRUTH)
    females = fitted(parameters=AT_TRUTH, life_history={"sex_change": change})
    np.testing.assert_allclose(yearly(females, "ssb"), 2 * yearly(pooled, "ssb"))


def test_the_sloped_rule_lowers_the_limit_on_f_only_below_msst():
    fit = fitted(
        status={"control_rule": "sloped", "msst_fraction": 1}, scale={"catch": 1.6}, parameters=AT_TRUTH
    )
    over_msst = yearly(fit, "ssb_msst")
    assert over_msst.min() < 1 < over_msst.max()
    np.testing.assert_allclose(yearly(fit, "f_fcr"), yearly(fit, "f_fmsy") / np.minimum(over_msst, 1))
    assert fit.status.select("fishing_measure", "fishing_ratio").row(0) == ("F/Fcr", yearly(fit, "f_fcr")[-1])


def test_any_parameter_can_be_profiled_and_each_jitters_start_is_kept(base):
    fit = fitted(diagnostics={"profile": "M", "profile_points": 3, "profile_range": [0.3, 0.4], "jitters": 2})
    totals = fit.tables["likelihood_profile"].filter(component="total").sort("value")["nll"]
    refits = [nll(fitted(life_history={"natural_mortality": m}), "total") for m in (0.3, 0.35, 0.4)]
    assert totals.to_list() == pytest.approx(refits, abs=1e-5)
    assert "no_better_optimum" not in failed(fit)
    starts = fit.tables["jitter_starts"]
    assert starts.height == starts["value"].n_unique() == 2 * 5


def test_a_value_of_the_biology_can_be_estimated_with_a_prior():
    prior = {"family": "lognormal", "mean": np.log(0.2), "sd": 0.001}
    fit = fitted(parameters={"M": {"prior": prior}}, life_history={"male": {"linf_cm": toy.LINF}})
    assert estimates(fit)["M"] == pytest.approx(0.2, rel=1e-3)
    assert fit.tables["at_age"]["natural_mortality"].to_list() == pytest.approx([0.2] * 26, rel=1e-3)
    assert fit.status["biomass_limit"].item() == pytest.approx(0.8, rel=1e-3)


def test_franciss_factor_gives_the_mean_lengths_residuals_a_variance_of_one(base):
    means, effective = (
        base.tables["mean_length_fit"],
        base.tables["composition_fit"]["effective_sample_size"][0],
    )
    z = (means["observed_cm"] - means["expected_cm"]) / (means["se_cm"] * np.sqrt(effective / 300))
    assert base.tables["sample_weights"]["francis_factor"].item() == pytest.approx(1 / z.var())
    halved = fitted(fleets={"fishery": {"sample_size_factors": {"length": 0.5}}})
    assert halved.tables["composition_fit"]["sample_size"].unique().to_list() == [150]
