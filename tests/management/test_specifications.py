"""The OFL, ABC, ACL and ACT, where lognormal error gives them in closed form."""

import numpy as np
import pytest
from scipy import stats

from onaga.models.management.early_years import advice_verdicts
from onaga.models.management.specifications import Cap, specify
from onaga.models.production.family import FAMILY
from onaga.models.projection.pool import Member, Pool
from onaga.models.projection.search import Found
from onaga.schemas.settings.management import Management
from tests.management.stocks import INPUTS, RECORDED, fit_of, pool_of, step
from tests.production.stocks import settings_of, verdict

CONSTANT = {"control_rule": "constant"}
# Overfishing in 2021 is a catch above 0.2 B.
OVERFISHING_LIMIT = stats.lognorm(0.2, scale=0.2 * step(200, RECORDED))


def specified(fit=None, cap=None, **keys):
    settings = settings_of(management={"years": [2021, 2021]} | keys, status=CONSTANT)
    return specify(pool_of(fit or fit_of(sd=0.2), settings), settings.management, cap)


def column(results, name="catch"):
    return dict(results.tables["specifications"].select("quantity", name).iter_rows())


def lognormal_draws(median, count=4000):
    return np.random.default_rng(1).permutation(
        stats.lognorm(0.2, scale=median).ppf((np.arange(count) + 0.5) / count)
    )


def test_points_of_risk_are_taken_in_turn_from_the_scores():
    results = specified(
        scores={"information": 4, "status": 7.5}, acl={"risk_points": 3}, act={"risk_points": 5}
    )
    risks = {"OFL": 0.5, "ABC": 0.385, "ACL": 0.355, "ACT": 0.305}
    assert column(results, "risk") == risks
    assert column(results) == pytest.approx(
        {name: OVERFISHING_LIMIT.ppf(p) for name, p in risks.items()}, rel=0.01
    )
    assert all(each.passed for each in results.verdicts)


def test_a_share_is_taken_from_the_catch_and_its_risk_is_found():
    results = specified(p_star=0.41, acl={"share": 0.06}, act={"risk_points": 10})
    catch, risk = column(results), column(results, "risk")
    assert catch["ACL"] == pytest.approx(0.94 * catch["ABC"])
    assert risk["ACL"] == pytest.approx(OVERFISHING_LIMIT.cdf(catch["ACL"]), abs=0.01)
    assert OVERFISHING_LIMIT.cdf(catch["ACT"]) == pytest.approx(risk["ACL"] - 0.1, abs=0.01)


def test_the_monte_carlo_error_is_that_of_a_quantile_of_the_draws():
    biomass = 200 * np.random.default_rng(3).lognormal(0, 0.1, 8000)
    limits = 0.2 * step(biomass, RECORDED)
    expected = np.sqrt(0.4 * 0.6 / limits.size) / stats.gaussian_kde(limits)(np.quantile(limits, 0.4)).item()
    results = specified(fit_of(biomass, draws=8000), p_star=0.4)
    assert column(results)["ABC"] == pytest.approx(np.quantile(limits, 0.4), rel=3e-4)
    assert column(results, "monte_carlo_error")["ABC"] == pytest.approx(expected, rel=0.5)


def test_more_futures_are_drawn_until_the_error_is_small_but_cannot_stand_in_for_draws():
    noisy = specified(fit_of(sd=0.5, draws=200), p_star=0.3)
    assert column(noisy)["ABC"] == pytest.approx(stats.lognorm(0.5, scale=0.2 * 218).ppf(0.3), rel=0.025)
    assert verdict(noisy, "specifications_precise").passed
    few = specified(
        fit_of(200 * np.random.default_rng(3).lognormal(0, 0.5, 200), sd=0.05, draws=200), p_star=0.3
    )
    assert "min_ess" in verdict(few, "specifications_precise").remedy


def test_a_growing_stock_exceeds_its_risk_early_unless_it_is_held_every_year():
    fit, keys = fit_of(120, sd=0.05), {"years": [2021, 2025], "p_star": 0.4}
    last, every = specified(fit, **keys), specified(fit, risk_held="every-year", **keys)
    holding = stats.lognorm(0.05, scale=0.2 * step(120, RECORDED)).ppf(0.4)
    assert column(every)["ACL"] == pytest.approx(holding, rel=0.005)
    assert (column(every, "year")["ACL"], column(last, "year")["ACL"]) == (2021, 2025)
    assert verdict(every, "acl_holds_risk").passed
    message = verdict(last, "acl_holds_risk").message
    assert "in 2021" in message
    assert "in 2025" not in message
    assert f"{column(every)['ACL']:.4g} thousand lb would keep it" in message


@pytest.mark.parametrize(("biomass", "holds"), [(120, False), (450, True)])
@pytest.mark.parametrize("catches", [{"to": 120, "step": 1}, [5]])
def test_the_advised_catch_is_checked_in_its_earlier_years(biomass, holds, catches):
    settings = settings_of(projection={"years": [2021, 2025], "catches": catches}, status=CONSTANT)
    tables = FAMILY.project(INPUTS, fit_of(biomass, sd=0.1, draws=500), settings).tables
    row = tables["catch_by_risk"].filter(risk=0.4)
    (found,) = advice_verdicts(row.filter(year=2025), tables["catch_by_risk"], tables["projections"])
    assert found.passed == holds
    if not holds:
        assert f"{row['catch'].min():.4g} thousand lb would keep it" in found.message
        assert found.remedy.endswith("advice.year = 2021.")


def test_the_rebuilding_catch_caps_the_acl_and_not_the_abc():
    results = specified(cap=Cap(Found(30, 0.1)), p_star=0.4, act={"share": 0.1})
    assert column(results) == pytest.approx(
        {"OFL": 43.6, "ABC": OVERFISHING_LIMIT.ppf(0.4), "ACL": 30, "ACT": 27}, 0.01
    )
    assert column(results, "set_by")["ACL"] == "the rebuilding catch"
    loose = column(specified(cap=Cap(Found(99, 0.1)), p_star=0.4))
    assert loose["ACL"] == loose["ABC"]
    hopeless = specified(cap=Cap(None), p_star=0.4)
    assert column(hopeless)["ACL"] is None
    assert not verdict(hopeless, "specifications_found").passed


def test_adopted_limits_get_their_present_risk():
    adopted = [{"years": [2019, 2020], "acl": 50, "act": 40}, {"years": [2010, 2018], "acl": 9}]
    results = specified(p_star=0.4, adopted=adopted)
    old, newest = results.tables["adopted_limits"].to_dicts()
    assert (old["risk"], newest["year"]) == (None, 2021)
    assert [newest["risk"], newest["act_risk"]] == pytest.approx(OVERFISHING_LIMIT.cdf([50, 40]), abs=0.015)
    assert not verdict(results, "adopted_limit_within_ofl").passed


def test_percentiles_give_the_limits_of_a_stock_without_dynamics():
    draws = {"catch": lognormal_draws(50), "divers": lognormal_draws(30)}
    pool, keys = Pool((Member("t", limits=draws),)), {"p_star": 0.38, "indicator_for": ["E. carbunculus"]}
    lower, chosen = (specify(pool, Management(**keys, basis=basis)) for basis in (None, "catch"))
    assert column(lower)["ABC"] == pytest.approx(np.quantile(draws["divers"], 0.38), rel=2e-4)
    assert column(chosen)["OFL"] == pytest.approx(50, rel=2e-4)
    shown = lower.tables["specifications"].select("basis", "year", "indicator_for").unique()
    assert shown.rows() == [("divers", None, "E. carbunculus")]


def test_two_members_pool_their_risks_and_not_their_limits():
    members = (Member("t", limits={"msy": lognormal_draws(m, n)}) for m, n in ((30, 2000), (50, 9000)))
    assert column(specify(Pool(tuple(members)), Management(p_star=0.4)))["ABC"] == pytest.approx(
        34.691, abs=0.02
    )
