"""Priors and soft bounds on the parameters of an age-structured model, as penalties in its objective.

Every family is a case of one formula, so that a table of them is worked out at once. The constants are those of
Stock Synthesis (Methot and Wetzel 2013), so that objectives can be compared.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

_GAP = 1e-4  # keeps a barrier finite on its bound
SOFT_BOUND_STRENGTH = 0.001


class Penalty(NamedTuple):
    """With u = ln(x - floor) and v = ln(ceiling - x), it is

    constant + slope x + precision (x - mean)² / 2 + log_precision (u - mean)² / 2 + below u + above v
    """

    constant: Any = 0.0
    slope: Any = 0.0
    mean: Any = 0.0
    precision: Any = 0.0
    log_precision: Any = 0.0
    floor: Any = -1e9
    below: Any = 0.0
    ceiling: Any = 1e9
    above: Any = 0.0

    def at(self, x: Any, log: Callable[[Any], Any] = math.log) -> Any:
        u, v = log(x - self.floor), log(self.ceiling - x)
        squares = self.precision * (x - self.mean) ** 2 + self.log_precision * (u - self.mean) ** 2
        return self.constant + self.slope * x + squares / 2 + self.below * u + self.above * v


def symmetric_beta(strength: float, lower: float, upper: float) -> Penalty:
    constant = 2 * strength * math.log((upper - lower) / 2)
    return Penalty(constant, floor=lower - _GAP, below=-strength, ceiling=upper + _GAP, above=-strength)


def _beta(mean: float, sd: float, lower: float, upper: float) -> Penalty:
    size, share = (mean - lower) * (upper - mean) / sd**2 - 1, (mean - lower) / (upper - lower)
    below, above = 1 - size * share, 1 - size * (1 - share)
    constant = -below * math.log(_GAP + mean - lower) - above * math.log(_GAP + upper - mean)
    return Penalty(constant, floor=lower - _GAP, below=below, ceiling=upper + _GAP, above=above)


def _gamma(mean: float, sd: float) -> Penalty:
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    return Penalty(shape * math.log(scale) + math.lgamma(shape), 1 / scale, floor=0.0, below=1 - shape)


def prior_penalty(family: str | None, mean: float, sd: float, lower: float, upper: float) -> Penalty:
    """A lognormal's `mean` is that of ln x, and it has no term in ln x. Impossible values raise ValueError."""
    try:
        match family:
            case "lognormal":
                return Penalty(mean=mean, log_precision=sd**-2, floor=0.0)
            case "corrected_lognormal":
                return Penalty(mean=mean - sd**2 / 2, log_precision=sd**-2, floor=0.0)
            case "symmetric_beta":
                return symmetric_beta(sd, lower, upper)
            case "beta":
                return _beta(mean, sd, lower, upper)
            case "gamma":
                return _gamma(mean, sd)
            case _:
                return Penalty(mean=mean, precision=sd**-2)
    except ArithmeticError as error:
        raise ValueError(str(error)) from error
