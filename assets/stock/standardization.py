"""The step that fits the delta models to a stock's filtered interviews."""

import polars as pl

from ...models.cpue.checks import ERRORS_AGREE, STANDARDIZATION_CHECKS
from ...schemas.checks import Verdict
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.index_model import Standardization
from ...schemas.tables.cpue import CPUE_DETAILS, CPUE_SERIES
from ...schemas.units import UNIT_NAMES
from ..step import Context, Recipe, Step
from .interviews import about_index, merged, stacked, with_own_covariates

_NEEDS = ("filtered_interviews", "interview_covariates")


def _recipe(project: Project, key: str) -> Recipe | None:
    entries = project.stock(key).settings.indices_to_standardize()
    return (
        Recipe({name: _model_settings(entry) for name, entry in entries.items()}, needs=_NEEDS)
        if entries
        else None
    )


def _model_settings(entry: IndexSettings) -> dict[str, object]:
    """Other keys act through the filtered interviews. The effort and the period also choose default terms."""
    own = {name: getattr(entry, name) for name in Standardization.model_fields}
    return {**own, "effort": entry.effort, "period": entry.fisher_events and entry.fisher_events.period}


def _build(context: Context) -> Results:
    from ...models.cpue.standardize import standardize

    stock = context.project.stock(context.key)
    all_interviews, covariates = map(context.table, _NEEDS)
    tables: dict[str, dict[str, pl.DataFrame]] = {table.name: {} for table in (CPUE_SERIES, *CPUE_DETAILS)}
    verdicts: dict[str, tuple[Verdict, ...]] = {}
    headline = {}
    for name, entry in stock.settings.indices_to_standardize().items():
        interviews = with_own_covariates(all_interviews.filter(index=name), covariates.filter(index=name))
        context.progress(f"standardizing {name}: {interviews.height:,} interviews")
        with about_index(name, stock.file):
            result = standardize(interviews, entry)
        unit = f"{UNIT_NAMES[interviews['unit'][0]]} per {interviews['effort_unit'][0]}"
        for table, frame in result.tables.items():
            tables[table][name] = frame.with_columns(unit=pl.lit(unit))
        # With relative errors, the size of the standard error never reaches a fit.
        verdicts[name] = tuple(
            each for each in result.verdicts if not (entry.is_relative and each.check == ERRORS_AGREE.name)
        )
        headline |= {
            f"{name}, {part}": terms
            for part, terms in result.tables["cpue_models"].select("part", "terms").rows()
        }
    return Results(
        {table.name: stacked(table, tables[table.name]) for table in (CPUE_SERIES, *CPUE_DETAILS)},
        merged(STANDARDIZATION_CHECKS, verdicts),
        headline,
    )


STANDARDIZATION_STEP = Step(
    (CPUE_SERIES,),
    "indices",
    _recipe,
    _build,
    parents=_NEEDS,
    details=CPUE_DETAILS,
    checks=STANDARDIZATION_CHECKS,
    in_check="skipped",
)
