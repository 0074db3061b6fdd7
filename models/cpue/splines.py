"""Thin-plate regression splines in one covariate (Wood 2003, J. R. Stat. Soc. B 65: 95-114)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import eigsh

_MOST_KNOTS = 2000
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class ThinPlate:
    """A straight line, then wiggly functions scaled so that the penalty is the coefficients' sum of squares.

    With E_ij = |x_i - x_j|^3 on the distinct values, the wiggly functions span E's leading eigenvectors, less
    the directions of a constant and a line. Each column sums to zero over the data.
    """

    centre: float
    spread: float
    knots: np.ndarray
    knot_weights: np.ndarray
    column_means: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, basis_size: int) -> "ThinPlate":
        """With fewer distinct values than `basis_size` the basis shrinks to their number."""
        centre, spread = float(values.mean()), float(values.std()) or 1.0
        knots = (np.unique(values) - centre) / spread
        if len(knots) > _MOST_KNOTS:
            knots = knots[np.linspace(0, len(knots) - 1, _MOST_KNOTS).round().astype(int)]
        weights = _wiggly_weights(knots, min(basis_size, len(knots)))
        uncentred = cls(centre, spread, knots, weights, np.zeros(1 + weights.shape[1]))
        return cls(centre, spread, knots, weights, uncentred.basis(values).mean(axis=0))

    @property
    def size(self) -> int:
        return len(self.column_means)

    def basis(self, values: np.ndarray) -> np.ndarray:
        distinct, position = np.unique((values - self.centre) / self.spread, return_inverse=True)
        chunks = np.array_split(distinct, 1 + len(distinct) // _ROWS_AT_ONCE)
        wiggly = np.vstack([_kernel(chunk, self.knots) @ self.knot_weights for chunk in chunks])
        return (np.column_stack([distinct, wiggly]) - self.column_means)[position]


def _kernel(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    distance = np.abs(values[:, None] - knots)
    return distance * distance * distance / 12


def _wiggly_weights(knots: np.ndarray, basis_size: int) -> np.ndarray:
    if basis_size < 3:
        return np.zeros((len(knots), 0))
    values, vectors = _leading_eigenpairs(_kernel(knots, knots), basis_size)
    line = np.column_stack([np.ones_like(knots), knots])
    free = np.linalg.qr(vectors.T @ line, mode="complete").Q[:, 2:]
    roughness, directions = linalg.eigh(free.T @ (values[:, None] * free))
    usable = roughness > 1e-13 * roughness.max()  # values that all but coincide give no further function
    return vectors @ free @ directions[:, usable] / np.sqrt(roughness[usable])


def _leading_eigenpairs(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    if len(matrix) > 8 * count:
        return eigsh(matrix, count, v0=np.cos(np.arange(len(matrix))))  # pyright: ignore[reportReturnType]
    values, vectors = linalg.eigh(matrix)
    leading = np.argsort(-np.abs(values))[:count]
    return values[leading], vectors[:, leading]
