"""The functional forms of selectivity and retention. Parameters are the first axis of `p`, and broadcast with x."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid

LN_19 = 2.9444389791664403
_UNSTATED = -999
_NEXT_TO_NOTHING = 1e-6


class Axis(NamedTuple):
    """Midpoints of length bins, or ages. `first` is the position of the first that the data have."""

    x: Any
    width: Any
    first: Any
    last: Any


def logistic(axis: Axis, p: Array, height: Array, last_height: Array) -> Array:
    """Half of `height` at p[0], and 95% of it p[1] further on."""
    return height * sigmoid(LN_19 * (axis.x - p[0]) / p[1])


def _join(distance: Array) -> Array:
    return sigmoid(20 * distance / (1 + jnp.abs(distance)))


def _share(part: Array, whole: Array, is_used: Array) -> Array:
    return part / jnp.where(is_used & (whole != 0), whole, 1)


def double_normal(axis: Axis, p: Array, height: Array, last_height: Array) -> Array:
    """Two half normals with a plateau between (Methot and Wetzel 2013).

    The parameters are the peak, the plateau's logit width, the two log variances, and the logits at the first and
    last bin. An end of -999 is left to its normal. Under -1000 it counts bins: those left out, or the last to fall.
    """
    peak, plateau, ascent, descent, at_first, at_last = p
    place = jnp.arange(axis.x.size)
    last = jnp.where(at_last < -1000, jnp.clip(-1001 - at_last, 0, axis.last).astype(int), axis.last)
    x_first, x_last = axis.x[axis.first], axis.x[last]
    x = jnp.minimum(axis.x, x_last)
    top = peak + axis.width + (0.99 * x_last - peak - axis.width) * sigmoid(plateau)
    rise, rise_first = (jnp.exp(-((each - peak) ** 2) / jnp.exp(ascent)) for each in (x, x_first))
    fall, fall_last = (jnp.exp(-((each - top) ** 2) / jnp.exp(descent)) for each in (x, x_last))
    has_first, has_last = at_first > _UNSTATED, at_last > _UNSTATED
    low, end = sigmoid(at_first), last_height * sigmoid(at_last)
    up = jnp.where(
        has_first, low + (height - low) * _share(rise - rise_first, 1 - rise_first, has_first), height * rise
    )
    down = jnp.where(
        has_last, height + (end - height) * _share(fall - 1, fall_last - 1, has_last), height * fall
    )
    past_peak, past_top = _join(x - peak), _join(x - top)
    curve = up * (1 - past_peak) + past_peak * (height * (1 - past_top) + down * past_top)
    tapered = curve[..., axis.first, None] * (x / jnp.maximum(x_first, _NEXT_TO_NOTHING)) ** 2
    left_out = jnp.where(place < -1001 - at_first, _NEXT_TO_NOTHING, curve)
    return jnp.where(at_first < -1000, left_out, jnp.where(place < axis.first, tapered, curve))


def dogleg(axis: Axis, p: Array) -> Array:
    """A log ratio between the sexes: lines through its values at the first bin, a break and the last bin."""
    corner, at_first, at_corner, at_last = p
    before, after = corner - axis.x[0], axis.x[axis.last] - corner
    rising = at_first + (at_corner - at_first) * _share(axis.x - axis.x[0], before, before > 0)
    return jnp.where(
        axis.x <= corner,
        rising,
        at_corner + (at_last - at_corner) * _share(axis.x - corner, after, after > 0),
    )


def retention(x: Any, p: Array, is_male: Any) -> Array:
    """The share kept: a logistic with its middle, scale, the logit of its top, and the males' shift."""
    return sigmoid(p[2]) * sigmoid((x - p[0] - p[3] * is_male) / p[1])


def discard_death(x: Any, p: Array, is_male: Any) -> Array:
    """The share of discards that die: all of the smallest, and p[2] of the largest."""
    return 1 - (1 - p[2]) * sigmoid((x - p[0] - p[3] * is_male) / p[1])


FORMS = {"logistic": logistic, "double_normal": double_normal}
