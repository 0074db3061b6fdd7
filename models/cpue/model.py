"""One half of a delta model: its rows and response, and its fit with any set of terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...schemas.errors import DataError
from ...schemas.settings.index_model import Part
from ...schemas.settings.index_terms import INTERCEPT, VESSEL, Term, formula
from .blocks import Block, block_of
from .covariates import Covariates
from .distributions import Binomial, Distribution, Gamma, InverseGamma, Normal
from .gam import fit_gam
from .gamma import fit_gamma
from .glm import finish_glm, fit_glm
from .linear_algebra import cholesky, fastest_form, gram, independent_columns, inverse, solve
from .lognormal import fit_lognormal
from .solution import Solution

_SEPARATED_WEIGHT = 1e-5
_LEAST_WEIGHT = 1e-3


class SaturatedModelError(DataError):
    """The terms leave nothing from which to estimate the residual variance."""


@dataclass(frozen=True)
class Design:
    """The blocks' columns side by side. `matrix` holds those that are `kept`, and `products` is its X'X.

    The other columns are aliased.
    """

    blocks: tuple[Block, ...]
    kept: np.ndarray
    matrix: sparse.csr_array
    products: np.ndarray

    @cached_property
    def spans(self) -> dict[Term, slice]:
        ends = np.cumsum([block.size for block in self.blocks])
        return {
            block.term: slice(end - block.size, end) for block, end in zip(self.blocks, ends, strict=True)
        }

    def columns_of(self, term: Term) -> np.ndarray:
        """The term's positions in `matrix`."""
        span = self.spans[term]
        return np.flatnonzero((self.kept >= span.start) & (self.kept < span.stop))

    def penalized_columns(self) -> list[np.ndarray]:
        groups = [
            columns[self.kept[columns] > self.spans[term].start]
            for term in self.spans
            if term.is_smooth and len(columns := self.columns_of(term))
        ]
        return [group for group in groups if len(group)]

    def padded(self, by_column: np.ndarray) -> np.ndarray:
        """With zeros for the aliased columns."""
        full = np.zeros(sum(block.size for block in self.blocks))
        full[self.kept] = by_column
        return full


@dataclass(frozen=True)
class FittedModel:
    terms: tuple[Term, ...]
    distribution: Distribution
    design: Design
    solution: Solution

    def effect(self, block: Block, data: Covariates) -> np.ndarray:
        return block.rows(data) @ self.cell_effects(block)

    def cell_effects(self, block: Block) -> np.ndarray:
        return block.spread(self.design.padded(self.solution.coefficients)[self.design.spans[block.term]])

    def dense_rows(self, data: Covariates) -> np.ndarray:
        """The design for a few new rows."""
        parts = [block.rows(data) @ block.spread(np.eye(block.size)) for block in self.design.blocks]
        return np.hstack(parts)[:, self.design.kept]

    def expected(self, eta: np.ndarray) -> np.ndarray:
        """The probability of a catch, or the mean of a positive catch rate."""
        if isinstance(self.distribution, Normal):
            return np.exp(eta + self.solution.scale / 2)
        return self.distribution.mean(eta)

    def log_slope(self, expected: np.ndarray) -> np.ndarray | float:
        """d ln(expected) / d eta."""
        if isinstance(self.distribution, Binomial):
            return 1 - expected
        return -expected if isinstance(self.distribution, InverseGamma) else 1.0

    @cached_property
    def separated(self) -> np.ndarray:
        """Flags the rows whose fitted probability is 0 or 1."""
        weights = self.distribution.weights(self.solution.predictor)
        return (weights < _SEPARATED_WEIGHT) & isinstance(self.distribution, Binomial)

    @cached_property
    def bounded_covariance(self) -> np.ndarray:
        """The covariance if separated rows carried a little information, which keeps infinite logits' finite."""
        if not self.separated.any():
            return self.solution.covariance
        return inverse(
            cholesky(self.solution.precision + gram(self.design.matrix, self.separated * _LEAST_WEIGHT))
        )


class ModelPart:
    """The latest fits are remembered, for a selection comes back to them."""

    def __init__(
        self, name: Part, distribution: Distribution, data: Covariates, response: np.ndarray, additive: bool
    ) -> None:
        self.name: Part = name
        self.distribution, self.data, self.response = distribution, data, response
        self.additive = additive
        self._blocks: dict[Term, tuple[Block, sparse.csr_array]] = {}
        self._latest: dict[tuple[Term, ...], FittedModel] = {}

    @cached_property
    def vessels(self) -> np.ndarray:
        """Codes without gaps for the vessels that this part's rows lack."""
        factor = self.data.factors["vessel"]
        return (np.cumsum(factor.counts() > 0) - 1)[factor.codes]

    def trial(self, terms: tuple[Term, ...]) -> FittedModel:
        """By maximum likelihood, as AIC needs; an additive model's smoothness is always by REML."""
        if terms not in self._latest:
            if len(self._latest) >= 12:
                del self._latest[next(iter(self._latest))]
            design = self._design(terms)
            self._latest[terms] = FittedModel(terms, self.distribution, design, self._solve(design, terms))
        return self._latest[terms]

    def final(self, terms: tuple[Term, ...], *, reported: bool = True) -> FittedModel:
        """The fit to predict from: by REML where the model has that form."""
        if isinstance(self.distribution, Normal) and not self._is_penalized(terms):
            design = self._latest[terms].design if terms in self._latest else self._design(terms)
            vessels = self._vessels_in(terms)
            solution = fit_lognormal(design.matrix, design.products, self.response, vessels, restricted=True)
        else:
            trial = self.trial(terms)
            design, solution = trial.design, trial.solution
            if reported and VESSEL not in terms and not self._is_penalized(terms):
                solution = finish_glm(design.matrix, self.response, self.distribution, solution)
        if isinstance(self.distribution, Binomial):
            weights = self.distribution.weights(solution.predictor)
            design = replace(
                design, blocks=tuple(block.weighted(self.data, weights) for block in design.blocks)
            )
        return FittedModel(terms, self.distribution, design, solution)

    def _is_penalized(self, terms: tuple[Term, ...]) -> bool:
        return self.additive and any(term.is_smooth or term == VESSEL for term in terms)

    def _vessels_in(self, terms: tuple[Term, ...]) -> np.ndarray | None:
        return self.vessels if VESSEL in terms else None

    def _design(self, terms: tuple[Term, ...]) -> Design:
        # Earlier columns win where two are aliased, so the year goes first and interactions and smooths last.
        fixed = sorted(
            (term for term in terms if term != VESSEL), key=lambda t: (t.is_smooth, len(t.variables))
        )
        blocks, matrices = zip(*map(self._block, [INTERCEPT, *fixed]), strict=True)
        matrix = sparse.csr_array(sparse.hstack(matrices, format="csr"))
        products = gram(fastest_form(matrix))
        kept = independent_columns(products)
        if len(kept) < len(products):
            matrix, products = matrix[:, kept], products[np.ix_(kept, kept)]
        design = Design(blocks, kept, matrix, products)
        unpenalized = len(kept) - sum(map(len, design.penalized_columns()))
        if self.name == "positive" and len(self.response) <= unpenalized + (VESSEL in terms):
            raise SaturatedModelError(
                f"{len(self.response)} interviews with a catch are too few for the {unpenalized} coefficients of "
                f"{formula(terms)}",
                'Name fewer `candidates`, or set selection = "forward".',
            )
        return design

    def _block(self, term: Term) -> tuple[Block, sparse.csr_array]:
        if term not in self._blocks:
            block = block_of(term, self.data)
            self._blocks[term] = block, block.matrix(self.data)
        return self._blocks[term]

    def _solve(self, design: Design, terms: tuple[Term, ...]) -> Solution:
        vessels = self._vessels_in(terms)
        if self.additive and (vessels is not None or design.penalized_columns()):
            return self._solve_additive(design, vessels)
        if isinstance(self.distribution, Normal) and not self.additive:
            return fit_lognormal(design.matrix, design.products, self.response, vessels)
        if isinstance(self.distribution, Gamma) and vessels is not None:
            return fit_gamma(design.matrix, self.response, vessels, self.distribution)
        return fit_glm(design.matrix, self.response, self.distribution)

    def _solve_additive(self, design: Design, vessels: np.ndarray | None) -> Solution:
        groups = design.penalized_columns()
        if vessels is None:
            return fit_gam(design.matrix.toarray(), self.response, self.distribution, groups)[0]
        # A random intercept is one more group of coefficients with a sum-of-squares penalty.
        fixed, count = len(design.kept), vessels.max() + 1
        intercepts = sparse.csr_array((np.ones(len(vessels)), (np.arange(len(vessels)), vessels)))
        matrix = sparse.csr_array(sparse.hstack([design.matrix, intercepts], format="csr"))
        joint, smoothing = fit_gam(
            matrix, self.response, self.distribution, [*groups, fixed + np.arange(count)]
        )
        link = joint.precision[fixed:, :fixed]
        return replace(
            joint,
            coefficients=joint.coefficients[:fixed],
            precision=joint.precision[:fixed, :fixed]
            - link.T @ solve(cholesky(joint.precision[fixed:, fixed:]), link),
            vessel_effects=joint.coefficients[fixed:],
            vessel_sd=float(np.sqrt(joint.scale / smoothing[-1])),
        )
