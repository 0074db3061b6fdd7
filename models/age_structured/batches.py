"""A fit cut into nearly independent parts, whose scatter measures Monte Carlo error."""

import numpy as np
import polars as pl

from ...schemas.fits import Draws, Fit

# A frame that marks a part, so that its summary skips the refits that only test the optimum.
BATCH = "batch"
_LEAST_BATCHES = 3


def by_replicate(fit: Fit, count: int) -> list[Fit]:
    """A replicate's draws share its catch, so they stay together."""
    numbers = fit.frames["optima"].filter("converged", pl.col("replicate") > 0)["replicate"].to_numpy()
    if numbers.size < _LEAST_BATCHES:
        return []
    return [
        Fit(
            Draws({name: values[chains] for name, values in fit.draws.values.items()}, fit.draws.years),
            {
                name: frame.filter(pl.col("replicate").is_in([0, *numbers[chains].tolist()]))
                for name, frame in fit.frames.items()
            },
        )
        for chains in np.array_split(np.arange(numbers.size), min(count, numbers.size))
    ]


def marked(parts: list[Fit]) -> list[Fit]:
    return [
        Fit(part.draws, part.frames | {BATCH: pl.DataFrame({BATCH: [at]})}) for at, part in enumerate(parts)
    ]
