"""Reference points: equilibrium yield and its maximum, in JAX."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .population import TINY, Stock, per_recruit, reported_f, total_mortality, year_mean

# Apical F is searched from exp(-9) to exp(7), whatever the cap on yearly F.
LOG_F_CENTRE, GRID_REACH = -1.0, 8
ZOOMS = 6
HIGHEST_F = 1000.0


class Equilibrium(NamedTuple):
    f_apical: Any
    f: Any
    catch: Any
    ssb: Any
    spr: Any


class ReferencePoints(NamedTuple):
    msy: Equilibrium
    ssb0: Any
    final_spr: Any


def equilibrium(stock: Stock, f_apical: Array) -> Equilibrium:
    cells, h = stock.dynamics.cells, stock.steepness
    z = total_mortality(stock, f_apical)
    numbers = per_recruit(cells, z)
    ssb_per_recruit = (numbers * cells.spawning_weight).sum()
    spr = ssb_per_recruit / stock.unfished_ssb_per_recruit
    recruits = stock.r0 * (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr + TINY)
    catch = recruits * f_apical * (year_mean(numbers, z) * stock.selected_weight).sum()
    return Equilibrium(f_apical, reported_f(stock, numbers, f_apical), catch, recruits * ssb_per_recruit, spr)


def _best_log_f(stock: Stock) -> Array:
    """Grids that close in on the greatest yield, and a parabola through the last one's best three points.

    The result is smooth enough in the parameters to be differenced.
    """
    offsets = jnp.arange(-GRID_REACH, GRID_REACH + 1.0)

    def zoom(centre: Array, spacing: Array) -> tuple[Array, Array]:
        grid = centre + spacing * offsets
        catch = jax.vmap(lambda log_f: equilibrium(stock, jnp.exp(log_f)).catch)(grid)
        best = jnp.clip(jnp.argmax(catch), 1, grid.size - 2)
        left, middle, right = lax.dynamic_slice(catch, (best - 1,), (3,))
        vertex = jnp.clip((right - left) / (2 * jnp.maximum(2 * middle - left - right, TINY)), -1, 1)
        return grid[best], grid[best] + spacing * vertex

    spacings = float(GRID_REACH) ** -jnp.arange(float(ZOOMS))
    return lax.scan(zoom, jnp.asarray(LOG_F_CENTRE), spacings)[1][-1]


def reference_points(stock: Stock, final_f_apical: Array) -> ReferencePoints:
    rates = jnp.stack([jnp.exp(_best_log_f(stock)), final_f_apical])
    both = jax.vmap(lambda f: equilibrium(stock, f))(rates)
    msy = Equilibrium(*(field[0] for field in both))
    return ReferencePoints(msy, stock.r0 * stock.unfished_ssb_per_recruit, both.spr[1])
