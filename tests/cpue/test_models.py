"""The models against statsmodels and against simulated truth."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import sparse

from onaga.models.cpue.delta import DeltaModel
from onaga.models.cpue.distributions import Binomial, InverseGamma, LogGamma
from onaga.models.cpue.fixed_grid import fixed_grid_index
from onaga.models.cpue.gamma import _Criterion
from onaga.models.cpue.glm import fit_glm
from onaga.models.cpue.linear_algebra import independent_columns
from onaga.models.cpue.standardize import standardize
from onaga.schemas.settings.index_model import Standardization
from tests.cpue.cases import series, verdict
from tests.cpue.fleets import TRUE_TERMS, Fleet, change, drifting_trials


def fitted(interviews, diagnostics=False, **keys):
    return standardize(interviews, Standardization(**keys), diagnostics=diagnostics)


def test_the_mixed_model_with_an_interaction_is_statsmodels():
    import statsmodels.formula.api as smf

    interviews = Fleet(trips=600, years=4, areas=3).interviews()
    result = fitted(interviews, terms=["area:sqrt(wind_speed)", "year:area", "vessel"])
    rows = interviews.filter(pl.col("catch") > 0).to_pandas()
    model = smf.mixedlm(
        "np.log(catch / effort) ~ C(year) * area + area * np.sqrt(wind_speed)", rows, groups="vessel"
    )
    reml, ml, ours = model.fit(), model.fit(reml=False), result.model.positive.solution
    assert_allclose(np.sort(ours.predictor), np.sort(reml.fittedvalues), atol=1e-4)
    assert_allclose([ours.scale, ours.vessel_sd**2], [reml.scale, reml.cov_re.iloc[0, 0]], rtol=1e-3)
    assert result.tables["cpue_models"]["aic"][1] == pytest.approx(ml.aic, abs=1e-3)


@pytest.mark.parametrize(
    "distribution", [Binomial(), LogGamma(), InverseGamma()], ids=lambda found: found.name
)
@pytest.mark.filterwarnings("ignore:The InversePower link")
def test_the_sparse_glm_is_statsmodels(distribution):
    import statsmodels.api as sm

    rng = np.random.default_rng(3)
    matrix = np.column_stack([np.ones(400), rng.random((400, 2)), rng.random(400) < 0.3])
    mean = distribution.mean(matrix @ [0.5, 0.4, -0.2, 0.3])
    if isinstance(distribution, Binomial):
        response, family = (rng.random(400) < mean).astype(float), sm.families.Binomial()
    else:
        link = (
            sm.families.links.Log()
            if isinstance(distribution, LogGamma)
            else sm.families.links.InversePower()
        )
        response, family = rng.gamma(2, mean / 2), sm.families.Gamma(link)
    ours, theirs = (
        fit_glm(sparse.csr_array(matrix), response, distribution),
        sm.GLM(response, matrix, family).fit(tol=1e-12),
    )
    assert_allclose(ours.coefficients, theirs.params, atol=1e-6)
    assert_allclose(ours.covariance, theirs.cov_params(), rtol=1e-5)


@pytest.mark.parametrize("distribution", [LogGamma(), InverseGamma()], ids=lambda found: found.name)
def test_the_gamma_criterions_gradient_is_its_slope(distribution):
    rng = np.random.default_rng(2)
    matrix = sparse.csr_array(np.column_stack([np.ones(90), rng.random(90)]))
    criterion = _Criterion(matrix, rng.gamma(2, 1, 90), np.arange(90) % 9, distribution)
    point = np.array([0.6, 0.1, -1.5])
    _, by_coefficients, by_log_sd = criterion(point[:2], point[2])
    slopes = [
        (criterion((point + h)[:2], (point + h)[2])[0] - criterion((point - h)[:2], (point - h)[2])[0]) / 2e-5
        for h in np.eye(3) * 1e-5
    ]
    assert_allclose([*by_coefficients, by_log_sd], slopes, rtol=1e-5)


@given(st.integers(0, 10_000), st.integers(2, 30))
def test_the_earliest_independent_columns_are_kept(seed, width):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(60, width))
    aliased = np.flatnonzero(rng.random(width) < 0.4)
    for column in aliased:
        matrix[:, column] = matrix[:, :column] @ rng.integers(-1, 2, column)
    assert independent_columns(matrix.T @ matrix).tolist() == sorted(set(range(width)) - set(aliased))


@pytest.mark.parametrize(
    "keys",
    [{}, {"standardize": "delta-gamma", "link": "log"}, {"standardize": "delta-gam"}],
    ids=["lognormal", "gamma", "gam"],
)
def test_the_fixed_grid_recovers_the_trend_that_a_drifting_fleet_hides(keys):
    fleet = Fleet(drift=1.0, trips=6000, gamma="link" in keys)
    result = fitted(fleet.interviews(), terms=TRUE_TERMS, estimator="fixed-grid", **keys)
    assert change(result.index["cpue"]) == pytest.approx(0.5, rel=0.12)
    assert change(series(result, "nominal")["cpue"]) > 1
    if keys.get("standardize") != "delta-gam":
        assert change(series(result, "published")["cpue"]) > 1
        assert not verdict(result, "index_trends_agree").passed


def test_a_steady_fleet_is_warned_only_of_the_published_error():
    result = fitted(Fleet(trips=6000).interviews(), terms=TRUE_TERMS)
    assert [found.check for found in result.verdicts if not found.passed] == ["index_errors_agree"]


@pytest.mark.reproduce
def test_the_fixed_grid_is_unbiased_and_its_intervals_cover():
    trials = drifting_trials(200)
    assert 0.93 < trials["covered"].mean() < 0.97
    assert trials["fixed-grid"].mean() == pytest.approx(0.5, rel=0.03)


@pytest.mark.reproduce
@pytest.mark.parametrize("keys", [{}, {"standardize": "delta-gamma"}], ids=["lognormal", "gamma"])
def test_the_fixed_grids_standard_error_is_that_of_parametric_draws(keys):
    interviews = (
        Fleet(years=3, areas=3, trips=1500)
        .interviews()
        .filter((pl.col("year") != 2002) | (pl.col("area") != "11"))
    )
    weights = {"10": 0.6, "11": 0.3, "12": 0.1}
    result = fitted(interviews, terms=["year:area"], estimator="fixed-grid", area_weights=weights, **keys)
    rng, model = np.random.default_rng(1), result.model

    def drawn(part):
        coefficients = rng.multivariate_normal(part.solution.coefficients, part.solution.covariance)
        return replace(part, solution=replace(part.solution, coefficients=coefficients))

    draws = [
        fixed_grid_index(
            DeltaModel(model.data, model.caught, drawn(model.presence), drawn(model.positive)), weights
        ).cpue
        for _ in range(500)
    ]
    assert_allclose(np.log(draws).std(axis=0), result.index["log_se"], rtol=0.12)


def test_area_weights_give_the_weighted_mean_of_the_areas():
    interviews = Fleet(years=3, areas=2, gamma=True).interviews()
    result = fitted(
        interviews,
        standardize="delta-gamma",
        terms=["year:area"],
        estimator="fixed-grid",
        area_weights={"10": 9, "11": 1},
    )
    cells = (
        interviews.group_by("year", "area")
        .agg(rate=(pl.col("catch") / pl.col("effort")).mean())
        .sort("year", "area")
    )
    assert_allclose(result.index["cpue"], cells["rate"].to_numpy().reshape(3, 2) @ [0.9, 0.1], rtol=1e-6)


def test_forward_selection_tests_the_vessel_forces_the_year_and_stops_at_the_margin():
    candidates = ["month", "area", "area:month", "wind_speed", "vessel"]
    result = fitted(Fleet(trips=3000).interviews(), candidates=candidates, selection="forward")
    trials = result.tables["cpue_selection"].filter(part="positive")
    assert trials.filter("accepted")["term"].to_list() == [None, "vessel", "year", "area", "wind_speed"]
    assert "area:month" not in trials["term"]
    stricter = fitted(
        Fleet(trips=3000).interviews(), candidates=candidates, selection="forward", aic_fraction=0.05
    )
    assert stricter.tables["cpue_models"]["terms"][1] == "year + area"


def test_backward_selection_keeps_a_main_effect_while_its_interaction_is_in():
    trials = fitted(Fleet().interviews(), candidates=["year:area", "month"]).tables["cpue_selection"]
    assert not [terms for terms in trials["terms"] if "year:area" in terms and " area " not in terms]
    assert trials.filter("accepted")["terms"][-1] == "year + area"


@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_row_order_and_the_unit_of_catch_do_not_matter(seed):
    interviews = Fleet(seed=seed, trips=400, years=4, gamma=True).interviews()
    keys = {"standardize": "delta-gamma", "terms": TRUE_TERMS}
    first = fitted(interviews, True, **keys)
    for name, table in fitted(
        interviews.sample(fraction=1, shuffle=True, seed=seed), True, **keys
    ).tables.items():
        assert_frame_equal(table, first.tables[name], check_exact=True)
    in_millions = fitted(interviews.with_columns(pl.col("catch") * 1e-6), **keys).index
    assert_allclose(
        in_millions.select(pl.col("cpue") * 1e6, "log_se"), first.index.select("cpue", "log_se"), rtol=1e-4
    )


def test_a_licence_number_is_a_nameless_factor_but_a_boats_length_is_a_number():
    interviews = Fleet(years=3).interviews()
    interviews = interviews.with_columns(
        licence=70_401 + pl.col("month") % 3, boat_length=pl.col("hours") + 12
    )
    coefficients = fitted(interviews, True, terms=["licence", "boat_length"]).tables["cpue_coefficients"]
    levels = coefficients.filter(pl.col("term") != "year", part="positive").select("term", "level")
    assert levels.rows()[1:] == [("licence", "2"), ("licence", "3"), ("boat_length", "")]


def test_influence_is_what_standardizing_takes_out():
    interviews = Fleet(drift=1.0, trips=3000).interviews().filter(pl.col("catch") > 0)
    result = fitted(interviews, True, terms=["area"])
    influence = result.tables["cpue_influence"].filter(part="positive", term="area")["influence"]
    geometric = (
        interviews.group_by("year")
        .agg(rate=(pl.col("catch") / pl.col("effort")).log().mean().exp())
        .sort("year")
    )
    ratio = geometric["rate"] / influence / series(result, "fixed-grid")["cpue"]
    assert_allclose(ratio, ratio[0], rtol=1e-8)
    assert influence[0] < 0.8 < 1.25 < influence[-1]


def test_diagnostics_describe_the_final_models_and_name_no_vessel():
    interviews = (
        Fleet(drift=1.0, trips=3000)
        .interviews()
        .with_columns(captain="Sea Wren " + (pl.col("month") % 3).cast(str))
    )
    result = fitted(interviews, True, terms=[*TRUE_TERMS, "captain"])
    tables = result.tables
    assert "Sea Wren" not in str([table.rows() for table in tables.values()] + list(result.verdicts))
    totals = tables["cpue_residuals"].group_by("part", "against").agg(pl.col("interviews").sum())
    assert set(totals["against"]) == {"fitted", "year", "area", "wind_speed", "captain"}
    assert set(totals["interviews"]) == {3000, (interviews["catch"] > 0).sum()}
    assert tables["cpue_histogram"].filter(part="presence")["interviews"].sum() == 3000
    middle = tables["cpue_quantiles"].filter(pl.col("normal").abs() < 2)
    assert_allclose(middle["residual"], middle["normal"], atol=0.15)
    presence = tables["cpue_influence"].filter(part="presence", term="area")["influence"]
    assert presence[0] < 0.95 < 1.05 < presence[-1]
    steps = tables["cpue_steps"]
    assert steps["dropped"].unique(maintain_order=True).to_list() == [
        None,
        "vessel",
        "captain",
        "wind_speed",
        "area",
    ]
    assert_allclose(steps.filter(step=0)["published"], result.index["cpue"])
    assert change(steps.filter(step=4)["fixed_grid"]) > 2 * change(steps.filter(step=3)["fixed_grid"])
