"""The step that fits the delta models to a stock's filtered interviews."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from ...models.cpue.checks import STANDARDIZATION_CHECKS
from ...schemas.checks import Verdict
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.index_model import Standardization
from ...schemas.tables.cpue import CPUE_DETAILS, CPUE_SERIES
from ...schemas.units import UNIT_NAMES
from ..step import Context, Recipe, Step
from .interviews import about_index, stacked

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
        interviews = _with_own_covariates(all_interviews.filter(index=name), covariates.filter(index=name))
        context.progress(f"standardizing {name}: {interviews.height:,} interviews")
        with about_index(name, stock.file):
            result = standardize(interviews, entry)
        unit = f"{UNIT_NAMES[interviews['unit'][0]]} per {interviews['effort_unit'][0]}"
        for table, frame in result.tables.items():
            tables[table][name] = frame.with_columns(unit=pl.lit(unit))
        verdicts[name] = result.verdicts
        headline |= {
            f"{name}, {part}": terms
            for part, terms in result.tables["cpue_models"].select("part", "terms").rows()
        }
    return Results(
        {table.name: stacked(table, tables[table.name]) for table in (CPUE_SERIES, *CPUE_DETAILS)},
        tuple(_merged(verdicts, same) for same in zip(*verdicts.values(), strict=True)),
        headline,
    )


def _with_own_covariates(interviews: pl.DataFrame, covariates: pl.DataFrame) -> pl.DataFrame:
    for (name,), rows in covariates.partition_by("covariate", as_dict=True).items():
        kind = "level" if rows["value"].null_count() else "value"
        interviews = interviews.join(
            rows.select("interview_id", pl.col(kind).alias(str(name))), on="interview_id", how="left"
        )
    return interviews


def _merged(names: Collection[str], verdicts: tuple[Verdict, ...]) -> Verdict:
    """One check's verdicts on several indices as one, which speaks of those that failed if any did."""
    by_name = dict(zip(names, verdicts, strict=True))
    shown = {name: verdict for name, verdict in by_name.items() if not verdict.passed} or by_name
    message = " ".join(f"Index '{name}': {verdict.message}" for name, verdict in shown.items())
    return replace(next(iter(shown.values())), message=message)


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
