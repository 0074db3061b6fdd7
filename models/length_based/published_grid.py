"""The equilibrium population as TMB.LBSPR computes it, in steps of 1 mm whatever the size of the fish."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..life_history.draws import LONGEST_GROUP_MM
from .groups import Fishing, Population

LN_19 = float(np.log(19))
_IMMATURE_WIDTHS = 12  # this far below Lm50, the mature share is 19 ** -12, which is lost in rounding
# ln((d - 1) / d) for a group d mm short of its Linf. Looking it up is four times faster than computing it.
_LOG_GAP_RATIO = np.concatenate([[0.0, 0.0], np.log1p(-1 / np.arange(2, LONGEST_GROUP_MM + 1))])


class _Cohort(NamedTuple):
    """Survivors to one length, by group and in all, and their selectivity."""

    by_group: jax.Array
    total: jax.Array
    selectivity: jax.Array


def logistic(length: Any, l50: jax.Array, l95: jax.Array) -> jax.Array:
    return jax.nn.sigmoid(LN_19 * (length - l50) / (l95 - l50))


def _log_survival(population: Population, fishing: Fishing, length: Any) -> tuple[jax.Array, jax.Array]:
    """ln(N[L] / N[L - 1]) = ln((G - L - 1) / (G - L)) * Z[L] / K for each living group, and the selectivity."""
    selectivity = logistic(length, fishing.ls50, fishing.ls95)
    z_over_k = (population.m + fishing.f * selectivity) / population.k
    gap = jnp.maximum(population.group_linf - length, 0)
    log_ratio = jnp.asarray(_LOG_GAP_RATIO).at[gap].get(mode="promise_in_bounds", wrap_negative_indices=False)
    return z_over_k * log_ratio, selectivity


def _survive(population: Population, fishing: Fishing, by_group: jax.Array, length: Any) -> _Cohort:
    """N[L] from N[L - 1]. It is 0 from L = G - 1."""
    log_survival, selectivity = _log_survival(population, fishing, length)
    survivors = by_group * jnp.where(population.group_linf - length > 1, jnp.exp(log_survival), 0)
    return _Cohort(survivors, survivors.sum(axis=0), selectivity)


def _walk(
    population: Population,
    fishing: Fishing,
    cohort: _Cohort,
    span: tuple[Any, Any],
    value: Callable[[jax.Array, _Cohort], jax.Array],
) -> tuple[_Cohort, jax.Array]:
    """The sum of D[L] * value over span[0] < L <= span[1], where D[L] = (N[L] - N[L + 1]) / Z[L]."""

    def step(length: jax.Array, state: tuple[_Cohort, jax.Array]) -> tuple[_Cohort, jax.Array]:
        here, total = state
        above = _survive(population, fishing, here.by_group, length + 1)
        standing = (here.total - above.total) / (population.m + fishing.f * here.selectivity)
        return above, total + standing * value(length, here)

    return jax.lax.fori_loop(span[0] + 1, span[1] + 1, step, (cohort, jnp.zeros_like(cohort.total)))


def catch_shares(population: Population, fishing: Fishing, edges: jax.Array) -> jax.Array:
    """The share of the catch in each bin, as (bin, draw). `edges` are whole mm, from 0 to beyond all fish."""
    edges = jnp.minimum(edges, population.longest_mm.max())
    recruits = _survive(population, fishing, population.group_share, 1)
    _, caught = jax.lax.scan(
        lambda cohort, span: _walk(population, fishing, cohort, span, lambda _, here: here.selectivity),
        recruits,
        (edges[:-1], edges[1:]),
    )
    return caught / caught.sum(axis=0)


def eggs_per_recruit(population: Population, fishing: Fishing) -> jax.Array:
    """Mature weight per recruit, up to a constant."""

    def eggs(length: jax.Array, _: _Cohort) -> jax.Array:
        weight = jnp.exp(population.weight_beta * jnp.log(length.astype(float)))
        return logistic(length, population.lm50, population.lm95) * weight

    # Up to a length at which no fish is mature, only survival matters, and its logarithm is a cheap sum.
    onset = population.lm50 - _IMMATURE_WIDTHS * (population.lm95 - population.lm50)
    immature_mm = jnp.maximum(onset.min(), 0).astype(jnp.int32)
    log_survival = jax.lax.fori_loop(
        1,
        immature_mm + 1,
        lambda length, total: total + _log_survival(population, fishing, length)[0],
        jnp.zeros_like(population.group_share),
    )
    maturing = _survive(population, fishing, population.group_share * jnp.exp(log_survival), immature_mm + 1)
    return _walk(population, fishing, maturing, (immature_mm, population.longest_mm.max()), eggs)[1]
