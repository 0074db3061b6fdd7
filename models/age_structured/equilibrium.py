"""Reference points: equilibrium yield and its maximum, in JAX."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .population import Year, equilibrium_ssb, fish_years, per_recruit, reported_f, taken, total_mortality
from .recruitment import TINY, equilibrium_recruits
from .stock import Fishing, Stock

# Apical F is searched from exp(-9) to exp(7), whatever the cap on yearly F.
LOG_F_CENTRE, GRID_REACH = -1.0, 8
ZOOMS = 6
HIGHEST_F = 1000.0


class Equilibrium(NamedTuple):
    """`f_apical` is the sum over fleets and seasons, and the catch is all that dies."""

    f_apical: Any
    f: Any
    catch: Any
    ssb: Any
    spr: Any


class ReferencePoints(NamedTuple):
    msy: Equilibrium
    ssb0: Any
    final_spr: Any
    msy_by_fleet: Any
    yield_curve: Equilibrium  # at the multiples of Fmsy in YIELD_CURVE


YIELD_CURVE = tuple(step / 10 for step in (*range(16), *range(16, 32, 2), 35, 40, 50, 60, 80, 100))


def _settled(stock: Stock, fishing: Fishing, f: Array) -> tuple[Equilibrium, Array]:
    """With each fleet's catch. `f` has axes (season, fleet)."""
    z, durations = total_mortality(stock, f, fishing.dead), stock.dynamics.durations[:, None]
    numbers = per_recruit(stock, z)
    ssb_per_recruit = equilibrium_ssb(stock, numbers, z)
    spr = ssb_per_recruit * stock.r0 / stock.ssb0
    recruits = equilibrium_recruits(spr, stock.steepness, stock.r0)
    catch = recruits * taken(f, fish_years(numbers, z, durations), fishing.dead_weight).sum(axis=0)
    rate = reported_f(stock, Year(ssb_per_recruit, jnp.ones(()), f, numbers, numbers[0]), fishing)
    return Equilibrium((f * durations).sum(), rate, catch.sum(), recruits * ssb_per_recruit, spr), catch


def _best_log_f(stock: Stock, fishing: Fishing, shares: Array) -> Array:
    """Grids that close in on the greatest yield, and a parabola through the last one's best three points.

    The result is smooth enough in the parameters to be differenced.
    """
    offsets = jnp.arange(-GRID_REACH, GRID_REACH + 1.0)

    def zoom(centre: Array, spacing: Array) -> tuple[Array, Array]:
        grid = centre + spacing * offsets
        catch = jax.vmap(lambda log_f: _settled(stock, fishing, jnp.exp(log_f) * shares)[0].catch)(grid)
        best = jnp.clip(jnp.argmax(jnp.nan_to_num(catch, nan=-jnp.inf)), 1, grid.size - 2)
        left, middle, right = lax.dynamic_slice(catch, (best - 1,), (3,))
        vertex = jnp.clip((right - left) / (2 * jnp.maximum(2 * middle - left - right, TINY)), -1, 1)
        return grid[best], grid[best] + spacing * vertex

    spacings = float(GRID_REACH) ** -jnp.arange(float(ZOOMS))
    return lax.scan(zoom, jnp.asarray(LOG_F_CENTRE), spacings)[1][-1]


def reference_points(
    stock: Stock, fishing: Fishing, shares: Array, final: Fishing, final_f: Array
) -> ReferencePoints:
    """MSY is at a multiple of `shares`. The final SPR is at the last year's selectivity and F."""
    multiples = jnp.exp(_best_log_f(stock, fishing, shares)) * jnp.array(YIELD_CURVE)
    curve, by_fleet = jax.vmap(lambda multiple: _settled(stock, fishing, multiple * shares))(multiples)
    at = YIELD_CURVE.index(1)
    msy = Equilibrium(*(field[at] for field in curve))
    return ReferencePoints(msy, stock.ssb0, _settled(stock, final, final_f)[0].spr, by_fleet[at], curve)
