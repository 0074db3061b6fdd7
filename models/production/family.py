"""The surplus production model behind the interface that every model family shares."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.fits import Fit, FitInputs, Progress, Results
from ...schemas.settings.production import ProductionSettings
from ...schemas.settings.stock import StockSettings
from ...schemas.tables import production as described
from ...schemas.tables.diagnostics import (
    DIAGNOSTIC_CHECKS,
    DIAGNOSTIC_TABLES,
    INDEX_IS_RECENT,
    SHARES_ARE_FRACTIONS,
)
from ..projection.family import DynamicFamily
from ..projection.stock import Stock
from ..projection.timeline import CatchRecord
from .inputs import fit_inputs, status_year
from .spec import Problem
from .timeline import catch_record


class Production(DynamicFamily[ProductionSettings]):
    settings_class = ProductionSettings

    input_checks = (SHARES_ARE_FRACTIONS, described.PRIORS_SUPPORT_CATCH, INDEX_IS_RECENT)
    summary_tables = (*DIAGNOSTIC_TABLES, described.PRODUCTION_CURVE, described.BOUND_CONTACT)
    summary_checks = (*DIAGNOSTIC_CHECKS, described.BOUNDS_NOT_BINDING)

    def needs(self, stock: StockSettings, settings: ProductionSettings) -> tuple[str, ...]:
        if not stock.named_catches():
            raise SettingsError(
                "the production model needs a catch", 'Add catch = { file = "data/catch.csv" }.'
            )
        if not stock.index:
            raise SettingsError(
                "the production model needs an index", 'Add an [[index]] with file = "data/index.csv".'
            )
        if settings.use.catch not in stock.named_catches():
            raise SettingsError(
                f"use.catch names the series '{settings.use.catch}', which this stock does not have",
                f"Define it under [catches.{settings.use.catch}], or name one of: {', '.join(stock.named_catches())}.",
            )
        return ("annual_catch", "standardized_index", "index_sources")

    def inputs(
        self, stock: StockSettings, settings: ProductionSettings, tables: Mapping[str, pl.DataFrame]
    ) -> FitInputs:
        catch = tables["annual_catch"].filter(pl.col("series") == settings.use.catch)
        index = tables["standardized_index"].join(tables["index_sources"], on=["index", "year"], how="left")
        return fit_inputs(catch, index, stock.unit, settings)

    def check_inputs(
        self, stock: StockSettings, settings: ProductionSettings, inputs: FitInputs
    ) -> tuple[Verdict, ...]:
        from .input_checks import check_inputs

        return check_inputs(inputs, settings, stock)

    def fit(self, inputs: FitInputs, progress: Progress) -> Fit:
        from .fit import fit

        return fit(inputs, progress)

    def summary_settings(self, settings: ProductionSettings) -> Any:
        return settings.status

    def summarise(self, inputs: FitInputs, fit: Fit, settings: ProductionSettings) -> Results:
        from .summary import summarise

        return summarise(inputs, fit, settings)

    def status_year(self, inputs: FitInputs, settings: ProductionSettings) -> int:
        return status_year(Problem(inputs).catch["year"], settings)

    def reported_draws(
        self, inputs: FitInputs, fit: Fit, settings: ProductionSettings
    ) -> dict[str, np.ndarray]:
        from .posterior import yearly_quantities

        yearly = yearly_quantities(fit.draws, settings.status)
        at = self.status_year(inputs, settings) - Problem(inputs).years[0]
        return (
            super().reported_draws(inputs, fit, settings)
            | {name: values.T for name, values in yearly.items()}
            | {"biomass_ratio": yearly["b_bmsy"][at], "fishing_ratio": yearly["h_hcr"][at]}
        )

    def catch_record(self, inputs: FitInputs, settings: ProductionSettings) -> CatchRecord:
        assert settings.projection
        problem = Problem(inputs)
        return catch_record(settings.projection, int(problem.years[-1]), problem.catch, problem.settings.unit)

    def stock(self, inputs: FitInputs, fit: Fit, settings: ProductionSettings) -> Stock[Any]:
        from .projection import ProductionStock

        assert settings.projection
        return ProductionStock(inputs, fit.draws, settings.projection, settings.status)


FAMILY = Production()
