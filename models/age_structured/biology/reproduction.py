"""Maturity, fecundity and sex change."""

from typing import Any

from .functions import logistic, normal_cdf

FECUNDITY = {
    "per_kg": lambda a, b, length, weight: weight * (a + b * weight),
    "length_power": lambda a, b, length, weight: a * length**b,
    "weight_power": lambda a, b, length, weight: a * weight**b,
    "length_line": lambda a, b, length, weight: a + b * length,
    "weight_line": lambda a, b, length, weight: a + b * weight,
}


def maturity(x: Any, at_half: Any, slope: Any) -> Any:
    """Logistic in length or in age. The slope is negative."""
    return logistic(-slope * (x - at_half))


def sex_change_shares(age: Any, inflection: Any, sd: Any, asymptote: Any, max_age: int) -> Any:
    """The share of females that turn male on reaching each age. None do so in the plus group."""
    first, before, last = (normal_cdf((each - inflection) / sd) for each in (0, age - 1, max_age))
    return asymptote * (before - first) / (last - first) * ((age > 0) & (age < max_age))
