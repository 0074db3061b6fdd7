"""The multinomial likelihood of a length composition, plain or as the 2019 Guam assessment computed it."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from ...schemas.settings.length_based import Likelihood
from ..life_history.draws import LONGEST_GROUP_MM
from .batches import in_batches
from .groups import Fishing, Population
from .per_recruit import catch_shares

_BIN_BLOCK = 64  # compositions are padded to a multiple of this many bins, so that they share a compilation


def _edges(population: Population, upper_mm: np.ndarray) -> np.ndarray:
    """Bin j holds the lengths above edge j and up to edge j + 1. The first takes every smaller fish.

    Bins are added at the end, the first of them for the fish above the composition's last edge.
    """
    edges = np.minimum(upper_mm, LONGEST_GROUP_MM).astype(float)
    added = _BIN_BLOCK - edges.size % _BIN_BLOCK
    edges = np.concatenate([[0], edges, np.full(added, LONGEST_GROUP_MM)])
    return np.floor(edges + 1e-6).astype(np.int32) if population.as_published else edges


def bin_weights(
    population: Population, upper_mm: np.ndarray, counts: np.ndarray, likelihood: Likelihood
) -> np.ndarray:
    """What multiplies each bin's -ln(expected share), as (bin, draw).

    Fish too long for every group are left out. `as_published` also leaves out the last bin, and for each
    bin that is empty or left out it counts the nearest fitted bin below once more.
    """
    edges = _edges(population, upper_mm)[: upper_mm.size + 1, None]
    fitted = (counts > 0) & (edges[:-1] < np.minimum(edges[1:], population.longest_mm))
    if likelihood == "plain":
        return counts * fitted
    fitted[-1] = False
    repeats, skipped_above = np.zeros(counts.shape), np.zeros(counts.shape[1])
    for j in reversed(range(upper_mm.size)):
        repeats[j] = fitted[j] * (1 + skipped_above)
        skipped_above = np.where(fitted[j], 0, skipped_above + 1)
    return counts * repeats


def _length_scale(population: Population) -> np.ndarray:
    return population.longest_mm.astype(float) / 10


def free_of(population: Population, fishing: Fishing) -> np.ndarray:
    """The coordinates of the search, each of order 1: ln(F + M), scaled LS50 and ln(LS95 - LS50).

    F may go negative, which is how a draw shows that its life history cannot explain the lengths.
    """
    width = fishing.ls95 - fishing.ls50
    return np.stack(
        [np.log(fishing.f + population.m), fishing.ls50 / _length_scale(population), np.log(width)]
    )


def fishing_of(population: Population, free: np.ndarray | jax.Array) -> Fishing:
    exp = free.__array_namespace__().exp
    ls50 = free[1] * _length_scale(population)
    return Fishing(exp(free[0]) - population.m, ls50, ls50 + exp(free[2]))


@jax.jit
def _evaluate(
    population: Population, free: jax.Array, weights: jax.Array, edges: jax.Array
) -> tuple[jax.Array, ...]:
    def shares_at(shift: jax.Array) -> tuple[jax.Array, jax.Array]:
        shares = catch_shares(population, fishing_of(population, free + shift[:, None]), edges)
        return shares, shares

    # Draws are independent, so one shift of all of them gives every draw's own derivatives.
    slopes, shares = jax.jacfwd(shares_at, has_aux=True)(jnp.zeros(3))
    scores = slopes / jnp.where(shares > 0, shares, jnp.inf)[..., None]
    objective = -(weights * jnp.log(jnp.where(weights > 0, shares, 1))).sum(axis=0)
    gradient = -(weights[..., None] * scores).sum(axis=0)
    information = (slopes[..., None] * scores[..., None, :]).sum(axis=0)
    return objective, gradient.T, information.T, shares


def evaluate(
    population: Population, free: np.ndarray, upper_mm: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, ...]:
    """-sum(weights * ln shares), its gradient, one fish's Fisher information, and the expected shares."""
    edges = _edges(population, upper_mm)
    padding = ((0, edges.size - 1 - upper_mm.size), (0, 0))
    *derivatives, shares = in_batches(
        partial(_evaluate, edges=edges), population, free, np.pad(weights, padding)
    )
    return *derivatives, shares[: upper_mm.size]


def expected_shares(population: Population, fishing: Fishing, upper_mm: np.ndarray) -> np.ndarray:
    """The share of the catch expected in each bin, as (bin, draw)."""
    no_fish = np.zeros((upper_mm.size, population.m.size))
    return evaluate(population, free_of(population, fishing), upper_mm, no_fish)[-1]
