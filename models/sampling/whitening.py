"""The linear map that makes a posterior look most like a standard normal."""

import numpy as np


def matrix_power(symmetric: np.ndarray, power: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(symmetric)
    return (vectors * np.maximum(values, values[-1] * 1e-14) ** power) @ vectors.T


def whitening_matrix(positions: np.ndarray, gradients: np.ndarray, dense: bool) -> np.ndarray:
    """A symmetric B such that position = B v, with v near standard normal. Axes are (draw, coordinate).

    With S and G the covariances of positions and gradients, B² solves B² G B² = S. For a normal posterior that
    is its covariance exactly, from few more draws than there are coordinates.
    """
    scales = ((positions.var(axis=0) + 1e-8) / (gradients.var(axis=0) + 1e-8)) ** 0.25
    if not dense:
        return np.diag(scales)
    # A few draws' worth of the diagonal answer fills the directions that the chains have not yet explored.
    draws, size = positions.shape
    ridge = 0.03 * size / draws
    spread = np.atleast_2d(np.cov(positions.T)) + ridge * np.diag(scales**2)
    curvature = np.atleast_2d(np.cov(gradients.T)) + ridge * np.diag(scales**-2)
    root, inverse_root = matrix_power(curvature, 0.5), matrix_power(curvature, -0.5)
    return matrix_power(inverse_root @ matrix_power(root @ spread @ root, 0.5) @ inverse_root, 0.5)
