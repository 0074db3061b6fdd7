"""The posterior in coordinates that NUTS can follow. They are an exact change of variables.

ln R0 is measured from the edge of collapse, on a scale that is linear across the cliff and logarithmic beyond it.
Each ln q is measured from the value that fits its index best. Other bounded parameters are logits.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from ..sampling.chains import Start
from ..sampling.priors import PriorTerms
from .arrays import Data
from .collapse import Edge, find_edge
from .components import COMPONENTS
from .definition import for_index
from .layout import Penalties
from .likelihood import history_of, penalty_nll
from .model import Model
from .observations.indices import index_fit, index_names
from .padding import padded
from .parameter_table import ZERO, extended

# How gently each of the two kinds of coordinate bends at its parameter's bounds.
R0_SOFTNESS, Q_SOFTNESS = 0.5, 0.1
_NAMED_COORDINATES = 11
_WITHOUT_Q = np.array([name not in ("index", "priors", "soft_bounds") for name in COMPONENTS], float)


class Posterior(NamedTuple):
    """The sampler's vector is padded, so that other free parameters need no new compilation."""

    data: Data
    penalties: Penalties
    offset: Any
    basis: Any
    lower: Any
    span: Any
    is_bounded: Any
    edge: Edge
    priors: PriorTerms  # of M and steepness
    is_log_r0: Any
    log_q_of: Any  # (index, coordinate): 1 where the coordinate is that index's ln q


def _within(z: Any, lower: Any, upper: Any, softness: float) -> tuple[Any, Any]:
    """`z` itself where it is well inside the bounds, and the logarithm of the map's slope."""
    above, below = (z - lower) / softness, (upper - z) / softness
    value = lower + softness * (jax.nn.softplus(above) - jax.nn.softplus(-below))
    ends = jax.nn.log_sigmoid(above) + jax.nn.log_sigmoid(below)
    return value, ends + jnp.log(-jnp.expm1((lower - upper) / softness))


def parameters_and_potential(u: Any, posterior: Posterior) -> tuple[Any, Any]:
    """The estimated parameters at `u`, and minus the log density of `u`.

    Each parameter depends on its own coordinate and on parameters found before it, so the Jacobian is triangular.
    """
    lower, upper, indices = posterior.lower, posterior.lower + posterior.span, posterior.data.indices

    def vector_of(free: Any) -> Any:
        return posterior.offset + posterior.basis @ free

    free = jnp.where(posterior.is_bounded, lower + posterior.span * jax.nn.sigmoid(u), u)
    log_slope = posterior.is_bounded * (jax.nn.log_sigmoid(u) + jax.nn.log_sigmoid(-u))

    edge, width = posterior.edge.log_r0(vector_of(free)), posterior.edge.width
    limits = (jnp.arcsinh((bound - edge) / width) for bound in (lower, upper))
    distance, bend = _within(u, *limits, softness=R0_SOFTNESS)
    free = jnp.where(posterior.is_log_r0, edge + width * jnp.sinh(distance), free)
    log_slope = jnp.where(posterior.is_log_r0, bend + jnp.logaddexp(distance, -distance), log_slope)

    history = history_of(vector_of(free), posterior.data, posterior.penalties)
    seen = indices.member * indices.seen
    best_log_q = seen @ (indices.log_observed - history.log_abundance) / jnp.maximum(seen.sum(axis=1), 1)
    log_q, bend = _within(u + best_log_q @ posterior.log_q_of, lower, upper, Q_SOFTNESS)
    is_log_q = posterior.log_q_of.any(axis=0)
    free, log_slope = jnp.where(is_log_q, log_q, free), jnp.where(is_log_q, bend, log_slope)

    vector = vector_of(free)
    dynamics = posterior.data.dynamics
    values = extended(vector, dynamics.links)
    log_biology = jnp.log(values[jnp.stack([dynamics.mortality[0], dynamics.recruitment[1]])])
    nll = (
        history.components @ _WITHOUT_Q
        + index_fit(values, indices, history.log_abundance)[0]
        + sum(penalty_nll(vector, posterior.penalties))
        - jnp.sum(posterior.priors.log_density_of_log(log_biology, jnp) - log_biology)
    )
    return free, nll - log_slope.sum()


def posterior_about(
    model: Model, priors: PriorTerms, free: np.ndarray, sd: np.ndarray
) -> tuple[Posterior, Start]:
    """With a start at `free`. `sd` is roughly each parameter's posterior spread."""
    layout, table, indices = model.layout, model.labels.table, model.host.indices
    size = max(layout.start.size, _NAMED_COORDINATES + table.size - table.first_deviation)
    basis = padded(layout.basis, table.size, size)
    names = index_names(model.labels.index)
    log_q = [
        for_index("log_q", at, name, len(model.definition.structure.fleets)) for at, name in enumerate(names)
    ]
    is_bounded = np.isfinite(layout.lower)
    posterior = Posterior(
        model.data,
        model.penalties,
        layout.offset,
        basis,
        lower=padded(np.where(is_bounded, layout.lower, 0), size),
        span=padded(np.where(is_bounded, layout.upper - layout.lower, 1), size, fill=1),
        is_bounded=padded(is_bounded, size) > 0,
        edge=find_edge(model, free, 1.5 * sd),
        priors=priors,
        is_log_r0=basis[table.positions["log_r0"]] > 0,
        log_q_of=padded(basis[[table.positions.get(name, ZERO) for name in log_q]], len(indices.member)),
    )
    posterior = jax.tree.map(np.asarray, posterior)
    return posterior, _start(posterior, padded(free, size), padded(sd, size) / 2)


def _start(posterior: Posterior, free: np.ndarray, sd: np.ndarray) -> Start:
    share = np.clip((free - posterior.lower) / posterior.span, 0.005, 0.995)
    edge, width = posterior.edge.log_r0(posterior.offset + posterior.basis @ free, np), posterior.edge.width
    kinds = [posterior.is_log_r0, posterior.log_q_of.any(axis=0), posterior.is_bounded]
    positions = [np.arcsinh((free - edge) / width), 0, special.logit(share)]
    scales = [
        np.minimum(sd / np.hypot(free - edge, width), 0.5),
        np.minimum(sd, 0.05),
        np.minimum(sd / (posterior.span * share * (1 - share)), 1),
    ]
    return Start(np.select(kinds, positions, free), np.select(kinds, scales, sd))
