"""Tests on a series of residuals. Each gives None where the series is too short or too even for it.

They are written out because importing `scipy.stats` takes longer than a fit.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr, ndtri, stdtr

from .convergence import varies


def runs_test(residuals: np.ndarray) -> tuple[int, float | None]:
    """Runs of one sign, and their two-sided p by the normal approximation, with no continuity correction."""
    signs = residuals[residuals != 0] > 0
    size, positive = len(signs), int(signs.sum())
    runs = int((signs[1:] != signs[:-1]).sum()) + (size > 0)
    if size < 3:
        return runs, None
    if positive in (0, size):  # the runs cannot vary, so the chance of so many like signs stands in
        return runs, 0.5 ** (size - 1)
    expected = 1 + 2 * positive * (size - positive) / size
    variance = (expected - 1) * (expected - 2) / (size - 1)
    return runs, float(2 * ndtr(-abs(runs - expected) / np.sqrt(variance)))


def trend_test(years: np.ndarray, residuals: np.ndarray) -> tuple[float | None, float | None]:
    """The least-squares slope per year, and its two-sided p."""
    if len(years) < 3 or not varies(years) or not varies(residuals):
        return None, None
    x, y = years - years.mean(), residuals - residuals.mean()
    slope, freedom = x @ y / (x @ x), len(x) - 2
    error = np.sqrt(np.sum((y - slope * x) ** 2) / freedom / (x @ x))
    return float(slope), float(2 * stdtr(freedom, -abs(slope) / error)) if error > 0 else 0.0


def shapiro_wilk_p(residuals: np.ndarray) -> float | None:
    """Royston's (1992) approximation, Statistics and Computing 2:117-119."""
    size = len(residuals)
    if size < 3 or not varies(residuals):
        return None
    ordered = np.sort(residuals) - residuals.mean()
    w = min((_shapiro_weights(size) @ ordered) ** 2 / (ordered @ ordered), 1 - 1e-15)
    if size == 3:
        return max(0.0, float(6 / np.pi * (np.arcsin(np.sqrt(w)) - np.pi / 3)))
    if size < 12:
        y = -np.log(max(polyval(size, (-2.273, 0.459)) - np.log1p(-w), 1e-300))
        mean = polyval(size, (0.5440, -0.39978, 0.025054, -0.0006714))
        log_sd = polyval(size, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        y = np.log1p(-w)
        mean = polyval(np.log(size), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_sd = polyval(np.log(size), (-0.4803, -0.082676, 0.0030302))
    return float(ndtr((mean - y) / np.exp(log_sd)))


def _shapiro_weights(size: int) -> np.ndarray:
    scores = ndtri((np.arange(1, size + 1) - 3 / 8) / (size + 1 / 4))
    weights = scores / np.sqrt(scores @ scores)
    if size == 3:
        return weights
    corrections = (
        (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
        (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
    )[: 1 if size <= 5 else 2]
    ends = np.array([weights[-at] + polyval(size**-0.5, terms) for at, terms in enumerate(corrections, 1)])
    inner = scores[len(ends) : -len(ends)]
    return np.concatenate([-ends, inner * np.sqrt((1 - 2 * ends @ ends) / (inner @ inner)), ends[::-1]])
