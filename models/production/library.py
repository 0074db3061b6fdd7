"""Fitting a stock from two frames, with no project and no Dagster."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import polars as pl
from pydantic import ValidationError

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.fits import Draws, Fit, FitInputs, Progress, Results, quiet
from ...schemas.settings.base import Settings
from ...schemas.settings.production import ProductionSettings, Projection
from ...schemas.units import KG_PER_UNIT, MassUnit
from .family import FAMILY
from .frames import catch_frame, index_frame
from .input_checks import check_inputs
from .inputs import fit_inputs

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True, repr=False)
class ProductionFit:
    """A fitted stock. `results.tables` holds every table by name."""

    settings: ProductionSettings
    inputs: FitInputs
    fit: Fit
    results: Results

    @property
    def parameters(self) -> pl.DataFrame:
        return self.results.tables["parameters"]

    @property
    def trajectory(self) -> pl.DataFrame:
        return self.results.tables["trajectory"]

    @property
    def status(self) -> dict[str, Any]:
        return self.results.tables["stock_status"].row(0, named=True)

    @property
    def draws(self) -> Draws:
        return self.fit.draws

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return self.results.verdicts

    @property
    def usable(self) -> bool:
        """False if a check of severity `error` failed; `verdicts` then says what to try."""
        return all(verdict.passed or verdict.severity != "error" for verdict in self.verdicts)

    def project(self, **projection: Any) -> Results:
        """`projections` and `catch_by_risk`. The keywords are those of `[projection]`; by default, the fit's own."""
        update = {"projection": _validated(Projection, projection)} if projection else {}
        return FAMILY.project(self.inputs, self.fit, self.settings.model_copy(update=update))

    def __repr__(self) -> str:
        figures = ", ".join(f"{name} {value:.4g}" for name, value in self.results.headline.items())
        return f"<ProductionFit: {figures}{'' if self.usable else '; FAILED ITS CHECKS'}>"


def fit_production(
    catch: Any, index: Any, *, unit: MassUnit, progress: Progress = quiet, **settings: Any
) -> ProductionFit:
    """Fit the production model. The other keywords are a stock file's: `priors`, `soft_bounds`, `sampler` and so on.

    `catch` has `year`, `catch` (in `unit`) or `catch_<unit>`, and optionally `cv` and `unreported`. `index` has `year`,
    `cpue`, and `log_se` or `rel_cv`, with a column `index` if it holds several. Each is a Polars or pandas frame.
    """
    if unit not in KG_PER_UNIT:
        raise SettingsError(f"'{unit}' is not a unit of mass", f"Use one of: {', '.join(KG_PER_UNIT)}.")
    model = _validated(ProductionSettings, settings)
    inputs = fit_inputs(catch_frame(catch, unit), index_frame(index), unit, model)
    before = check_inputs(inputs, model)
    for verdict in before:
        if not verdict.passed:
            progress(f"{verdict.check}: {verdict.message} {verdict.remedy}")
    fit = FAMILY.fit(inputs, progress)
    results = FAMILY.summarise(inputs, fit, model)
    return ProductionFit(model, inputs, fit, replace(results, verdicts=before + results.verdicts))


def _validated(settings_class: type[S], keys: dict[str, Any]) -> S:
    try:
        return settings_class.model_validate(keys)
    except ValidationError as error:
        problems = (
            f"{'.'.join(map(str, each['loc'])) or 'settings'}: {each['msg']}" for each in error.errors()
        )
        raise SettingsError("; ".join(problems), "See docs/production-model.md for the settings.") from None
