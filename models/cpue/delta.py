"""A delta model: the chance of any catch, times the catch rate when there is one."""

from dataclasses import dataclass

import numpy as np

from .covariates import Covariates, Factor
from .model import FittedModel


@dataclass(frozen=True)
class DeltaModel:
    """`presence` was fitted to all of `data`, and `positive` to the rows flagged in `caught`."""

    data: Covariates
    caught: np.ndarray
    presence: FittedModel
    positive: FittedModel

    @property
    def years(self) -> Factor:
        return self.data.factors["year"]


@dataclass(frozen=True)
class Series:
    """By year, in order. NaN marks what the estimator cannot give."""

    cpue: np.ndarray
    cv: np.ndarray

    @property
    def log_se(self) -> np.ndarray:
        return np.sqrt(np.log1p(self.cv**2))


def product_variance(
    p: np.ndarray, p_variance: np.ndarray, m: np.ndarray, m_variance: np.ndarray
) -> np.ndarray:
    """Of the product of two independent quantities (Goodman 1960)."""
    return p_variance * m_variance + p_variance * m**2 + m_variance * p**2


def yearly_moments(years: Factor, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Means and sample variances; NaN where a year has too few rows for one."""
    counts = years.counts()
    with np.errstate(invalid="ignore", divide="ignore"):
        means = years.counts(values) / counts
        return means, years.counts((values - means[years.codes]) ** 2) / (counts - 1)
