"""Seasons, fleets, sexes, ages and discards, against a simulated stock that plain loops work out."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize

from onaga.models.age_structured import fit_age_structured
from onaga.models.age_structured.fitting import fit, stored_replicates
from onaga.models.age_structured.inputs import Sources, fit_inputs
from onaga.models.age_structured.model import Model
from onaga.models.age_structured.projection import linear_forecast
from onaga.resources.ss3.folder import read_folder
from onaga.schemas.doubts import listening
from onaga.schemas.errors import OnagaError
from onaga.schemas.settings.age_structured import AgeStructuredSettings
from tests.age import fleets_toy as sim
from tests.age import toy
from tests.age.fits import estimates, fitted, nll, yearly

ELSEWHERE = {"log_r0": {"start": 8}, "M": {"start": 0.3}, "k": {"start": 0.2}, "sel_l50_cm": {"start": 20}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with listening():
        return read_folder(toy.write_folder(tmp_path_factory.mktemp("ss3"), sim.FILES))


@pytest.fixture(scope="module")
def inputs(folder):
    sources = Sources("t", {}, folder.settings, folder.frames)
    return lambda **keys: fit_inputs(sources, AgeStructuredSettings.model_validate(toy.QUICK | keys))


@pytest.fixture(scope="module")
def base(folder):
    return fit_age_structured(ss3=folder, unit="kg", parameters=ELSEWHERE, **toy.QUICK)


def simulated(quantity):
    return [seen[quantity] for seen in sim.HISTORY.values()]


def test_the_model_expects_what_the_plain_loops_saw(inputs):
    model = Model.of(inputs())
    history = model.history(model.layout.start)
    for quantity in ("ssb", "recruits"):
        np.testing.assert_allclose(getattr(history, quantity), simulated(quantity), rtol=1e-4)
    np.testing.assert_allclose(history.dead_weight.sum(axis=1), simulated("dead_weight"), rtol=1e-4)
    np.testing.assert_allclose(history.f, [sim.line_f(year) + sim.NET_F for year in sim.YEARS], rtol=1e-4)
    np.testing.assert_allclose(history.landed, model.given_catch[1:], rtol=1e-4)
    np.testing.assert_allclose(history.log_index, model.host.indices.log_observed, atol=1e-4)
    np.testing.assert_allclose(history.expected_amounts, model.host.amounts.observed, rtol=1e-4)
    assert [found.kind for found in model.labels.samples] == ["length", "age", "size 1"]
    for samples, expected in zip(model.host.samples, history.expected_proportions, strict=True):
        np.testing.assert_allclose(expected, samples.observed, atol=2e-5)


@pytest.mark.reproduce
def test_a_fit_from_elsewhere_finds_the_truth(base):
    truth = {"log_r0": 7, "M": sim.M, "k": sim.K, "sel_l50_cm[Line]": 24, "sel_l50_cm[Line]@2007": 4}
    truth |= {"kept_l50_cm[Line]": 28, "sel_peak_cm[Net]": 30, "f[Net]@2005@season2": sim.NET_F}
    assert {name: estimates(base)[name] for name in truth} == pytest.approx(truth, rel=1e-3)
    assert not [verdict for verdict in base.verdicts if verdict.severity == "error" and not verdict.passed]
    assert nll(base, "discards") == pytest.approx(len(sim.YEARS) * np.log(0.02), abs=1e-4)
    assert nll(base, "age") == pytest.approx(0, abs=1e-4)


@pytest.mark.reproduce
def test_spawning_output_is_not_converted_as_a_mass(base):
    np.testing.assert_allclose(yearly(base, "ssb"), simulated("ssb"), rtol=1e-3)
    assert set(base.trajectory.filter(quantity="ssb")["unit"]) == {"spawning output"}
    dead = base.tables["fleet_catch"].group_by("year").agg(pl.col("dead_catch").sum()).sort("year")
    np.testing.assert_allclose(dead["dead_catch"] / 1000, simulated("dead_weight"), rtol=1e-3)


@pytest.mark.reproduce
def test_msy_and_projections_keep_the_last_years_split_among_fleets(base):
    split = np.array([sim.line_f(sim.YEARS[-1]), sim.NET_F])
    best = optimize.minimize_scalar(
        lambda times: -sim.settled(times * split, sim.recruits)[1]["dead_weight"], bounds=(0.3, 4)
    )
    assert estimates(base)["MSY"] == pytest.approx(-1000 * best.fun, rel=1e-3)
    assert estimates(base)["Fmsy"] == pytest.approx(best.x * split.sum(), rel=2e-3)
    assert base.tables["fleet_shares"]["share_in_projections"].to_list() == pytest.approx(
        split / split.sum(), rel=1e-3
    )

    def year(numbers, times):
        return sim.one_year(numbers, 2013, times * split, lambda ssb: sim.recruits(ssb + 0.1))

    ahead = linear_forecast(stored_replicates(base.inputs, base.fit)[0], np.array([[60.0, 60.0]]))
    numbers = sim.FINAL_NUMBERS
    for ssb, f in zip(ahead["ssb"].estimate[0], ahead["f"].estimate[0], strict=True):
        times = optimize.brentq(lambda times, now=numbers: year(now, times)[1]["dead_weight"] - 60, 0, 5)
        numbers, seen = year(numbers, times)
        assert (ssb, f) == pytest.approx((seen["ssb"], times * split.sum()), rel=2e-3)


@pytest.mark.reproduce
def test_each_series_has_its_fit_and_its_tests(base):
    assert set(base.tables["residual_tests"]["index"]) == {
        "Survey",
        "Line discards",
        "Line mean weight, discarded",
        "Mean of Line lengths, kept, by sex",
        "Mean of Survey ages at length, males",
        "Mean of Net sizes 1",
    }
    assert base.tables["sample_weights"].filter(fleet="Line")["factor"].item() == 0.5


def test_only_a_tuned_fleets_catch_is_resampled_and_a_peel_withholds_every_kind_of_data(inputs):
    peeled = inputs(uncertainty={"bootstraps": 2}, peel={"years": 2})
    given, first, _ = (each.model.given_catch for each in stored_replicates(peeled, fit(peeled)))
    assert (given[1:, :, 0] != first[1:, :, 0]).all() and (given[..., 1] == first[..., 1]).all()
    assert [peeled.frames[name].filter("fitted")["year"].max() for name in ("samples", "amounts")] == [
        2010,
        2010,
    ]


def test_a_key_of_the_stock_file_fixes_what_the_folder_estimates(inputs):
    assert inputs().settings["parameters"]["M"]["prior"]["family"] == "lognormal"
    model = Model.of(inputs(life_history={"natural_mortality": 0.3}))
    mortality = model.extended(model.layout.start)[model.host.dynamics.mortality]
    assert "M" not in model.layout.names
    assert mortality == pytest.approx(0.3 * np.exp([0, 0.2]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scale": {"natural_mortality": 1.1}}, "would only move the start of M"),
        ({"parameters": {"sel_peak_cm[Line]": {"fixed": 30}}}, "no parameter 'sel_peak_cm.Line.'"),
        ({"parameters": {"log_q": {"fixed": 1}}}, "floats in the folder"),
        ({"fleets": {"Trawl": {"sample_size_factors": {"length": 2}}}}, "no fleet named 'Trawl'"),
        ({"fleets": {"Net": {"sample_size_factors": {"age": 2}}}}, "Choose from: size 1"),
        ({"fleets": {"Net": {"selectivity": "flat"}}}, "the folder has its own"),
        ({"fishery": {"equilibrium_catch": 5}}, "is one weight"),
        ({"life_history": {"max_age": 12}}, "lists values for 8"),
        ({"use": {"indices": ["Line"]}}, "no index named 'Line'"),
        ({"projection": {"years": [2015, 2018]}}, "no catch for 2013"),
    ],
)
def test_what_a_folder_with_fleets_cannot_honour_gets_a_message(inputs, keys, message):
    with pytest.raises(OnagaError, match=message):
        inputs(**keys)


def test_the_spawning_date_follows_the_folders_release_with_a_warning(tmp_path, inputs):
    with listening() as heard:
        old = read_folder(toy.write_folder(tmp_path, sim.FILES | {"control.ss": "#V3.30.20\n" + sim.CONTROL}))
    assert old.settings["model"]["recruitment"]["spawning_date"] == "before_3.30.23"
    assert "from before Stock Synthesis 3.30.23" in next(iter(heard.doubts))
    exact, slipped = (
        Model.of(inputs(recruitment={"spawning_date": rule})) for rule in ("exact", "before_3.30.23")
    )
    ssb = [model.history(model.layout.start).ssb[0] for model in (exact, slipped)]
    assert np.log(ssb[0] / ssb[1]) > 0.25 * sim.M


@pytest.mark.reproduce
def test_two_native_fleets_that_share_a_selectivity_are_one_fleet():
    catch, index, lengths = toy.FRAMES
    parts = pl.concat(
        catch.with_columns(pl.col("catch") * share, series=pl.lit(name))
        for name, share in (("a", 0.7), ("b", 0.3))
    )
    fleets = {
        "boats": {"catch": "a", "lengths": "base", "indices": ["cpue"]},
        "shore": {"catch": "b", "selectivity": "boats"},
    }
    one, two = fitted(), fitted((parts, index, lengths), fleets=fleets)
    assert estimates(two)["sel_l50_cm[boats]"] == pytest.approx(estimates(one)["sel_l50_cm"], rel=1e-4)
    for quantity in ("ssb", "f", "f_fmsy", "catch"):
        np.testing.assert_allclose(yearly(two, quantity), yearly(one, quantity), rtol=2e-4)
    assert two.tables["fleet_shares"]["msy"].to_list() == pytest.approx(
        estimates(one)["MSY"] * np.array([0.7, 0.3]), rel=2e-4
    )
    for change, message in (
        ({"shore": {"catch": "b"}}, "no lengths to tell its selectivity"),
        ({"shore": {"catch": "a", "selectivity": "flat"}}, "two fleets have 'a'"),
        ({"shore": {"catch": "c", "selectivity": "flat"}}, "no catch named 'c'"),
    ):
        with pytest.raises(OnagaError, match=message):
            fitted((parts, index, lengths), fleets=fleets | change)
