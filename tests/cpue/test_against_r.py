"""The filters, models and indices against lme4 and mgcv."""

import json
from collections import Counter

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from onaga.models.cpue.standardize import standardize
from onaga.models.cpue.walters import walters_table
from onaga.schemas.settings.index_model import Standardization
from tests.cpue.cases import GAM_MODELS, GAM_SPECIES, additive, cod, expected, mixed, prepared, series

# AIC, and the index and its standard error relative to R's.
TOLERANCES = {"delta-lognormal": (0.01, 1e-4), "delta-gamma": (0.05, 1e-3)}
OUR_NAMES = {
    "day": "day_type",
    "HOURS_FISHED": "s(hours, 3)",
    "NUM_GEAR": "s(gears, 3)",
    "WINDSPEED": "s(wind_speed)",
    "PC1": "s(pc1)",
    "PC2": "s(pc2)",
}
SEASONS = {"fall": "Mar-May", "winter": "Jun-Aug", "spring": "Sep-Nov", "summer": "Dec-Feb"}


def test_the_2019_filters_leave_the_same_interviews():
    ours = prepared("delta-lognormal")
    assert ours.steps["left"].to_list() == expected("delta-lognormal", "filter_steps")["interviews"].to_list()
    assert set(ours.interviews["interview_id"]) == set(
        expected("delta-lognormal", "fitted")["INTERVIEW_PK"].cast(str)
    )
    assert ours.steps["vessels_left"][-1] == 732


@pytest.mark.parametrize("case", TOLERANCES)
def test_every_model_tried_has_the_same_parameters_and_aic(case):
    ours, theirs = mixed(case).tables["cpue_selection"], expected(case, "selection")
    assert ours["term"].fill_null("").to_list() == theirs["dropped"].replace(OUR_NAMES).to_list()
    assert ours["accepted"].to_list() == theirs["accepted"].to_list()
    assert ours["parameters"].to_list() == theirs["n_par"].to_list()
    assert_allclose(ours["aic"], theirs["aic"], rtol=0, atol=TOLERANCES[case][0])


@pytest.mark.parametrize("case", TOLERANCES)
def test_fitted_values_and_coefficients(case):
    result, theirs = mixed(case), expected(case, "fitted").sort("INTERVIEW_PK")
    presence, positive = result.model.presence, result.model.positive
    assert_allclose(presence.expected(presence.solution.predictor), theirs["p"], rtol=0, atol=1e-5)
    assert_allclose(positive.solution.predictor, theirs["linear_predictor"].drop_nulls(), atol=1e-5)
    ours = result.tables["cpue_coefficients"].filter(part="positive")
    coefficients = expected(case, "coefficients").filter(part="positive")
    assert_allclose(ours["estimate"], coefficients["estimate"], atol=1e-5)
    assert_allclose(ours["se"], coefficients["se"], rtol=1e-4)


@pytest.mark.parametrize("case", TOLERANCES)
def test_the_index_by_every_estimator(case):
    result, theirs, tolerance = mixed(case), expected(case, "index"), TOLERANCES[case][1]
    assert_allclose(result.index["cpue"], theirs["index"], rtol=tolerance)
    assert_allclose(result.index["log_se"], theirs["se_log"], rtol=tolerance)
    columns = {"nominal": "nominal", "no-vessel": "index_no_vessel", "fixed-grid": "index_marginal"}
    for name, column in (
        columns | ({"log-mean": "index_log_mean"} if case == "delta-lognormal" else {})
    ).items():
        assert_allclose(series(result, name)["cpue"], theirs[column], rtol=tolerance, err_msg=name)


def test_targeting_scores():
    ours, theirs = prepared("delta-gam", 247), expected("delta-gam", "pca_scores").sort("INTERVIEW_PK")
    assert_allclose(ours.interviews.select("pc1", "pc2"), theirs.select("PC1", "PC2"), rtol=0, atol=1e-8)
    components = ours.components.unique("component").sort("component")
    assert_allclose(components["eigenvalue"], expected("delta-gam", "pca_eigenvalues")["eigenvalue"])
    assert components["passes_scree_rule"].sum() == 3


@pytest.mark.parametrize("model", GAM_MODELS)
@pytest.mark.parametrize("species", GAM_SPECIES)
def test_delta_gam(species, model):
    result = additive(species, model)
    index = expected("delta-gam", "index").filter(species=species, model=model)
    assert_allclose(result.index["cpue"], index["index"], rtol=1e-3)
    assert_allclose(result.index["log_se"], index["se_log_floored"], rtol=1e-3)
    assert_allclose(
        series(result, "residual-corrected")["cpue"], index["index_residual_corrected"], rtol=1e-3
    )

    cells = expected("delta-gam", "walters_table").filter(species=species, model=model)
    cells = cells.with_columns(pl.col("season").replace(SEASONS))
    both = result.tables["cpue_walters_table"].join(cells, on=["year", "season", "area"], suffix="_r")
    assert both.height == 48
    assert_allclose(both.select("logit", "log_positive"), both.select("logit_r", "log_pos"), atol=1e-3)
    assert_allclose(
        both.select("logit_se", "log_positive_se"), both.select("logit_se_r", "log_pos_se"), rtol=1e-3
    )

    smooths = expected("delta-gam", "smooths").filter(species=species, model=model)
    theirs = {
        (part, OUR_NAMES[term[2:-1]]): edf for part, term, edf in smooths.select("part", "term", "edf").rows()
    }
    ours = {
        (part, term): edf
        for part, term, edf in result.tables["cpue_smooths"].select("part", "term", "edf").rows()
    }
    assert ours == pytest.approx(theirs, abs=0.05)


@pytest.mark.parametrize("species", GAM_SPECIES)
def test_gam_selection_drops_the_same_terms(species):
    """Terms whose p-values are all but equal may go in another order."""
    theirs = expected("delta-gam", "selection").filter(species=species)
    for model, rule in (("best_p_value", "p_value"), ("best_aic", "aic")):
        ours, steps = additive(species, model).tables["cpue_selection"], theirs.filter(rule=rule)
        steps = steps.with_columns(term=pl.col("dropped").replace({"": None, **OUR_NAMES}))
        decisions = ("part", "term", "accepted")
        assert Counter(ours.select(decisions).rows()) == Counter(steps.select(decisions).rows())
        our_aic, their_aic = aic_by_model(ours, " + "), aic_by_model(steps, "+")
        differences = [abs(our_aic[key] - their_aic[key]) for key in our_aic.keys() & their_aic.keys()]
        assert len(differences) >= ours.height - 2
        assert max(differences) < 0.5
        assert np.median(differences) < 0.01


def aic_by_model(trials, separator):
    return {
        (part, frozenset(OUR_NAMES.get(term, term) for term in terms.split(separator))): aic
        for part, terms, aic in trials.select("part", "terms", "aic").rows()
    }


COD_MODELS = {
    "glm": (
        Standardization(standardize="delta-gamma", link="log", terms=["ld", "square(ld)"]),
        "gamma_log_glm",
    ),
    "gam": (
        Standardization(standardize="delta-gam", terms=["s(ld)"], estimator="residual-corrected"),
        "lognormal_gam",
    ),
}


@pytest.mark.parametrize("kind", COD_MODELS)
def test_real_pacific_cod(reference_data, kind):
    folder = reference_data / "reference/cpue/real-pacific-cod/expected"
    theirs, models = (
        pl.read_csv(folder / "index.csv"),
        json.loads((folder / "summary.json").read_text())["models"],
    )
    settings, positive = COD_MODELS[kind]
    result = standardize(cod(reference_data), settings, diagnostics=False)
    at_median = walters_table(result.model)
    tolerance = {"glm": 1e-4, "gam": 1e-3}[kind]
    assert_allclose(at_median.logit.ravel(), theirs[f"presence_{kind}"], atol=tolerance)
    assert_allclose(at_median.logit_se.ravel(), theirs[f"presence_{kind}_se"], rtol=tolerance)
    assert_allclose(at_median.log_positive.ravel(), theirs[positive], atol=tolerance)
    assert_allclose(at_median.log_positive_se.ravel(), theirs[f"{positive}_se"], rtol=tolerance)
    index = result.index["cpue"] if kind == "gam" else at_median.index(residual_variance=0).cpue
    assert_allclose(
        index, theirs["index_lognormal_gam" if kind == "gam" else "index_gamma_glm"], rtol=tolerance
    )
    aic = [models[name]["aic"] for name in (f"presence_{kind}", positive)]
    assert_allclose(result.tables["cpue_models"]["aic"], aic, rtol=0, atol={"glm": 0.01, "gam": 0.05}[kind])
