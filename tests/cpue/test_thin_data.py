"""Awkward data give a sound index with a warning, or a clear error."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from onaga.models.cpue.standardize import standardize
from onaga.schemas.errors import DataError, FitError, OnagaError
from onaga.schemas.settings.index_model import Standardization
from tests.cpue.cases import series, verdict
from tests.cpue.fleets import Fleet

METHODS = ["delta-lognormal", "delta-gamma", "delta-gam"]
every_method = pytest.mark.parametrize("method", METHODS)
FLEET = Fleet(years=5, areas=3, trips=400, vessels=12).interviews()
YEAR, AREA, CATCH = pl.col("year"), pl.col("area"), pl.col("catch")


def fitted(interviews, method="delta-lognormal", terms=("area", "vessel"), **keys):
    smooth = ["s(wind_speed, 5)"] if method == "delta-gam" else []
    result = standardize(interviews, Standardization(standardize=method, terms=[*terms, *smooth], **keys))
    assert (result.index["cpue"] > 0).all()
    assert result.index["log_se"].is_between(1e-3, 3).all(ignore_nulls=False)
    assert verdict(result, "index_models_converged").passed
    return result


def warning(result, check):
    found = verdict(result, check)
    assert not found.passed
    return found.message


@every_method
def test_levels_with_no_zeros_or_no_catch_keep_their_rows(method):
    interviews = FLEET.filter(((YEAR != 2001) & (AREA != "10")) | (CATCH > 0))
    interviews = pl.concat(
        [interviews, FLEET.filter(YEAR == 2003).head(2).with_columns(area=pl.lit("19"), catch=0.0)]
    )
    result = fitted(interviews, method)
    message = warning(result, "index_levels_mixed")
    assert "Every interview has a catch in year 2001" in message
    assert "Every interview has a catch in area 10" in message
    assert "No interview has a catch in area 19" in message
    assert result.tables["cpue_models"]["interviews"][0] == interviews.height
    assert series(result, "fixed-grid")["log_se"].max() < 0.3
    assert_allclose(series(result, "fixed-grid")["cpue"], series(result, "nominal")["cpue"], rtol=0.4)


@every_method
def test_no_zeros_at_all(method):
    result = fitted(FLEET.filter(CATCH > 0), method)
    assert result.tables["cpue_models"]["terms"][0] == "year"
    assert_allclose(result.model.presence.expected(result.model.presence.solution.predictor), 1)


@every_method
def test_a_year_with_no_catch_is_left_out_but_shows_in_nominal_cpue(method):
    result = fitted(FLEET.with_columns(catch=CATCH * (YEAR != 2003)), method)
    assert "2003" in warning(result, "index_years_have_catch")
    assert result.index.equals(fitted(FLEET.filter(YEAR != 2003), method).index)
    assert series(result, "nominal").filter(year=2003)["cpue"].item() == 0


@every_method
def test_a_year_with_one_interview_is_the_least_certain(method):
    result = fitted(
        pl.concat([FLEET.filter(YEAR != 2004), FLEET.filter(YEAR == 2004, CATCH > 0).head(1)]), method
    )
    assert "2004" in warning(result, "index_years_well_sampled")
    errors = result.index["log_se"]
    assert errors.arg_max() == 3
    assert errors[3] > 0.3


def test_a_model_of_the_year_alone_does_not_claim_a_standard_error_of_zero():
    result = fitted(FLEET, terms=())
    assert "no spread" in warning(result, "index_years_well_sampled")
    assert_allclose(result.index["log_se"], series(result, "fixed-grid")["log_se"])


@every_method
def test_aliased_terms_change_nothing(method):
    interviews = FLEET.with_columns(zone="zone " + AREA, temperature=YEAR * 0.1)
    result = fitted(interviews, method, ["area", "zone", "temperature", "vessel"])
    message = warning(result, "index_terms_estimable")
    assert "2 of the 2 coefficients of 'zone'" in message
    assert "'temperature'" in message
    assert_allclose(result.index, fitted(FLEET, method).index, rtol=1e-4)
    assert result.tables["cpue_coefficients"].filter(term="zone")["estimate"].is_null().all()


@every_method
@pytest.mark.parametrize(
    ("vessel", "reason"),
    [(pl.lit("Sea Wren"), "a single vessel"), (pl.int_range(pl.len()).cast(str), "no vessel has two")],
)
def test_vessels_that_cannot_have_an_effect(method, vessel, reason):
    result = fitted(FLEET.with_columns(vessel=vessel), method)
    assert reason in warning(result, "index_terms_estimable")
    assert_allclose(result.index, fitted(FLEET, method, ["area"]).index, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS[:2])
def test_vessels_that_do_not_differ_have_no_variance(method):
    twice = pl.concat([FLEET.with_columns(vessel=pl.lit(name)) for name in ("A", "B", "C")])
    result = fitted(twice, method)
    assert result.tables["cpue_models"]["vessel_sd"][1] == pytest.approx(0, abs=1e-4)


def test_an_empty_cell_is_predicted_alike_whichever_level_is_the_baseline():
    interviews = FLEET.filter((YEAR != 2002) | (AREA != "10"))
    keys = {"terms": ["year:area"], "estimator": "fixed-grid"}
    result = fitted(interviews, **keys)
    assert "1 cells of 'year:area'" in warning(result, "index_terms_estimable")
    assert_allclose(
        result.index, fitted(interviews.with_columns(AREA.replace("10", "99")), **keys).index, rtol=1e-6
    )


def test_a_smooth_shrinks_to_the_values_there_are():
    interviews = FLEET.with_columns(gears=pl.col("month") % 2 + 1.0, crew=pl.col("month") % 4)
    result = fitted(interviews, "delta-gam", ["s(gears, 3)", "s(crew)"])
    edf = dict(result.tables["cpue_smooths"].filter(part="positive").select("term", "edf").rows())
    assert edf["s(gears, 3)"] == pytest.approx(1)
    assert 1 <= edf["s(crew)"] <= 3


def test_the_inverse_link_off_its_range_is_an_error_only_for_the_fixed_grid():
    rates = {(2001, "10"): 1, (2002, "10"): 20, (2001, "11"): 20}
    scatter = np.random.default_rng(1).gamma(20, 0.05, 30)
    interviews = pl.concat(
        pl.DataFrame({"year": year, "area": area, "catch": rate * scatter, "effort": 1.0})
        for (year, area), rate in rates.items()
    )
    result = fitted(interviews, "delta-gamma", ["area"])
    assert "negative catch rate" in warning(result, "index_trends_agree")
    with pytest.raises(FitError, match=r'undefined in 2002.*link = "log"'):
        fitted(interviews, "delta-gamma", ["area"], estimator="fixed-grid")


@pytest.mark.parametrize(
    ("interviews", "keys", "message"),
    [
        (FLEET.with_columns(catch=0.0), {}, "None of the 400 interviews has a catch"),
        (FLEET.filter(CATCH > 0).head(8), {"terms": ["month", "area"]}, "too few for the"),
        (FLEET.with_columns(catch=pl.col("effort")), {}, "do not vary within any year"),
        (FLEET.with_columns(effort=0.0), {}, "no effort"),
        (FLEET.with_columns(area=pl.when(YEAR > 2001).then(AREA)), {}, "'area' is empty in 80 interviews"),
        (FLEET, {"terms": ["moon"]}, "no column 'moon'"),
        (FLEET.with_columns(uku=0.0), {"terms": ["log(uku)"]}, "undefined in 400 interviews"),
        (FLEET.with_columns(sky=pl.lit("grey")), {"terms": ["sqrt(sky)"]}, "needs numbers"),
        (FLEET.with_columns(rate=(CATCH / pl.col("effort")).clip(1e-9)), {"terms": ["log(rate)"]}, "exactly"),
        (FLEET, {"estimator": "fixed-grid", "area_weights": {"10": 1}}, "no weight for 11, 12"),
    ],
)
def test_what_cannot_be_standardized_says_why(interviews, keys, message):
    with pytest.raises(DataError, match=message):
        fitted(interviews, **keys)


@settings(max_examples=40)
@given(
    st.integers(0, 10_000),
    st.integers(1, 70),
    st.sampled_from(METHODS),
    st.sampled_from(["backward", "forward"]),
)
def test_any_small_sample_gives_an_index_or_an_explanation(seed, trips, method, selection):
    interviews = Fleet(seed=seed, trips=trips, years=1 + seed % 4, areas=3, vessels=6).interviews()
    candidates = (
        ["year:area", "wind", "vessel"] if method == "delta-gam" else ["year:area", "wind_speed", "vessel"]
    )
    try:
        index = standardize(
            interviews, Standardization(standardize=method, candidates=candidates, selection=selection)
        ).index
    except OnagaError as error:
        assert error.remedy
    else:
        assert index.select((pl.col("cpue") > 0) & (pl.col("log_se") > 0)).to_series().all(ignore_nulls=False)
