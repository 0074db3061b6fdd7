"""Natural mortality from longevity."""

import math
from typing import TypeVar

import numpy as np

from ...schemas.settings.life_history import MortalityRule

Years = TypeVar("Years", float, np.ndarray)

M_TIMES_LONGEVITY: dict[str, float] = {
    "survival_4_percent": -math.log(0.04),  # Nadon (2019): 4% of a cohort reaches the oldest age
    "hamel_cope": 5.4,  # Hamel and Cope (2022)
}


def natural_mortality(longevity: Years, rule: MortalityRule = "survival_4_percent") -> Years:
    """M per year."""
    return M_TIMES_LONGEVITY[rule] / longevity
