"""The one compiled function: a stretch of NumPyro's NUTS on one chain, in whitened coordinates.

Data, priors, the whitening and the number of transitions are all arguments, so warm-up and sampling, and every
fit whose arrays have the same shapes, run the same machine code.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
from jax.experimental.xla_metadata import set_xla_metadata
from numpyro.infer.hmc import hmc
from numpyro.infer.hmc_util import dual_averaging
from numpyro.infer.util import ParamInfo

from ..backend import TRACING

STRETCH = 256  # the most transitions in one call
MAX_TREE_DEPTH = 9
# The newer emitters take twice as long to compile these small arrays, and run no faster.
_CPU_OPTIONS: dict[str, str | bool] = {"xla_cpu_use_fusion_emitters": False}


@dataclass(frozen=True)
class Target:
    """A posterior, as two functions of an unconstrained vector and a pytree of data.

    Make it a module-level constant: compiled code is kept by its identity.
    """

    potential: Callable[[jax.Array, Any], jax.Array]  # minus the log density
    record: Callable[[jax.Array, Any], dict[str, jax.Array]]  # what to keep of a draw
    one_kernel: bool = True  # XLA cannot fuse a density with large matrix products into one


class Whitening(NamedTuple):
    """The target's vector is `origin + matrix @ position`. Only coordinates where `free` is 1 move."""

    origin: Any
    matrix: Any
    free: Any


class Point(NamedTuple):
    position: Any
    potential: Any
    gradient: Any


class Plan(NamedTuple):
    transitions: Any
    step_size: Any
    adapt: Any  # whether the step size is tuned towards `target_accept` on the way
    target_accept: Any


class Stretch(NamedTuple):
    """One row a transition."""

    points: Point
    values: dict[str, Any]
    step_size: Any  # as tuned so far
    steps: Any
    diverged: Any


def _advance(target: Target, data: Any, whitening: Whitening, plan: Plan, start: Point, seed: Any) -> Stretch:
    def unwhitened(position: jax.Array) -> jax.Array:
        return whitening.origin + whitening.matrix @ position

    begin, transition = hmc(lambda position: target.potential(unwhitened(position), data), algo="NUTS")
    state = begin(
        ParamInfo(*start),
        num_warmup=0,
        adapt_step_size=False,
        adapt_mass_matrix=False,
        max_tree_depth=MAX_TREE_DEPTH,
        rng_key=jax.random.key(seed, impl="philox4x32"),
    )
    # A frozen coordinate gets no momentum.
    unit_mass = state.adapt_state._replace(mass_matrix_sqrt=whitening.free)
    begin_tuning, tune = dual_averaging(gamma=0.1)

    def row_of(state: Any, log_step_size: Any) -> Stretch:
        point = Point(state.z, state.potential_energy, state.z_grad)
        values = target.record(unwhitened(state.z), data)
        return Stretch(point, values, jnp.exp(log_step_size), state.num_steps, state.diverging)

    def step(row: jax.Array, carried: tuple[Any, Any, Stretch]) -> tuple[Any, Any, Stretch]:
        state, tuning, rows = carried
        step_size = jnp.where(plan.adapt & (row > 0), jnp.exp(tuning[0]), plan.step_size)
        state = transition(state._replace(adapt_state=unit_mass._replace(step_size=step_size)))
        tuning = tune(plan.target_accept - state.accept_prob, tuning)
        rows = jax.tree.map(lambda kept, new: kept.at[row].set(new), rows, row_of(state, tuning[1]))
        return state, tuning, rows

    rows = jax.tree.map(
        lambda one: jnp.zeros((STRETCH, *one.shape), one.dtype), jax.eval_shape(row_of, state, 0.0)
    )
    tuning = begin_tuning(cast(float, jnp.log(plan.step_size)))
    return jax.lax.fori_loop(0, plan.transitions, step, (state, tuning, rows))[2]


def _advance_as_one_kernel(target: Target, *arguments: Any) -> Stretch:
    """XLA's CPU runtime dispatches each small operation by itself, which costs more than the arithmetic.

    These attributes make it compile the whole call as one native function.
    """
    stretch = jax.jit(partial(_advance, target))(*arguments)
    return stretch._replace(
        steps=set_xla_metadata(stretch.steps, xla_cpu_small_call="true", inlineable="false")
    )


_compiled: dict[Any, Callable[..., Stretch]] = {}


def compiled(
    target: Target, arguments: tuple[Any, ...], device: Any, vectorised: bool
) -> Callable[..., Stretch]:
    """`_advance` for arguments of these shapes. If `vectorised`, its start and seed have an axis of chains."""
    leaves, structure = jax.tree.flatten(arguments)
    key = (target, device, vectorised, structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves))
    if key in _compiled:
        return _compiled[key]
    with TRACING, jax.default_device(device):
        if key not in _compiled:
            _compiled[key] = _compile(target, arguments, device.platform == "cpu", vectorised)
    return _compiled[key]


def _compile(
    target: Target, arguments: tuple[Any, ...], on_cpu: bool, vectorised: bool
) -> Callable[..., Stretch]:
    options = _CPU_OPTIONS if on_cpu else None
    if on_cpu and target.one_kernel and not vectorised:
        # A density that calls out to LAPACK, say, cannot be one kernel.
        with suppress(jax.errors.JaxRuntimeError):
            return jax.jit(partial(_advance_as_one_kernel, target)).lower(*arguments).compile(options)
    advance = partial(_advance, target)
    advance = jax.vmap(advance, in_axes=(None, None, None, 0, 0)) if vectorised else advance
    return jax.jit(advance).lower(*arguments).compile(options)


def compilations() -> int:
    """How many different samplers this process has needed."""
    return len(_compiled)
