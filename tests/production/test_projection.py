"""Projections of made-up draws, whose answers can be worked by hand."""

import numpy as np
import pytest
from scipy import stats

from onaga.models.production.family import FAMILY
from onaga.models.projection.risk_curves import RISKS, on_grid
from onaga.schemas.errors import SettingsError
from onaga.schemas.fits import Draws, Fit
from onaga.schemas.settings.production import Projection, Status
from tests.production.stocks import inputs_of, settings_of, simulated, verdict

CATCH, INDEX = simulated()
INPUTS = inputs_of(CATCH.with_columns(catch=30.0), INDEX)
GRID = {"from": 0, "to": 100, "step": 10}


def step(biomass, catch):
    return biomass + 0.4 * biomass * (1 - biomass / 500) - catch


def projected(inputs=INPUTS, status=None, **keys):
    """Schaefer draws with r = 0.4 and K = 500, and an estimated catch of 40. Biomass is 300 in 2019 and 200 in 2020."""
    scalars = {"K": 500, "m": 2, "Bmsy": 250, "Hmsy": 0.2, "sigma2": 0.04}
    values = {name: np.full((2, 2000), float(value)) for name, value in scalars.items()}
    values |= {
        "biomass": np.full((2, 2000, 20), [300.0] * 19 + [200.0]),
        "catch": np.full((2, 2000, 20), 40.0),
    }
    projection = Projection.model_validate({"catches": GRID, "process_error": False} | keys)
    settings = settings_of().model_copy(update={"projection": projection, "status": status or Status()})
    return FAMILY.project(inputs, Fit(Draws(values)), settings)


def cell(results, year, catch, column="biomass"):
    return results.tables["projections"].filter(year=year, catch=catch)[column].item()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"years": [2021, 2022]}, step(step(200, 30), 50)),
        ({"years_ahead": 2}, step(step(200, 30), 50)),
        ({"years": [2021, 2022], "starting_catch": "estimated"}, step(step(200, 40), 50)),
        ({"years": [2021, 2022], "starting_catch": "projected"}, step(step(200, 50), 50)),
        ({"years": [2022, 2023], "bridge": {2021: 7}}, step(step(200, 30), 7)),
        ({"years_ahead": 1, "bridge": {2021: 7}}, step(step(200, 30), 7)),
        ({"years": [2021, 2022], "from_year": 2019}, step(step(step(300, 30), 30), 50)),
        ({"years": [2021, 2022], "from_year": 2019, "bridge": {2020: 7}}, step(step(step(300, 30), 7), 50)),
        ({"years": [2021, 2022], "unreported_ratio": 0.5}, step(step(200, 30), 75)),
    ],
)
def test_each_year_takes_the_catch_that_the_settings_name(keys, expected):
    assert cell(projected(**keys), 2022, 50) == pytest.approx(expected)


def test_risks_follow_from_lognormal_process_error():
    results, biomass = (
        projected(years=[2021, 2021], process_error=True),
        stats.lognorm(0.2, scale=step(200, 30)),
    )
    assert cell(results, 2021, 40, "p_overfished") == pytest.approx(biomass.cdf(175), abs=0.015)
    assert cell(results, 2021, 40, "p_overfishing") == pytest.approx(biomass.cdf(40 / 0.2), abs=0.015)
    # Below the minimum stock size the limit is 0.2 B/175, so a catch of 30 needs B² > 30 × 175/0.2.
    assert cell(results, 2021, 30, "p_overfishing") == pytest.approx(biomass.cdf(np.sqrt(26_250)), abs=0.01)
    constant = projected(status=Status(control_rule="constant"), years=[2021, 2021], process_error=True)
    assert cell(constant, 2021, 30, "p_overfishing") == pytest.approx(biomass.cdf(150), abs=0.01)


def test_unreported_catch_is_uniform_about_its_ratio():
    catch = CATCH.with_columns(catch=30.0, cv=0.0, unreported=10.0)
    inputs = inputs_of(catch, INDEX, catch_error={"unreported": [0.6, 1.4]})
    results = projected(inputs, years=[2021, 2021], unreported_ratio=1)
    assert cell(results, 2021, 20, "p_overfishing") == pytest.approx(
        (1.4 - (0.2 * 218 / 20 - 1)) / 0.8, abs=0.015
    )


def test_a_catch_that_empties_the_stock_leaves_it_on_the_floor():
    results = projected(years=[2021, 2026])
    assert (cell(results, 2026, 100), cell(results, 2026, 100, "p_overfishing")) == (pytest.approx(2.5), 1)


def test_catch_at_risk_is_the_last_within_it_and_unknown_off_the_grid():
    catches = dict(
        zip(RISKS, on_grid(np.array([5.0, 6, 7, 8]), np.array([0.02, 0.1, 0.3, 0.29])), strict=True)
    )
    found = [catches[risk] for risk in (0.01, 0.02, 0.09, 0.1, 0.29, 0.3, 0.5)]
    np.testing.assert_equal(found, [np.nan, 5, 5, 6, 6, np.nan, np.nan])
    assert not verdict(
        projected(years=[2021, 2021], catches={"to": 20, "step": 1}), "catch_grid_spans_risks"
    ).passed
    assert verdict(projected(years=[2021, 2021]), "catch_grid_spans_risks").passed


def test_years_that_the_data_have_overtaken_take_the_recorded_catch_and_say_so():
    results = projected(years=[2020, 2022], bridge={2019: 99})
    assert results.tables["projections"].equals(projected(years=[2021, 2022]).tables["projections"])
    assert not verdict(results, "projection_follows_data").passed
    assert "2019, 2020" in verdict(results, "projection_follows_data").message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"years": [2023, 2025], "bridge": {2021: 5}}, "no catch for 2022"),
        ({"years": [2018, 2020]}, "years_ahead"),
        ({"years": [2021, 2022], "from_year": 1990}, "outside the model's years"),
    ],
)
def test_a_projection_that_does_not_join_the_data_is_refused(keys, message):
    with pytest.raises(SettingsError, match=message):
        projected(**keys)
