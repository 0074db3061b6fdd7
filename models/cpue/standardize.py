"""From filtered interviews to an index, with its model selection, diagnostics and checks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.checks import Verdict, verdict_on
from ...schemas.errors import DataError
from ...schemas.people import is_identity
from ...schemas.settings.index_model import Standardization
from ...schemas.settings.index_terms import YEAR, Term, parse_terms
from ...schemas.tables.cpue import CPUE_DETAILS, CPUE_SERIES
from . import checks, soundness, summaries
from .covariates import Covariates
from .delta import DeltaModel
from .distributions import Binomial, InverseGamma, LogGamma, Normal
from .estimators import estimate, every_series, series_table
from .fixed_grid import fixed_grid_index
from .influence import influence_table
from .interviews import recorded_columns
from .model import FittedModel, ModelPart
from .residuals import residual_tables
from .selection import select_terms
from .term_doubts import about_kind
from .walters import walters_table

_DTYPES = {table.name: table.dtypes for table in (CPUE_SERIES, *CPUE_DETAILS)}
_LEAST_SCATTER = 1e-8  # as a CV or a log-scale SD


@dataclass(frozen=True)
class Standardized:
    """`tables` are those of `schemas.tables.cpue`, by name, less the columns `index` and `unit`."""

    model: DeltaModel
    tables: dict[str, pl.DataFrame]
    verdicts: tuple[Verdict, ...]

    @property
    def index(self) -> pl.DataFrame:
        return self.tables["cpue_series"].filter("chosen").select("year", "cpue", "log_se")


@dataclass(frozen=True)
class Ready:
    """`candidates` are by part. `left_out` says which terms or area weights the interviews cannot inform."""

    interviews: pl.DataFrame
    data: Covariates
    parts: tuple[ModelPart, ModelPart]
    candidates: list[tuple[Term, ...]]
    area_weights: Mapping[str, float] | None
    left_out: list[str]
    verdicts: tuple[Verdict, ...]


def standardize(
    interviews: pl.DataFrame, settings: Standardization | None = None, *, diagnostics: bool = True
) -> Standardized:
    """`interviews` has `year`, `catch`, `effort` and the covariates, with no gaps. Their order does not matter."""
    settings = settings or Standardization()
    ready = ready_to_fit(interviews, settings)
    interviews, data, parts, area_weights = ready.interviews, ready.data, ready.parts, ready.area_weights
    findings = list(ready.left_out)

    fits, tables = [], []
    for part, candidates in zip(parts, ready.candidates, strict=True):
        chosen, trials = select_terms(part, candidates, settings)
        fit = part.final(chosen.terms)
        _require_scatter(fit)
        fits.append(fit)
        findings += soundness.untried(part.name, candidates, trials) + soundness.aliasing(part.name, fit)
        found = {
            "cpue_selection": summaries.selection_table(trials),
            "cpue_models": summaries.model_table(part, fit, chosen),
        }
        found |= _part_diagnostics(part, fit, settings.seed) if diagnostics else {}
        tables += [
            (name, table.with_columns(part=pl.lit(part.name)))
            for name, table in found.items()
            if table.height
        ]

    model = DeltaModel(data, parts[0].response > 0, *fits)
    years = np.array(model.years.levels, dtype=int)
    series, replaced = every_series(model, settings, area_weights)
    tables.append(("cpue_series", series_table(interviews, years, series, settings)))
    if diagnostics:
        tables.append(("cpue_levels", summaries.level_table(model)))
        tables.append(("cpue_steps", _steps(parts, model, settings, area_weights)))
    if settings.is_gam:
        tables.append(
            ("cpue_walters_table", summaries.walters_frame(walters_table(model, area_weights), years))
        )
    verdicts = (
        *ready.verdicts,
        soundness.sampling_verdict(model, replaced),
        verdict_on(checks.TERMS_ESTIMABLE, findings, "Remove the term, or merge its levels."),
        soundness.levels_verdict(model),
        soundness.convergence_verdict(model),
        soundness.trend_verdict(years, series["published"], series["fixed-grid"], settings),
        soundness.error_verdict(model, series, settings),
    )
    return Standardized(model, _gathered(tables), tuple(filter(None, verdicts)))


def ready_to_fit(interviews: pl.DataFrame, settings: Standardization) -> Ready:
    """Everything short of a fit, with its errors and verdicts, so that `onaga check` can foresee them."""
    recorded = recorded_columns(interviews)
    interviews = _in_order(interviews, settings.covariates(recorded))
    usable, years_verdict = soundness.years_with_catch(interviews)
    terms = settings.all_terms(recorded)
    data = Covariates.of(usable, (*terms, *parse_terms(["area"] * bool(settings.area_weights))))
    area_weights, left_out = soundness.area_weights(data, settings)
    parts, candidates = model_parts(data, (usable["catch"] / usable["effort"]).to_numpy(), settings), []
    for part in parts:
        kept, reasons = soundness.usable_terms(part, settings.terms_of(part.name, recorded))
        candidates.append(kept)
        left_out += reasons
    variables = dict.fromkeys(variable for term in terms for variable in term.variables)
    doubts = (about_kind(variable, usable[variable.covariate], data) for variable in variables)
    lacks = left_out + soundness.thin_years(data.factors["year"], parts[0].response)
    verdicts = (
        years_verdict,
        verdict_on(
            checks.TERMS_AS_MEANT, [*filter(None, doubts)], "Say which under `candidates` or `terms`."
        ),
        verdict_on(checks.ENOUGH_TO_FIT, lacks, "Remove the term, or name the year in `drop_years`."),
    )
    return Ready(interviews, data, parts, candidates, area_weights, left_out, verdicts)


def _in_order(interviews: pl.DataFrame, covariates: tuple[str, ...]) -> pl.DataFrame:
    """Sorted by content, so that sums are repeatable; and with numbers in place of anybody's name."""
    soundness.require_complete(interviews, covariates)
    if not interviews["year"].dtype.is_integer():
        raise DataError("The interviews' `year` is not a whole number", "Cast it to an integer.")
    columns = list(dict.fromkeys(["year", *covariates, "catch", "effort"]))
    order = ["interview_id"] if "interview_id" in interviews.columns else []
    names = [name for name in covariates if is_identity(interviews[name])]
    return (
        interviews.sort(order + columns)
        .select(columns)
        .with_columns(pl.col(names).rank("dense").cast(pl.String))
    )


def model_parts(data: Covariates, cpue: np.ndarray, settings: Standardization) -> tuple[ModelPart, ModelPart]:
    caught = np.flatnonzero(cpue > 0)
    if settings.standardize == "delta-gamma":
        distribution, response = LogGamma() if settings.link == "log" else InverseGamma(), cpue[caught]
    else:
        distribution, response = Normal(), np.log(cpue[caught])
    positives = data.rows(caught)
    years = positives.factors["year"]
    if (
        np.abs(np.log(cpue[caught] * (years.counts() / years.counts(cpue[caught]))[years.codes])).max()
        < _LEAST_SCATTER
    ):
        raise DataError(
            f"The {len(caught)} positive catch rates do not vary within any year, so their error cannot be estimated",
            "Standardization needs one row for each trip. Give yearly values as a finished index, under `file`.",
        )
    return (
        ModelPart("presence", Binomial(), data, (cpue > 0).astype(float), settings.is_gam),
        ModelPart("positive", distribution, positives, response, settings.is_gam),
    )


def _require_scatter(model: FittedModel) -> None:
    if not model.solution.scale > _LEAST_SCATTER:
        raise DataError(
            "The terms explain the positive catch rates exactly, so their error cannot be estimated",
            "Check that no covariate was worked out from the catch.",
        )


def _part_diagnostics(part: ModelPart, model: FittedModel, seed: int) -> dict[str, pl.DataFrame]:
    return {
        "cpue_coefficients": summaries.coefficient_table(model),
        "cpue_smooths": summaries.smooth_table(part, model),
        "cpue_influence": influence_table(part, model),
        **residual_tables(part, model, seed),
    }


def _steps(
    parts: tuple[ModelPart, ModelPart],
    model: DeltaModel,
    settings: Standardization,
    area_weights: Mapping[str, float] | None,
) -> pl.DataFrame:
    """Interactions go first, and then the other terms from the last written."""
    terms = dict.fromkeys(
        term for fit in (model.presence, model.positive) for term in fit.terms if term != YEAR
    )
    steps = []
    for step, dropped in enumerate([None, *sorted(terms, key=lambda term: len(term.variables))[::-1]]):
        fits = [
            part.final(tuple(term for term in fit.terms if term != dropped), reported=False)
            if dropped in fit.terms
            else fit
            for part, fit in zip(parts, (model.presence, model.positive), strict=True)
        ]
        model = DeltaModel(model.data, model.caught, *fits)
        values = {
            "year": np.array(model.years.levels, dtype=int),
            "published": estimate(model, "published", settings, area_weights).cpue,
            "fixed_grid": fixed_grid_index(model, area_weights, errors=False).cpue,
        }
        steps.append(
            pl.DataFrame(values).with_columns(step=step, dropped=pl.lit(dropped and str(dropped), pl.String))
        )
    return pl.concat(steps)


def _gathered(tables: list[tuple[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """One frame for each name, with the described columns and types, and null for whatever is not finite."""
    gathered = {}
    for name in dict(tables):
        joined = pl.concat([table for other, table in tables if other == name], how="diagonal_relaxed")
        typed = joined.select(
            pl.col(column).cast(dtype) for column, dtype in _DTYPES[name].items() if column in joined
        )
        numbers = pl.col(pl.Float64)
        gathered[name] = typed.with_columns(pl.when(numbers.is_finite()).then(numbers).name.keep())
    return gathered
