"""The variables in which the sampler moves, chosen to make the posterior nearly normal.

Each map here is one-to-one and has its Jacobian counted, so none alters the posterior, with one exception: they
do not reach states whose catch or overshoot leaves no biomass at all for the next year. The density there is that
of a collapse to the floor, and the cliff that leads to it is what makes NUTS diverge.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from numpyro.infer.util import log_density

from ..sampling.kernel import Target
from .data import ModelData
from .dynamics import excess_shape, growth_rate, pella_tomlinson
from .model import production_model, true_catch

SCALARS = ("r", "K", "shape", "psi", "sigma2")


class Bend(NamedTuple):
    """A map that follows x up to about `knee`, and rises at `slope` beyond it."""

    knee: Any
    sharpness: Any
    slope: Any

    def __call__(self, x: Any, xp: Any = jnp) -> tuple[Any, Any]:
        """Its value and its derivative."""
        excess, share = _softplus(self.sharpness * (x - self.knee), xp)
        return x - (1 - self.slope) * excess / self.sharpness, 1 - (1 - self.slope) * share


class Geometry(NamedTuple):
    """The constants of the maps. Any values would leave the posterior as it is."""

    # By parameter, on the log scale: hard bounds, how sharply they are approached, and a bend.
    lower: Any
    upper: Any
    sharpness: Any
    bend: Bend
    # ln q is measured from the level that fits its index: `q_weights @ ln(index / KP)`, gathered by year.
    q_weights: Any
    # The states are a sum of smooth waves, each scaled by its spread given sigma2.
    waves: Any
    wave_information: Any
    # By year.
    has_successor: Any
    soft_ceiling: Any  # whether a soft bound, and not the curve's own cliff, limits depletion from above


class Data(NamedTuple):
    model: ModelData
    geometry: Geometry


def _softplus(x: Any, xp: Any = jnp) -> tuple[Any, Any]:
    """ln(1 + e^x), and its slope."""
    small = xp.exp(-xp.abs(x))
    return xp.maximum(x, 0) + xp.log(1 + small), xp.where(x > 0, 1, small) / (1 + small)


def _log_parameters(free: Any, geometry: Geometry, part: slice) -> tuple[Any, Any]:
    """Logarithms of parameters within their bounds, and the log Jacobian."""
    lower, upper, sharpness = geometry.lower[part], geometry.upper[part], geometry.sharpness[part]
    x, slope = Bend(*(each[part] for each in geometry.bend))(free)
    below, above = _softplus(sharpness * (lower - x))[0], _softplus(sharpness * (x - upper))[0]
    return x + (below - above) / sharpness, jnp.sum(jnp.log(slope) - below - above)


def _ceiling(r: Any, excess: Any, removed: Any, data: Data) -> Bend:
    """What holds ln P down: a soft bound if there is one, else the point where negative production leaves nothing."""
    steep = jnp.maximum(excess, -0.9 * r)
    unfished = jnp.log1p(steep / r) / steep
    fished = unfished - jnp.minimum(removed * jnp.exp(-unfished), 0.5) / (r + steep)
    cliff = Bend(fished, jnp.sqrt(4 + 0.3 * excess**2), 1 - data.geometry.has_successor)
    # A soft bound is far stiffer than the rest of the posterior, so the coordinate slows down as it passes.
    soft = Bend(data.model.soft_bounds.log_most_P + 0.07, 6.0, 0.1)
    return Bend(*(jnp.where(data.geometry.soft_ceiling, *pair) for pair in zip(soft, cliff, strict=True)))


def _log_depletion(waves: Any, sites: dict[str, Any], data: Data) -> tuple[Any, Any]:
    """ln P in each year, and the log Jacobian."""
    model, geometry = data
    r, m = pella_tomlinson(sites["r"], sites["shape"], model.theta_logistic, jnp)
    excess = excess_shape(m, jnp)
    precision = 1 / sites["sigma2"] + geometry.wave_information
    log_spare = geometry.waves @ (waves / jnp.sqrt(precision))

    # P is what the year's catch needs, plus something to spare. The need solves P (1 + growth(P)) = catch / K;
    # this is one step towards the root from P = catch / K, which errs on the low side.
    removed = true_catch(model.catch, sites["catch_error"]) / sites["K"] * geometry.has_successor + 1e-12
    growth = jnp.maximum(growth_rate(jnp.log(removed), r, m, jnp), 0)
    needed = removed / (1 + growth * (1 + jnp.maximum(r - excess * growth, 0)))
    unlimited = jnp.log(needed + jnp.exp(log_spare))

    log_P, slope = _ceiling(r, excess, removed, data)(unlimited)
    log_jacobian = log_spare - unlimited + jnp.log(slope / jnp.sqrt(precision))
    free = model.has_process_error
    return jnp.where(free, log_P, jnp.log(sites["psi"])), jnp.sum(jnp.where(free, log_jacobian, 0))


def sites_at(vector: Any, data: Data) -> tuple[dict[str, Any], Any]:
    """The model's sites, and the log Jacobian. The vector holds scalars, tau2, q, catch errors and waves."""
    model, geometry = data
    years, indices, observed = len(model.has_process_error), len(geometry.q_weights), model.observations
    first_q = len(SCALARS) + indices
    early, catchabilities = slice(0, first_q), slice(first_q, first_q + indices)

    logs, log_jacobian = _log_parameters(vector[early], geometry, early)
    values = jnp.exp(logs)
    sites = {name: values[position] for position, name in enumerate(SCALARS)}
    sites |= {"tau2": values[len(SCALARS) :], "catch_error": vector[-2 * years : -years]}
    log_P, of_states = _log_depletion(vector[-years:], sites, data)

    level = geometry.q_weights @ (observed.log_value - log_P[observed.year] - jnp.log(sites["K"]))
    log_q, of_q = _log_parameters(vector[catchabilities] + level, geometry, catchabilities)
    log_jacobian += logs.sum() + log_q.sum() + of_states + of_q
    return sites | {"log_P": log_P, "q": jnp.exp(log_q)}, log_jacobian


def _potential(vector: Any, data: Data) -> Any:
    sites, log_jacobian = sites_at(vector, data)
    return -(log_density(production_model, (data.model,), {}, sites)[0] + log_jacobian)


def _record(vector: Any, data: Data) -> dict[str, Any]:
    sites = sites_at(vector, data)[0]
    return {"catch": true_catch(data.model.catch, sites.pop("catch_error"))} | sites


POSTERIOR = Target(_potential, _record)
