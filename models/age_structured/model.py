"""A model with its data on the device: the NumPy face of the compiled functions."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np
import polars as pl

from ...schemas.errors import FitError
from ...schemas.fits import FitInputs
from ...schemas.tables.age_structured import INPUT_FRAMES
from .. import backend
from . import compiled
from .arrays import Assumed, Data, Labels, to_arrays
from .definition import Definition, Parameter
from .equilibrium import ReferencePoints
from .layout import Layout, Penalties, lay_out_parameters, penalties_of
from .likelihood import BY_YEAR, History
from .observations.catches import Catches, f_parameters
from .observations.indices import index_names
from .padding import padded
from .parameter_table import extended
from .recruitment import deviation_years
from .starts import with_starts
from .stock import Selection

# The cap blends in smoothly, so F has hit it when it is this close and the catch is off by this much.
NEAR_CAP, CATCH_MISSED = 0.9, 1e-3
_NO_ROWS = {name: pl.DataFrame(schema=schema) for name, schema in INPUT_FRAMES.items()}
_OBSERVED = ("index", "lengths", "samples", "amounts")


class Values(NamedTuple):
    """Those that every model has. M is the females'."""

    log_r0: Any
    steepness: Any
    sigma_r: Any
    natural_mortality: Any
    deviations: Any  # (year,)


def _on_device(tree: Any) -> Any:
    return jax.device_put(jax.tree.map(np.asarray, tree), backend.start())


def _frames(inputs: FitInputs) -> dict[str, pl.DataFrame]:
    frames = _NO_ROWS | inputs.frames
    first, last = frames["catch"].select(first=pl.col("year").min(), last=pl.col("year").max()).row(0)
    within = {name: frames[name].filter(pl.col("year").is_between(first, last)) for name in _OBSERVED}
    if within["lengths"].is_empty() and not frames["lengths"].is_empty():
        raise FitError(f"there are no lengths from {first} to {last}, the years of the catch")
    return frames | within


@dataclass(frozen=True)
class Model:
    """`free` is always the vector of estimated parameters, in the order of `layout`.

    `host` is the data as NumPy arrays, and `data` the same on the device.
    """

    inputs: FitInputs
    definition: Definition
    years: np.ndarray
    labels: Labels
    layout: Layout
    host: Data
    data: Data
    penalties: Penalties

    @classmethod
    def of(cls, inputs: FitInputs, also_free: dict[str, Parameter] | None = None) -> "Model":
        frames = _frames(inputs)
        years = np.unique(frames["catch"]["year"].to_numpy())
        keys = {name: inputs.settings[name] for name in Definition.model_fields if name in inputs.settings}
        definition = Definition.model_validate(keys | {"parameters": {}})
        parameters = f_parameters(definition, frames["catch"]) | with_starts(
            definition, keys["parameters"], frames
        )
        definition = _freeing(definition.model_copy(update={"parameters": parameters}), also_free or {})
        data, labels = to_arrays(definition, frames, years)
        layout = lay_out_parameters(definition, labels.table, years, index_names(labels.index))
        on_device = _on_device((data, penalties_of(definition, labels.table)))
        model = cls(inputs, definition, years, labels, layout, data, *on_device)
        with backend.TRACING:
            model.objective(layout.start)
        return model

    @property
    def catches(self) -> Catches:
        return self.host.catches

    @property
    def given_catch(self) -> np.ndarray:
        """Axes (year, season, fleet), in each fleet's unit. The equilibrium catch comes before the first year."""
        return np.vstack([self.catches.equilibrium[None], self.catches.catch[: self.years.size]])

    def with_catch(self, given: np.ndarray) -> "Model":
        given = given.reshape(-1, *self.catches.equilibrium.shape)
        catches = self.catches._replace(
            catch=padded(given[1:], len(self.catches.catch)), equilibrium=given[0]
        )
        return replace(
            self,
            host=self.host._replace(catches=catches),
            data=self.data._replace(catches=_on_device(catches)),
        )

    def fixing(self, name: str, value: float) -> "Model":
        return replace(self, layout=self.layout.fixing(name, value))

    def catch_by_fleet(self, history: History) -> np.ndarray:
        """In tonnes, by year. A catch that is given in numbers has the model's weight."""
        return np.where(self.host.dynamics.in_numbers, history.kept_weight, self.given_catch[1:].sum(axis=1))

    def extended(self, free: np.ndarray) -> np.ndarray:
        return extended(self.layout.vector(free), self.host.dynamics.links)

    def deviations(self, free: np.ndarray) -> dict[int, float]:
        """By year, with those before the first."""
        values = self.layout.vector(free)[self.labels.table.first_deviation :]
        return dict(zip(deviation_years(self.definition, self.years).tolist(), values, strict=False))

    def values(self, free: np.ndarray) -> Values:
        values, dynamics, size = self.extended(free), self.host.dynamics, self.labels.table.size
        deviations = values[size - len(self.catches.catch) : size][: self.years.size]
        return Values(*values[dynamics.recruitment], values[dynamics.mortality[0]], deviations)  # pyright: ignore[reportCallIssue]

    def _evaluate(self, free: np.ndarray) -> tuple[Any, History]:
        return compiled.evaluate(self.layout.vector(free), self.data, self.penalties)

    def objective(self, free: np.ndarray) -> tuple[float, np.ndarray]:
        """The negative log-likelihood and its gradient."""
        both = np.asarray(self._evaluate(free)[0])
        return float(both[0]), both[1:] @ self.layout.basis

    def history(self, free: np.ndarray) -> History:
        fields = jax.tree.map(np.asarray, self._evaluate(free)[1])
        return History(*(field[: self.years.size] for field in fields[:BY_YEAR]), *fields[BY_YEAR:])

    def f_shares(self, assumed: Assumed, history: History) -> np.ndarray:
        """F by season and fleet, for a year's apical F of 1. If the years named had none, all the years count."""
        recent = np.tensordot(assumed.years[: self.years.size], history.f_by_fleet, 1)
        choices = assumed.shares, recent, history.f_by_fleet.sum(axis=0)
        shares = next((each for each in choices if each.sum() > 0), np.ones_like(recent))
        return shares / (self.host.dynamics.durations @ shares).sum()

    def _benchmarks(self, free: np.ndarray, history: History) -> tuple[ReferencePoints, Selection]:
        mix, at_msy = self.host.past.mix, self.labels.at_msy
        mixes = np.stack([at_msy.mix, mix[-1] if mix.ndim == 3 else mix])
        rates = np.stack([self.f_shares(at_msy, history), history.f_by_fleet[-1]])
        with backend.TRACING:
            return compiled.benchmarks(self.layout.vector(free), self.data.dynamics, mixes, rates)

    def reference_points(self, free: np.ndarray, history: History) -> ReferencePoints:
        return jax.tree.map(np.asarray, self._benchmarks(free, history)[0])

    def selection(self, free: np.ndarray, history: History) -> Selection:
        """Without the age-length keys."""
        return jax.tree.map(np.asarray, self._benchmarks(free, history)[1])

    def at_cap(self, history: History) -> np.ndarray:
        """By year: whether the cap on F kept the model from taking a catch."""
        near = history.f_by_fleet > NEAR_CAP * self.definition.fishery.max_f
        return (near & (history.landed < (1 - CATCH_MISSED) * self.given_catch[1:])).any(axis=(1, 2))


def _freeing(definition: Definition, also_free: dict[str, Parameter]) -> Definition:
    """When the females' fixed M is set free, the males' keeps its ratio to it."""
    parameters, structure, biology = (
        definition.parameters | also_free,
        definition.structure,
        definition.life_history,
    )
    if (
        "M" in also_free
        and biology.male
        and not {"M", "M[male]"} & {*definition.parameters, *structure.life.offsets}
    ):
        ratio = float(np.log(biology.male.natural_mortality / biology.female.natural_mortality))
        parameters["offset_M[male]"] = Parameter(start=ratio, lower=ratio, upper=ratio, estimated=False)
        life = structure.life.model_copy(update={"offsets": structure.life.offsets | {"M[male]": "M"}})
        structure = structure.model_copy(update={"life": life})
    return definition.model_copy(update={"parameters": parameters, "structure": structure})
