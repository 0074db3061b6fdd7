"""Rebuilding times and catches, against a plain loop."""

import numpy as np
import pytest
from scipy import optimize

from onaga.models.management.rebuilding import Times, cap_of, rebuild
from onaga.schemas.settings.management import Rebuilding
from tests.management.stocks import RECORDED, fit_of, plan_pool, step
from tests.production.stocks import verdict


def path(start, r, catch_of, bridge=()):
    """Biomass by year, from 2021."""
    biomass = {2021: step(start, RECORDED, r)}
    for at, year in enumerate(range(2021, 2125)):
        catch = bridge[at] if at < len(bridge) else catch_of(biomass[year])
        biomass[year + 1] = max(step(biomass[year], catch, r), 2.5)
    return biomass


def rebuilt_in(biomass):
    return next((year for year, value in biomass.items() if value >= 250), None)


def planned(biomass, r=0.4, **plan):
    pool, plan = plan_pool(fit_of(biomass, r, draws=20), **({"first_year": 2021} | plan))
    results = rebuild(pool, plan)
    return results, dict(results.tables["rebuilding"].select("quantity", "value").iter_rows()), plan


def test_times_and_the_rebuilding_catch_follow_the_assumed_catches():
    results, values, plan = planned(100, first_year=2023, bridge={2021: 25, 2022: 20}, catches=[20, 45])
    unfished = rebuilt_in(path(100, 0.4, lambda b: 0, (25, 20)))
    assert (values["t_min_year"], values["t_min"]) == (unfished, unfished - 2023)
    assert (values["t_max_year"], values["target_year"], values["rebuilding"]) == (2033, 2033, 1)
    exact = optimize.brentq(lambda catch: path(100, 0.4, lambda b: catch, (25, 20))[2033] - 250, 0, 50)
    assert values["rebuilding_catch"] == pytest.approx(exact, rel=2e-4)
    assert cap_of(results.tables["rebuilding"], plan).found.catch == values["rebuilding_catch"]
    assert "25 thousand lb in 2021 (bridge)" in verdict(results, "stock_can_rebuild").message

    dated = results.tables["rebuilding_projections"].filter(year=2023)
    slower = rebuilt_in(path(100, 0.4, lambda b: 0.75 * 0.2 * min(b / 175, 1) * b, (25, 20)))
    assert dated["rebuilt_year"].to_list() == [
        unfished,
        slower,
        2033,
        rebuilt_in(path(100, 0.4, lambda b: 20, (25, 20))),
        None,
    ]


@pytest.mark.parametrize("method", ["generation", "fishing-rate", "twice-t-min", "shortest"])
def test_a_slow_stock_may_take_longer_than_ten_years(method):
    _, values, _ = planned(100, r=0.1, t_max=method, generation_years=13.5)
    t_min = rebuilt_in(path(100, 0.1, lambda b: 0)) - 2021
    slower = rebuilt_in(path(100, 0.1, lambda b: 0.75 * 0.05 * min(b / 175, 1) * b)) - 2021
    expected = {"generation": t_min + 13.5, "fishing-rate": slower, "twice-t-min": 2 * t_min}
    assert t_min > 10
    assert values["t_max"] == expected.get(method, min(expected.values()))
    assert values["t_max_year"] == 2021 + int(values["t_max"])


def test_the_first_year_may_count_as_year_one():
    times = Times(Rebuilding(first_year=2024, first_year_counts_as=1), 4, None, None)
    assert (times.year(times.t_min), times.year(times.t_max)) == (2027, 2033)


@pytest.mark.parametrize(
    ("r", "target", "message"),
    [(0.4, 2023, "cannot rebuild by 2023: with no fishing from 2021"), (0.001, None, "within 100 years")],
)
def test_a_stock_that_cannot_rebuild_says_so(r, target, message):
    results, values, plan = planned(100, r, target_year=target)
    assert values["rebuilding_catch"] is None
    assert message in verdict(results, "stock_can_rebuild").message
    assert not verdict(results, "stock_can_rebuild").passed
    assert cap_of(results.tables["rebuilding"], plan).found is None


def test_a_target_after_t_max_is_named():
    assert not verdict(planned(100, target_year=2035)[0], "target_within_t_max").passed


def test_not_overfished_is_not_rebuilt_and_a_rebuilt_stock_has_no_cap():
    assert planned(200)[1]["rebuilding"] == 1
    results, values, plan = planned(260)
    assert (values["rebuilding"], cap_of(results.tables["rebuilding"], plan)) == (0, None)


def test_a_plan_under_way_keeps_its_dates_and_takes_the_recorded_catches():
    results, values, _ = planned(100, first_year=2018)
    assert (values["t_min_year"], values["t_max_year"]) == (rebuilt_in(path(100, 0.4, lambda b: 0)), 2028)
    assert results.tables["rebuilding_projections"]["year"].min() == 2021


def test_a_higher_probability_is_met_by_that_share_of_the_draws():
    pool, plan = plan_pool(fit_of(np.linspace(80, 160, 401), draws=401), first_year=2021, probability=0.75)
    found = rebuild(pool, plan).tables["rebuilding"].filter(quantity="rebuilding_catch")["value"].item()
    assert path(100, 0.4, lambda b: found)[2031] == pytest.approx(250, rel=0.01)
