"""Pooled summaries and hindcast skill, against figures worked out another way."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from onaga.models.ensembles.pooling import Fitted, pool_summaries
from onaga.models.ensembles.skill import hindcast_skill
from onaga.models.review.scenario import Scenario, frame_of
from onaga.schemas.errors import SettingsError
from onaga.schemas.tables.results import PARAMETERS, STOCK_STATUS, TRAJECTORY


def member(name, mean, count, weight, limit=0.7, years=(2019, 2020), own="K"):
    """B/Bmsy in 2020 is normal with an SD of 0.1, and higher by 1 for each year before."""
    ratio = stats.norm(mean, 0.1).ppf((np.arange(count) + 0.5) / count)
    risk = float(np.mean(ratio < limit))
    status = {"year": years[-1], "biomass_measure": "B/Bmsy", "biomass_limit": limit, "p_overfished": risk}
    rows = {
        STOCK_STATUS: [status | {"fishing_measure": "H/Hcr" if limit == 0.7 else "H/Hmsy"}],
        PARAMETERS: [
            {"parameter": parameter, "unit": unit}
            for parameter, unit in {"MSY": "t", "m": "", "q": "index per t", own: "t"}.items()
        ],
        TRAJECTORY: [
            {"year": year, "quantity": quantity, "unit": "", "estimate": risk}
            for quantity in ("b_bmsy", "p_overfished")
            for year in years
        ],
    }
    draws = {"biomass_ratio": ratio, "MSY": 100 * ratio, "q": ratio, own: ratio, "m": np.full(count, 0.1)}
    draws["b_bmsy"] = ratio[:, None] + 2020 - np.array(years)
    tables = {table.name: frame_of(table, own) for table, own in rows.items()}
    return Fitted(Scenario(name, tables=tables), draws, weight)


def mixture_quantile(share):
    def below(x):
        return 0.75 * stats.norm.cdf(x, 0.6, 0.1) + 0.25 * stats.norm.cdf(x, 1, 0.1) - share

    return optimize.brentq(below, 0, 2)


@pytest.fixture(scope="module")
def pooled():
    low, high = member("low", 0.6, 2000, 3), member("high", 1, 9000, 1, 0.5, (2018, 2019, 2020), own="B0")
    return pool_summaries([low, high]).tables


def test_a_member_counts_by_its_weight_and_not_by_its_number_of_draws(pooled):
    msy = pooled["parameters"].filter(parameter="MSY").select("estimate", "lower95", "upper95", "mean", "sd")
    wanted = [*(100 * mixture_quantile(share) for share in (0.5, 0.025, 0.975)), 70, 20]
    assert msy.row(0) == pytest.approx(wanted, rel=1e-3)


def test_status_is_judged_by_each_members_own_limit(pooled):
    status = pooled["stock_status"].row(0, named=True)
    assert status["p_overfished"] == pytest.approx(0.75 * stats.norm.cdf(1), abs=1e-3)
    assert status["biomass_ratio"] == pytest.approx(mixture_quantile(0.5), rel=1e-3)
    assert (status["overfished"], status["biomass_limit"], status["overfishing"]) == (True, None, None)
    assert status["fishing_measure"] == "H/Hcr or H/Hmsy"


def test_years_are_matched_though_the_members_start_in_different_ones(pooled):
    rows = pooled["trajectory"].filter(quantity="b_bmsy")
    assert dict(rows.select("year", "mean").rows()) == pytest.approx({2019: 1.7, 2020: 0.7})


def test_the_variance_is_shared_out_within_and_between_members(pooled):
    rows = pooled["ensemble_members"].filter(quantity="biomass_ratio")
    assert rows["weight"].to_list() == [0.75, 0.25]
    assert rows["variance_within"].to_list() == pytest.approx([0.0075, 0.0025], rel=1e-3)
    assert rows["variance_between"].to_list() == pytest.approx([0.0075, 0.0225])
    assert rows["share_between"].to_list() == pytest.approx([0.75, 0.75], rel=1e-3)


def test_only_what_the_members_share_is_pooled(pooled):
    assert pooled["parameters"]["parameter"].to_list() == ["MSY", "m", "q"]
    assert pooled["parameters"].filter(parameter="m").select("mean", "sd").row(0) == (0.1, 0)
    of_other_indices = pool_summaries([member("a", 1, 50, 1), member("b", 1, 50, 1)], same_indices=False)
    assert "q" not in of_other_indices.tables["parameters"]["parameter"]


def test_members_of_different_years_or_without_draws_are_refused():
    whole = member("a", 1, 50, 1)
    with pytest.raises(SettingsError, match="status year: 2020 for 'a', and 2019 for 'b'"):
        pool_summaries([whole, member("b", 1, 50, 1, years=(2018, 2019))])
    with pytest.raises(SettingsError, match="'a' has no draws"):
        pool_summaries([Fitted(whole.scenario, {}, 1)])


def hindcasts(*errors, observed=1.0):
    """The naive guess is always out by 0.2. A last row, two years ahead, must not count."""
    rows = [(2010 + at, 1, np.exp(error)) for at, error in enumerate(errors)] + [(2030, 2, 50.0)]
    return pl.DataFrame(rows, ["year", "horizon", "predicted"], orient="row").with_columns(
        index=pl.lit("cpue"), observed=observed, naive=np.exp(0.2)
    )


def test_mase_and_its_error_and_whether_members_differ():
    good, poor, alike = (0.1, -0.05, 0.15, 0.1), (0.3, -0.25, 0.4, -0.25), (0.15, 0.1, 0.05, -0.12)
    skill, verdict = hindcast_skill({"good": hindcasts(*good), "poor": hindcasts(*poor)})
    assert skill["good"] == pytest.approx((0.5, stats.sem(np.abs(good)) / 0.2))
    assert (skill["poor"][0], verdict.passed) == (pytest.approx(1.5), True)
    assert not hindcast_skill({"good": hindcasts(*good), "alike": hindcasts(*alike)})[1].passed


def test_hindcasts_need_the_same_withheld_values_and_more_than_one():
    with pytest.raises(SettingsError, match="no common score"):
        hindcast_skill({"a": hindcasts(0.1, 0.2), "b": hindcasts(0.1, 0.2, observed=2.0)})
    with pytest.raises(SettingsError, match="withhold 1 index value"):
        hindcast_skill({"a": hindcasts(0.1), "b": hindcasts(0.2)})
