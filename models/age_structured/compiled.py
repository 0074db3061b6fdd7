"""The two functions that a fit compiles. Data are arguments, so only a new size compiles again.

There is one derivative: the objective's gradient. Hessians and the delta method difference these
functions, which costs milliseconds, where compiling second derivatives would cost many seconds.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .arrays import Data
from .equilibrium import ReferencePoints, reference_points
from .layout import Penalties
from .likelihood import History, objective
from .parameter_table import extended
from .population import stock_of
from .stock import Dynamics, Selection, fishing_of, selection_of


@jax.jit
def evaluate(vector: Array, data: Data, penalties: Penalties) -> tuple[Array, History]:
    """The objective followed by its gradient, and the history that it rests on."""
    (nll, history), gradient = jax.value_and_grad(objective, has_aux=True)(vector, data, penalties)
    return jnp.concatenate([nll[None], gradient]), history


@jax.jit
def benchmarks(
    vector: Array, dynamics: Dynamics, mixes: Any, rates: Any
) -> tuple[ReferencePoints, Selection]:
    """`mixes` holds the gears at MSY and in the last year, and `rates` the split of F at MSY and the last year's F."""
    values = extended(vector, dynamics.links)
    selection = selection_of(values, dynamics)
    at_msy, final = (fishing_of(selection, dynamics, mix) for mix in mixes)
    points = reference_points(stock_of(values, dynamics, selection.life), at_msy, rates[0], final, rates[1])
    return points, selection._replace(life=selection.life._replace(keys=None))
