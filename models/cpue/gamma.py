"""A gamma model with a random intercept by vessel, on the criterion that lme4's `glmer` minimizes.

For coefficients b and a relative standard deviation s, the vessel effects u minimize D + |u|^2 / s^2, where D
is the deviance at unit dispersion. With w the working weights, the criterion is then

    -2 log-likelihood(shape = n / D) + |u|^2 / s^2 + sum over vessels of ln(1 + s^2 sum(w)) + 2

It is minimized over (b, ln s) with its exact gradient, in coordinates that make its curvature about one.
"""

from dataclasses import replace

import numpy as np
from scipy import optimize, sparse
from scipy.linalg import solve_triangular
from scipy.special import digamma

from .distributions import Gamma, InverseGamma
from .glm import fit_glm
from .linear_algebra import cholesky, gram, group_sums
from .solution import Solution

_STARTING_CVS = (0.03, 0.1, 0.3, 1.0)  # of the catch rate among vessels
_SETTLED_GRADIENT = 5e-3


class _Criterion:
    def __init__(
        self, matrix: sparse.csr_array, cpue: np.ndarray, vessels: np.ndarray, distribution: Gamma
    ) -> None:
        self.matrix, self.cpue, self.vessels, self.distribution = matrix, cpue, vessels, distribution
        self.transposed = matrix.T
        self.effects = np.zeros(vessels.max() + 1)

    def total(self, by_row: np.ndarray) -> np.ndarray:
        return np.bincount(self.vessels, by_row)

    def solve_effects(self, fixed: np.ndarray, variance: float) -> np.ndarray:
        """Newton's method on every vessel at once, from the last solution."""
        effects, floor = self.effects, None
        if isinstance(self.distribution, InverseGamma):
            floor = np.full(len(effects), -np.inf)
            np.maximum.at(floor, self.vessels, -fixed)
            effects = np.where(effects > floor, effects, floor + 0.1 / self.cpue.mean())
        for _ in range(200):
            first, second = self.distribution.slopes(self.cpue, fixed + effects[self.vessels])
            curvature = self.total(second) + 1 / variance
            step = (self.total(first) + effects / variance) / curvature
            # The inverse link needs eta > 0, and the log link's steps can overshoot.
            effects = effects - (
                np.clip(step, -2, 2) if floor is None else np.minimum(step, 0.9 * (effects - floor))
            )
            if (step * step * curvature).max() < 1e-14:
                break
        if np.isfinite(effects).all():
            self.effects = effects
        return effects

    def __call__(self, coefficients: np.ndarray, log_sd: float) -> tuple[float, np.ndarray, float]:
        """The criterion, and its derivatives by the coefficients and by `log_sd`."""
        distribution, variance = self.distribution, np.exp(2 * log_sd)
        fixed = self.matrix @ coefficients
        effects = self.solve_effects(fixed, variance)
        eta = fixed + effects[self.vessels]
        deviance = distribution.deviance(self.cpue, eta)
        if not np.isfinite(deviance):
            return np.inf, np.zeros_like(coefficients), 0.0
        information = variance * self.total(distribution.weights(eta))
        penalty = effects @ effects / variance
        value = (
            -2 * distribution.log_likelihood(self.cpue, deviance) + penalty + np.log1p(information).sum() + 2
        )

        shape = len(eta) / deviance
        by_deviance = 2 * shape**2 * (np.log(shape) - digamma(shape))
        first, second = distribution.slopes(self.cpue, eta)
        by_eta = 2 * by_deviance * first
        by_eta += (variance / (1 + information))[self.vessels] * distribution.weight_slopes(eta)
        # The effects move with the coefficients and with log_sd; their own optimality says by how much.
        through_effects = (self.total(by_eta) + 2 * effects / variance) / (self.total(second) + 1 / variance)
        by_coefficients = self.transposed @ (by_eta - second * through_effects[self.vessels])
        by_log_sd = 2 * (
            (information / (1 + information)).sum() - penalty + through_effects @ effects / variance
        )
        return float(value), by_coefficients, float(by_log_sd)

    def information(self, eta: np.ndarray, log_sd: float) -> np.ndarray:
        """For the coefficients at unit dispersion, with the vessel effects eliminated."""
        weights = self.distribution.weights(eta)
        sums = group_sums(self.matrix, self.vessels, weights)
        sums /= np.sqrt(self.total(weights) + np.exp(-2 * log_sd))[:, None]
        return gram(self.matrix, weights) - sums.T @ sums

    def predictor(self, coefficients: np.ndarray, log_sd: float) -> np.ndarray:
        fixed = self.matrix @ coefficients
        return fixed + self.solve_effects(fixed, np.exp(2 * log_sd))[self.vessels]


def fit_gamma(
    matrix: sparse.csr_array, cpue: np.ndarray, vessels: np.ndarray, distribution: Gamma
) -> Solution:
    """`vessels` are codes from 0 with no gaps. The first column of `matrix` is the intercept."""
    plain = fit_glm(matrix, cpue, distribution)
    criterion = _Criterion(matrix, cpue, vessels, distribution)
    eta_per_cv = 1 / np.sqrt(distribution.weights(plain.predictor).mean())
    coefficients = plain.coefficients
    log_sd = min(
        (np.log(cv * eta_per_cv) for cv in _STARTING_CVS), key=lambda s: criterion(coefficients, s)[0]
    )
    value, converged = np.inf, False
    for _ in range(4):
        coefficients, log_sd, value, converged = _descend(criterion, coefficients, log_sd, plain.scale)
        if converged:
            break

    without_vessels = plain.log_likelihood - 1  # the criterion's limit as the vessel variance goes to zero
    if without_vessels > -value / 2:
        no_effects = {"vessel_effects": np.zeros_like(criterion.effects), "vessel_sd": 0.0}
        return replace(plain, log_likelihood=without_vessels, parameters=plain.parameters + 1, **no_effects)
    eta = criterion.predictor(coefficients, log_sd)
    penalty = criterion.effects @ criterion.effects * np.exp(-2 * log_sd)
    scale = float(np.square(distribution.pearson(cpue, eta)).sum() + penalty) / len(cpue)
    return Solution(
        coefficients,
        precision=criterion.information(eta, log_sd) / scale,
        predictor=eta,
        log_likelihood=-value / 2,
        parameters=len(coefficients) + 2,
        scale=scale,
        converged=converged,
        vessel_effects=criterion.effects,
        vessel_sd=float(np.exp(log_sd) * np.sqrt(scale)),
    )


def _descend(
    criterion: _Criterion, start: np.ndarray, log_sd: float, scale: float
) -> tuple[np.ndarray, float, float, bool]:
    factor = cholesky(2 * criterion.information(criterion.predictor(start, log_sd), log_sd) / scale)
    whitening = solve_triangular(factor, np.eye(len(start)), lower=True).T
    log_sd_unit = 1 / np.sqrt(len(criterion.effects))

    def unpacked(point: np.ndarray) -> tuple[np.ndarray, float]:
        return start + whitening @ point[:-1], log_sd + log_sd_unit * point[-1]

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, by_coefficients, by_log_sd = criterion(*unpacked(point))
        return value, np.append(by_coefficients @ whitening, by_log_sd * log_sd_unit)

    bounds = [(None, None)] * len(start) + [(-12 / log_sd_unit, 8 / log_sd_unit)]
    options = {"ftol": 1e-15, "gtol": 1e-5, "maxcor": 30, "maxiter": 300}
    with np.errstate(over="ignore", invalid="ignore"):
        found = optimize.minimize(
            objective, np.zeros(len(start) + 1), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
    return *unpacked(found.x), float(found.fun), bool(np.abs(found.jac).max() < _SETTLED_GRADIENT)
