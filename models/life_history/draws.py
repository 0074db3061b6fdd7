"""Draws of a whole life history, and the screen that replaces impossible ones."""

from typing import NamedTuple

import numpy as np

from ...schemas.errors import SettingsError
from ...schemas.settings.life_history import Bounds, LifeHistory
from .mortality import M_TIMES_LONGEVITY, natural_mortality
from .sampling import draws_of
from .stepwise import MEDIAN_DRAWS, possible_medians, stepwise_draws

LifeDraws = dict[str, np.ndarray]

LONGEST_GROUP_MM = 20_000
_UNCERTAIN = ("linf_mm", "cv_linf", "k", "longevity", "m", "lmat_mm")
_FIXED = ("a0", "maturity_width_mm", "weight_beta")
_LEAST_SHARE_KEPT = 0.02
_KNIFE_EDGE = 0.002  # from 50% to 95% mature, as a share of Linf


class Screened(NamedTuple):
    """The draws that passed, and the share of all those made that failed, in all and by reason."""

    life: LifeDraws
    share_replaced: float
    reasons: dict[str, float]


def _unscreened(settings: LifeHistory, count: int, rng: np.random.Generator) -> LifeDraws:
    # Each quantity has its own stream, so a scenario that changes one leaves the draws of the others alone.
    *streams, stepwise_stream = rng.spawn(len(_UNCERTAIN) + 1)
    life = {
        name: draws_of(value, count, stream)
        for name, stream in zip(_UNCERTAIN, streams, strict=True)
        if (value := getattr(settings, name))
    }
    life |= {name: np.full(count, value) for name in _FIXED if (value := getattr(settings, name)) is not None}
    if "m" in life:
        life.setdefault("longevity", M_TIMES_LONGEVITY[settings.mortality_rule] / life["m"])
    if settings.stepwise:
        life |= stepwise_draws(settings.stepwise, count, stepwise_stream, known=life)
    life.setdefault("maturity_width_mm", _KNIFE_EDGE * life["linf_mm"])
    life.setdefault("a0", np.zeros(count))
    life.setdefault("m", natural_mortality(life["longevity"], settings.mortality_rule))
    return life


def central_values(settings: LifeHistory) -> LifeDraws:
    """One draw: the stated means, with stepwise medians for the rest."""
    exact = {
        name: value.model_copy(update={"sd": 0}) for name in _UNCERTAIN if (value := getattr(settings, name))
    }
    count = MEDIAN_DRAWS if settings.stepwise else 1
    life = _unscreened(settings.model_copy(update=exact), count, np.random.default_rng(0))
    return {name: np.array([median]) for name, median in possible_medians(life).items()}


def _failures(settings: LifeHistory, bounds: Bounds, life: LifeDraws) -> dict[str, np.ndarray]:
    with np.errstate(invalid="ignore", divide="ignore"):
        lm50 = life["lmat_mm"] - life["maturity_width_mm"]
        age_mature = life["a0"] - np.log(1 - lm50 / life["linf_mm"]) / life["k"]
    failures = {
        "fish would not mature between age 0 and their longevity": ~(
            (age_mature > 0) & (age_mature < life["longevity"])
        ),
        "Linf varies too widely between fish": (life["cv_linf"] > 0.5)
        | (2 * life["linf_mm"] > LONGEST_GROUP_MM),
    }
    for name, (low, high) in bounds.model_dump(exclude_none=True).items():
        stated = getattr(settings, name)
        if stated is None or stated.sd > 0:
            outside = (life[name] < low) | (life[name] > high)
            failures[f"{name} is outside monte_carlo.bounds.{name} = [{low:g}, {high:g}]"] = outside
    return failures


def screened_draws(settings: LifeHistory, bounds: Bounds, count: int, rng: np.random.Generator) -> Screened:
    """`count` draws that pass the screen. A value stated without an SD is exempt from the bounds."""
    batches: list[LifeDraws] = []
    failed_by_reason: dict[str, int] = {}
    made = kept = 0
    while kept < count:
        life = _unscreened(settings, max(count, 2000), rng)
        failures = _failures(settings, bounds, life)
        passed = ~np.any(list(failures.values()), axis=0)
        batches.append({name: values[passed] for name, values in life.items()})
        made, kept = made + passed.size, kept + int(passed.sum())
        for reason, failed in failures.items():
            failed_by_reason[reason] = failed_by_reason.get(reason, 0) + int(failed.sum())
        if kept < _LEAST_SHARE_KEPT * made:
            raise SettingsError(
                f"life_history: {1 - kept / made:.0%} of the draws are impossible, most often because "
                f"{max(failed_by_reason, key=failed_by_reason.__getitem__)}",
                "Check the life history and its units, or widen the bounds.",
            )
    life = {name: np.concatenate([batch[name] for batch in batches])[:count] for name in batches[0]}
    return Screened(life, 1 - kept / made, {reason: n / made for reason, n in failed_by_reason.items() if n})
