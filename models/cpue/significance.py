"""Wald tests of a fitted additive model's terms, which the 2023 selection uses to choose what to try next."""

import numpy as np
from scipy import special

from ...schemas.settings.index_terms import Term
from .distributions import Binomial
from .model import FittedModel

_QUADRATURE_POINTS = 64


def p_value(model: FittedModel, term: Term) -> float:
    """That the term is zero. A term with no column of its own gets 1."""
    columns, solution = model.design.columns_of(term), model.solution
    if not len(columns):
        return 1.0
    coefficients, covariance = solution.coefficients[columns], solution.covariance[np.ix_(columns, columns)]
    used_df = solution.effective_df.sum() if len(solution.effective_df) else len(solution.coefficients)
    residual_df = np.inf if isinstance(model.distribution, Binomial) else len(solution.predictor) - used_df
    if not term.is_smooth or len(columns) == 1:
        statistic = coefficients @ np.linalg.solve(covariance, coefficients)
        return float(_upper_tail(statistic, len(columns), residual_df))
    weights = np.sqrt(model.distribution.weights(solution.predictor))
    root = np.linalg.qr(model.design.matrix[:, columns].toarray() * weights[:, None]).R
    rank = float(np.clip(solution.reference_df[columns].sum(), 1, len(columns)))
    return _smooth_p_value(root @ coefficients, root @ covariance @ root.T, rank, residual_df)


def _upper_tail(statistic: np.ndarray, df: float, residual_df: float) -> np.ndarray:
    if np.isinf(residual_df):
        return special.chdtrc(df, statistic)
    return special.fdtrc(df, residual_df, statistic / df)


def _smooth_p_value(curve: np.ndarray, covariance: np.ndarray, rank: float, residual_df: float) -> float:
    """Wood (2013, Biometrika 100: 221-228): a Wald statistic on a pseudo-inverse of fractional rank."""
    variances, directions = np.linalg.eigh(covariance)
    whole, fraction = int(rank), rank % 1
    count = whole + (fraction > 0)
    scores = (directions.T @ curve)[::-1][:count] / np.sqrt(variances[::-1][:count])
    if not fraction:
        return float(_upper_tail(scores @ scores, whole, residual_df))
    last, extra = scores[-2:]
    plain = scores[:-1] @ scores[:-1] + fraction * extra**2
    # An eigenvector's sign is arbitrary, so the two statistics that it allows are averaged over.
    cross = np.sqrt(2 * fraction * (1 - fraction)) * last * extra
    larger = (1 + fraction + np.sqrt(1 - fraction**2)) / 2
    weights = (larger, 1 + fraction - larger)
    return float(
        np.mean([_mixture_tail(plain + sign * cross, whole - 1, weights, residual_df) for sign in (1, -1)])
    )


def _mixture_tail(statistic: float, ones: int, weights: tuple[float, float], residual_df: float) -> float:
    """P(chi2(ones) + a z1^2 + b z2^2 > statistic).

    The sum is a chi-square on ones + 2 degrees of freedom times a factor that depends only on the direction
    of the normal vector: on the share of its squared length in (z1, z2), a Beta(1, ones / 2), and their angle.
    """
    middles = (np.arange(_QUADRATURE_POINTS) + 0.5) / _QUADRATURE_POINTS
    in_plane = weights[1] + (weights[0] - weights[1]) * np.cos(middles * np.pi / 2) ** 2
    share = 1 - middles[:, None] ** (2 / ones) if ones else 1
    return float(_upper_tail(statistic / (1 - share + share * in_plane), ones + 2, residual_df).mean())
