"""Random draws that must meet a condition."""

from collections.abc import Callable

import numpy as np

from ...schemas.settings.life_history import Uncertain

_MOST_REPEATS = 200


def repeat_until(
    draw: Callable[[np.ndarray], np.ndarray], accept: Callable[[np.ndarray], np.ndarray], count: int
) -> np.ndarray:
    """Call `draw` with the positions still to fill, until `accept` holds at all. Hopeless ones are NaN."""
    values = draw(np.arange(count))
    for _ in range(_MOST_REPEATS):
        refused = np.flatnonzero(~accept(values))
        if not refused.size:
            return values
        values[refused] = draw(refused)
    return np.where(accept(values), values, np.nan)


def positive_normal(mean: np.ndarray, sd: float, rng: np.random.Generator) -> np.ndarray:
    return repeat_until(
        lambda rows: mean[rows] + sd * rng.standard_normal(rows.size),
        lambda values: ~(values <= 0),
        mean.size,
    )


def draws_of(value: Uncertain, count: int, rng: np.random.Generator) -> np.ndarray:
    return positive_normal(np.full(count, value.mean), value.sd, rng)
