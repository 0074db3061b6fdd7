"""The index of the 2019, 2021 and 2024 assessments: fitted values averaged over each year's own interviews.

    I = mean(p) mean(m)        CV = sqrt(V / n) / I

where V is the variance of the product, from the sample variances of p and m. V measures how much the year's
fitted values differ, not how well they are known, and a change in where or who fishes stays in I.
"""

import numpy as np

from .covariates import Factor
from .delta import DeltaModel, Series, product_variance, yearly_moments
from .linear_algebra import group_sums
from .model import FittedModel


def yearly_mean_index(model: DeltaModel, *, vessel_effects: bool = True, log_mean: bool = False) -> Series:
    """`log_mean` averages the positive model's linear predictor before leaving the log scale."""
    years, positive = model.years, model.positive
    positive_years = Factor(years.codes[model.caught], years.levels)
    eta = (
        positive.solution.predictor
        if vessel_effects
        else positive.design.matrix @ positive.solution.coefficients
    )
    rates = positive.expected(eta)
    p, p_variance = yearly_moments(years, model.presence.expected(model.presence.solution.predictor))
    m, m_variance = yearly_moments(positive_years, np.where(rates > 0, rates, np.nan))
    cv = np.sqrt(product_variance(p, p_variance, m, m_variance) / years.counts()) / (p * m)
    if log_mean:
        m = positive.expected(yearly_moments(positive_years, eta)[0])
    return Series(p * m, cv)


def estimation_cv(model: DeltaModel) -> np.ndarray:
    """The same index's CV from the coefficients' covariance, for a year whose fitted values have no spread."""
    years = model.years
    positive_years = Factor(years.codes[model.caught], years.levels)
    log_variance = _log_variance(model.presence, years) + _log_variance(model.positive, positive_years)
    return np.sqrt(np.expm1(log_variance))


def _log_variance(model: FittedModel, years: Factor) -> np.ndarray:
    expected = model.expected(model.solution.predictor)
    by_eta = expected / years.counts(expected)[years.codes] * model.log_slope(expected)
    gradients = group_sums(model.design.matrix, years.codes, by_eta)
    return ((gradients @ model.bounded_covariance) * gradients).sum(axis=1)
