"""Projections of a fit, the catch at each risk, and the catch limit."""

from ...models.changes.advice import catch_limits
from ...models.families import FAMILIES
from ...models.management.early_years import advice_verdicts
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.tables.advice import LIMIT_FOUND, LIMIT_HOLDS_RISK
from ...schemas.tables.ensembles import ENSEMBLE_MEMBERS
from ...schemas.tables.results import CATCH_BY_RISK, CATCH_LIMIT, PROJECTIONS, STOCK_STATUS
from ...schemas.units import UNIT_NAMES
from ..step import Context, Recipe, Step
from . import ensembles
from .fitting import distinct
from .stored_fits import FIT_TABLES, family_of, fit_inputs, stored_fit

# With the status among them, a limit is never current beside the status of another fit.
PROJECTED_FROM = (*FIT_TABLES, STOCK_STATUS.name, ENSEMBLE_MEMBERS.name)


def _projection_recipe(project: Project, key: str) -> Recipe | None:
    family = family_of(project, key)
    settings = family.projection_settings(project.scenario(key))
    if settings is None:
        return None
    recipe = Recipe({"projection": settings, "code": family.projection_version}, needs=PROJECTED_FROM)
    return ensembles.with_members(project, key, recipe)


def _build_projection(context: Context) -> Results:
    project, key = context.project, context.key
    if project.ensemble(key):
        return ensembles.build_projection(context)
    return family_of(project, key).project(fit_inputs(context), stored_fit(context), project.scenario(key))


def _limit_recipe(project: Project, key: str) -> Recipe | None:
    settings = project.scenario(key)
    if family_of(project, key).projection_settings(settings) is None:
        return None
    return Recipe({"advice": settings.advice}, needs=(CATCH_BY_RISK.name, PROJECTIONS.name))


def _build_limit(context: Context) -> Results:
    advice = context.project.scenario(context.key).advice
    by_risk = context.table(CATCH_BY_RISK.name)
    if by_risk.is_empty():
        return Results({})
    limits = catch_limits(by_risk, advice).select(list(CATCH_LIMIT.dtypes))
    found = limits.drop_nulls("catch")
    verdict = LIMIT_FOUND.verdict(
        not found.is_empty(),
        f"{'A' if found.height else 'No'} catch was found at {advice.risk:.0%} risk of overfishing.",
        "Extend `projection.catches`, whose catches all lie on one side of that risk. A fit without draws gives "
        "a catch only at 50% risk.",
    )
    headline = {
        f"catch limit from {basis}, {UNIT_NAMES[unit]}": catch
        for basis, catch, unit in found.select("basis", "catch", "unit").iter_rows()
    }
    verdicts = (verdict, *advice_verdicts(limits, by_risk, context.table(PROJECTIONS.name)))
    return Results({CATCH_LIMIT.name: limits}, verdicts, {**headline, "risk": advice.risk})


PROJECTION = Step(
    (PROJECTIONS, CATCH_BY_RISK),
    "advice",
    _projection_recipe,
    _build_projection,
    parents=PROJECTED_FROM,
    details=distinct(family.projection_tables for family in FAMILIES.values()),
    checks=distinct(family.projection_checks for family in FAMILIES.values()),
)
LIMIT = Step(
    (CATCH_LIMIT,),
    "advice",
    _limit_recipe,
    _build_limit,
    parents=(CATCH_BY_RISK.name, PROJECTIONS.name),
    checks=(LIMIT_FOUND, LIMIT_HOLDS_RISK),
    cheap=True,
)
STEPS = (PROJECTION, LIMIT)
