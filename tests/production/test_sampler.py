"""The driver on posteriors whose answers are known."""

import jax.numpy as jnp
import numpy as np
import pytest

from onaga.models.sampling.chains import Start
from onaga.models.sampling.driver import sample
from onaga.models.sampling.kernel import Target
from onaga.models.sampling.whitening import whitening_matrix
from onaga.schemas.errors import FitError
from onaga.schemas.settings.sampler import Sampler

SD = np.array([0.01, 1, 30])
COVARIANCE = np.array([[1, 0.95, 0], [0.95, 1, 0.2], [0, 0.2, 1]]) * np.outer(SD, SD)
PRECISION = np.pad(np.linalg.inv(COVARIANCE), (0, 1))
START = Start(np.array([0.0, 0, 0, 7]), np.array([1.0, 1, 1, 0]))


def potential(x, data):
    """A normal, with a wall of the given stiffness one standard deviation above the mean of its second coordinate."""
    precision, stiffness = data
    return x @ precision @ x / 2 + stiffness * jnp.maximum(x[1] - 1, 0) ** 2


WALLED = Target(potential, lambda x, data: {"x": x})


def test_it_learns_a_badly_scaled_normal_and_leaves_a_frozen_coordinate():
    chains = sample(WALLED, (PRECISION, 0.0), START, Sampler())
    draws = chains.values["x"].reshape(-1, 4)
    assert np.cov(draws[:, :3].T) / np.outer(SD, SD) == pytest.approx(COVARIANCE / np.outer(SD, SD), abs=0.08)
    assert (draws[:, 3] == 7).all()
    assert chains.statistics["mean_steps"].max() < 7


def test_divergences_raise_the_target_acceptance():
    said = []
    chains = sample(WALLED, (PRECISION, 2000.0), START, Sampler(draws=1000), progress=said.append)
    assert any("starting again" in message for message in said)
    assert chains.statistics["target_accept"].min() > 0.9
    assert chains.statistics["divergences"].sum() < 4
    assert chains.values["x"].shape == (4, 1000, 4)


def test_it_stops_early_once_divergences_are_sure_to_fail_their_check():
    sampler = Sampler(target_accept=0.99, max_divergent_share=1e-4)
    statistics = sample(WALLED, (PRECISION, 1e12), START, sampler).statistics
    assert statistics["divergences"].sum() > 10
    assert statistics["draws"].max() < 1500


def test_a_density_that_is_nowhere_finite_is_an_error():
    with pytest.raises(FitError, match="finite density"):
        sample(WALLED, (PRECISION * np.nan, 0.0), START, Sampler())


def test_a_few_draws_and_their_gradients_give_a_normals_covariance():
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(3), COVARIANCE, 30)
    matrix = whitening_matrix(draws, draws @ PRECISION[:3, :3], dense=True)
    assert matrix @ PRECISION[:3, :3] @ matrix == pytest.approx(np.eye(3), abs=0.1)
