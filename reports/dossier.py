"""All that a stock's report is made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ..schemas.fits import Draws, FitInputs
from .words import unit_name


@dataclass(frozen=True)
class Scenario:
    """A scenario other than base. `changes` are its settings that differ from base's, by dotted name."""

    changes: Mapping[str, Any]
    trajectory: pl.DataFrame
    slips: Mapping[str, str] = field(default_factory=dict)
    projection_failed: bool = False


@dataclass(frozen=True)
class Dossier:
    """`table` gives the stock's or its base scenario's table of that name, with no rows if it has none.

    `checks` are the verdicts on those tables, each with its check's `claim`.
    `missing` says "failed" or "absent" of each table that should be there and is not.
    `settings` are the base scenario's, with every default; `inputs` are what its fit saw.
    `draws` hold each yearly quantity in the status year only.
    """

    key: str
    unit: str
    table: Callable[[str], pl.DataFrame]
    checks: pl.DataFrame
    title: str | None = None
    model: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: FitInputs = field(default_factory=lambda: FitInputs({}, {}))
    slips: Mapping[str, str] = field(default_factory=dict)
    draws: Draws = field(default_factory=Draws)
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    reference: str = "base"  # the scenario that the peels are compared with
    missing: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, str] = field(default_factory=dict)

    @property
    def status(self) -> dict[str, Any]:
        """The row of `stock_status`; empty without a model."""
        return next(self.table("stock_status").iter_rows(named=True), {})

    @property
    def mass(self) -> str:
        return unit_name(self.unit)

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        return {row["parameter"]: row for row in self.table("parameters").iter_rows(named=True)}

    def course(self, quantity: str) -> pl.DataFrame:
        return self.table("trajectory").filter(quantity=quantity)

    def fitted(self, name: str) -> pl.DataFrame:
        """A frame of the fit's inputs, or an empty one."""
        return self.inputs.frames.get(name, pl.DataFrame())
