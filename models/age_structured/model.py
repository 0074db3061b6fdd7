"""A model with its data on the device: the NumPy face of the compiled functions."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from ...schemas.errors import FitError
from ...schemas.fits import FitInputs
from .. import backend
from . import compiled
from .arrays import Catches, Data, index_names, to_arrays
from .biology import padded
from .definition import Definition, Parameter
from .equilibrium import ReferencePoints
from .layout import Layout, Penalties, Values, lay_out_parameters, named, penalties_of
from .likelihood import History
from .starts import with_starts

# The cap blends in smoothly, so F has hit it when it is this close and the catch is off by this much.
NEAR_CAP, CATCH_MISSED = 0.9, 1e-3


def _on_device(tree: Any) -> Any:
    return jax.device_put(jax.tree.map(np.asarray, tree), backend.start())


@dataclass(frozen=True)
class Model:
    """`free` is always the vector of estimated parameters, in the order of `layout`."""

    definition: Definition
    years: np.ndarray
    indices: list[str]
    layout: Layout
    catches: Catches
    data: Data
    penalties: Penalties

    @classmethod
    def of(cls, inputs: FitInputs, also_free: dict[str, Parameter] | None = None) -> "Model":
        catch = inputs.frames["catch"].sort("year")
        years = catch["year"].to_numpy()
        index, lengths = (
            frame.filter(frame["year"].is_between(years[0], years[-1]))
            for frame in (inputs.frames["index"], inputs.frames["lengths"])
        )
        if lengths.is_empty():
            raise FitError(f"there are no lengths from {years[0]} to {years[-1]}, the years of the catch")
        keys = {name: inputs.settings[name] for name in Definition.model_fields}
        parameters = with_starts(inputs.settings, {"catch": catch, "index": index, "lengths": lengths})
        definition = Definition.model_validate(keys | {"parameters": parameters | (also_free or {})})
        indices = index_names(index)
        data = to_arrays(definition, catch, index, lengths)
        layout = lay_out_parameters(definition, data, years, indices)
        on_device = _on_device((data, penalties_of(definition, data, indices)))
        model = cls(definition, years, indices, layout, data.catches, *on_device)
        with backend.TRACING:
            model.objective(layout.start)
        return model

    def with_catch(self, catch: np.ndarray, equilibrium: float) -> "Model":
        catches = self.catches._replace(catch=padded(catch, self.catches.catch.size), equilibrium=equilibrium)
        return replace(self, catches=catches, data=self.data._replace(catches=_on_device(catches)))

    def fixing(self, name: str, value: float) -> "Model":
        return replace(self, layout=self.layout.fixing(name, value))

    @property
    def catch(self) -> np.ndarray:
        return self.catches.catch[: self.years.size]

    @property
    def iterations(self) -> int:
        return self.definition.fishery.hybrid_iterations

    def values(self, free: np.ndarray) -> Values:
        return named(self.layout.vector(free), self.data.indices.seen.shape[0])

    def _evaluate(self, free: np.ndarray) -> tuple[Any, History]:
        return compiled.evaluate(self.layout.vector(free), self.data, self.penalties, self.iterations)

    def objective(self, free: np.ndarray) -> tuple[float, np.ndarray]:
        """The negative log-likelihood and its gradient."""
        both = np.asarray(self._evaluate(free)[0])
        return float(both[0]), both[1:] @ self.layout.basis

    def history(self, free: np.ndarray) -> History:
        fields = [np.asarray(field) for field in self._evaluate(free)[1]]
        return History(*(field[: self.years.size] for field in fields[:6]), *fields[6:])

    def reference_points(self, free: np.ndarray, history: History) -> ReferencePoints:
        with backend.TRACING:
            points = compiled.benchmarks(self.values(free), self.data.dynamics, history.f_apical[-1])
        return jax.tree.map(float, points)

    def at_cap(self, history: History) -> np.ndarray:
        """By year: whether the cap on F kept the model from taking the catch."""
        near = history.f_apical > NEAR_CAP * self.definition.fishery.max_f
        return near & (history.fitted_catch < (1 - CATCH_MISSED) * self.catch)
