import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from onaga.models.diagnostics import convergence, residuals, stationarity, updating

with warnings.catch_warnings(action="ignore"):
    import arviz


def autoregressive(seed, shape, correlation):
    return signal.lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=shape), axis=1)


@given(
    seed=st.integers(0, 1000),
    chains=st.integers(2, 4),
    length=st.sampled_from([4, 7, 10, 101, 1500]),
    correlation=st.sampled_from([-0.6, 0, 0.9, 0.999]),
    tied=st.booleans(),
)
def test_rhat_and_ess_equal_arviz(seed, chains, length, correlation, tied):
    draws = np.exp(autoregressive(seed, (chains, length), correlation) / 3)
    draws = draws.round(1) if tied and length > 100 else draws
    assert convergence.rhat_and_ess(draws)[0] == pytest.approx(arviz.rhat(draws), rel=1e-9)
    assert convergence.ess_bulk(draws) == pytest.approx(arviz.ess(draws, method="bulk"), rel=1e-9)
    assert convergence.ess_tail(draws) == pytest.approx(arviz.ess(draws, method="tail"), rel=1e-9)


def test_further_axes_are_kept_and_constants_have_no_result():
    draws = autoregressive(1, (2, 200, 3), 0.5)
    draws[:, :, 1], draws[0, 0, 2] = 2.0, np.nan
    rhat, ess = convergence.rhat_and_ess(draws)
    assert (rhat[0], ess[0]) == convergence.rhat_and_ess(draws[:, :, 0])
    assert np.isnan([*rhat[1:], *ess[1:]]).all()


def test_geweke_and_heidelberger_welch_equal_coda():
    """The figures are those of R's coda 0.19-4 on a steady chain, a late start and a drift."""
    noise = [pow(16807, step, 2**31 - 1) / (2**31 - 1) - 0.5 for step in range(1, 1001)]
    steady, step = signal.lfilter([1], [1, -0.7], noise) + 2, np.arange(1000)
    chains = np.stack([steady, steady + 2 * np.exp(-step / 60), steady + step / 600])
    assert stationarity.spectrum_at_zero(chains) == pytest.approx([0.9329084162, 4.99890619, 34.65024502])
    assert stationarity.geweke_z(chains) == pytest.approx([0.7228096612, 7.478465612, -7.116152785])
    test = stationarity.heidelberger_welch(chains)
    assert test.p == pytest.approx([0.6396806275, 0.3001580769, 0.003139638054], abs=1e-5)
    assert test.discarded == pytest.approx([0, 0.1, np.nan], nan_ok=True)
    assert test.halfwidth_ratio[:2] == pytest.approx(
        [0.05986535703 / 1.992679367, 0.06523452037 / 2.010397772]
    )


def test_drift_is_found_and_sound_skewed_chains_keep_the_stated_level():
    sound = np.exp(autoregressive(1, (1600, 400), 0.3)).reshape(400, 4, 400)
    level = 0.01 / 8  # two tests on each of four chains
    assert np.mean(stationarity.drift_p(sound) < level) < 0.025
    sound[:, 0, :40] *= 5
    assert np.mean(stationarity.drift_p(sound) < level) > 0.95


def test_the_cramer_von_mises_tail_keeps_falling():
    tail = stationarity.cramer_von_mises_tail(np.array([0, 0.34730, 0.46136, 0.74346, 1e6]))
    assert tail == pytest.approx([1, 0.1, 0.05, 0.01, 0], abs=1e-5)


def test_residual_tests_give_the_values_worked_by_hand():
    values = np.array([1.0, 2, 3, -1, -2, 0, -3, 2, -1])
    # Four of each sign make 5 runs on average, with a variance of 12 / 7. The zero has no sign.
    assert residuals.runs_test(values) == (4, pytest.approx(2 * stats.norm.sf(1 / np.sqrt(12 / 7))))
    # A slope of 1/2 has a standard error of sqrt(3) / 2 here, on one degree of freedom.
    assert residuals.trend_test(np.arange(3.0), np.array([0.0, 2, 1])) == pytest.approx((0.5, 2 / 3))
    # For three values, W = 27 / 28 and p = 6 / pi * (asin(sqrt(W)) - pi / 3).
    assert residuals.shapiro_wilk_p(np.array([0.0, 1, 3])) == pytest.approx(0.63689, abs=1e-4)
    assert residuals.shapiro_wilk_p(np.ones(5)) is None


def test_residuals_all_of_one_sign_are_not_random():
    assert residuals.runs_test(np.arange(1.0, 9)) == (1, 1 / 128)


def test_a_normal_prior_and_posterior_compare_as_in_theory():
    standard = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    moved = updating.compare(standard, standard + 1)
    assert moved["overlap"] == pytest.approx(2 * stats.norm.cdf(-0.5), abs=0.005)
    assert moved["prior_quantile"] == pytest.approx(stats.norm.cdf(1), abs=1e-3)
    assert updating.compare(np.exp(standard), np.exp(standard / 2))["width_ratio"] == pytest.approx(0.5)
    curves = updating.densities(standard, standard / 2)
    assert curves["posterior"] == pytest.approx(stats.norm.pdf(curves["value"], scale=0.5), abs=0.005)
