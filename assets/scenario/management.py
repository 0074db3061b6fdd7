"""The Council's decision: what is assumed before it, rebuilding, the specifications, and catch against limits."""

from dataclasses import replace
from typing import Any

import polars as pl

from ...models.management.accountability import account, overage_notices
from ...models.management.periods import assumed_catches, plan_timeline, specified_years
from ...models.management.rebuilding import cap_of, rebuild
from ...models.management.specifications import adopted_limits, specify
from ...models.projection.family import DynamicFamily, projection_of
from ...models.projection.pool import Pool
from ...models.projection.timeline import Timeline, timeline_of
from ...schemas.errors import SettingsError
from ...schemas.fits import Results
from ...schemas.keys import BASE, Stage
from ...schemas.project import Project
from ...schemas.tables import advice as described
from ...schemas.tables.catch import ANNUAL_CATCH
from ...schemas.tables.results import MODEL_INPUTS
from ..step import Context, Need, Recipe, Step
from .advice import PROJECTED_FROM
from .ensembles import pool_of, with_members
from .stored_fits import family_of, fit_inputs

_DECIDED_FROM = (*PROJECTED_FROM, described.ASSUMED_CATCH.name)


def _projected(project: Project, key: str) -> Any | None:
    return family_of(project, key).projection_settings(project.scenario(key))


def _timelines(context: Context, member: str) -> dict[str, Timeline]:
    """A member of an ensemble keeps its own catches, and follows the ensemble's plan."""
    family, settings = family_of(context.project, member), context.project.scenario(member)
    assert isinstance(family, DynamicFamily)
    record, projection = family.catch_record(fit_inputs(context, member), settings), projection_of(settings)
    plan = context.project.scenario(context.key).rebuilding
    planned = {"rebuilding": plan_timeline(record, plan, projection)} if plan else {}
    return {"projection": timeline_of(record, projection)} | planned


def _assumed_recipe(project: Project, key: str) -> Recipe | None:
    family, settings = family_of(project, key), project.scenario(key)
    management, plan = settings.management, settings.rebuilding
    if not isinstance(family, DynamicFamily) or _projected(project, key) is None or not (management or plan):
        return None
    if management and management.basis:
        raise SettingsError(
            "management.basis chooses between the limits of a length-based model",
            "Remove it.",
            file=project.settings_file(key),
        )
    if plan and plan.t_max == "generation" and not (plan.generation_years or family.has_ages):
        raise SettingsError(
            'rebuilding.t_max = "generation" needs a generation time, and this model has no ages',
            "Give rebuilding.generation_years, or choose another `t_max`.",
            file=project.settings_file(key),
        )
    used = {
        "projection": projection_of(settings),
        "period": management and management.years,
        "rebuilding": plan,
    }
    return Recipe(used, needs=(MODEL_INPUTS.name, Need(MODEL_INPUTS.name, project.members(key)[0])))


def _build_assumed(context: Context) -> Results:
    timelines = _timelines(context, context.project.members(context.key)[0])
    management = context.project.scenario(context.key).management
    if management:
        specified_years(timelines["projection"], management)
    return Results({described.ASSUMED_CATCH.name: assumed_catches(timelines)})


def _newest_acl(project: Project, key: str) -> list[float]:
    management = project.scenario(key).management
    return [limit.acl for limit in management.adopted[-1:]] if management else []


def _rebuilding_recipe(project: Project, key: str) -> Recipe | None:
    plan, projected = project.scenario(key).rebuilding, _projected(project, key)
    if plan is None or projected is None:
        return None
    if not isinstance(family_of(project, key), DynamicFamily):
        raise SettingsError(
            "this model describes one equilibrium, so it cannot say when the stock would rebuild",
            "Remove [rebuilding], or fit a production or an age-structured model.",
            file=project.settings_file(key),
        )
    used = {**projected, "rebuilding": plan, "adopted": _newest_acl(project, key)}
    return with_members(project, key, Recipe(used, needs=_DECIDED_FROM))


def _build_rebuilding(context: Context) -> Results:
    plan = context.project.scenario(context.key).rebuilding
    assert plan
    members = tuple(
        replace(member, timeline=_timelines(context, key)["rebuilding"])
        for member, key in zip(pool_of(context).members, context.project.members(context.key), strict=True)
    )
    return rebuild(Pool(members), plan, _newest_acl(context.project, context.key))


def _specifications_recipe(project: Project, key: str) -> Recipe | None:
    settings, projected = project.scenario(key), _projected(project, key)
    if settings.management is None or settings.peel.years:
        return None
    used = {"management": settings.management, "unit": project.stock(key).settings.unit}
    if projected is None:
        if settings.management.abc_risk is None:
            return Recipe(used)
        raise SettingsError(
            "the specifications need a period",
            "Under [management], give years = [first, last], or add a [projection].",
            file=project.settings_file(key),
        )
    if not isinstance(family_of(project, key), DynamicFamily):
        return with_members(project, key, Recipe({**used, "projection": projected}, needs=PROJECTED_FROM))
    plan = settings.rebuilding
    needs = (*_DECIDED_FROM, *([described.REBUILDING.name] if plan else []))
    used |= {**projected, "caps_acl": plan and plan.caps_acl}
    return with_members(project, key, Recipe(used, needs=needs))


def _build_specifications(context: Context) -> Results:
    project, key = context.project, context.key
    management, plan = project.scenario(key).management, project.scenario(key).rebuilding
    assert management
    if _projected(project, key) is None:
        return adopted_limits(management, project.stock(key).settings.unit)
    pool = pool_of(context)
    cap = cap_of(context.table(described.REBUILDING.name), plan) if plan and pool.stocks else None
    return specify(pool, management, cap)


def _accounted(project: Project, key: str) -> dict[str, Any] | None:
    settings = project.scenario(key)
    if not (settings.management and settings.management.adopted) or settings.peel.years:
        return None
    rules = settings.management.model_dump(
        mode="json", include={"adopted", "accountability", "overage_against"}
    )
    return rules | {"catch": settings.use.catch, "limit_of": settings.limit_of}


def _accountability_recipe(project: Project, key: str) -> Recipe | None:
    """No fit changes it, so a scenario has it only if its catch or its limits are not those of `base`."""
    used, base = _accounted(project, key), f"{Stage.STOCK.key_of(key)}.{BASE}"
    if used is None or project.ensemble(key) or (key != base and used == _accounted(project, base)):
        return None
    stock, family = project.stock(key).settings, family_of(project, key)
    if used["catch"] in stock.named_catches():
        return Recipe(used | {"unreported": _unreported_ratio(project, key)}, needs=(ANNUAL_CATCH.name,))
    return Recipe(used, needs=(MODEL_INPUTS.name,)) if isinstance(family, DynamicFamily) else None


def _unreported_ratio(project: Project, key: str) -> float:
    return getattr(dict(project.scenario(key)).get("projection"), "unreported_ratio", 0)


def _counted_catch(context: Context) -> dict[int, float]:
    """The stock's own series, with the years that the fit leaves out; or else that of its model's files."""
    project, key = context.project, context.key
    settings, family = project.scenario(key), family_of(project, key)
    if (
        isinstance(family, DynamicFamily)
        and settings.use.catch not in project.stock(key).settings.named_catches()
    ):
        return dict(family.catch_record(fit_inputs(context), settings).recorded)
    counted = pl.col("catch")
    if ratio := _unreported_ratio(project, key):
        counted = (counted - pl.col("unreported")).fill_null(counted / (1 + ratio))
    series = context.table(ANNUAL_CATCH.name).filter(series=settings.use.catch)
    return dict(series.select("year", counted).iter_rows())


def _build_accountability(context: Context) -> Results:
    management, name = context.project.scenario(context.key).management, described.ACCOUNTABILITY.name
    assert management
    results = account(_counted_catch(context), context.project.stock(context.key).settings.unit, management)
    if not context.key.endswith(f".{BASE}"):
        return results
    return replace(results, notices=overage_notices(results.tables[name], context.previous(name), management))


ASSUMED = Step(
    (described.ASSUMED_CATCH,),
    "advice",
    _assumed_recipe,
    _build_assumed,
    parents=(MODEL_INPUTS.name,),
    cheap=True,
)
REBUILDING = Step(
    (described.REBUILDING,),
    "advice",
    _rebuilding_recipe,
    _build_rebuilding,
    parents=_DECIDED_FROM,
    details=(described.REBUILDING_PROJECTIONS,),
    checks=(described.CAN_REBUILD, described.TARGET_WITHIN_T_MAX, described.REBUILDING_PRECISE),
)
SPECIFICATIONS = Step(
    (described.SPECIFICATIONS,),
    "advice",
    _specifications_recipe,
    _build_specifications,
    parents=(*_DECIDED_FROM, described.REBUILDING.name),
    details=(described.ADOPTED_LIMITS,),
    checks=(
        described.SPECIFICATIONS_FOUND,
        described.SPECIFICATIONS_PRECISE,
        described.ACL_HOLDS_RISK,
        described.ADOPTED_WITHIN_OFL,
    ),
)
ACCOUNTABILITY = Step(
    (described.ACCOUNTABILITY,),
    "advice",
    _accountability_recipe,
    _build_accountability,
    parents=(ANNUAL_CATCH.name, MODEL_INPUTS.name),
    checks=(described.LIMITS_ON_RECORD,),
    cheap=True,
)
STEPS = (ASSUMED, REBUILDING, SPECIFICATIONS, ACCOUNTABILITY)
