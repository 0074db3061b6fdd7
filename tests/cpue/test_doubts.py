"""Covariates taken as the wrong kind, errors that mislead, and what `check` says before any fit."""

import numpy as np
import polars as pl
import pytest

from onaga.models.cpue.standardize import standardize
from onaga.schemas.settings.index_model import Standardization
from tests.commands import onaga, write_project
from tests.cpue.cases import verdict
from tests.cpue.fleets import Fleet

FLEET = Fleet(years=5, trips=600).interviews()
METRES = (40 + 20 * pl.col("wind_speed")).round().cast(int)


def fitted(interviews=FLEET, **settings):
    return standardize(interviews, Standardization(**settings), diagnostics=False)


def checks_of(result):
    return {each.check for each in result.verdicts}


def test_depth_in_metres_is_a_number_and_said_to_be():
    interviews = FLEET.with_columns(depth=METRES.cast(str))
    bare, stated = (fitted(interviews, terms=[term]) for term in ("depth", "linear(depth)"))
    assert bare.index.equals(stated.index)
    assert "s(depth)" in verdict(bare, "index_terms_as_meant").message
    assert not verdict(bare, "index_terms_as_meant").passed
    assert verdict(stated, "index_terms_as_meant").passed


@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        ("depth", (METRES // 20 * 20).cast(str), "taken as a factor"),
        ("depth", pl.when(METRES > 90).then(METRES.cast(str)).otherwise(pl.lit("unknown")), "as a factor"),
        ("area", METRES, "taken as a factor"),
        ("moon", pl.col("month") % 4, "may be codes"),
        ("stat_zone", METRES // 10, "may be codes"),
    ],
)
def test_a_doubtful_kind_is_named_until_it_is_stated(name, values, said):
    interviews = FLEET.with_columns(values.alias(name))
    found = verdict(fitted(interviews, terms=[name]), "index_terms_as_meant")
    assert not found.passed
    assert said in found.message
    assert verdict(fitted(interviews, terms=[f"factor({name})"]), "index_terms_as_meant").passed


def test_ordinary_covariates_raise_no_doubt():
    interviews = FLEET.with_columns(depth=(pl.col("month") % 4).cast(str), sst=26 + pl.col("wind_speed") / 9)
    result = fitted(interviews, terms=["depth", "area", "hours", "sst", "vessel"])
    assert verdict(result, "index_terms_as_meant").passed


def test_a_term_too_large_to_try_is_named():
    few = FLEET.head(60).with_columns(tag=pl.format("t{}", pl.int_range(60)))
    found = verdict(fitted(few, candidates=["tag"], selection="forward"), "index_terms_estimable")
    assert "'tag' was left out of the positive model untested" in found.message


def test_an_error_far_under_the_scatter_of_fresh_samples_fails_and_the_remedy_holds():
    terms = ["wind_speed"]
    result = fitted(terms=terms)
    fresh = [fitted(Fleet(seed, 5, 600).interviews(), terms=terms).index["cpue"] for seed in range(2, 22)]
    scatter = np.median(np.log(fresh).std(axis=0, ddof=1))
    found = verdict(result, "index_errors_agree")
    assert result.index["log_se"].median() < scatter / 2
    assert not found.passed
    floor = float(found.remedy.rpartition("min_log_se = ")[2].rstrip("."))
    assert floor == pytest.approx(scatter, rel=0.35)
    assert verdict(fitted(terms=terms, min_log_se=floor), "index_errors_agree").passed


def test_no_verdict_where_there_is_nothing_to_compare():
    assert "index_errors_agree" not in checks_of(fitted(terms=["area"], estimator="fixed-grid"))
    assert "index_trends_agree" not in checks_of(fitted(FLEET.filter(year=2001), terms=["area"]))


@pytest.mark.parametrize(
    ("settings", "stops", "said"),
    [
        ("", False, "s(depth)"),
        ('terms = ["moon"]', True, "moon"),
        ('terms = ["log(calm)"]', True, "'log(calm)' is undefined"),
        ('terms = ["calm"]', False, "it has one value"),
        ('estimator = "fixed-grid"\narea_weights = { 10 = 1 }', True, "no weight for 11"),
    ],
)
def test_check_foresees_the_standardization(tmp_path, settings, stops, said):
    trips = FLEET.with_columns(depth=METRES, calm=0).rename({"catch": "catch_lb"})
    stock = f'unit = "lb"\n[[index]]\ninterviews = "trips.csv"\neffort = "hours"\n{settings}'
    project = write_project(tmp_path, {"stocks/simulated/fish.toml": stock, "trips.csv": trips.write_csv()})
    outcome = onaga(project, "check")
    assert bool(outcome.status) == stops
    assert said in " ".join((outcome.out + outcome.err).split())
