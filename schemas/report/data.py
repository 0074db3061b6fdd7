"""All that a stock's report is made from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ..fits import Draws, FitInputs
from ..formats import QUANTITIES, at_risks, unit_name, with_unit
from ..tables.results import CATCH_LIMIT
from .charts import Axis, amount
from .presentation import Presentation


@dataclass(frozen=True)
class Scenario:
    """A scenario other than base. `changes` are its settings that differ from base's, by dotted name."""

    changes: Mapping[str, Any]
    trajectory: pl.DataFrame
    slips: Mapping[str, str] = field(default_factory=dict)
    projection_failed: bool = False
    has_run: bool = True
    catch_limit: pl.DataFrame = field(default_factory=CATCH_LIMIT.empty)


@dataclass(frozen=True)
class ReportData:
    """`table` gives the stock's or its base scenario's table of that name, with no rows if it has none.

    `checks` are the verdicts on those tables, each with its check's `claim`.
    `acknowledged` gives the analyst's reason for living with a warning, by check.
    `missing` says "failed" or "absent" of each table that should be there and is not.
    `settings` are the base scenario's, with every default; `inputs` are what its fit saw.
    `draws` hold each yearly quantity in the status year only.
    """

    key: str
    unit: str
    table: Callable[[str], pl.DataFrame]
    checks: pl.DataFrame
    title: str | None = None
    introduction: str | None = None
    discussion: str | None = None
    model: str | None = None
    presentation: Presentation = field(default_factory=Presentation)
    limit_of: str = "catch"  # or "reported catch"
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: FitInputs = field(default_factory=lambda: FitInputs({}, {}))
    slips: Mapping[str, str] = field(default_factory=dict)
    acknowledged: Mapping[str, str] = field(default_factory=dict)
    draws: Draws = field(default_factory=Draws)
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    ensembles: Mapping[str, "ReportData"] = field(default_factory=dict)  # each with its own tables and checks
    reference: str = "base"  # the scenario that the peels are compared with
    missing: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, str] = field(default_factory=dict)

    @property
    def status(self) -> dict[str, Any]:
        """The row of `stock_status`; empty without a model."""
        return next(self.table("stock_status").iter_rows(named=True), {})

    @property
    def reasoned_checks(self) -> pl.DataFrame:
        """`checks`, with the `reason` of each warning that is acknowledged."""
        reason = pl.col("check").replace_strict(dict(self.acknowledged), default=None, return_dtype=pl.String)
        return self.checks.with_columns(reason=pl.when(~pl.col("passed"), severity="warning").then(reason))

    @property
    def mass(self) -> str:
        return unit_name(self.unit)

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        return {row["parameter"]: row for row in self.table("parameters").iter_rows(named=True)}

    @property
    def status_quantities(self) -> tuple[str, str]:
        """The names, among the results, of the two ratios that decide status."""
        named = {label: name for name, label in {**QUANTITIES, **self.presentation.labels}.items()}
        biomass, fishing = (self.status[f"{side}_measure"] for side in ("biomass", "fishing"))
        return named.get(biomass) or biomass, named.get(fishing) or fishing

    @property
    def levels(self) -> tuple[str, str]:
        """The quantities of `trajectory` for stock size and for fishing."""
        return self.presentation.biomass[0], self.presentation.fishing[0]

    def name_of(self, quantity: str) -> str:
        otherwise = QUANTITIES.get(quantity, quantity.replace("catch_limit_from_", "Catch limit from "))
        return at_risks(self.presentation.labels.get(quantity, otherwise), *self._advised_risks)

    @property
    def _advised_risks(self) -> list[float]:
        risk = self.settings.get("advice", {}).get("risk", 0)
        return [risk, *(scenario.changes.get("advice.risk", risk) for scenario in self.scenarios.values())]

    def meaning_of(self, parameter: str) -> str:
        return self._meanings.get(self._stem_of(parameter), "")

    def in_reading_order(self, parameters: Iterable[str]) -> list[str]:
        places = {name: place for place, name in enumerate(self._meanings)}
        return sorted(parameters, key=lambda name: (places.get(self._stem_of(name), len(places)), name))

    @property
    def _meanings(self) -> dict[str, str]:
        return {**self.presentation.parameters, **self.presentation.reference_points}

    def _stem_of(self, parameter: str) -> str:
        """An index's own parameter, such as `q_early` or `log_q[survey]`, means what its stem does."""
        stems = (parameter, parameter.partition("[")[0], parameter.partition("_")[0])
        return next((stem for stem in stems if stem in self._meanings), parameter)

    def axis_of(self, quantity: str, unit: str | None) -> Axis:
        otherwise = "share of biomass a year" if quantity == "harvest_rate" else "ratio"
        return amount(with_unit(self.name_of(quantity), unit, otherwise))

    def latest(self, quantity: str) -> dict[str, Any]:
        """Its row of `trajectory` for the status year, or of `parameters`; empty if there is none."""
        rows = self.course(quantity).filter(pl.col("year").eq_missing(self.status.get("year")))
        return rows.row(0, named=True) if rows.height else self.parameters.get(quantity, {})

    def unrun(self, table: str, column: str) -> list[str]:
        """The scenarios named in this column that have not been run since their inputs last changed."""
        named = set(self.table(table)[column])
        return [name for name, scenario in self.scenarios.items() if name in named and not scenario.has_run]

    def course(self, quantity: str) -> pl.DataFrame:
        return self.table("trajectory").filter(quantity=quantity)

    def fitted(self, name: str) -> pl.DataFrame:
        """A frame of the fit's inputs, or an empty one."""
        return self.inputs.frames.get(name, pl.DataFrame())
