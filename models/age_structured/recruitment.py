"""The stock-recruitment curve, and the deviations from it."""

from typing import Any, NamedTuple

import numpy as np

from .definition import Definition
from .padding import padded

TINY = 1e-100


class Recruits(NamedTuple):
    """Over the deviations: those of the cohorts born before the first year, if any has one, and then each year's."""

    bias_adjustment: np.ndarray
    weight: np.ndarray  # of its penalty
    is_about_r0: np.ndarray
    log_sigma_weight: float


def beverton_holt(ssb: Any, steepness: Any, r0: Any, ssb0: Any) -> Any:
    return 4 * steepness * r0 * ssb / (ssb0 * (1 - steepness) + (5 * steepness - 1) * ssb)


def equilibrium_recruits(spr: Any, steepness: Any, r0: Any) -> Any:
    return r0 * (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr + TINY)


def eras_of(definition: Definition, years: np.ndarray) -> dict[str, range]:
    """The years of the early, main and late deviations."""
    deviations, forms = definition.recruitment.deviations, definition.structure.recruits
    if deviations is None:
        return dict.fromkeys(("early", "main", "late"), range(0))
    earliest = years[0] - definition.life_history.max_age
    first = max(deviations.years[0], earliest if forms.starts_before_catch else years[0])
    last, (early_first, early_last) = min(deviations.years[1], years[-1]), forms.early_years or (0, 0)
    return {
        "early": range(max(early_first, earliest), min(early_last + 1, first)),
        "main": range(first, last + 1),
        "late": range(last + 1, (years[-1] if deviations.late else last) + 1),
    }


def deviation_years(definition: Definition, years: np.ndarray) -> np.ndarray:
    """The year of each deviation in the vector."""
    starts_early = any(span and span[0] < years[0] for span in eras_of(definition, years).values())
    return np.arange(years[0] - starts_early * definition.life_history.max_age, years[-1] + 1)


def recruits_of(definition: Definition, years: np.ndarray, slots: int) -> Recruits:
    deviations, forms = definition.recruitment.deviations, definition.structure.recruits
    if deviations is None:
        return Recruits(np.zeros(slots), np.zeros(slots), np.zeros(slots), 0.0)
    every = deviation_years(definition, years)
    within = {era: np.isin(every, span) for era, span in eras_of(definition, years).items()}
    rise, top, fall, end = deviations.bias_ramp or (0, 1, min(deviations.years[1], years[-1]), years[-1] + 1)
    rising = np.clip((every - rise) / max(top - rise, 1e-9), 0, 1)
    falling = 1 - np.clip((every - fall) / max(end - fall, 1e-9), 0, 1)
    bias = 1 if forms.full_bias_adjustment else deviations.max_bias_adjustment * np.minimum(rising, falling)
    is_adjusted = sum((mask for era, mask in within.items() if era not in forms.unadjusted_eras), 0.0 * every)
    before_late = within["early"] | within["main"]
    return Recruits(
        padded(bias * is_adjusted, slots),
        padded(forms.weight * before_late + forms.late_weight * within["late"], slots),
        padded(forms.about_r0 * before_late, slots),
        forms.weight * definition.structure.counts_log_sd,
    )


def recruitment_nll(recruits: Recruits, deviations: Any, sigma: Any) -> Any:
    squares = recruits.weight @ deviations**2 / (2 * sigma**2)
    log_sigma = sigma.__array_namespace__().log(sigma)
    return squares + recruits.log_sigma_weight * log_sigma * recruits.bias_adjustment.sum()
