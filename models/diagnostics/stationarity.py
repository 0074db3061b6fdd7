"""Geweke's (1992) and Heidelberger and Welch's (1983) tests, on rows of draws with axes (chain, draw).

Both need the spectral density at zero, which comes from an autoregression, as in R's coda.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, kv, ndtr

from .convergence import normal_scores

MIN_DRAWS = 100
_LEVEL = 0.05


def spectrum_at_zero(chains: np.ndarray) -> np.ndarray:
    """Length times the variance of each chain's mean: Yule-Walker fits, with the order of least AIC."""
    length = chains.shape[1]
    orders = min(length - 2, int(10 * np.log10(length)))
    centred = chains - chains.mean(axis=1, keepdims=True)
    lagged = [np.vecdot(centred[:, lag:], centred[:, : length - lag]) for lag in range(orders + 1)]
    covariance = np.stack(lagged, axis=1) / length
    coefficients, variance = np.zeros((len(chains), 0)), covariance[:, 0]
    variances, sums = [variance], [np.zeros(len(chains))]
    with np.errstate(divide="ignore", invalid="ignore"):
        for order in range(1, orders + 1):  # Levinson-Durbin
            explained = np.vecdot(coefficients, covariance[:, order - 1 : 0 : -1])
            partial = ((covariance[:, order] - explained) / variance)[:, None]
            coefficients = np.hstack([coefficients - partial * coefficients[:, ::-1], partial])
            variance = variance * (1 - partial[:, 0] ** 2)
            variances.append(variance)
            sums.append(coefficients.sum(axis=1))
        best = np.argmin(length * np.log(variances) + 2 * np.arange(orders + 1)[:, None], axis=0)
        chosen = best, np.arange(len(chains))
        spectrum = (
            np.array(variances)[chosen] * length / (length - best - 1) / (1 - np.array(sums)[chosen]) ** 2
        )
    return np.nan_to_num(spectrum)  # a chain that never moves has none


def _windows(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    length = chains.shape[-1]
    return chains[..., : int(np.ceil(0.1 * (length - 1))) + 1], chains[..., (length - 1) // 2 :]


def geweke_z(chains: np.ndarray) -> np.ndarray:
    """Each chain's first tenth against its last half. NaN where neither moves."""
    first, last = _windows(chains)
    variance = spectrum_at_zero(first) / first.shape[1] + spectrum_at_zero(last) / last.shape[1]
    return (first.mean(axis=1) - last.mean(axis=1)) / np.sqrt(np.where(variance > 0, variance, np.nan))


@dataclass(frozen=True)
class HeidelbergerWelch:
    """For each chain. `discarded` and `halfwidth_ratio` are NaN where no start passes."""

    p: np.ndarray
    discarded: np.ndarray
    halfwidth_ratio: np.ndarray


def heidelberger_welch(chains: np.ndarray) -> HeidelbergerWelch:
    """Discards a tenth of each chain at a time, up to four, until the rest passes as stationary."""
    count, length = chains.shape
    spectrum = spectrum_at_zero(chains[:, (length - 1) // 2 :])
    p, discarded, halfwidth = np.zeros(count), np.full(count, np.nan), np.full(count, np.nan)
    for tenths in range(5):
        open_chains = np.flatnonzero(np.isnan(discarded) & (spectrum > 0))
        if not len(open_chains):
            break
        kept = chains[open_chains, -(-tenths * length // 10) :]
        size, mean = kept.shape[1], kept.mean(axis=1)
        bridge = np.cumsum(kept - mean[:, None], axis=1)
        p[open_chains] = cramer_von_mises_tail(np.vecdot(bridge, bridge) / (size**2 * spectrum[open_chains]))
        passed = p[open_chains] > _LEVEL
        discarded[open_chains[passed]] = tenths / 10
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = 1.96 * np.sqrt(spectrum_at_zero(kept[passed]) / size) / np.abs(mean[passed])
        halfwidth[open_chains[passed]] = ratio
    return HeidelbergerWelch(p, discarded, halfwidth)


def drift_p(values: np.ndarray) -> np.ndarray:
    """For each parameter, the least p of both tests over its chains. Axes (parameter, chain, draw).

    As published, the tests reject sound chains far too often when draws are few or skewed. So here they see
    normal scores, and one spectrum for all of a parameter's chains. No draw is discarded, as none is in use.
    """
    scores = np.stack([normal_scores(chains) for chains in values])
    first, last = _windows(scores)
    spectra = spectrum_at_zero(last.reshape(-1, last.shape[2])).reshape(scores.shape[:2])
    spectrum = np.maximum(spectra.mean(axis=1), 1e-100)
    shift = np.abs(first.mean(axis=2) - last.mean(axis=2)).max(axis=1)
    z = shift / np.sqrt(spectrum * (1 / first.shape[2] + 1 / last.shape[2]))
    bridge = np.cumsum(scores - scores.mean(axis=2, keepdims=True), axis=2)
    wandering = np.vecdot(bridge, bridge).max(axis=1) / (scores.shape[2] ** 2 * spectrum)
    return np.minimum(2 * ndtr(-z), cramer_von_mises_tail(wandering))


def cramer_von_mises_tail(statistic: np.ndarray) -> np.ndarray:
    """Anderson and Darling's (1952) series. Past 4 the tail is under 1e-9, and the series would need more terms."""
    q, k = np.clip(statistic, 1e-3, 4.0)[:, None], np.arange(12)
    u = (4 * k + 1) ** 2 / (16 * q)
    terms = np.exp(gammaln(k + 0.5) - gammaln(k + 1) - u) * np.sqrt((4 * k + 1) / q) * kv(0.25, u)
    return np.clip(1 - terms.sum(axis=1) / np.pi**1.5, 0, 1)
