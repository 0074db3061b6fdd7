"""The equilibrium population, walked up in steps that are a fixed share of Linf and that stop at bin edges.

Within a step, Z is that of its middle, and survival is exact for that Z. Draws run along the last axis of
every array, so that the state stays in the processor's cache and one compilation serves fish of any size.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from . import published_grid
from .groups import Fishing, Population
from .published_grid import LN_19, logistic

_STEPS_TO_LINF = 250


def _walk(
    population: Population,
    fishing: Fishing,
    alive: jax.Array,
    span: tuple[Any, Any],
    value: Callable[[jax.Array, jax.Array], jax.Array],
) -> tuple[jax.Array, jax.Array]:
    """Each group's survivors to the end of `span`, and the fish standing within it times `value(from, to)`."""
    groups, step_mm = population.group_linf, population.linf_mm / _STEPS_TO_LINF
    first, last = (jnp.minimum(length, groups[-1]) for length in span)

    def step(number: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        alive, before, total = state
        lower, upper = (jnp.minimum(first + n * step_mm, last) for n in (number, number + 1))
        z = population.m + fishing.f * logistic((lower + upper) / 2, fishing.ls50, fishing.ls95)
        growing = groups > upper
        log_gap_ratio = jnp.log(jnp.where(growing, (groups - upper) / (groups - lower), 1))
        alive = alive * jnp.where(growing, jnp.exp(z / population.k * log_gap_ratio), 0)
        after = alive.sum(axis=0)
        return alive, after, total + jnp.where(upper > lower, (before - after) / z * value(lower, upper), 0)

    steps = jnp.ceil(((last - first) / step_mm).max()).astype(int)
    alive, _, total = jax.lax.fori_loop(0, steps, step, (alive, alive.sum(axis=0), jnp.zeros_like(step_mm)))
    return alive, total


def catch_shares(population: Population, fishing: Fishing, edges: jax.Array) -> jax.Array:
    """The share of the catch in each bin, as (bin, draw). `edges` run from 0 to beyond all fish."""
    if population.as_published:
        return published_grid.catch_shares(population, fishing, edges)

    def selected(lower: jax.Array, upper: jax.Array) -> jax.Array:
        return logistic((lower + upper) / 2, fishing.ls50, fishing.ls95)

    _, caught = jax.lax.scan(
        lambda alive, span: _walk(population, fishing, alive, span, selected),
        population.group_share,
        (edges[:-1], edges[1:]),
    )
    return caught / caught.sum(axis=0)


@jax.jit
def eggs_per_recruit(population: Population, fishing: Fishing) -> jax.Array:
    """Mature weight per recruit, up to a constant."""
    if population.as_published:
        return published_grid.eggs_per_recruit(population, fishing)
    slope = LN_19 / (population.lm95 - population.lm50)

    def eggs(lower: jax.Array, upper: jax.Array) -> jax.Array:
        # Maturity may be a knife edge, so it is averaged over the step: softplus is the logistic's integral.
        below, above = (jax.nn.softplus(slope * (length - population.lm50)) for length in (lower, upper))
        mature = (above - below) / (slope * (upper - lower))
        return mature * ((lower + upper) / 2) ** population.weight_beta

    return _walk(population, fishing, population.group_share, (0, jnp.inf), eggs)[1]
