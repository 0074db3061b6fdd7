"""Policies, process error and pools, against hand-worked futures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from onaga.models.production.family import FAMILY
from onaga.models.projection.deviations import autocorrelation_of
from onaga.models.projection.policies import constant_catches
from onaga.models.projection.pool import Pool
from onaga.schemas.errors import SettingsError
from tests.management.stocks import INPUTS, RECORDED, fit_of, pool_of, step
from tests.production.stocks import settings_of

B2021 = step(200, RECORDED)


def projected(fit=None, status={}, **keys):  # noqa: B006
    settings = settings_of(projection={"years_ahead": 3, "catches": [40]} | keys, status=status)
    return FAMILY.project(INPUTS, fit or fit_of(draws=50), settings).tables


def under(policy, **keys):
    return projected(policies={"it": policy}, **keys)["policy_projections"]


@pytest.mark.parametrize(
    ("policy", "catch_of"),
    [
        ({"catch": 35}, lambda year, b: 35),
        ({"catch": {2020: 5, 2022: 50}}, lambda year, b: 5 if year < 2022 else 50),
        ({"recent_catch": 1.2}, lambda year, b: 1.2 * RECORDED),
        ({"rate": 0.1}, lambda year, b: 0.1 * b),
        ({"rate": {2021: 0.1, 2023: 0.3}}, lambda year, b: (0.1 if year < 2023 else 0.3) * b),
        ({"fmsy": 0.75}, lambda year, b: 0.15 * b),
        ({"fmsy": 1, "trigger": 1.2, "cutoff": 0.4}, lambda year, b: 0.2 * b * (b / 250 - 0.4) / 0.8),
        ({"catch": 40, "trigger": 2, "cutoff": 1.5, "least_share": 0.25}, lambda year, b: 10),
    ],
)
def test_each_policy_takes_its_catch(policy, catch_of):
    biomass = B2021
    for row in under(policy).iter_rows(named=True):
        catch = catch_of(row["year"], biomass)
        assert (row["biomass"], row["catch"], row["b_bmsy"]) == pytest.approx((biomass, catch, biomass / 250))
        biomass = step(biomass, catch)
    assert row["year"] == 2023


def test_a_share_of_hmsy_leads_to_its_equilibrium_and_hmsy_is_not_overfishing():
    last = under({"fmsy": [1, 0.75]}, years_ahead=80).filter(year=2100)
    assert last["level"].to_list() == [0.75, 1]
    assert last["biomass"].to_list() == pytest.approx([0.625 * 500, 250], rel=1e-5)
    assert last["p_overfishing"].to_list() == [0, 0]


def test_a_rate_gives_the_reported_part_of_its_catch():
    assert under({"rate": 0.1}, unreported_ratio=1)["catch"][0] == pytest.approx(0.05 * B2021)
    assert under({"recent_catch": 1}, unreported_ratio=1)["fishing_rate"][0] == pytest.approx(
        RECORDED / B2021
    )


def test_intervals_and_the_kobe_matrix_follow_from_lognormal_error():
    tables = projected(fit_of(sd=0.2), catches=[60, 20], status={"control_rule": "constant"})
    biomass, low, high = stats.lognorm(0.2, scale=B2021), *tables["projections"].filter(year=2021).to_dicts()
    ends = [low["b_bmsy_lower95"], low["b_bmsy"], low["b_bmsy_upper95"]]
    assert ends == pytest.approx(biomass.ppf([0.025, 0.5, 0.975]) / 250, rel=0.02)
    assert high["fishing_ratio_upper95"] == pytest.approx(60 / 0.2 / biomass.ppf(0.025), rel=0.02)
    assert [low["p_rebuilt"], low["p_green"]] == pytest.approx([biomass.sf(250)] * 2, abs=0.015)
    assert high["p_green"] == pytest.approx(biomass.sf(300), abs=0.01)


def test_a_short_list_of_catches_still_gives_each_risk_its_catch_and_outcomes():
    tables = projected(fit_of(sd=0.2), catches=[10], status={"control_rule": "constant"})
    assert tables["projections"]["catch"].unique().to_list() == [10]
    row = tables["catch_by_risk"].filter(year=2021, risk=0.4).row(0, named=True)
    assert row["catch"] == pytest.approx(0.2 * stats.lognorm(0.2, scale=B2021).ppf(0.4), rel=0.01)
    assert row["fishing_rate"] == pytest.approx(row["catch"] / B2021, rel=1e-3)
    assert row["p_overfished"] == pytest.approx(stats.lognorm(0.2, scale=B2021).cdf(175), abs=0.015)


def test_autocorrelated_error_goes_on_from_the_last_deviation():
    keys = {"years_ahead": 1, "autocorrelation": 0.6, "process_sd": 0.1}
    errors = pool_of(fit_of(), settings_of(projection=keys)).stocks[0].deviations
    assert errors.normal(2020).mean() == pytest.approx(0.6 * np.log(200 / B2021))
    assert errors.normal(2020).std() == pytest.approx(0.1 * 0.8, rel=0.04)
    assert errors.normal(2040).std() == pytest.approx(0.1, rel=0.04)
    assert np.corrcoef(errors.normal(2039), errors.normal(2040))[0, 1] == pytest.approx(0.6, abs=0.04)


def test_autocorrelation_is_estimated_from_the_median_deviations():
    assert autocorrelation_of("estimated", np.array([[1.0, 2, 3, 4]] * 3)) == pytest.approx(0.25)
    with pytest.raises(SettingsError, match="too few deviations"):
        autocorrelation_of("estimated", np.zeros((3, 9)))


def test_a_pool_counts_members_by_weight_and_not_by_draws():
    settings = settings_of(projection={"years_ahead": 1})
    low, high = (pool_of(fit_of(b, draws=n), settings).members[0] for b, n in ((100, 900), (400, 30)))
    pooled = Pool((low, replace(high, weight=3))).summaries(constant_catches([10, 500]))
    assert pooled["p_overfished"].ravel().tolist() == [0.25, 0.25]
    assert pooled["p_green"].ravel().tolist() == [0.75, 0]
    assert pooled["biomass"][0, 0] == pytest.approx(step(400, RECORDED))
    assert pooled["b_bmsy_lower95"][0, 0] == pytest.approx(step(100, RECORDED) / 250)


def test_a_sloped_rule_is_a_ramp():
    assert settings_of(status={"control_rule": "sloped"}) == settings_of(status={"control_rule": "ramp"})


def test_a_policy_by_year_must_cover_the_first():
    with pytest.raises(SettingsError, match="'it' starts in 2022, and the projection in 2021"):
        under({"catch": {2022: 5}})
