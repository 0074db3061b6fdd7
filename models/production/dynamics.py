"""The Pella-Tomlinson production curve and its reference points, for NumPy and JAX arrays alike.

Depletion P is biomass over K. Surplus production is r/(m - 1) P (1 - P^(m-1)): Schaefer's curve at m = 2, and
Fox's in the limit m = 1. The theta-logistic curve r P (1 - P^M) is the same with m = M + 1 and r M for r.
"""

from typing import Any

import numpy as np

DEPLETION_FLOOR = 0.001
_NEAR_FOX = 1e-7


def pella_tomlinson(r: Any, shape: Any, theta_logistic: Any, xp: Any = np) -> tuple[Any, Any]:
    """The curve's r and m, from the parameters that the priors are stated for."""
    return xp.where(theta_logistic, r * shape, r), xp.where(theta_logistic, shape + 1, shape)


def excess_shape(m: Any, xp: Any = np) -> Any:
    """m - 1, kept just off zero, so that Fox's curve needs no formula of its own."""
    return xp.where(xp.abs(m - 1) < _NEAR_FOX, _NEAR_FOX, m - 1)


def growth_rate(log_depletion: Any, r: Any, m: Any, xp: Any = np) -> Any:
    """A year's surplus production, as a share of the biomass at its start."""
    excess = excess_shape(m, xp)
    return (1 - xp.exp(excess * log_depletion)) * (r / excess)


def next_depletion(log_depletion: Any, removed: Any, r: Any, m: Any, xp: Any = np) -> Any:
    """Next year's depletion before process error and the floor, where `removed` is this year's catch over K."""
    return xp.exp(log_depletion) * (1 + growth_rate(log_depletion, r, m, xp)) - removed


def depletion_at_msy(m: Any, xp: Any = np) -> Any:
    """Bmsy / K = m^(-1/(m - 1))."""
    excess = excess_shape(m, xp)
    return xp.exp(-xp.log1p(excess) / excess)


def msy(r: Any, K: Any, m: Any, xp: Any = np) -> Any:
    """Hmsy = r/m, times Bmsy."""
    return r / m * K * depletion_at_msy(m, xp)
