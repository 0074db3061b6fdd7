"""The sampler's coordinates leave the posterior as it is, and follow the edge of collapse."""

import jax
import numpy as np
import pytest
from scipy import stats

from onaga.models.age_structured.bayes import bayesian_model, first_guess
from onaga.models.age_structured.coordinates import parameters_and_potential
from onaga.models.age_structured.fitting import stored_replicates
from onaga.schemas.fits import FitInputs
from tests.age.fits import fitted

PRIORS = {"M": {"median": 0.35, "cv": 0.2}, "steepness": {"family": "beta", "alpha": 9, "beta": 3}}


@pytest.fixture(scope="module")
def problem():
    fit = fitted(parameters={"log_q": {"prior": {"mean": 0, "sd": 3}}})
    base = stored_replicates(fit.inputs, fit.fit)[0]
    inputs = FitInputs(frames=fit.inputs.frames, settings={**fit.inputs.settings, "priors": PRIORS})
    model = bayesian_model(inputs)
    posterior, start = first_guess(inputs, model, base.model, base.optimum)
    evaluate = jax.jit(lambda u: parameters_and_potential(u, posterior))
    size = model.layout.start.size

    def at(shift):
        free, potential = evaluate(start.position + np.pad(shift, (0, start.position.size - size)))
        return np.asarray(free[:size]), float(potential)

    return model, posterior, at


def test_the_density_is_the_likelihood_times_the_priors_times_the_jacobian(problem):
    model, _, at = problem
    names, constants = model.layout.names, []
    for shift in np.random.default_rng(1).normal(size=(6, len(names))):
        free, potential = at(shift)
        jacobian = [(at(shift + step)[0] - at(shift - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(names))]
        log_prior = stats.lognorm.logpdf(free[names.index("M")], np.sqrt(np.log(1.04)), scale=0.35)
        log_prior += stats.beta.logpdf(free[names.index("steepness")], 9, 3)
        constants.append(potential - model.objective(free)[0] + log_prior + np.linalg.slogdet(jacobian)[1])
    assert np.ptp(constants) < 1e-5


@pytest.mark.parametrize(("shift", "bound"), [(-60, "lower"), (60, "upper")])
def test_each_coordinate_reaches_its_parameters_bounds(problem, shift, bound):
    model, _, at = problem
    for place, step in enumerate(shift * np.eye(len(model.layout.names))):
        assert at(step)[0][place] == pytest.approx(getattr(model.layout, bound)[place], abs=1e-6)


def test_the_edge_follows_the_recruitment_at_which_f_reaches_its_cap(problem):
    model, posterior, at = problem
    for shift in np.random.default_rng(2).normal(scale=0.1, size=(4, len(model.layout.names))):
        free = at(shift)[0]
        edge = posterior.edge.log_r0(model.layout.vector(free), np)
        below, above = (
            model.history(np.append(edge + gap, free[1:])).f_by_fleet.max() for gap in (-0.02, 0.02)
        )
        assert above < 0.9 * model.definition.fishery.max_f < below
