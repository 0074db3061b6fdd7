"""R-hat and effective sample size, after Vehtari et al. (2021), Bayesian Analysis 16:667-718.

Draws have axes (chain, draw, ...) and results the axes (...). A result is NaN for a quantity that is constant
or not finite, and for chains of fewer than four draws.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtri

MIN_DRAWS = 4


def ess_bulk(draws: np.ndarray) -> np.ndarray:
    return _for_each(draws, lambda chains: (effective_size(_Ranked(chains).scores),), 1)[0]


def ess_tail(draws: np.ndarray) -> np.ndarray:
    return _for_each(draws, lambda chains: (_tail_size(chains),), 1)[0]


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """R-hat and bulk ESS, from one ranking."""
    rhats, sizes = _for_each(draws, _rhat_and_ess, 2)
    return rhats, sizes


def _for_each(
    draws: np.ndarray, measure: Callable[[np.ndarray], tuple[float, ...]], count: int
) -> np.ndarray:
    """One quantity at a time, since one fits in the processor's cache."""
    draws = np.asarray(draws, dtype=float)
    quantities = draws.reshape(*draws.shape[:2], int(np.prod(draws.shape[2:])))
    results = np.full((count, quantities.shape[2]), np.nan)
    for at in range(quantities.shape[2] if draws.shape[1] >= MIN_DRAWS else 0):
        chains = np.ascontiguousarray(quantities[:, :, at])
        if varies(chains):
            results[:, at] = measure(chains)
    return results.reshape(count, *draws.shape[2:])


def varies(values: np.ndarray) -> bool:
    """Whether finite values differ by more than rounding."""
    low, high = values.min(), values.max()
    return bool(np.isfinite(low) and np.isfinite(high) and high - low > 1e-13 * max(abs(low), abs(high)))


def split(chains: np.ndarray) -> np.ndarray:
    """Each chain's halves as two chains, so that drift within one shows as disagreement."""
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


@lru_cache(maxsize=4)
def _score_table(size: int) -> np.ndarray:
    """Blom's normal scores for the ranks 1, 1.5, 2, ..., size."""
    return ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))


def _sorted_scores(ordered: np.ndarray) -> np.ndarray:
    """Tied values, which a rejected move leaves, share their mean rank."""
    table, is_new = _score_table(len(ordered)), ordered[1:] != ordered[:-1]
    edges = np.concatenate([[0], np.flatnonzero(is_new) + 1, [len(ordered)]])
    return np.repeat(table[edges[:-1] + edges[1:] - 1], np.diff(edges))


class _Ranked:
    def __init__(self, chains: np.ndarray) -> None:
        halves = split(chains)
        self._shape = halves.shape
        self._order = np.argsort(halves, axis=None)
        self._ordered = halves.ravel()[self._order]
        self.scores = self._placed(self._order, self._ordered)

    def folded_scores(self) -> np.ndarray:
        """Scores of the distance from the median. These are two sorted runs, which a stable sort merges."""
        middle = len(self._ordered) // 2
        distance = np.abs(self._ordered - self._ordered[middle - 1 : middle + 1].mean())
        order = np.argsort(distance, kind="stable")
        return self._placed(self._order[order], distance[order])

    def _placed(self, order: np.ndarray, ordered: np.ndarray) -> np.ndarray:
        scores = np.empty(len(order))
        scores[order] = _sorted_scores(ordered)
        return scores.reshape(self._shape)


def normal_scores(chains: np.ndarray) -> np.ndarray:
    """Each draw's rank among all the chains, as a standard normal value."""
    order = np.argsort(chains, axis=None)
    scores = np.empty(chains.size)
    scores[order] = _sorted_scores(chains.ravel()[order])
    return scores.reshape(chains.shape)


def _rhat_and_ess(chains: np.ndarray) -> tuple[float, float]:
    ranked = _Ranked(chains)
    rhat = np.fmax(_plain_rhat(ranked.scores), _plain_rhat(ranked.folded_scores()))
    return float(rhat), effective_size(ranked.scores)


def _plain_rhat(chains: np.ndarray) -> float:
    length = chains.shape[1]
    within, between = chains.var(axis=1, ddof=1).mean(), chains.mean(axis=1).var(ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt((length - 1) / length + between / within))


def _tail_size(chains: np.ndarray) -> float:
    halves = split(chains)
    limits = np.quantile(np.sort(chains, axis=None), (0.05, 0.95))
    return min(effective_size((halves <= limit).astype(float)) for limit in limits)


def mean_autocovariance(chains: np.ndarray, lags: int) -> np.ndarray:
    """At lags 0 to `lags` - 1, averaged over the chains."""
    length = chains.shape[1]
    padded = next_fast_len(length + lags, real=True)
    spectrum = np.asarray(rfft(chains - chains.mean(axis=1, keepdims=True), padded))
    power = (np.real(spectrum) ** 2 + np.imag(spectrum) ** 2).mean(axis=0)
    return np.asarray(irfft(power, padded))[:lags] / length


def effective_size(chains: np.ndarray) -> float:
    """By Geyer's initial monotone sequence. Good chains need few lags, so few are tried first."""
    length = chains.shape[1]
    if not varies(chains):
        return float(chains.size)
    last_pair = max(0, (length - 3) // 2)
    between = chains.mean(axis=1).var(ddof=1) if len(chains) > 1 else 0.0
    pairs = rho = np.zeros(0)
    for wanted in sorted({min(100, last_pair), last_pair}):
        covariance = mean_autocovariance(chains, 2 * wanted + 2)
        rho = 1 - (covariance[0] * length / (length - 1) - covariance) / (covariance[0] + between)
        rho[0] = 1
        pairs = rho[0::2] + rho[1::2]
        if (pairs <= 0).any():
            break
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else last_pair
    remainder = rho[2 * end] if pairs[end] >= 0 else max(rho[2 * end], 0.0)
    correlation_time = -1 + 2 * np.minimum.accumulate(pairs[:end]).sum() + remainder
    return float(chains.size / max(correlation_time, 1 / np.log10(chains.size)))
