"""The age-structured model behind the interface that every family shares."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ...schemas.cells import from_cells
from ...schemas.checks import Verdict
from ...schemas.fits import Fit, FitInputs, Progress, Results
from ...schemas.keys import BASE
from ...schemas.settings.age_structured import AgeStructuredSettings
from ...schemas.settings.stock import StockSettings
from ...schemas.tables.advice import PROJECTION_FOLLOWS_DATA, RISKS_COVERED
from ...schemas.tables.age_structured import SS3_MODEL, SUMMARY_CHECKS, SUMMARY_TABLES
from ...schemas.tables.diagnostics import (
    DIAGNOSTIC_CHECKS,
    DIAGNOSTIC_TABLES,
    INDEX_IS_RECENT,
    SHARES_ARE_FRACTIONS,
)
from ..projection.family import DynamicFamily
from ..projection.pool import Member
from ..projection.stock import Stock
from ..projection.timeline import CatchRecord
from .timeline import catch_record


class AgeStructured(DynamicFamily[AgeStructuredSettings]):
    settings_class = AgeStructuredSettings
    input_checks = (SHARES_ARE_FRACTIONS, INDEX_IS_RECENT)
    summary_tables = (*SUMMARY_TABLES, *DIAGNOSTIC_TABLES)
    summary_checks = (*SUMMARY_CHECKS, *DIAGNOSTIC_CHECKS)
    projection_checks = (RISKS_COVERED, PROJECTION_FOLLOWS_DATA)
    coverage_check = RISKS_COVERED
    has_ages = True

    def needs(self, stock: StockSettings, settings: AgeStructuredSettings) -> tuple[str, ...]:
        """Beside a folder, the stock's own catch, indices or lengths take the place of the folder's."""
        use = settings.use
        has_main_index = any(not index.alternative for index in stock.index)
        has_main_lengths = any(each.name == BASE or not stock.ss3 for each in stock.length_sets)
        present = {
            SS3_MODEL.name: stock.ss3,
            "annual_catch": stock.catch or (use.catch != BASE and stock.catches),
            "standardized_index": has_main_index or (use.indices and stock.index),
            "length_composition": has_main_lengths or (use.lengths and stock.length_sets),
        }
        if settings.has_own_fleets:
            present |= {"annual_catch": stock.catch or stock.catches, "standardized_index": stock.index}
        return tuple(name for name, is_present in present.items() if is_present)

    def inputs(
        self, stock: StockSettings, settings: AgeStructuredSettings, tables: Mapping[str, pl.DataFrame]
    ) -> FitInputs:
        from .inputs import Sources, fit_inputs
        from .series import own_frames

        order = [index.name for index in stock.index if index.name]
        folder = from_cells(tables[SS3_MODEL.name]) if SS3_MODEL.name in tables else ({}, {})
        own = own_frames(tables, settings, stock.unit, order)
        files = [source.file for each in stock.length_sets for source in each.all_sources]
        lengths_file = stock.ss3 if "lengths" not in own else files[0] if len(files) == 1 else None
        return fit_inputs(Sources(stock.unit, own, *folder, lengths_file), settings)

    def check_inputs(
        self, stock: StockSettings, settings: AgeStructuredSettings, inputs: FitInputs
    ) -> tuple[Verdict, ...]:
        from .inputs import check_inputs

        return check_inputs(inputs, settings, stock)

    def fit(self, inputs: FitInputs, progress: Progress) -> Fit:
        from .fitting import fit

        return fit(inputs, progress)

    def batches(self, fit: Fit, count: int) -> list[Fit]:
        from .batches import by_replicate, marked

        return marked(super().batches(fit, count) if "chains" in fit.frames else by_replicate(fit, count))

    def summary_settings(self, settings: AgeStructuredSettings) -> Any:
        return {"status": settings.status, "diagnostics": settings.diagnostics}

    def summarise(self, inputs: FitInputs, fit: Fit, settings: AgeStructuredSettings) -> Results:
        from .summary import summarise

        return summarise(inputs, fit, settings.status, settings.diagnostics)

    def status_year(self, inputs: FitInputs, settings: AgeStructuredSettings) -> int:
        return inputs.frames["catch"]["year"][-1] - inputs.settings["withheld_years"]

    def reported_draws(
        self, inputs: FitInputs, fit: Fit, settings: AgeStructuredSettings
    ) -> dict[str, np.ndarray]:
        from .estimates import Estimates
        from .fitting import stored_replicates

        draws = Estimates.of(inputs, stored_replicates(inputs, fit)[0], fit.draws, settings.status).draws
        at, ratios = (
            -1 - inputs.settings["withheld_years"],
            {"biomass_ratio": "ssb_ssbmsy", "fishing_ratio": "f_fcr"},
        )
        return draws | {ratio: draws[name][:, at] for ratio, name in ratios.items() if name in draws}

    def catch_record(self, inputs: FitInputs, settings: AgeStructuredSettings) -> CatchRecord:
        return catch_record(inputs, settings.projection)

    def stock(self, inputs: FitInputs, fit: Fit, settings: AgeStructuredSettings) -> Stock[Any]:
        from .projection import Setup, age_stock

        assert settings.projection
        return age_stock(Setup(inputs, settings.projection, settings.status), fit)

    def member(self, inputs: FitInputs, fit: Fit, settings: AgeStructuredSettings) -> Member:
        from .projection import Setup, msy_limits

        member = super().member(inputs, fit, settings)
        assert settings.projection
        msy = msy_limits(Setup(inputs, settings.projection, settings.status), fit)
        return member if msy is None else replace(member, limits={"msy": msy})

    def project(self, inputs: FitInputs, fit: Fit, settings: AgeStructuredSettings) -> Results:
        return super().project(inputs, fit, settings) if settings.projection else Results({})


FAMILY = AgeStructured()
