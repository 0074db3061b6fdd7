"""The one interface behind which the model families sit: inputs, fit, summarise, project.

A family's `family.py` is imported whenever a project is planned, so it imports JAX, SciPy and its own
numerical modules only inside the methods that use them. Its `report.py`, if it has one, holds its
`PRESENTATION` (see `schemas/report/presentation.py`).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import polars as pl

from ..schemas.checks import Check, Verdict
from ..schemas.errors import SettingsError
from ..schemas.fits import Draws, Fit, FitInputs, Progress, Results
from ..schemas.settings.base import ModelSettings
from ..schemas.settings.stock import StockSettings
from ..schemas.tables.spec import Table
from .projection.pool import Member

S = TypeVar("S", bound=ModelSettings)


class Family(ABC, Generic[S]):
    """Raise a version whenever the same inputs would give other results from that method."""

    settings_class: type[S]

    inputs_version: ClassVar[int] = 1
    fit_version: ClassVar[int] = 1
    summary_version: ClassVar[int] = 1
    projection_version: ClassVar[int] = 1

    input_checks: ClassVar[tuple[Check, ...]] = ()  # those on which `check_inputs` may give a verdict
    # What `summarise` and `project` may return besides the tables of `schemas/tables/results.py`.
    summary_tables: ClassVar[tuple[Table, ...]] = ()
    summary_checks: ClassVar[tuple[Check, ...]] = ()
    projection_tables: ClassVar[tuple[Table, ...]] = ()
    projection_checks: ClassVar[tuple[Check, ...]] = ()

    @abstractmethod
    def needs(self, stock: StockSettings, settings: S) -> tuple[str, ...]:
        """Names of the stock's tables that `inputs` reads."""

    @abstractmethod
    def inputs(self, stock: StockSettings, settings: S, tables: Mapping[str, pl.DataFrame]) -> FitInputs:
        """Select, peel and check the data, and add only those settings that change the fit.

        Reports and `diff` know a frame named `catch` by `year` and `catch`, and one named `index` by `index` and `year`.
        """

    def check_inputs(self, stock: StockSettings, settings: S, inputs: FitInputs) -> tuple[Verdict, ...]:
        """What can be said of `inputs` before any fit. `onaga check` calls it, so it is quick and needs no JAX.

        At most one verdict for each of `input_checks`, and none where there is nothing to judge. What cannot
        be right is refused by `inputs` instead.
        """
        return ()

    @abstractmethod
    def fit(self, inputs: FitInputs, progress: Progress) -> Fit:
        """A pure function of `inputs`, safe to call from several threads or in another process."""

    def summary_settings(self, settings: S) -> Any:
        """The settings that `summarise` reads; a change to any other leaves its tables alone."""
        return None

    @abstractmethod
    def summarise(self, inputs: FitInputs, fit: Fit, settings: S) -> Results:
        """`parameters`, `stock_status`, `fit_diagnostics`; `trajectory` and `index_fit` where they apply."""

    @abstractmethod
    def projection_settings(self, settings: S) -> Any | None:
        """The settings that `project` reads, or None if this scenario has no projection."""

    @abstractmethod
    def project(self, inputs: FitInputs, fit: Fit, settings: S) -> Results:
        """`catch_by_risk` at each risk from 1% to 50%, and `projections` where they apply."""

    def member(self, inputs: FitInputs, fit: Fit, settings: S) -> Member:
        """The fit in the form that limits are specified from. See `DynamicFamily` for one that steps forward."""
        raise SettingsError("this model gives no risks to specify limits by", "Remove [management].")

    def status_year(self, inputs: FitInputs, settings: S) -> int | None:
        """That of `stock_status`, if it can be told before the fit."""
        return None

    def reported_draws(self, inputs: FitInputs, fit: Fit, settings: S) -> dict[str, np.ndarray]:
        """The draws behind `summarise`'s figures, for an ensemble to pool.

        Parameters have the axis (draw,), as have `biomass_ratio` and `fishing_ratio` of the status year.
        Quantities of `trajectory` have the axes (draw, year), with the years of their rows.
        """
        return {name: fit.draws.pooled(name) for name in fit.draws.values}

    def batches(self, fit: Fit, count: int) -> list[Fit]:
        """The fit as `count` smaller ones that are nearly independent, whose scatter gives Monte Carlo error.

        This cuts every chain into consecutive parts. A family whose draws depend on one another in another
        way, or whose frames follow its draws, says how to cut them. A fit without draws has no batches.
        """
        length = next((array.shape[1] for array in fit.draws.values.values()), 0)
        if length < 10 * count:
            return []
        return [
            Fit(
                Draws({name: array[:, part] for name, array in fit.draws.values.items()}, fit.draws.years),
                fit.frames,
            )
            for part in np.array_split(np.arange(length), count)
        ]


def report_module(family: Family[Any]) -> ModuleType | None:
    """The `report.py` beside the family's own module.

    It is found by its place, so that the family's code does not reach it: a new caption makes no result stale.
    """
    name = f"{type(family).__module__.rpartition('.')[0]}.report".lstrip(".")
    return import_module(name) if find_spec(name) else None
