"""From the risk of overfishing at each catch to the catch at each risk."""

import math

import numpy as np

RISKS = np.arange(1, 51) / 100
QUADRATIC_RANGE = (0.1, 0.6)


def on_grid(catches: np.ndarray, risk: np.ndarray) -> np.ndarray:
    """The last catch before the risk first exceeds each of `RISKS`, or NaN where the catches do not reach it."""
    within = np.searchsorted(np.maximum.accumulate(risk), RISKS, side="right")
    return np.where((within > 0) & (within < catches.size), catches[within - 1], np.nan)


def interpolated(catches: np.ndarray, risk: np.ndarray) -> np.ndarray:
    """The catch at each of `RISKS`, or NaN where the catches do not reach it. `risk` never falls.

    Risk is close to a normal curve in catch, so it is interpolated on the probit scale.
    """
    from scipy import special

    probit, wanted = special.ndtri(np.clip(risk, 1e-4, 1 - 1e-4)), special.ndtri(RISKS)
    above = np.searchsorted(probit, wanted)
    found = np.where(wanted == probit[0], catches[0], np.nan)
    inside = (above > 0) & (above < catches.size)
    high, low = above[inside], above[inside] - 1
    share = (wanted[inside] - probit[low]) / (probit[high] - probit[low])
    found[inside] = catches[low] + share * (catches[high] - catches[low])
    return found


def quadratic(catches: np.ndarray, risk: np.ndarray) -> np.ndarray:
    """The 2023 report's regression of catch on risk and its square. It says nothing of risks below 10%."""
    used = (risk >= QUADRATIC_RANGE[0]) & (risk <= QUADRATIC_RANGE[1])
    if np.unique(risk[used]).size < 3:
        return np.full(RISKS.size, np.nan)
    fitted = np.polynomial.Polynomial.fit(risk[used], catches[used], 2)(RISKS)
    is_covered = np.isfinite(interpolated(catches, risk)) & (QUADRATIC_RANGE[0] <= RISKS)
    return np.where(is_covered, np.maximum(fitted, 0), np.nan)


CURVES = {"grid": on_grid, "interpolated": interpolated, "quadratic": quadratic}


def round_grid(top: float, most: int) -> np.ndarray:
    """At most `most` round catches from zero to `top` or just beyond."""
    least_step = top / (most - 1)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = power * next(
        digits for digits in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if digits * power >= least_step
    )
    return np.array([float(f"{step * count:.12g}") for count in range(math.ceil(top / step - 1e-9) + 1)])
