"""Compositions of length, age and size, in JAX: what the model expects of each sample, and its likelihood."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from ..recruitment import TINY
from ..stock import Selection
from .views import Views


class Windows(NamedTuple):
    """The distinct ranges of length and gears of conditional ages, which thousands of rows may share."""

    gear: np.ndarray
    partition: np.ndarray
    is_within: np.ndarray  # (window, length)
    of_row: np.ndarray


class Rows(NamedTuple):
    """Rows of one date and one way of binning. `to_bins` has axes (half, length or cell, bin)."""

    views: Views
    to_bins: np.ndarray
    windows: Windows | None


class Tails(NamedTuple):
    """Axes (end, sample, sex, bin): the bins beyond each end, and the bin that they are folded into."""

    beyond: np.ndarray
    into: np.ndarray


class Arrangement(NamedTuple):
    """What is done to observed and expected numbers alike. Axes (sample, sex, bin)."""

    to_females: np.ndarray | None  # (sample, bin): 1 where males are added to females; None pools the sexes
    is_counted: np.ndarray
    tails: Tails | None
    is_bin: np.ndarray
    added_constant: np.ndarray  # (sample,)


class Samples(NamedTuple):
    """Samples that share their bins and kind of error. Each is one row, or the rows of a super-period."""

    rows: tuple[Rows, ...]
    sample_of_row: np.ndarray
    row_weight: np.ndarray
    weigh_proportions: float  # 1: the weights are on each row's proportions; 0: on its numbers
    arrangement: Arrangement
    observed: np.ndarray
    size: np.ndarray
    weight: np.ndarray
    constant: np.ndarray  # the part of each sample's log-likelihood that the parameters do not touch
    theta: np.ndarray | None  # positions; None for a multinomial
    concentration: np.ndarray  # for each unit of theta
    component: np.ndarray  # 1 at its place among the likelihood's components


def proportions(numbers: Any, how: Arrangement) -> Any:
    """Choose the sexes, fold the tails, add the constant, and scale to a sum of 1."""
    xp = numbers.__array_namespace__()
    if how.to_females is not None:
        moved = numbers[:, 1] * how.to_females
        numbers = xp.stack([numbers[:, 0] + moved, numbers[:, 1] - moved], axis=1) * how.is_counted
    shares = numbers / (numbers.sum(axis=(1, 2), keepdims=True) + TINY)
    if how.tails is not None:
        shares = shares + ((shares * how.tails.beyond).sum(axis=-1, keepdims=True) * how.tails.into).sum(
            axis=0
        )
    added = how.added_constant[:, None, None]
    return (shares + added) * how.is_bin / (1 + added * how.is_bin.sum(axis=(1, 2), keepdims=True))


def _binned(rows: Rows, present: Array, selection: Selection) -> Array:
    views, windows = rows.views, rows.windows
    key = selection.life.keys[views.date[0]]
    numbers = present[views.moment, views.step].reshape(views.step.size, 2, -1)
    if selection.at_age is not None:
        numbers = numbers * selection.at_age[views.gear]
    if windows is None:
        seen = jnp.einsum("rxc,xcl->rxl", numbers, key) * selection.at_length[views.gear, views.partition]
    else:
        selected = selection.at_length[windows.gear, windows.partition] * windows.is_within[:, None]
        seen = numbers * jnp.einsum("wxl,xcl->wxc", selected, key)[windows.of_row]
    return jnp.einsum("rxk,xkb->rxb", seen, rows.to_bins)


def expected_proportions(samples: Samples, present: Array, selection: Selection) -> Array:
    numbers = jnp.concatenate([_binned(rows, present, selection) for rows in samples.rows])
    if samples.arrangement.to_females is None:
        numbers = numbers.sum(axis=1, keepdims=True)
    totals = jnp.where(samples.weigh_proportions > 0, numbers.sum(axis=(1, 2)) + TINY, 1)
    weighted = numbers * (samples.row_weight / totals)[:, None, None]
    return proportions(
        jax.ops.segment_sum(weighted, samples.sample_of_row, samples.size.size), samples.arrangement
    )


def composition_nll(values: Array, samples: Samples, expected: Array) -> Any:
    """Multinomial, or Dirichlet-multinomial (Thorson et al. 2017)."""
    is_bin, counts = samples.arrangement.is_bin, samples.size[:, None, None] * samples.observed
    expected = expected + (1 - is_bin)
    if samples.theta is None:
        return -(samples.constant + (counts * jnp.log(expected)).sum(axis=(1, 2))) @ samples.weight
    concentration = samples.concentration * jnp.exp(values[samples.theta])
    prior_counts = concentration[:, None, None] * expected
    # Each ln G is compiled apart, so they are gathered into two calls.
    by_bin = gammaln(jnp.stack([counts + prior_counts, prior_counts]))
    by_sample = gammaln(jnp.stack([concentration, samples.size + concentration]))
    bins = ((by_bin[0] - by_bin[1]) * is_bin).sum(axis=(1, 2))
    return -(samples.constant + by_sample[0] - by_sample[1] + bins) @ samples.weight
