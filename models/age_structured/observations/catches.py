"""The catch of each fleet and season, in the past and in the equilibrium before it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import polars as pl
from jax import Array

from ....schemas.age_structure import in_season, yearly_f
from ..clock import Clock
from ..definition import Definition, Parameter
from ..parameter_table import ZERO, ParameterTable

# An exact catch needs a standard error all the same, for the years in which F cannot take it.
EXACT_CATCH_SE = 0.01
_LEAST_START_F = 1e-4


class Catches(NamedTuple):
    """Axes (year, season, fleet), in tonnes or thousands of fish, with the standard error of the logarithm."""

    catch: np.ndarray
    se: np.ndarray
    equilibrium: np.ndarray  # (season, fleet)
    equilibrium_se: np.ndarray
    weight: np.ndarray  # (fleet,)
    equilibrium_weight: np.ndarray
    initial_f: np.ndarray  # positions
    is_tuned: np.ndarray | None  # (fleet,); None if no fleet's F is tuned to its catch
    f: np.ndarray | None  # positions of the F that are parameters
    last: int  # position of the last real year


def catch_rows(definition: Definition, catch: pl.DataFrame) -> list[tuple[int, int, int, float, float]]:
    """Year, season and fleet from 0, catch and standard error."""
    fisheries = {fleet.name: at for at, fleet in enumerate(definition.structure.fisheries)}
    return [
        (
            row["year"],
            row.get("season", 1) - 1,
            fisheries[row["fleet"]] if "fleet" in row else 0,
            row["catch_t"] or row.get("catch_thousands") or 0.0,
            row["log_se"],
        )
        for row in catch.iter_rows(named=True)
    ]


def f_parameters(definition: Definition, catch: pl.DataFrame) -> dict[str, Parameter]:
    """One for each positive catch of the fleets whose F is not tuned."""
    structure, max_f, found = definition.structure, definition.fishery.max_f, {}
    fisheries, seasons = structure.fisheries, len(structure.calendar.season_months)
    for year, season, at, amount, _ in catch_rows(definition, catch):
        if (start := fisheries[at].start_f) is not None and amount > 0:
            name = yearly_f(fisheries[at].name, year, season + 1, seasons)
            start = structure.f_starts.get(name, max(start, _LEAST_START_F))
            found[name] = Parameter(start=min(start, max_f), lower=0, upper=max_f, estimated=True)
    return found


def catches_of(definition: Definition, catch: pl.DataFrame, table: ParameterTable, clock: Clock) -> Catches:
    structure, fishery = definition.structure, definition.fishery
    fisheries = structure.fisheries
    shape = clock.slots, clock.seasons, len(fisheries)
    yearly, f = np.zeros((2, *shape)), np.full(shape, ZERO)
    for year, season, at, amount, se in catch_rows(definition, catch):
        yearly[:, year - clock.years[0], season, at] = amount, se
        name = yearly_f(fisheries[at].name, year, season + 1, clock.seasons)
        f[year - clock.years[0], season, at] = table.at(name, otherwise=ZERO)
    before, initial_f = np.zeros((2, *shape[1:])), np.full(shape[1:], ZERO)
    before[:, 0, 0] = fishery.equilibrium_catch_t, fishery.equilibrium_catch_se
    for at, fleet in enumerate(fisheries):
        for season, amount, se in fleet.equilibrium:
            before[:, season - 1, at] = amount, se
    for season, at in zip(*np.nonzero(before[0]), strict=True):
        name = in_season(structure.own("initial_f", fisheries[at].name), season + 1, clock.seasons)
        initial_f[season, at] = table.at(name)
    is_tuned = np.array([fleet.start_f is None for fleet in fisheries])
    weights = np.array([(fleet.catch_weight, fleet.equilibrium_weight) for fleet in fisheries]).T
    methods = is_tuned if is_tuned.any() else None, None if is_tuned.all() else f
    return Catches(*yearly, *before, *weights, initial_f, *methods, clock.years.size - 1)  # pyright: ignore[reportCallIssue]


def catch_nll(observed: Any, fitted: Array, se: Any, weight: Any) -> Array:
    caught = observed > 0
    ratio = jnp.where(caught, fitted + 0.1 * observed, 1) / jnp.where(caught, 1.1 * observed, 1)
    return 0.5 * jnp.sum(weight * (jnp.log(ratio) / jnp.where(se > 0, se, EXACT_CATCH_SE)) ** 2)
