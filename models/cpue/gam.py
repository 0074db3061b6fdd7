"""Additive models with smoothness chosen by REML (Wood 2011, J. R. Stat. Soc. B 73: 3-36).

Each penalty is lambda_j times the sum of squares of one group of coefficients. With Dp the penalized deviance
at its minimum, A = X'WX + S and rho = ln(lambda), Newton's method minimizes the Laplace approximation

    f(Dp) + ln|A| / 2 - sum_j size_j rho_j / 2

where f = Dp / 2 for presence, and (n - unpenalized) ln(Dp) / 2 for a normal response, whose variance is
profiled out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from .distributions import Binomial, Distribution
from .glm import newton, starting_coefficients
from .linear_algebra import Matrix, cholesky, gram, inverse, log_determinant, shape_of, solve
from .solution import Solution

# Keeps the logit of a level with no zeros finite, so that the score is smooth; it moves nothing else.
_LOGIT_RIDGE = 1e-7
_STARTING_DF = 0.46  # beyond the straight line, for one penalized function; 2.2 for the usual eight
_LONGEST_STEP = 5.0
_FLAT_GRADIENT = 2e-5
_MOST_ITERATIONS = 100


@dataclass(frozen=True)
class _Point:
    """The penalized fit at one set of smoothing parameters."""

    rho: np.ndarray
    coefficients: np.ndarray
    eta: np.ndarray
    information: np.ndarray
    penalty: np.ndarray
    factor: np.ndarray
    penalized_deviance: float
    score: float


class _Reml:
    def __init__(
        self,
        matrix: Matrix,
        response: np.ndarray,
        distribution: Distribution,
        groups: Sequence[np.ndarray],
    ) -> None:
        self.matrix, self.response, self.distribution = matrix, response, distribution
        self.binomial = isinstance(distribution, Binomial)
        self.members = np.zeros((len(groups), shape_of(matrix)[1]))
        for row, group in zip(self.members, groups, strict=True):
            row[group] = 1
        self.sizes = self.members.sum(axis=1)
        self.residual_df = len(response) - (shape_of(matrix)[1] - self.sizes.sum())
        self.products = gram(matrix)

    def start(self) -> _Point:
        """About where mgcv starts, which matters because the score may have more than one minimum."""
        information = self.products * (3 / 16 if self.binomial else 1)
        free = ~self.members.any(axis=0)
        fixed = cholesky(information[np.ix_(free, free)])
        rho = []
        for group in self.members > 0:
            link = information[np.ix_(free, group)]
            own = information[np.ix_(group, group)] - link.T @ solve(fixed, link)
            rho.append(_rho_for(np.linalg.eigvalsh(own), _STARTING_DF * group.sum() ** 0.75))
        return self.at(np.array(rho), starting_coefficients(self.matrix, self.response, self.distribution))

    def at(self, rho: np.ndarray, start: np.ndarray) -> _Point:
        matrix, response, distribution = self.matrix, self.response, self.distribution
        penalty = np.exp(rho) @ self.members
        if self.binomial:
            penalty = penalty + _LOGIT_RIDGE * (penalty == 0)
            coefficients, _ = newton(matrix, response, distribution, start, penalty, tolerance=1e-14)
            information = gram(matrix, distribution.weights(matrix @ coefficients))
            factor = cholesky(information + np.diag(penalty))
        else:
            information = self.products
            factor = cholesky(information + np.diag(penalty))
            coefficients = solve(factor, matrix.T @ response)
        eta = matrix @ coefficients
        deviance = distribution.deviance(response, eta) + float(penalty @ coefficients**2)
        misfit = deviance if self.binomial else self.residual_df * np.log(deviance)
        score = float(misfit + log_determinant(factor) - self.sizes @ rho) / 2
        return _Point(rho, coefficients, eta, information, penalty, factor, deviance, score)

    def derivatives(self, point: _Point) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By rho: the score's gradient and Hessian, and the coefficients' derivative, axes (rho, coefficient)."""
        spread = inverse(point.factor)
        penalties = np.exp(point.rho)[:, None] * self.members
        pulls = penalties * point.coefficients
        moves = -pulls @ spread
        gradient = pulls @ point.coefficients
        hessian = np.diag(gradient) + 2 * pulls @ moves.T
        if not self.binomial:
            relative = gradient / point.penalized_deviance
            hessian = self.residual_df * (hessian / point.penalized_deviance - np.outer(relative, relative))
            gradient = self.residual_df * relative

        traces = penalties @ np.diag(spread)
        gradient, hessian = gradient + traces - self.sizes, hessian + np.diag(traces)
        changes = spread[None] * penalties[:, None, :]  # A^-1 dA/d(rho_j)
        if self.binomial:
            first, second, by_weights = self._through_weights(point, spread, penalties, moves)
            gradient, hessian, changes = gradient + first, hessian + second, changes + by_weights
        hessian -= changes.reshape(len(changes), -1) @ changes.transpose(0, 2, 1).reshape(len(changes), -1).T
        return gradient / 2, hessian / 2, moves

    def _through_weights(
        self, point: _Point, spread: np.ndarray, penalties: np.ndarray, moves: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What the derivatives of ln|A| gain because the logistic weights w move with the fit."""
        matrix = self.matrix
        assert isinstance(matrix, np.ndarray)
        weights = self.distribution.weights(point.eta)
        slope = weights * (1 - 2 * self.distribution.mean(point.eta))
        bend = weights * (1 - 6 * weights)
        leverage = ((matrix @ spread) * matrix).sum(axis=1)
        eta_moves = matrix @ moves.T
        first = (leverage * slope) @ eta_moves
        adjoint = spread @ (matrix.T @ (leverage * slope))
        crossed = (penalties * adjoint) @ moves.T
        second = (
            np.diag(first)
            + gram(eta_moves, leverage * bend - (matrix @ adjoint) * slope)
            - crossed
            - crossed.T
        )
        return first, second, np.stack([spread @ gram(matrix, slope * move) for move in eta_moves.T])


def fit_gam(
    matrix: Matrix, response: np.ndarray, distribution: Distribution, groups: Sequence[np.ndarray]
) -> tuple[Solution, np.ndarray]:
    """The fit, and the smoothing parameter of each of `groups`, which list penalized columns.

    `matrix` may be sparse only for a normal response.
    """
    reml = _Reml(matrix, response, distribution, groups)
    point, converged = _optimum(reml)
    spread = inverse(point.factor)
    shrinkage = spread @ point.information
    effective_df = np.diag(shrinkage)
    reference_df = 2 * effective_df - (shrinkage * shrinkage.T).sum(axis=1)
    deviance = distribution.deviance(response, point.eta)
    scale = 1.0 if reml.binomial else deviance / (len(response) - effective_df.sum())
    charged = min(effective_df.sum() + _smoothing_uncertainty(reml, point, scale), reference_df.sum())
    solution = Solution(
        point.coefficients,
        precision=(point.information + np.diag(point.penalty)) / scale,
        predictor=point.eta,
        log_likelihood=distribution.log_likelihood(response, deviance),
        parameters=float(charged) + (not reml.binomial),
        scale=float(scale),
        converged=converged,
        effective_df=effective_df,
        reference_df=reference_df,
    )
    return solution, np.exp(point.rho)


def _rho_for(eigenvalues: np.ndarray, df: float) -> float:
    """The log of the penalty that leaves a group of coefficients with this information `df` degrees of freedom."""
    information = np.maximum(eigenvalues, 1e-12)
    return optimize.bisect(  # pyright: ignore[reportReturnType]
        lambda rho: (information / (information + np.exp(rho))).sum() - df, -60, 60, xtol=0.01
    )


def _optimum(reml: _Reml) -> tuple[_Point, bool]:
    point = reml.start()
    for _ in range(_MOST_ITERATIONS):
        gradient, hessian, moves = reml.derivatives(point)
        if np.abs(gradient).max() < _FLAT_GRADIENT:
            return point, True
        step = _newton_step(gradient, hessian)
        for _ in range(20):
            # Far from here the linear forecast of the coefficients is a worse start than no forecast.
            forecast = step @ moves if np.abs(step).max() < 1.5 else 0
            moved = reml.at(point.rho + step, point.coefficients + forecast)
            if moved.score < point.score:
                break
            step = step / 2
        else:
            return point, bool(np.abs(gradient).max() < 1e-2)
        point = moved
    return point, False


def _newton_step(gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """Downhill even where the Hessian is indefinite. A smooth that has become a line is left where it is."""
    moving = np.abs(gradient) > _FLAT_GRADIENT / 10
    values, vectors = np.linalg.eigh(hessian[np.ix_(moving, moving)])
    step = np.zeros_like(gradient)
    step[moving] = -vectors @ (vectors.T @ gradient[moving] / np.maximum(np.abs(values), 1e-8))
    return step * min(1, _LONGEST_STEP / np.abs(step).max())


def _smoothing_uncertainty(reml: _Reml, point: _Point, scale: float) -> float:
    """The degrees of freedom that the AIC adds because rho is estimated.

    Wood, Pya and Saefken (2016, J. Am. Stat. Assoc. 111: 1548-1563): tr((V' + V'') X'WX) / scale, where V'
    comes from the coefficients' dependence on rho and V'' from that of their covariance's Cholesky factor.
    """
    _, hessian, moves = reml.derivatives(point)
    values, vectors = np.linalg.eigh(hessian)
    curved = values > 1e-10
    covariance = (vectors[:, curved] / values[curved]) @ vectors[:, curved].T
    from_mean = (covariance * (moves @ point.information @ moves.T)).sum() / scale

    # A vague prior on rho bounds the second part where the score is flat.
    bounded = (vectors / (np.maximum(values, 0) + 0.1)) @ vectors.T
    root = np.linalg.inv(point.factor)
    changes = []
    for penalty in np.exp(point.rho)[:, None] * reml.members:
        whitened = (root * penalty) @ root.T
        changes.append((np.tril(whitened) - np.diag(np.diag(whitened)) / 2) @ root)
    flat = np.stack([change.ravel() for change in changes])
    weighted = np.stack([(change @ point.information).ravel() for change in changes])
    return float(from_mean + (bounded * (flat @ weighted.T)).sum())
