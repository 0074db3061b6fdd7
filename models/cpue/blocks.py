"""One term's columns of a design matrix, and its effect on rows that the model was not fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...schemas.settings.index_terms import Term, Variable
from .covariates import Covariates
from .splines import ThinPlate


@dataclass(frozen=True)
class CellBlock:
    """Factors, numbers or their product. A cell is one combination of the factors' levels.

    The lowest level seen of each factor is the baseline, and numbers are centred on their means. A cell that
    the fit never saw takes what the seen ones suggest: for one factor their weighted mean, and for two the
    weighted additive fit. Unlike a zero coefficient, this does not depend on which level is the baseline.
    """

    term: Term
    factors: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    centres: dict[Variable, float]
    cell_weights: np.ndarray
    columns: np.ndarray

    @classmethod
    def of(cls, term: Term, data: Covariates) -> "CellBlock":
        factors = tuple(variable.covariate for variable in term.variables if data.is_factor(variable))
        centres = {v: float(data.values(v).mean()) for v in term.variables if not data.is_factor(v)}
        levels = tuple(data.factors[name].levels for name in factors)
        block = cls(term, factors, levels, centres, np.empty(0), np.empty(0))
        counts = np.bincount(block._cells(data), minlength=int(np.prod(block.shape))).astype(float)
        has_column = (counts > 0).reshape(block.shape)
        for axis, name in enumerate(factors):
            np.moveaxis(has_column, axis, 0)[data.factors[name].codes.min()] = False
        return replace(block, cell_weights=counts, columns=np.flatnonzero(has_column))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.levels)) or (1,)

    @property
    def size(self) -> int:
        return len(self.columns)

    @property
    def labels(self) -> list[str]:
        cells = zip(*np.unravel_index(self.columns, self.shape), strict=True)
        return [
            ":".join(names[code] for names, code in zip(self.levels, cell, strict=False)) for cell in cells
        ]

    @cached_property
    def unseen(self) -> np.ndarray:
        return np.flatnonzero(self.cell_weights == 0)

    def weighted(self, data: Covariates, weights: np.ndarray) -> "CellBlock":
        """Weigh cells by their information, so that an infinite logit has no say in an unseen cell."""
        totals = np.bincount(self._cells(data), np.maximum(weights, 1e-30), len(self.cell_weights))
        return replace(self, cell_weights=totals)

    def matrix(self, data: Covariates) -> sparse.csr_array:
        """The columns for the rows that the block was made from."""
        column_of = np.full(len(self.cell_weights), -1, dtype=np.int32)
        column_of[self.columns] = np.arange(self.size)
        columns = column_of[self._cells(data)]
        filled = columns >= 0
        starts = np.concatenate([[0], np.cumsum(filled)], dtype=np.int32)
        return sparse.csr_array(
            (self._values(data)[filled], columns[filled], starts), shape=(data.size, self.size)
        )

    def rows(self, data: Covariates) -> sparse.csr_array:
        """Axes (row, cell): the term's effect is `rows(data) @ spread(coefficients)`."""
        layout = (self._values(data), self._cells(data), np.arange(data.size + 1))
        return sparse.csr_array(layout, shape=(data.size, len(self.cell_weights)))

    def spread(self, coefficients: np.ndarray) -> np.ndarray:
        effects = np.zeros((len(self.cell_weights), *coefficients.shape[1:]))
        effects[self.columns] = coefficients
        if len(self.unseen):
            margins, smoother = self._filler
            effects[self.unseen] = margins @ (smoother @ coefficients)
        return effects

    def gather(self, by_cell: np.ndarray) -> np.ndarray:
        """The transpose of `spread`."""
        if not len(self.unseen):
            return by_cell[self.columns]
        margins, smoother = self._filler
        return by_cell[self.columns] + smoother.T @ (margins.T @ by_cell[self.unseen])

    def _values(self, data: Covariates) -> np.ndarray:
        values = np.ones(data.size)
        for variable, centre in self.centres.items():
            values = values * (data.values(variable) - centre)
        return values

    def _cells(self, data: Covariates) -> np.ndarray:
        cells = np.zeros(data.size, dtype=np.intp)
        for name, count in zip(self.factors, self.shape, strict=False):
            cells = cells * count + data.factors[name].codes
        return cells

    @cached_property
    def _filler(self) -> tuple[np.ndarray, np.ndarray]:
        cells = np.arange(len(self.cell_weights))
        margins = [np.ones((len(cells), 1))]
        if len(self.factors) == 2:
            codes = np.unravel_index(cells, self.shape)
            margins += [np.eye(count)[code] for count, code in zip(self.shape, codes, strict=True)]
        additive = np.hstack(margins)
        weighted = additive.T * self.cell_weights
        normal = weighted @ additive
        # The slight ridge makes each factor's effects average zero, and gives a level with no data zero.
        levels = np.arange(1, len(normal))
        totals = normal[levels, levels]
        normal[levels, levels] = np.where(totals > 0, totals * (1 + 1e-8), 1)
        return additive[self.unseen], np.linalg.solve(normal, weighted[:, self.columns])


@dataclass(frozen=True)
class SmoothBlock:
    """A thin-plate spline. Every column but the first is penalized."""

    term: Term
    spline: ThinPlate

    @classmethod
    def of(cls, term: Term, data: Covariates) -> "SmoothBlock":
        (variable,) = term.variables
        return cls(term, ThinPlate.of(data.values(variable), variable.basis_size))

    @property
    def size(self) -> int:
        return self.spline.size

    @property
    def labels(self) -> list[str]:
        return ["linear", *(f"basis {number}" for number in range(1, self.size))]

    def weighted(self, data: Covariates, weights: np.ndarray) -> "SmoothBlock":
        return self

    def matrix(self, data: Covariates) -> sparse.csr_array:
        return sparse.csr_array(self.rows(data))

    def rows(self, data: Covariates) -> np.ndarray:
        return self.spline.basis(data.values(self.term.variables[0]))

    def spread(self, coefficients: np.ndarray) -> np.ndarray:
        return coefficients

    def gather(self, by_cell: np.ndarray) -> np.ndarray:
        return by_cell


Block = CellBlock | SmoothBlock


def block_of(term: Term, data: Covariates) -> Block:
    return SmoothBlock.of(term, data) if term.is_smooth else CellBlock.of(term, data)
