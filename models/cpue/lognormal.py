"""A normal linear model with a random intercept by vessel, as lme4's `lmer` fits it.

With t the ratio of the vessel variance to the residual variance, and n_j and s_j vessel j's count and column
sums, X'V^-1 X = X'X - sum_j s_j s_j' t / (1 + t n_j). The likelihood is profiled over t alone, from
cross-products formed once, so no step of the search touches the rows.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from .linear_algebra import cholesky, group_sums, log_determinant, solve
from .solution import Solution

# Of the ratio of standard deviations. The grid guards against a second, poorer optimum.
_LOG_RATIO_GRID = np.array([-7.0, -3.0, -1.5, -0.5, 1.0, 3.0, 7.0])


@dataclass(frozen=True)
class _Profile:
    """The cross-products of [X, y], in all and by vessel."""

    products: np.ndarray
    sums: np.ndarray
    counts: np.ndarray
    rows: int
    restricted: bool

    @property
    def degrees_of_freedom(self) -> int:
        return self.rows - (len(self.products) - 1) * self.restricted

    def reduced(self, ratio: float) -> np.ndarray:
        scaled = self.sums * np.sqrt(ratio / (1 + ratio * self.counts))[:, None]
        return self.products - scaled.T @ scaled

    def deviance(self, ratio: float) -> float:
        factor = cholesky(self.reduced(ratio))
        df = self.degrees_of_freedom
        total = np.log1p(ratio * self.counts).sum() + df * (1 + np.log(2 * np.pi * factor[-1, -1] ** 2 / df))
        return float(total) + (log_determinant(factor[:-1, :-1]) if self.restricted else 0)

    def best_ratio(self) -> float:
        def deviance(log_sd_ratio: float) -> float:
            return self.deviance(float(np.exp(2 * log_sd_ratio)))

        grid = _LOG_RATIO_GRID
        best = int(np.argmin([deviance(point) for point in grid]))
        bounds = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
        found = optimize.minimize_scalar(deviance, bounds=bounds, method="bounded", options={"xatol": 1e-6})
        return float(np.exp(2 * found.x)) if found.fun < self.deviance(0) else 0.0  # pyright: ignore


def fit_lognormal(
    matrix: sparse.csr_array,
    products: np.ndarray,
    log_cpue: np.ndarray,
    vessels: np.ndarray | None,
    restricted: bool = False,
) -> Solution:
    """By maximum likelihood, or by REML if `restricted`. `matrix` starts with the intercept; `products` is its X'X."""
    centre = log_cpue.mean()
    centred = log_cpue - centre
    with_response = matrix.T @ centred
    products = np.block([[products, with_response[:, None]], [with_response, centred @ centred]])
    if vessels is None:
        sums, counts = np.zeros((0, len(products))), np.zeros(0)
    else:
        sums = np.column_stack([group_sums(matrix, vessels), np.bincount(vessels, centred)])
        counts = np.bincount(vessels)
    profile = _Profile(products, sums, counts, len(log_cpue), restricted)
    ratio = 0.0 if vessels is None else profile.best_ratio()

    reduced = profile.reduced(ratio)
    factor = cholesky(reduced)
    coefficients = solve(factor[:-1, :-1], reduced[:-1, -1])
    effects = (sums[:, -1] - sums[:, :-1] @ coefficients) * ratio / (1 + ratio * counts)
    coefficients[0] += centre
    variance = float(factor[-1, -1] ** 2) / profile.degrees_of_freedom
    return Solution(
        coefficients,
        precision=reduced[:-1, :-1] / variance,
        predictor=matrix @ coefficients + (0 if vessels is None else effects[vessels]),
        log_likelihood=-profile.deviance(ratio) / 2,
        parameters=len(coefficients) + 1 + (vessels is not None),
        scale=variance,
        converged=bool(ratio < np.exp(2 * (_LOG_RATIO_GRID[-1] - 0.01))),
        vessel_effects=None if vessels is None else effects,
        vessel_sd=None if vessels is None else float(np.sqrt(ratio * variance)),
    )
