"""Generalized linear models.

statsmodels gives the fits that are reported. It needs a dense design and a decomposition of it at each
iteration, so the many trial fits of a selection, and designs too large to hold densely, use Newton's method
on the sparse cross-products.
"""

import warnings

import numpy as np
from scipy import sparse

from .distributions import Binomial, Distribution, InverseGamma
from .linear_algebra import Matrix, cholesky, fastest_form, gram, shape_of, solve
from .solution import Solution

_MOST_DENSE_CELLS = 2_000_000
_MOST_ITERATIONS = 100
_MOST_HALVINGS = 40


def fit_glm(design: sparse.csr_array, response: np.ndarray, distribution: Distribution) -> Solution:
    """The first column of `design` is the intercept.

    A level with no zeros has an infinite logit; like R, this stops once the deviance no longer falls.
    """
    matrix = fastest_form(design)
    start = starting_coefficients(matrix, response, distribution)
    coefficients, converged = newton(matrix, response, distribution, start)
    return _solution(matrix, response, distribution, coefficients, converged)


def finish_glm(
    matrix: sparse.csr_array, response: np.ndarray, distribution: Distribution, trial: Solution
) -> Solution:
    """statsmodels' fit, started from the trial fit."""
    if len(response) * len(trial.coefficients) > _MOST_DENSE_CELLS:
        return trial
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    # Its warnings are about separation and the inverse link's domain, which have checks of their own.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if isinstance(distribution, Binomial):
            family = families.Binomial()
        else:
            inverse_link = isinstance(distribution, InverseGamma)
            family = families.Gamma(families.links.InversePower() if inverse_link else families.links.Log())
        model = GLM(response, matrix.toarray(), family, hasconst=True)
        result = model.fit(start_params=trial.coefficients, maxiter=25, tol=1e-6)
    finished = _solution(
        fastest_form(matrix), response, distribution, np.asarray(result.params), bool(result.converged)
    )
    # It takes whole steps, which can overshoot where a logit is infinite.
    return finished if finished.aic <= trial.aic + 1e-6 else trial


def starting_coefficients(matrix: Matrix, response: np.ndarray, distribution: Distribution) -> np.ndarray:
    start = np.zeros(shape_of(matrix)[1])
    start[0] = distribution.link(response.mean())
    return start


def newton(
    matrix: Matrix,
    response: np.ndarray,
    distribution: Distribution,
    start: np.ndarray,
    penalty: np.ndarray | None = None,
    tolerance: float = 1e-9,
) -> tuple[np.ndarray, bool]:
    """Minimize deviance + sum(penalty * coefficients^2). Returns the coefficients, and whether they settled."""
    ridge = np.zeros_like(start) if penalty is None else penalty
    coefficients, eta = start, matrix @ start
    value = distribution.deviance(response, eta) + ridge @ start**2
    for _ in range(_MOST_ITERATIONS):
        first, second = distribution.slopes(response, eta)
        gradient = matrix.T @ first + ridge * coefficients
        step = solve(cholesky(gram(matrix, second) + np.diag(ridge)), gradient)
        if gradient @ step < tolerance * (0.1 + value):
            last = coefficients - step
            improved = distribution.deviance(response, matrix @ last) + ridge @ last**2 <= value * (1 + 1e-12)
            return (last if improved else coefficients), True
        for _ in range(_MOST_HALVINGS):
            moved = coefficients - step
            eta = matrix @ moved
            lower = distribution.deviance(response, eta) + ridge @ moved**2
            if lower < value:
                break
            step = step / 2
        else:
            break
        coefficients, value = moved, lower
    return coefficients, False


def _solution(
    matrix: Matrix,
    response: np.ndarray,
    distribution: Distribution,
    coefficients: np.ndarray,
    converged: bool,
) -> Solution:
    eta = matrix @ coefficients
    has_scale = not isinstance(distribution, Binomial)
    residual_df = len(response) - len(coefficients)
    scale = float(np.square(distribution.pearson(response, eta)).sum()) / residual_df if has_scale else 1.0
    return Solution(
        coefficients,
        precision=gram(matrix, distribution.weights(eta)) / scale,
        predictor=eta,
        log_likelihood=distribution.log_likelihood(response, distribution.deviance(response, eta)),
        parameters=len(coefficients) + has_scale,
        scale=scale,
        converged=converged,
    )
