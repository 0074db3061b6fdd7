import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from onaga.models.sampling.priors import prior_terms, quantiles
from onaga.schemas.settings.priors import Prior
from onaga.schemas.settings.production import ProductionSettings
from tests.production.stocks import PRIORS, settings_of

LOG_SD = np.sqrt(np.log(1.25))
FAMILIES = [
    ({"median": 0.4, "cv": 0.5}, stats.lognorm(LOG_SD, scale=0.4)),
    ({"mean": 0.4, "cv": 0.5}, stats.lognorm(LOG_SD, scale=0.4 / np.sqrt(1.25))),
    ({"range": [0.1, 0.9]}, stats.lognorm(np.log(9) / 4, scale=0.3)),
    ({"family": "normal", "mean": 0.4, "cv": 0.5}, stats.truncnorm(-2, np.inf, 0.4, 0.2)),
    ({"family": "gamma", "shape": 0.5, "mean": 2}, stats.gamma(0.5, scale=4)),
    ({"family": "gamma", "mean": 2, "cv": 0.5}, stats.gamma(4, scale=0.5)),
    ({"family": "inverse-gamma", "shape": 0.2, "rate": 0.1}, stats.invgamma(0.2, scale=0.1)),
    ({"family": "beta", "alpha": 1.5, "beta": 3}, stats.beta(1.5, 3)),
    ({"family": "uniform", "bounds": [0, 2]}, stats.uniform(0, 2)),
    ({"family": "log-uniform", "bounds": [0.01, 2]}, stats.loguniform(0.01, 2)),
]


@pytest.mark.parametrize(("written", "reference"), FAMILIES)
@pytest.mark.parametrize(("power", "unit"), [(1, 1), (0.5, 30)])
def test_each_family_has_scipys_density_and_quantiles(written, reference, power, unit):
    prior, stated = Prior.model_validate(written), np.array([0.05, 0.3, 0.9])
    ours = prior_terms(prior, power, unit).log_density_of_log(np.log(stated / unit) / power)
    assert np.diff(ours) == pytest.approx(np.diff(reference.logpdf(stated) + np.log(stated)))
    assert quantiles(prior, stated) == pytest.approx(reference.ppf(stated))


def test_a_prior_on_a_standard_deviation_bounds_its_square():
    terms = prior_terms(Prior(family="uniform", on="sd", bounds=(0.1, 10)))
    assert np.exp([terms.lower, terms.upper]) == pytest.approx([0.01, 100])
    assert terms.log_density_of_log(np.log(4)) - terms.log_density_of_log(0.0) == pytest.approx(np.log(2))


@given(st.sampled_from([written for written, _ in FAMILIES if "beta" not in written]), st.floats(0.1, 10))
def test_scaling_a_prior_scales_its_quantiles(written, factor):
    prior, levels = Prior.model_validate(written), np.array([0.1, 0.5, 0.9])
    assert quantiles(Prior.model_validate(prior.scaled(factor)), levels) == pytest.approx(
        factor * quantiles(prior, levels)
    )


@pytest.mark.parametrize(
    ("base", "override", "expected"),
    [
        ({"median": 0.46, "cv": 0.5}, {"median": 0.69}, {"median": 0.69, "cv": 0.5}),
        ({"median": 0.46, "cv": 0.5}, {"mean": 0.3}, {"mean": 0.3, "cv": 0.5}),
        ({"median": 0.46, "cv": 0.5}, {"range": [0.1, 0.4]}, {"range": [0.1, 0.4]}),
        ({"median": 0.46, "cv": 0.5}, {"fixed": 0.3}, {"fixed": 0.3}),
        ({"fixed": 0.3}, {"median": 0.46, "cv": 0.5}, {"median": 0.46, "cv": 0.5}),
        ({"range": [0.1, 0.4]}, {"cv": 0.2}, {"median": pytest.approx(0.2), "cv": 0.2}),
        (
            {"mean": 0.4, "cv": 0.5},
            {"family": "beta", "alpha": 2, "beta": 2},
            {"family": "beta", "alpha": 2, "beta": 2},
        ),
        ({"family": "gamma", "shape": 2, "rate": 4}, {"mean": 1}, {"family": "gamma", "shape": 2, "mean": 1}),
    ],
)
def test_a_new_centre_keeps_the_spread_and_a_new_form_replaces_the_prior(base, override, expected):
    merged = ProductionSettings.overridden({"priors": PRIORS | {"r": base}}, {"priors": {"r": override}})
    assert merged["priors"] == PRIORS | {"r": expected}


def test_an_override_builds_on_defaults_and_withdraws_its_rival():
    override = {"sigma2": {"rate": 0.01}, "P1": {"fixed": 1}, "index": {"late": {"tau2": {"rate": 1}}}}
    priors = ProductionSettings.model_validate(
        ProductionSettings.overridden({"priors": PRIORS}, {"priors": override})
    ).priors
    assert priors.sigma2.gamma == (0.2, 0.01)
    assert priors.psi is None
    assert (priors.of_index("late").tau2.gamma, priors.of_index("early").tau2.gamma) == ((0.2, 1), (0.2, 0.1))


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"r": {"median": 0.4}}, "Give median and cv"),
        ({"r": {"median": 0.4, "mean": 0.4, "cv": 0.5}}, "cannot be stated by"),
        ({"r": {"range": [0.8, 0.2]}}, "lower value first"),
        ({"r": {"family": "uniform"}}, "Add bounds"),
        ({"r": 0}, "cannot be fixed at 0"),
        ({"K": {"median": 9, "cv": 1, "on": "sd"}}, "not a variance"),
        ({"P1": 1}, "either psi or P1"),
        ({"m": None, "M": 2}, "takes its shape from priors.m"),
        ({"index": {"survey": {"radius": 20}}}, "reference_radius"),
    ],
)
def test_an_impossible_prior_is_refused(priors, message):
    with pytest.raises(ValidationError, match=message):
        settings_of(priors=PRIORS | priors)


@pytest.mark.parametrize("exclude_unset", [False, True])
def test_settings_survive_a_round_trip(exclude_unset):
    projection = {"years": [2022, 2025], "catches": {"from": 1, "to": 9, "step": 1}, "bridge": {"2021": 3}}
    settings = settings_of(projection=projection, drop_index_years={"cpue": [2003]})
    written = settings.model_dump(mode="json", by_alias=True, exclude_unset=exclude_unset)
    assert ProductionSettings.model_validate(written) == settings
