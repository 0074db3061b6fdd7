"""What every solver returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .linear_algebra import cholesky, inverse


@dataclass(frozen=True)
class Solution:
    """A fit to a design matrix of full rank.

    `predictor` is each row's linear predictor, its vessel's effect included. `precision` is the inverse of
    the coefficients' covariance. `scale` is the residual variance, or the gamma's squared CV. `parameters` is
    what the AIC charges for: variances count, and a smooth counts by its effective degrees of freedom.
    """

    coefficients: np.ndarray
    precision: np.ndarray
    predictor: np.ndarray
    log_likelihood: float
    parameters: float
    scale: float = 1.0
    converged: bool = True
    vessel_effects: np.ndarray | None = None
    vessel_sd: float | None = None
    # By coefficient, for a penalized fit: diag(F) and diag(2F - FF), with F = (X'WX + S)^-1 X'WX.
    effective_df: np.ndarray = field(default_factory=lambda: np.empty(0))
    reference_df: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @cached_property
    def covariance(self) -> np.ndarray:
        return inverse(cholesky(self.precision))
