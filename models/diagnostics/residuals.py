"""Tests on a series of residuals. Each gives None where the series is too short or too even for it.

SciPy's and statsmodels' tests take a second to import, so each function imports its own.
"""

from typing import Any

import numpy as np

from .convergence import varies


def runs_test(residuals: np.ndarray) -> tuple[int, float | None]:
    """Runs of one sign, and their two-sided p by the normal approximation, with no continuity correction."""
    from statsmodels.sandbox.stats.runs import runstest_1samp

    signs = residuals[residuals != 0] > 0
    size, positive = len(signs), int(signs.sum())
    runs = int((signs[1:] != signs[:-1]).sum()) + (size > 0)
    if size < 3:
        return runs, None
    if positive in (0, size):  # the runs cannot vary, so the chance of so many like signs stands in
        return runs, 0.5 ** (size - 1)
    return runs, float(runstest_1samp(signs.astype(float), "mean", correction=False)[1])


def trend_test(years: np.ndarray, residuals: np.ndarray) -> tuple[float | None, float | None]:
    """The least-squares slope per year, and its two-sided p."""
    from scipy.stats import linregress

    if len(years) < 3 or not varies(years) or not varies(residuals):
        return None, None
    line: Any = linregress(years, residuals)
    return float(line.slope), float(line.pvalue)


def shapiro_wilk_p(residuals: np.ndarray) -> float | None:
    from scipy.stats import shapiro

    return float(shapiro(residuals).pvalue) if len(residuals) >= 3 and varies(residuals) else None
