"""The few matrix operations that the solvers share."""

from typing import cast

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dpotrs  # pyright: ignore[reportAttributeAccessIssue]

from ...schemas.errors import FitError

Matrix = np.ndarray | sparse.csr_array

_DENSE_PER_VALUE = 6
_ALIASED = 1e-10  # the share of a column's sum of squares that the earlier columns leave unexplained


def shape_of(matrix: Matrix) -> tuple[int, int]:
    """SciPy's annotations leave a sparse array's shape optional."""
    return cast("tuple[int, int]", matrix.shape)


def gram(matrix: Matrix, weights: np.ndarray | None = None) -> np.ndarray:
    """X'WX, dense."""
    if isinstance(matrix, np.ndarray):
        return matrix.T @ (matrix if weights is None else weights[:, None] * matrix)
    return (matrix.T @ (matrix if weights is None else scale_rows(matrix, weights))).toarray()


def scale_rows(matrix: sparse.csr_array, weights: np.ndarray) -> sparse.csr_array:
    values = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def group_sums(matrix: sparse.csr_array, groups: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """Axes (group, column): the weighted sum of each group's rows."""
    _, width = shape_of(matrix)
    count, values = groups.max() + 1, (matrix if weights is None else scale_rows(matrix, weights)).data
    cells = np.repeat(groups * width, np.diff(matrix.indptr)) + matrix.indices
    return np.bincount(cells, values, count * width).reshape(count, width)


def fastest_form(matrix: sparse.csr_array) -> Matrix:
    """Dense where that makes the cross-products cheaper: with few columns for each value in a row."""
    rows, width = shape_of(matrix)
    return matrix.toarray() if rows * width <= _DENSE_PER_VALUE * matrix.nnz else matrix


def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor. Where rounding has cost the matrix its definiteness, its diagonal is nudged up."""
    for nudge in (0, 1e-13, 1e-10, 1e-7):
        nudged = matrix + np.diag(nudge * np.abs(np.diag(matrix))) if nudge else matrix
        factor, failed_at = dpotrf(nudged, lower=True)
        if not failed_at and np.isfinite(np.diag(factor)).all():
            return factor
    raise FitError(
        "The interviews cannot tell the terms of the standardization apart",
        "Remove an interaction, or a covariate with many sparse levels.",
    )


def solve(factor: np.ndarray, right: np.ndarray) -> np.ndarray:
    return dpotrs(factor, right, lower=True)[0]


def inverse(factor: np.ndarray) -> np.ndarray:
    return solve(factor, np.eye(len(factor)))


def log_determinant(factor: np.ndarray) -> float:
    return 2 * float(np.log(np.diag(factor)).sum())


def independent_columns(products: np.ndarray) -> np.ndarray:
    """From X'X, the columns that are not combinations of earlier ones. The earlier column is the one kept."""
    norms = np.sqrt(np.diag(products))
    norms = np.where(norms > 0, norms, 1)
    return np.flatnonzero(_independent(products / np.outer(norms, norms))[0])


def _independent(products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flags, and the flagged columns' Cholesky factor: by halves, wherever a plain factorization fails."""
    factor, failed_at = dpotrf(products, lower=True)
    if not failed_at and np.diag(factor).min() ** 2 > _ALIASED:
        return np.ones(len(products), bool), factor
    if np.diag(products).max() <= _ALIASED:
        return np.zeros(len(products), bool), np.empty((0, 0))
    half = len(products) // 2
    first, upper = _independent(products[:half, :half])
    link = solve_triangular(upper, products[:half, half:][first], lower=True, check_finite=False)
    second, lower = _independent(products[half:, half:] - link.T @ link)
    factor = np.block([[upper, np.zeros((len(upper), len(lower)))], [link[:, second].T, lower]])
    return np.concatenate([first, second]), factor
