"""The length-based family, behind the interface that all families share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.fits import Fit, FitInputs, Progress, Results, quiet
from ...schemas.settings.length_based import LengthBasedSettings
from ...schemas.settings.stock import StockSettings
from ...schemas.tables.length_based import SIZE_LIMIT_BY_RISK, SIZE_STRUCTURE_FIT, SPR_CURVE
from ..family import Family
from ..projection.pool import Member
from . import summaries
from .checks import BIOMASSES_AGREE, SUMMARY_CHECKS
from .input_checks import INPUT_CHECKS, judge_inputs
from .inputs import fit_inputs


class LengthBased(Family[LengthBasedSettings]):
    settings_class = LengthBasedSettings
    fit_version = 2

    input_checks = INPUT_CHECKS
    summary_tables = (SIZE_STRUCTURE_FIT, SPR_CURVE)
    summary_checks = SUMMARY_CHECKS
    projection_tables = (SIZE_LIMIT_BY_RISK,)
    projection_checks = (BIOMASSES_AGREE,)

    def needs(self, stock: StockSettings, settings: LengthBasedSettings) -> tuple[str, ...]:
        biomass, has_catch = settings.biomass, bool(stock.named_catches())
        if not stock.lengths:
            raise SettingsError("A length-based model needs lengths", 'Add lengths = { file = "..." }.')
        if not has_catch and (biomass.catch_years or settings.use.catch != "base"):
            raise SettingsError(
                "Catches are chosen, but the stock has none", "Add `catch`, or state biomass.catch."
            )
        if not stock.divers and biomass.diver_years:
            raise SettingsError("biomass.diver_years is set, but the stock has no divers", "Add `[divers]`.")
        needed = {
            "length_composition": True,
            "annual_catch": has_catch and not biomass.catch,
            "diver_counts": stock.divers and not biomass.divers,
        }
        return tuple(name for name, is_needed in needed.items() if is_needed)

    def inputs(
        self, stock: StockSettings, settings: LengthBasedSettings, tables: Mapping[str, pl.DataFrame]
    ) -> FitInputs:
        return fit_inputs(settings, tables, stock.unit)

    def check_inputs(
        self, stock: StockSettings, settings: LengthBasedSettings, inputs: FitInputs
    ) -> tuple[Verdict, ...]:
        return judge_inputs(inputs)

    def fit(self, inputs: FitInputs, progress: Progress = quiet) -> Fit:
        from .monte_carlo import fit

        return fit(inputs, progress)

    def summarise(self, inputs: FitInputs, fit: Fit, settings: LengthBasedSettings) -> Results:
        return summaries.summarise(inputs, fit)

    def status_year(self, inputs: FitInputs, settings: LengthBasedSettings) -> int | None:
        return inputs.frames["lengths"].select(pl.col("year").max()).item()

    def reported_draws(
        self, inputs: FitInputs, fit: Fit, settings: LengthBasedSettings
    ) -> dict[str, np.ndarray]:
        draws = super().reported_draws(inputs, fit, settings)
        ratios = {"biomass_ratio": "SPR", "fishing_ratio": "F_F30"}
        return draws | {ratio: draws[name] for ratio, name in ratios.items() if name in draws}

    def projection_settings(self, settings: LengthBasedSettings) -> Any:
        return {}

    def project(self, inputs: FitInputs, fit: Fit, settings: LengthBasedSettings) -> Results:
        return summaries.limits(inputs, fit)

    def member(self, inputs: FitInputs, fit: Fit, settings: LengthBasedSettings) -> Member:
        return summaries.member(inputs, fit)


FAMILY = LengthBased()
