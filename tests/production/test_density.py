"""The density that is sampled, against the equations written out with SciPy."""

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpyro.infer.util import log_density
from scipy import optimize, stats

from benchmarks.production_examples import example
from onaga.models import backend
from onaga.models.production import dynamics
from onaga.models.production.coordinates import Data, sites_at
from onaga.models.production.data import model_data, scales_of, stated_parameters
from onaga.models.production.geometry import geometry_and_start
from onaga.models.production.model import production_model
from onaga.models.production.spec import Problem

compiled_sites = jax.jit(sites_at)
compiled_density = jax.jit(lambda data, sites: log_density(production_model, (data,), {}, sites)[0])


class Case:
    def __init__(self, key, scenario="base"):
        backend.start()
        self.problem = Problem(example(key, scenario)[0])
        model = model_data(self.problem)
        geometry, self.start = geometry_and_start(stated_parameters(self.problem), model)
        self.data = Data(model, geometry)

    def vector(self, seed, spread=1.0):
        noise = np.random.default_rng(seed).normal(size=len(self.start.position))
        return self.start.position + spread * self.start.scale * noise

    def point(self, seed):
        """The model's log density at a random point, and that point in the stock's own units."""
        sites = jax.device_get(compiled_sites(self.vector(seed), self.data)[0])
        scales, years = scales_of(self.problem), len(self.problem.years)
        units = np.array(list(scales.indices.values())) / scales.mass
        natural = sites | {
            "K": sites["K"] * scales.mass,
            "q": sites["q"][: len(units)] * units,
            "P": np.exp(sites["log_P"][:years]),
            "z": sites["catch_error"][: self.problem.catch.height],
        }
        return float(compiled_density(self.data.model, sites)), natural


def lognormal(value, cv, median=None, mean=None):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=median or mean / np.sqrt(1 + cv**2)).logpdf(value)


def territorial(problem, x):
    r, K, m, psi, sigma2, tau2, P = x["r"], x["K"], x["shape"], x["psi"], x["sigma2"], x["tau2"][0], x["P"]
    catch = problem.catch["catch"].to_numpy() * np.exp(
        np.sqrt(np.log1p(problem.catch["cv"].to_numpy() ** 2)) * x["z"]
    )
    grown = np.maximum(P + r / (m - 1) * P * (1 - P ** (m - 1)) - catch / K, 0.001)
    beyond = np.log([np.sqrt(sigma2) / 0.2, np.sqrt(tau2), *P, *(0.02 / P)]).clip(0)
    sd = np.sqrt(problem.index["log_se"].to_numpy() ** 2 + tau2)
    return (
        sum(lognormal(value, 0.5, median) for value, median in ((r, 0.46), (K, 478.261), (m, 2), (psi, 0.75)))
        + stats.invgamma(0.2, scale=0.1).logpdf([sigma2, tau2]).sum()
        + stats.norm.logpdf(x["z"]).sum()
        + stats.norm(np.log([psi, *grown[:-1]]), np.sqrt(sigma2)).logpdf(np.log(P)).sum()
        + stats.norm(np.log(x["q"][0] * K * P), sd).logpdf(np.log(problem.index["cpue"])).sum()
        - 500 * (beyond**2).sum()
    )


def territorial_with_outside_msy(problem, x):
    m = x["shape"]
    return territorial(problem, x) + stats.norm(x["r"] / m * x["K"] * m ** (-1 / (m - 1)), 11).logpdf(55)


def deep7(problem, x, walk_variance=0.0):
    r, K, M, P, q = x["r"], x["K"], x["shape"], x["P"], x["q"]
    unreported = problem.catch["unreported"].to_numpy()
    catch = problem.catch["catch"].to_numpy() - unreported + (0.6 + 0.8 * stats.norm.cdf(x["z"])) * unreported
    grown = P[:-1] + r * P[:-1] * (1 - P[:-1] ** M) - catch / K
    radius = 27.6 * np.sqrt(q[2])
    total = (
        sum(
            lognormal(value, cv, mean=mean)
            for value, cv, mean in ((r, 0.25, 0.1), (K, 0.5, 29), (P[0], 0.2, 0.53))
        )
        + stats.gamma(0.5, scale=2).logpdf(M)
        + lognormal(radius, 0.5, mean=27.6)
        - np.log(radius)  # the model's variable is the radius squared
        + stats.invgamma(0.2, scale=0.1).logpdf(x["sigma2"])
        + stats.invgamma(0.2, scale=1).logpdf(x["tau2"][:2]).sum()
        + stats.norm.logpdf(x["z"]).sum()
        + stats.norm(np.log(grown), np.sqrt(x["sigma2"])).logpdf(np.log(P[1:])).sum()
    )
    for at, name in enumerate(("early", "late", "survey")):
        year, cpue, log_se, rel_cv = problem.index.filter(pl.col("index") == name).drop("index").to_numpy().T
        covariance = np.diag(log_se**2 if name == "survey" else x["tau2"][at] * rel_cv**2)
        covariance += np.minimum.outer(year - year[0], year - year[0]) * walk_variance * (name != "survey")
        total += stats.multivariate_normal(np.log(q[at] * K * P[year.astype(int) - 1949]), covariance).logpdf(
            np.log(cpue)
        )
    return total


def deep7_with_walk(problem, x):
    return deep7(problem, x, np.log(1.25)) - np.log(x["q"][:2]).sum()


@pytest.mark.parametrize(
    ("key", "scenario", "equations"),
    [
        ("guam.bmus_2019", "base", territorial),
        ("guam.bmus_2019", "olo_msy", territorial_with_outside_msy),
        ("hawaii.deep7", "base", deep7),
        ("hawaii.deep7", "q_random_walk", deep7_with_walk),
    ],
)
def test_the_model_has_the_published_density_up_to_a_constant(key, scenario, equations):
    case = Case(key, scenario)
    ours, points = zip(*map(case.point, range(5)), strict=True)
    expected = [equations(case.problem, point) for point in points]
    assert np.ptp(expected) > 10
    assert np.diff(ours) == pytest.approx(np.diff(expected), abs=0.002)


@jax.jit
@jax.jacfwd
def derivatives(vector, data):
    sites = sites_at(vector, data)[0]
    names = ("r", "K", "shape", "psi", "sigma2", "tau2", "q", "catch_error", "log_P")
    return jnp.concatenate([jnp.atleast_1d(sites[name]) for name in names])


@pytest.mark.parametrize(
    ("key", "scenario"),
    [("cnmi.bmus_2019", "psi_beta"), ("guam.bmus_2019", "uniform_sd"), ("hawaii.deep7", "base")],
)
def test_the_coordinates_count_their_jacobian(key, scenario):
    case = Case(key, scenario)
    free, vectors = case.start.scale > 0, [case.vector(seed, 1.5) for seed in range(4)]
    matrices = [np.asarray(derivatives(vector, case.data))[np.ix_(free, free)] for vector in vectors]
    counted = [float(compiled_sites(vector, case.data)[1]) for vector in vectors]
    assert np.diff(counted) == pytest.approx(
        np.diff([np.linalg.slogdet(matrix)[1] for matrix in matrices]), abs=1e-6
    )


@pytest.mark.parametrize(
    ("key", "direction"), [("cnmi.bmus_2019", -1), ("hawaii.deep7", -1), ("hawaii.deep7", 1)]
)
def test_the_coordinates_reach_every_state_that_leaves_some_biomass(key, direction):
    case = Case(key)
    vector, (model, geometry) = case.vector(0, 0), case.data
    length, years = len(geometry.waves), len(case.problem.years)
    vector[-length:] = np.linalg.lstsq(geometry.waves, model.has_process_error * 200.0 * direction)[0]
    sites = jax.device_get(compiled_sites(vector, case.data)[0])
    r, m = dynamics.pella_tomlinson(sites["r"], sites["shape"], model.theta_logistic)
    left = dynamics.next_depletion(sites["log_P"], model.catch.recorded / sites["K"], r, m)
    assert left[1 : years - 1].max() < dynamics.DEPLETION_FLOOR


@given(st.floats(0.05, 1.5), st.one_of(st.just(1.0), st.floats(0.3, 6)))
def test_msy_is_the_top_of_the_curve(r, m):
    def production(P):
        return -r * P * np.log(P) if abs(m - 1) < 1e-7 else r / (m - 1) * P * (1 - P ** (m - 1))

    top = optimize.minimize_scalar(lambda P: -production(P), bounds=(1e-6, 1), options={"xatol": 1e-9})
    assert dynamics.depletion_at_msy(m) == pytest.approx(top.x, rel=1e-3)
    assert dynamics.msy(r, 100, m) == pytest.approx(-100 * top.fun, rel=1e-5)
    assert dynamics.next_depletion(np.log(0.3), 0.1, r, m) == pytest.approx(0.2 + production(0.3), rel=1e-5)
