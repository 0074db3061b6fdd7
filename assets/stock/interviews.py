"""The step that filters a stock's interviews, for each index that is standardized."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from ...models.cpue.checks import CHECKS_BEFORE_FITTING, FILTERS_AS_STATED, INTERVIEWS_COMPLETE
from ...models.cpue.filters import FilterLog
from ...models.cpue.interviews import EFFORT_UNITS
from ...models.cpue.preparation import Prepared, prepare
from ...schemas.checks import Check, Verdict, verdict_on
from ...schemas.errors import OnagaError
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.index import IndexSettings
from ...schemas.tables.index import (
    FILTER_STEPS,
    FILTERED_INTERVIEWS,
    INTERVIEW_COVARIATES,
    TARGETING_COMPONENTS,
)
from ...schemas.tables.spec import Table
from ..step import Context, Recipe, Step
from .interview_sources import (
    FISHER_TABLES,
    SURVEY_TABLES,
    event_interviews,
    file_interviews,
    survey_interviews,
    tables_needed,
)

_TABLES = (FILTERED_INTERVIEWS, FILTER_STEPS, INTERVIEW_COVARIATES, TARGETING_COMPONENTS)
_STANDARDIZED = (FILTERED_INTERVIEWS, INTERVIEW_COVARIATES)


@contextmanager
def about_index(name: str, file: str) -> Iterator[None]:
    """Says which index and file an error concerns, where the models that raised it could not know."""
    try:
        yield
    except OnagaError as error:
        if error.file is None:
            error.file, error.problem = file, f"Index '{name}': {error.problem}"
        raise


def stacked(table: Table, frames: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """The frames of several indices as one table."""
    named = (frame.with_columns(index=pl.lit(name)) for name, frame in frames.items())
    typed = (
        frame.select(pl.col(c).cast(dtype) for c, dtype in table.dtypes.items() if c in frame)
        for frame in named
    )
    return pl.concat([table.empty(), *typed], how="diagonal")


def with_own_covariates(interviews: pl.DataFrame, covariates: pl.DataFrame) -> pl.DataFrame:
    for (name,), rows in covariates.partition_by("covariate", as_dict=True).items():
        kind = "level" if rows["value"].null_count() else "value"
        interviews = interviews.join(
            rows.select("interview_id", pl.col(kind).alias(str(name))), on="interview_id", how="left"
        )
    return interviews


def merged(checks: Iterable[Check], verdicts: Mapping[str, Iterable[Verdict]]) -> tuple[Verdict, ...]:
    """Each check's verdicts on several indices as one, which speaks of those that failed if any did."""
    found = []
    for check in checks:
        by_name = {name: each for name, own in verdicts.items() for each in own if each.check == check.name}
        if shown := {name: each for name, each in by_name.items() if not each.passed} or by_name:
            message = " ".join(f"Index '{name}': {each.message}" for name, each in shown.items())
            remedy = " ".join(dict.fromkeys(each.remedy for each in shown.values()))
            found.append(replace(next(iter(shown.values())), message=message, remedy=remedy))
    return tuple(found)


def _recipe(project: Project, key: str) -> Recipe | None:
    stock, territory = project.stock(key).settings, project.territory(key)
    entries = stock.indices_to_standardize()
    if not entries:
        return None
    needs = tuple(
        dict.fromkeys(name for entry in entries.values() for name in tables_needed(project, key, entry))
    )
    settings = {"unit": stock.unit, "species": stock.species, "indices": entries}
    if "interviews" in needs:
        layouts = {name: survey.layout for name, survey in territory.named_surveys().items()}
        settings |= {"proportion_rule": stock.proportion_rule, "layouts": layouts}
    if "fisher_reports" in needs and territory.fisher_reports is not None:
        settings["fisher_reports"] = territory.fisher_reports.model_dump(include={"species", "first_month"})
    files = dict.fromkeys(file for entry in entries.values() for file in entry.interview_files)
    return Recipe(settings, tuple(files), needs)


def _build(context: Context) -> Results:
    from ...models.cpue.standardize import ready_to_fit

    stock = context.project.stock(context.key)
    frames: dict[str, dict[str, pl.DataFrame]] = {table.name: {} for table in _TABLES}
    findings, gaps, headline, foreseen = [], [], {}, {}
    for name, entry in stock.settings.indices_to_standardize().items():
        with about_index(name, stock.file):
            prepared, notes = _prepared(context, entry)
        findings += [f"Index '{name}': {note}" for note in (*notes, *prepared.doubts)]
        gaps += [f"Index '{name}': {gap}" for gap in prepared.gaps]
        headline[f"interviews kept for {name}"] = prepared.interviews.height
        frames[FILTERED_INTERVIEWS.name][name] = prepared.interviews.with_columns(
            unit=pl.lit(stock.settings.unit), effort_unit=pl.lit(_effort_unit(entry))
        )
        frames[FILTER_STEPS.name][name] = prepared.steps
        frames[INTERVIEW_COVARIATES.name][name] = _own_covariates(prepared)
        if prepared.components is not None:
            frames[TARGETING_COMPONENTS.name][name] = prepared.components
        kept, own = (stacked(table, {name: frames[table.name][name]}) for table in _STANDARDIZED)
        with about_index(name, stock.file):
            foreseen[name] = ready_to_fit(with_own_covariates(kept, own), entry).verdicts
    verdicts = (
        verdict_on(FILTERS_AS_STATED, findings, "See `filter_steps`, and complete the index's settings."),
        verdict_on(INTERVIEWS_COMPLETE, gaps, "Fill the gaps, or name `candidates` without that covariate."),
        *merged(CHECKS_BEFORE_FITTING, foreseen),
    )
    return Results({table.name: stacked(table, frames[table.name]) for table in _TABLES}, verdicts, headline)


def _prepared(context: Context, entry: IndexSettings) -> tuple[Prepared, list[str]]:
    log = None
    if entry.interviews is not None:
        source, findings = file_interviews(context.project, context.key, entry, entry.interviews)
    elif entry.fisher_events is not None:
        source, findings = event_interviews(context, entry, entry.fisher_events, log := FilterLog())
    else:
        source, findings = survey_interviews(context, entry)
    return prepare(source, entry, log), findings


def _effort_unit(entry: IndexSettings) -> str:
    if entry.fisher_events is not None and entry.effort_measure == "column":
        return "day" if entry.fisher_events.period == "early" else "hour"
    return EFFORT_UNITS[entry.effort_measure]


def _own_covariates(prepared: Prepared) -> pl.DataFrame:
    interviews = prepared.interviews
    columns = [interviews[name] for name in prepared.covariates if name not in FILTERED_INTERVIEWS.dtypes]
    frames = [
        interviews.select(
            "interview_id",
            column.cast(pl.Float64).alias("value")
            if column.dtype.is_numeric()
            else column.cast(pl.String).alias("level"),
            covariate=pl.lit(column.name),
        )
        for column in columns
    ]
    return pl.concat([INTERVIEW_COVARIATES.empty(), *frames], how="diagonal")


FILTER_STEP = Step(
    (FILTERED_INTERVIEWS,),
    "indices",
    _recipe,
    _build,
    parents=SURVEY_TABLES + FISHER_TABLES,
    details=_TABLES[1:],
    checks=(FILTERS_AS_STATED, INTERVIEWS_COMPLETE, *CHECKS_BEFORE_FITTING),
    cheap=True,
    reads_files=True,
)
