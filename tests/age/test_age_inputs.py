"""What a scenario's settings make of a folder or of native data, before any fit."""

import polars as pl
import pytest
from pydantic import ValidationError

from onaga.models.age_structured import fit_age_structured
from onaga.models.age_structured.inputs import Sources, check_inputs, fit_inputs
from onaga.resources.ss3.folder import read_folder
from onaga.schemas.errors import DataError, OnagaError
from onaga.schemas.fits import FitInputs
from onaga.schemas.settings.age_structured import AgeStructuredSettings
from onaga.schemas.settings.base import deep_merge
from tests.age import toy


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    model = read_folder(toy.write_folder(tmp_path_factory.mktemp("ss3"), toy.FILES))
    sources = Sources("kg", {}, model.settings, model.frames)
    return lambda **keys: fit_inputs(sources, AgeStructuredSettings.model_validate(keys))


def test_a_scenario_overrides_only_what_it_names(inputs):
    base, changed = (
        inputs().settings,
        inputs(life_history={"natural_mortality": 0.3}, scale={"steepness": 1.2}).settings,
    )
    expected = {
        "life_history": {"female": {"natural_mortality": 0.3}},
        "recruitment": {"steepness": 0.75 * 1.2},
    }
    assert changed == deep_merge(base, expected)


def test_settings_that_need_no_refit_stay_out_of_the_inputs(inputs):
    later = {
        "diagnostics": {"jitters": 100},
        "status": {"msst_fraction": 0.9},
        "projection": {"years_ahead": 5},
    }
    assert inputs(**later, sampler={"chains": 2}).settings == inputs().settings


def test_longevity_t0_and_stepwise_take_the_place_of_the_folders_values(inputs):
    life = inputs(life_history={"longevity": 18, "t0": -0.5}).settings["life_history"]
    assert life["female"]["natural_mortality"] == pytest.approx(5.4 / 18)
    assert (life["age_l1"], life["female"]["l1_cm"]) == (1, pytest.approx(18.862, abs=1e-3))
    settings = inputs(life_history={"stepwise": {"family": "Lutjanidae", "l99_mm": 600}, "k": 0.2}).settings
    life = settings["life_history"]
    assert life["female"]["k"] == 0.2
    assert life["female"]["natural_mortality"] == pytest.approx(5.4 / life["max_age"], rel=0.05)
    assert settings["fishery"]["f_ages"][1] == life["max_age"] - 2 != toy.F_AGES[1]


def test_a_later_start_is_fished_in_equilibrium_as_in_its_first_year(inputs):
    late = inputs(fishery={"first_year": 2003})
    assert late.frames["catch"]["year"][0] == late.frames["lengths"]["year"].min() == 2003
    assert late.settings["fishery"]["equilibrium_catch_t"] == 130
    assert late.settings["parameters"]["initial_f"]["estimated"]
    assert inputs(fishery={"equilibrium_catch": 5000}).settings["fishery"]["equilibrium_catch_t"] == 5


def test_a_peel_withholds_observations_and_removes_catch_only_if_asked(inputs):
    kept, removed = (inputs(peel={"years": 4, "remove_catch": remove}).frames for remove in (False, True))
    assert (kept["catch"]["year"].max(), removed["catch"]["year"].max()) == (2020, 2016)
    assert kept["index"]["year"].max() == kept["lengths"]["year"].max() == 2015


def test_scenarios_withdraw_rivals_and_skip_the_refits_unless_they_ask():
    base = toy.NATIVE | {"diagnostics": {"jitters": 100}, "projection": {"years": [2021, 2025]}}
    override = {"life_history": {"longevity": 20}, "projection": {"years_ahead": 3}}
    scenario = AgeStructuredSettings.model_validate(AgeStructuredSettings.overridden(base, override))
    assert scenario.life_history.natural_mortality is None
    assert (scenario.diagnostics.jitters, scenario.diagnostics.profile_points) == (0, 0)
    assert (
        AgeStructuredSettings.overridden(base, {"diagnostics": {"jitters": 5}})["diagnostics"]["jitters"] == 5
    )
    assert AgeStructuredSettings.model_validate(scenario.model_dump(mode="json", by_alias=True)) == scenario


def test_the_conventions_of_a_folder_are_listed_as_slips_until_turned_off():
    assert "composition.super_period_weights" in AgeStructuredSettings().published_slips()
    assert (
        "recruitment.ssb_offset_t"
        not in AgeStructuredSettings(recruitment={"ssb_offset_t": 0}).published_slips()
    )
    assert AgeStructuredSettings.model_validate(toy.NATIVE).published_slips() == {}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"life_history": {"linf_cm": 550}}, "looks like mm"),
        ({"life_history": {"lmat_cm": 320}}, "Give both in cm"),
        ({"life_history": {"weight_alpha": 0.02}}, "not grams"),
        ({"life_history": {"linf_cm": 28, "lmat_cm": 20}}, "far above Linf"),
        ({"scale": {"steepness": 1.5}}, "steepness comes to 1.125"),
        ({"fishery": {"f_ages": [4, 12]}}, "End the range at 10"),
        ({"recruitment": {"deviations": [1950, 1960]}}, "lie outside"),
        ({"parameters": {"log_r0": {"lower": 11}}}, "bounds 11 and 10"),
        ({"parameters": {"initial_f": {"fixed": 0.1}}}, "needs an equilibrium catch"),
        ({"peel": {"years": 25}}, "no lengths"),
        ({"projection": {"years": [2015, 2020]}}, "projection ends in 2020"),
    ],
)
def test_impossible_settings_get_a_message(inputs, keys, message):
    with pytest.raises(OnagaError, match=message):
        inputs(**keys)


def test_priors_without_nuts_are_refused():
    with pytest.raises(ValidationError, match='method = "nuts"'):
        AgeStructuredSettings(priors={"M": {"median": 0.3, "cv": 0.2}})


def test_native_data_that_cannot_be_fitted_get_a_message():
    catch, index, lengths = toy.FRAMES
    cases = {
        "wrong unit": (catch, index, lengths.with_columns(pl.col("length_cm") * 10)),
        "no value for 1995": (catch.filter(pl.col("year") != 1995), index, lengths),
        "index value for 2019, but the catch runs": (catch.head(28), index, lengths),
        "lacks some bins": (catch, index, lengths.slice(1)),
        "negative": (catch.with_columns(-pl.col("catch")), index, lengths),
    }
    for message, frames in cases.items():
        with pytest.raises(DataError, match=message):
            fit_age_structured(*frames, **toy.NATIVE)
    with pytest.raises(OnagaError, match="lacks max_age, natural_mortality, linf_cm"):
        fit_age_structured(catch, index, lengths)


def test_the_samplers_seed_serves_bootstraps_and_nuts(inputs):
    assert inputs(sampler={"seed": 7}).settings["uncertainty"]["seed"] == 7
    sampler = inputs(sampler={"seed": 7}, uncertainty={"method": "nuts"}).settings["sampler"]
    assert (sampler["seed"], sampler["min_ess"]) == (7, 1000)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"uncertainty": {"method": "nuts"}, "priors": {"steepness": {"median": 75, "cv": 0.1}}},
            "median at 75",
        ),
        ({"projection": {"years_ahead": 3}, "advice": {"year": 2025}}, "run from 2021 to 2023"),
    ],
)
def test_what_a_run_would_refuse_is_refused_before_the_fit(inputs, keys, message):
    with pytest.raises(OnagaError, match=message):
        inputs(**keys)


def test_an_old_index_and_a_percentage_are_queried_before_the_fit(inputs):
    def failed(fit_inputs, **keys):
        verdicts = check_inputs(fit_inputs, AgeStructuredSettings.model_validate(keys))
        return [verdict.check for verdict in verdicts if not verdict.passed]

    whole = inputs()
    cut = FitInputs(whole.settings, whole.frames | {"index": whole.frames["index"].head(5)})
    assert failed(whole) == failed(cut, peel={"years": 1}) == []
    assert failed(cut) == ["index_is_recent"]
    assert failed(whole, fishery={"catch_se_range": [5, 20]}) == ["shares_are_fractions"]
