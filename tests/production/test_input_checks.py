"""What is said of a production model before it is fitted."""

import re
import tomllib

import polars as pl
import pytest

from onaga.models.input_checks import shares_are_fractions
from onaga.models.production.input_checks import check_inputs
from onaga.schemas.settings.priors import Prior
from onaga.schemas.settings.stock import StockSettings
from tests.production.stocks import PRIORS, inputs_of, settings_of, simulated

CATCH, INDEX = simulated()


def verdicts(catch=CATCH, index=INDEX, **keys):
    return {each.check: each for each in check_inputs(inputs_of(catch, index, **keys), settings_of(**keys))}


def test_a_sound_stock_passes():
    assert [each.passed for each in verdicts().values()] == [True] * 3


@pytest.mark.parametrize(("share_of_msy", "supported"), [(0.95, True), (1.2, False)])
def test_a_known_stock_supports_a_lasting_catch_only_below_its_msy(share_of_msy, supported):
    catch = pl.DataFrame({"year": range(1941, 2021), "catch": share_of_msy * 0.4 * 500 / 4})
    verdict = verdicts(catch, priors={"r": 0.4, "K": 500, "m": 2, "psi": 1})["priors_support_catch"]
    assert verdict.passed == supported and "median MSY 50 klb" in verdict.message


@pytest.mark.parametrize(
    ("years", "keys", "recent"),
    [
        (range(2001, 2018), {}, True),
        (range(2001, 2017), {}, False),
        (range(2001, 2017), {"status": {"year": 2016}}, True),
        (range(2001, 2021), {"drop_index_years": list(range(2012, 2021))}, False),
        ((2005, 2010, 2015), {}, True),
        ((2001, 2006, 2011), {}, False),
    ],
)
def test_an_index_that_ends_long_before_the_status_year_is_queried(years, keys, recent):
    verdict = verdicts(index=INDEX.filter(pl.col("year").is_in(list(years))), **keys)["index_is_recent"]
    assert verdict.passed == recent


def test_an_old_index_beside_a_current_one_is_ordinary_and_so_is_a_peel():
    both = INDEX.with_columns(
        index=pl.when(pl.col("year") < 2008).then(pl.lit("old")).otherwise(pl.lit("new"))
    )
    assert verdicts(index=both)["index_is_recent"].passed
    assert not verdicts(index=both, use={"indices": ["old"]})["index_is_recent"].passed
    assert "index_is_recent" not in verdicts(peel={"years": 6})


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"priors": PRIORS | {"r": {"median": 0.4, "cv": 50}}}, "priors.r.cv"),
        ({"priors": PRIORS | {"psi": {"median": 80, "cv": 0.2}}}, "priors.psi.median"),
        ({"priors": PRIORS | {"r": {"range": [20, 80]}}}, "priors.r.range"),
        ({"priors": PRIORS | {"q_walk_cv": 1}}, "priors.q_walk_cv"),
        ({"priors": PRIORS | {"index": {"cpue": {"q": {"mean": 1, "cv": 30}}}}}, "priors.index.cpue.q.cv"),
        ({"catch_error": {"cv": 20}}, "catch_error.cv"),
        ({"catch_error": {"unreported": [60, 140]}}, "catch_error.unreported"),
        ({"added_log_se": {"cpue": 15}}, "added_log_se.cpue"),
        ({"soft_bounds": {"process_sd": 20}}, "soft_bounds.process_sd"),
        ({"soft_bounds": {"depletion": [2, 120]}}, "soft_bounds.depletion"),
        ({"sampler": {"max_divergent_share": 1}}, "sampler.max_divergent_share"),
    ],
)
def test_a_percentage_is_queried_by_its_key(keys, named):
    (verdict,) = shares_are_fractions(settings_of(**keys))
    assert not verdict.passed and verdict.examples == (named,)


def test_a_percentage_among_a_stocks_data_is_queried():
    keys = {"unit": "t", "catch": {"file": "c.csv", "cv": 5}, "index": [{"file": "i.csv", "log_se": 4}]}
    (verdict,) = shares_are_fractions(StockSettings.model_validate(keys))
    assert set(verdict.examples) == {"catch.cv", "index[1].log_se"}


def test_a_vague_prior_is_settled_by_the_range_that_the_remedy_gives():
    vague = {"mean": 500, "cv": 10}
    remedy = verdicts(priors=PRIORS | {"K": vague})["shares_are_fractions"].remedy
    restated = tomllib.loads(re.search(r"range = \[.*\]", remedy)[0])
    assert "write 0.1" in remedy
    assert Prior(**restated).lognormal == pytest.approx(Prior(**vague).lognormal, rel=1e-3)
    assert verdicts(priors=PRIORS | {"K": restated})["shares_are_fractions"].passed
