from typing import get_args

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import truncnorm

from onaga.models.life_history.draws import central_values, screened_draws
from onaga.models.life_history.mortality import natural_mortality
from onaga.models.life_history.sampling import draws_of
from onaga.models.life_history.species import resolved, species_names
from onaga.models.life_history.stepwise import stepwise_draws, stepwise_medians
from onaga.schemas.errors import SettingsError
from onaga.schemas.settings.life_history import Bounds, LifeHistory, Stepwise, StepwiseFamily, Uncertain
from tests.length.textbook import Stock


def life(**changes):
    return LifeHistory(**vars(Stock()) | changes)


def test_both_mortality_rules():
    assert np.exp(-20 * natural_mortality(20.0)) == pytest.approx(0.04)
    assert natural_mortality(20.0, "hamel_cope") == pytest.approx(0.27)


def test_draws_are_cut_off_at_zero_not_clipped():
    draws = draws_of(Uncertain(mean=232, sd=261), 100_000, np.random.default_rng(1))
    assert draws.min() > 0
    assert np.median(draws) == pytest.approx(truncnorm(-232 / 261, np.inf, 232, 261).median(), rel=0.01)


@pytest.mark.parametrize("family", get_args(StepwiseFamily))
def test_every_family_gives_possible_fish(family):
    l99_mm = 1800 if family == "Shark" else 450
    draws = stepwise_draws(Stepwise(family=family, l99_mm=l99_mm), 2000, np.random.default_rng(1))
    assert ((draws["lmat_mm"] > 0) & (draws["lmat_mm"] < draws["linf_mm"]) & (draws["k"] <= 2)).all()
    assert np.median(draws["linf_mm"]) == pytest.approx(l99_mm, rel=0.2)


def test_fork_lengths_give_the_printed_life_history_of_aphareus_rutilans():
    # The 2023 American Samoa bottomfish assessment prints these.
    medians = stepwise_medians(Stepwise(family="Lutjanidae", l99_mm=852, fork_to_total=0.85), "hamel_cope")
    printed = {"linf_mm": 833, "lmat_mm": 462, "k": 0.129, "longevity": 30, "m": 0.18, "a0": -0.6}
    assert medians == pytest.approx(printed, rel=0.02)


def test_a_stated_value_replaces_its_step_and_steers_the_later_ones():
    stepwise = {"stepwise": {"family": "Scaridae", "l99_mm": 480}, "cv_linf": 0.1, "weight_beta": 3}
    free, large = (central_values(LifeHistory(**stepwise, **stated)) for stated in ({}, {"linf_mm": 600}))
    assert large["linf_mm"] == 600
    assert large["k"] / free["k"] == pytest.approx(np.exp(-0.00353955 * (600 - free["linf_mm"])), rel=0.02)


def test_the_lookup_holds_twelve_species_and_yields_to_what_is_stated():
    assert [resolved(LifeHistory(species=name)).missing() for name in species_names()] == [[]] * 12
    parrotfish = resolved(LifeHistory(species="chlorurus microrhinos", longevity=14))
    assert (parrotfish.linf_mm.mean, parrotfish.linf_mm.sd, parrotfish.longevity.mean) == (457, 24, 14)
    assert (
        resolved(LifeHistory(species="Naso unicornis", stepwise={"family": "Acanthuridae", "l99_mm": 550})).k
        is None
    )
    with pytest.raises(SettingsError, match="Did you mean 'Lutjanus gibbus'"):
        resolved(LifeHistory(species="Lutjanus gibus"))


def test_the_screen_replaces_draws_and_says_why():
    screened = screened_draws(life(k={"mean": 1, "sd": 0.1}), Bounds(), 3000, np.random.default_rng(1))
    assert screened.life["k"].size == 3000
    assert screened.life["k"].max() <= 1
    assert screened.share_replaced == pytest.approx(0.5, abs=0.02)
    assert list(screened.reasons) == ["k is outside monte_carlo.bounds.k = [0.05, 1]"]
    assert screened_draws(life(k=1.5), Bounds(), 50, np.random.default_rng(1)).share_replaced == 0
    with pytest.raises(SettingsError, match="would not mature"):
        screened_draws(life(longevity=2), Bounds(), 50, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"linf_mm": 0.45}, "wrong unit"),
        ({"cv_linf": 9}, "Write 10% as 0.1"),
        ({"k": None}, "lacks k"),
        ({"k": "fast"}, "a number"),
    ],
)
def test_impossible_settings_are_named(change, message):
    with pytest.raises(ValidationError, match=message):
        life(**change)
