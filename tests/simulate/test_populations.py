import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from onaga.models.simulate.populations import (
    aged_population,
    draw_lengths_cm,
    steady_population,
    surplus_population,
)
from onaga.models.simulate.settings import AgedStock, Simulation, SteadyStock, SurplusStock
from onaga.models.simulate.truth import AREA_EFFECTS, simulate_truth


@pytest.mark.parametrize("m", [1.3, 2, 3])
def test_a_surplus_population_fished_at_hmsy_settles_at_bmsy(m):
    stock = SurplusStock(m=m, process_sd=0, harvest_rate=0.4 / m)
    population = surplus_population(stock, np.ones(300), np.random.default_rng(0))
    assert population.trajectory["b_bmsy"][-1] == pytest.approx(1)
    assert population.catch_kg[-1] == pytest.approx(population.parameters["MSY"])


def test_an_unfished_aged_population_stays_as_it_began():
    population = aged_population(AgedStock(), np.zeros(50))
    assert population.trajectory["ssb"] == pytest.approx(population.parameters["SSB0"], rel=1e-6)


def test_the_best_lasting_catch_of_an_aged_population_is_its_msy():
    lasting = [aged_population(AgedStock(), np.full(200, pressure)) for pressure in np.linspace(0.9, 1.7, 17)]
    best = max(lasting, key=lambda population: population.catch_kg[-1])
    assert best.catch_kg[-1] == pytest.approx(best.parameters["MSY"], rel=1e-3)
    assert best.trajectory["ssb_ssbmsy"][-1] == pytest.approx(1, abs=0.04)


def test_spr_matches_the_closed_form_when_all_fish_are_mature_and_selected():
    stock = SteadyStock(lmat_cm=1e-6, sel_l50_cm=1e-3, sel_width_cm=1e-3)
    parameters = steady_population(stock, 1).parameters

    def biomass(z):  # the integral of exp(-z a) (1 - exp(-k a))^3
        return sum(sign / (z + n * stock.k) for n, sign in enumerate((1, -3, 3, -1)))

    m = parameters["M"]
    assert parameters["SPR"] == pytest.approx(biomass(m + stock.fishing_mortality) / biomass(m), rel=1e-3)
    assert biomass(m + parameters["F30"]) / biomass(m) == pytest.approx(0.3, rel=0.01)


def test_lengths_are_drawn_from_their_own_year():
    population = aged_population(AgedStock(), np.full(30, 3.0))
    for year in (0, 29):
        lengths = draw_lengths_cm(population, np.full(20_000, year), np.random.default_rng(0))
        assert lengths.mean() == pytest.approx(
            population.catch_at_length[year] @ population.lengths_cm, abs=0.3
        )


def test_drift_doubles_fishing_power_and_leaves_the_populations_alone():
    steady, drifting = (
        simulate_truth(Simulation(drift=drift, interviews_per_year=50 + drift)) for drift in (0, 1)
    )
    power = drifting.area_shares @ AREA_EFFECTS
    assert power[-1] / power[0] == pytest.approx(2, abs=0.1)
    assert np.ptp(steady.area_shares, axis=0).max() == 0
    assert steady.trajectory.equals(drifting.trajectory)


def test_species_share_out_their_population_s_catch():
    truth = simulate_truth(Simulation())
    yearly = truth.catch.filter(stock="bottomfish").group_by("year").agg(pl.sum("catch_kg")).sort("year")
    assert yearly["catch_kg"].to_numpy() == pytest.approx(truth.populations["bottomfish"].catch_kg)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"first_year": 2021}, "at least five years"), ({"delivered_to": 2030}, "between 1984 and 2023")],
)
def test_impossible_years_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        Simulation(**settings)
