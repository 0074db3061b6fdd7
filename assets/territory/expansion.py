"""Each survey's expansion, made here or supplied, and its bootstrap."""

from collections import defaultdict
from dataclasses import fields

import polars as pl

from ...models.catch import expansion_checks as checks
from ...models.catch.bootstrap import bootstrap_variance
from ...models.catch.expansion import Expansion, expand
from ...models.catch.sums import BY_SPECIES, summed
from ...models.catch.survey import SurveyTables
from ...resources.surveys.regions import with_region
from ...schemas.checks import Check, Verdict, verdict_on
from ...schemas.codes import during, spans
from ...schemas.errors import DataError
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.survey import Survey
from ...schemas.tables import catch as tables
from ..step import Context, Recipe, Step
from .surveys import stacked

GATES = ("data_quality",)
_OWN = tuple(field.name for field in fields(SurveyTables))
_NEEDS = (*_OWN, "supplied_expansion", "supplied_strata")
_REMEDIES = {
    tables.EXPANSION_INPUTS_ORDINARY: "The expansion goes ahead, as the official one does. Correct what is wrong.",
    tables.SURVEY_YEARS_WHOLE: "Complete the tables, or leave those years out with the survey's `years`.",
    tables.ALL_TRIPS_EXPANDED: "No stock gets this catch. See `expansion_strata`; add reference rows or catch lines.",
    tables.VARIANCES_USABLE: 'If the survey is expanded here, design.unsampled_variance = "by_port" mends the first.',
}
Findings = dict[Check, list[str]]


def _recipe(project: Project, key: str) -> Recipe | None:
    settings = {
        name: survey.model_dump(mode="json", include={"layout", "years", "expand", "design", "regions"})
        for name, survey in project.territory(key).named_surveys().items()
    }
    return Recipe(settings, needs=_NEEDS) if settings else None


def _build(context: Context) -> Results:
    stored = {name: context.table(name) for name in _NEEDS}
    expansions: dict[str, Expansion] = {}
    findings: Findings = defaultdict(list)
    examined: dict[Check, list[str]] = defaultdict(list)
    for name, survey in context.project.territory(context.key).named_surveys().items():
        held = {table: frame.filter(source=name) for table, frame in stored.items()}
        try:
            expansions[name], found = _expansion(survey, held)
        except DataError as error:
            error.file = error.file or survey.paths[0]
            raise
        made = expansions[name]
        if made.species.height:
            found[tables.VARIANCES_USABLE] = checks.unusable_variances(made.species)
        if lost := checks.catch_without_species(made.strata, made.species):
            found[tables.ALL_TRIPS_EXPANDED] += lost
        for check, sentences in found.items():
            examined[check].append(
                f"the {name} survey ({spans([*made.strata['year'], *made.species['year'].unique()])})"
            )
            findings[check] += [f"{name} survey: {sentence}" for sentence in sentences]
    species = stacked(tables.STRATUM_CATCH, {name: made.species for name, made in expansions.items()})
    catch = summed(species, BY_SPECIES, "catch_kg", "variance_kg2")
    frames = {
        tables.EXPANDED_CATCH: catch,
        tables.STRATUM_CATCH: species,
        tables.EXPANSION_STRATA: stacked(
            tables.EXPANSION_STRATA, {n: e.strata for n, e in expansions.items()}
        ),
        tables.STRATUM_INTERVIEWS: stacked(
            tables.STRATUM_INTERVIEWS, {n: e.members for n, e in expansions.items()}
        ),
    }
    return Results(
        {table.name: frame for table, frame in frames.items()},
        tuple(_verdict(check, findings[check], examined[check]) for check in _REMEDIES if check in examined),
        {"years": spans(catch["year"].unique()), "catch (kg)": round(float(catch["catch_kg"].sum()))},
    )


def _verdict(check: Check, findings: list[str], examined: list[str]) -> Verdict:
    """A supplied expansion's inputs are not examined, so a pass names the surveys that were."""
    if findings:
        return verdict_on(check, findings, _REMEDIES[check])
    return check.verdict(True, f"Nothing was found in {' or '.join(examined)}.")


def _expands_here(survey: Survey, held: dict[str, pl.DataFrame]) -> bool:
    if survey.expand is not None:
        return survey.expand
    if held["supplied_expansion"].height and held["boat_log"].height:
        remedy = "Set expand = true to expand the survey here, or expand = false to use that expansion."
        raise DataError("The survey's files hold both a boat log and a finished expansion", remedy)
    return held["supplied_expansion"].is_empty() and (survey.layout == "guam" or survey.design is not None)


def _expansion(survey: Survey, held: dict[str, pl.DataFrame]) -> tuple[Expansion, Findings]:
    findings: Findings = defaultdict(list)
    if not _expands_here(survey, held):
        return _supplied(survey, held), findings
    own, design = SurveyTables(*(held[name] for name in _OWN)), survey.sampling_design
    if lacking := own.lacking(design):
        raise DataError(
            f"The survey cannot be expanded: no file holds its {', '.join(lacking).replace('_', ' ')}",
            "Add each table, or a finished expansion; or set expand = false to use only the interviews.",
        )
    made = expand(own, design, survey.years)
    if made.strata.is_empty():
        problem = "No sampled port has both a sample day and a logged fishing trip of known method"
        raise DataError(problem, "Check the survey's `years`, and its ports under `design`.")
    findings[tables.EXPANSION_INPUTS_ORDINARY] = checks.accepted_dirt(own, survey.years)
    findings[tables.SURVEY_YEARS_WHOLE] = checks.partial_years(own, design, made.strata)
    findings[tables.ALL_TRIPS_EXPANDED] = checks.unexpanded_records(own, design, made.strata, survey.years)
    ports = {port.zone: port.code for port in design.ports}
    port = pl.col("zone").replace_strict(ports, default=None, return_dtype=pl.String)
    strata = with_region(made.strata.with_columns(port=port), survey.named_regions())
    species = made.species.join(strata.select("year", "stratum", "region"), on=["year", "stratum"])
    return Expansion(strata, species, made.members), findings


def _supplied(survey: Survey, held: dict[str, pl.DataFrame]) -> Expansion:
    rows = held["supplied_expansion"].filter(during(survey.years))
    key = ["region", "year", "stratum", "species_code"]
    known = rows.drop_nulls("variance_kg2")
    species = summed(rows, key, "catch_kg").join(summed(known, key, "variance_kg2"), on=key, how="left")
    return Expansion(
        held["supplied_strata"].filter(during(survey.years)), species, tables.STRATUM_INTERVIEWS.empty()
    )


def _bootstrapped(project: Project, key: str) -> dict[str, Survey]:
    """The surveys that may have interviews to resample."""
    surveys = project.territory(key).named_surveys()
    return {
        name: survey
        for name, survey in surveys.items()
        if survey.bootstraps and survey.expand is not False and (survey.layout == "guam" or survey.design)
    }


BOOTSTRAP_NEEDS = ("expansion_strata", "stratum_interviews", "catch_lines")


def bootstrap_settings(project: Project, key: str) -> dict[str, dict]:
    return {
        name: survey.model_dump(include={"bootstraps", "bootstrap", "seed"})
        for name, survey in _bootstrapped(project, key).items()
    }


def resampled_variances(context: Context, catch_lines: pl.DataFrame) -> pl.DataFrame:
    """Rows of `bootstrap_variance` for the species of these lines, in the surveys that were expanded here."""
    stored = [context.table("expansion_strata"), context.table("stratum_interviews"), catch_lines]
    variances: dict[str, pl.DataFrame | None] = {}
    for name, survey in _bootstrapped(context.project, context.key).items():
        strata, members, lines = (frame.filter(source=name) for frame in stored)
        if members.height and lines.height:
            expansion = Expansion(strata, tables.STRATUM_CATCH.empty(), members)
            rows = bootstrap_variance(expansion, lines, survey.bootstraps, survey.seed, survey.bootstrap)
            rows = rows.join(strata.select("year", "stratum", "region"), on=["year", "stratum"])
            variances[name] = summed(rows, ["region", "year", "species_code"], "variance_kg2")
    return stacked(tables.BOOTSTRAP_VARIANCE, variances)


def _bootstrap_recipe(project: Project, key: str) -> Recipe | None:
    settings = bootstrap_settings(project, key)
    return Recipe(settings, needs=BOOTSTRAP_NEEDS) if settings else None


def _bootstrap(context: Context) -> Results:
    return Results(
        {tables.BOOTSTRAP_VARIANCE.name: resampled_variances(context, context.table("catch_lines"))}
    )


STEPS = (
    Step(
        (tables.EXPANDED_CATCH,),
        "catch",
        _recipe,
        _build,
        parents=_NEEDS,
        details=(tables.EXPANSION_STRATA, tables.STRATUM_CATCH, tables.STRATUM_INTERVIEWS),
        checks=tables.EXPANSION_CHECKS,
        gates=GATES,
    ),
    Step(
        (tables.BOOTSTRAP_VARIANCE,),
        "catch",
        _bootstrap_recipe,
        _bootstrap,
        parents=BOOTSTRAP_NEEDS,
        in_check="empty",
    ),
)
