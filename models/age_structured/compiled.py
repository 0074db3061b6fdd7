"""The two functions that a fit compiles. Data are arguments, so only a new size compiles again.

There is one derivative: the objective's gradient. Hessians and the delta method difference these
functions, which costs milliseconds, where compiling second derivatives would cost many seconds.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from .arrays import Data, Dynamics
from .equilibrium import ReferencePoints, reference_points
from .layout import Penalties, Values
from .likelihood import History, objective
from .population import stock_of


@partial(jax.jit, static_argnames="iterations")
def evaluate(vector: Array, data: Data, penalties: Penalties, iterations: int) -> tuple[Array, History]:
    """The objective followed by its gradient, and the history that it rests on."""
    (nll, history), gradient = jax.value_and_grad(objective, has_aux=True)(
        vector, data, penalties, iterations
    )
    return jnp.concatenate([nll[None], gradient]), history


@jax.jit
def benchmarks(values: Values, dynamics: Dynamics, final_f_apical: Array) -> ReferencePoints:
    return reference_points(stock_of(values, dynamics), final_f_apical)
