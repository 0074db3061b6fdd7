"""Running a compiled function over any number of draws, in batches of one shape so that it compiles once."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from .. import backend
from .groups import Population

BATCH = 96


def in_batches(function: Callable[..., Any], population: Population, *by_draw: Any) -> Any:
    """`function(population, *by_draw)` as NumPy arrays. Draws lie along the last axis, in and out."""
    count = population.m.size
    # A batch walks as far as its longest fish, so draws of like size go together.
    order = np.argsort(population.longest_mm, kind="stable")
    padded = np.pad(order, (0, -count % BATCH), mode="edge").reshape(-1, BATCH)

    def run(rows: np.ndarray) -> Any:
        return jax.device_get(
            function(*jax.tree.map(lambda values: values[..., rows], (population, *by_draw)))
        )

    with jax.default_device(backend.start()):
        results = [run(rows) for rows in padded]
    place = np.argsort(order)
    return jax.tree.map(lambda *parts: np.concatenate(parts, axis=-1)[..., place], *results)
