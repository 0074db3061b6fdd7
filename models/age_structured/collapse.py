"""The recruitment below which a stock could not have yielded its catches, as the other parameters move it.

The likelihood can fall off a cliff there. The sampler measures ln R0 from this edge, so the edge need only be
roughly right: an error costs speed, and does not change the posterior.
"""

from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from scipy import stats

from ..blas import one_thread
from .components import COMPONENTS
from .model import NEAR_CAP, Model
from .parameter_table import ZERO

MOVERS = ("initial_f", "sel_l50_cm", "sel_width_cm", "M", "steepness")
# A cubic: each term is a product of three, taken from the movers and the constant 1.
_TERMS = np.array(list(combinations_with_replacement(range(len(MOVERS) + 1), 3)))
TRIALS = 256
BISECTIONS = 16
WIDTH_RANGE = (0.002, 0.5)


class Edge(NamedTuple):
    """A polynomial in the standardized movers, and the width of the cliff in ln R0."""

    positions: Any
    centre: Any
    inverse_sd: Any
    coefficients: Any
    width: Any

    def terms(self, vector: Any, xp: Any = jnp) -> Any:
        standard = (vector[self.positions] - self.centre) * self.inverse_sd
        # Far from the trials it levels off, where a cubic would run away.
        return xp.append(8 * xp.tanh(standard / 8), 1)[_TERMS].prod(axis=1)

    def log_r0(self, vector: Any, xp: Any = jnp) -> Any:
        return self.terms(vector, xp) @ self.coefficients


NO_EDGE = Edge(
    np.full(len(MOVERS), ZERO), np.zeros(len(MOVERS)), np.zeros(len(MOVERS)), np.zeros(len(_TERMS)), 1.0
)


def find_edge(model: Model, free: np.ndarray, sd: np.ndarray) -> Edge:
    """Fitted to trials scattered about `free`. `sd` is roughly each parameter's posterior spread."""
    layout = model.layout
    if "log_r0" not in layout.names or model.catches.is_tuned is None:
        return NO_EDGE
    moving = [at for at, name in enumerate(layout.names) if name in MOVERS]
    trials = np.tile(free, (TRIALS if moving else 1, 1))
    if moving:
        shares = stats.qmc.Halton(len(moving), scramble=False).random(TRIALS + 1)[1:]
        limits = ((bound - free)[moving] / sd[moving] for bound in (layout.lower, layout.upper))
        trials[:, moving] += sd[moving] * stats.truncnorm.ppf(shares, *limits)
    positions = np.array([model.labels.table.positions.get(name, ZERO) for name in MOVERS])
    spread = (layout.basis @ sd)[positions]
    inverse_sd = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    edge = NO_EDGE._replace(positions=positions, centre=layout.vector(free)[positions], inverse_sd=inverse_sd)
    terms = np.array([edge.terms(layout.vector(trial), np) for trial in trials])
    found = [_log_r0_at_cap(model, trial) for trial in trials]
    with one_thread():
        coefficients = np.linalg.lstsq(terms, found)[0]
    return edge._replace(coefficients=coefficients, width=_cliff_width(model, free))


def _with_log_r0(model: Model, free: np.ndarray, log_r0: float) -> np.ndarray:
    changed = free.copy()
    changed[model.layout.names.index("log_r0")] = log_r0
    return changed


def _log_r0_at_cap(model: Model, free: np.ndarray) -> float:
    """Where the highest yearly F reaches its cap."""
    log_r0, step = free[model.layout.names.index("log_r0")], 4.0
    for _ in range(BISECTIONS):
        highest_f = model.history(_with_log_r0(model, free, log_r0)).f_by_fleet.max()
        log_r0 += -step if highest_f < NEAR_CAP * model.definition.fishery.max_f else step
        step /= 2
    return log_r0


def _cliff_width(model: Model, free: np.ndarray) -> float:
    """The distance over which the likelihood, the index aside, loses three units at its steepest."""
    grid = _log_r0_at_cap(model, free) + np.linspace(-0.03, 0.03, 61)
    components = np.array([model.history(_with_log_r0(model, free, each)).components for each in grid])
    nll = np.delete(components, COMPONENTS.index("index"), axis=1).sum(axis=1)
    steepest = np.nan_to_num(-np.diff(nll) / np.diff(grid)).max()
    return float(np.clip(3 / max(steepest, 1e-9), *WIDTH_RANGE))
