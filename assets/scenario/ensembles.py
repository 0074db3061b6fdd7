"""What a scenario's steps need and do for an ensemble, whose key they serve like any other.

An ensemble has no fit. Its `model_inputs` list its members, its summaries pool theirs, and whatever projects
it takes a pool of their stored draws.
"""

from dataclasses import replace

import polars as pl

from ...models.ensembles.agreement import require_agreement
from ...models.ensembles.pooling import Fitted, percentile_limits, pool_summaries
from ...models.ensembles.skill import hindcast_skill
from ...models.projection.family import DynamicFamily, projection_of
from ...models.projection.pool import Member, Pool
from ...models.projection.tables import project as project_pool
from ...models.review.retrospective import compare_peels
from ...models.review.scenario import Scenario
from ...schemas.cells import to_cells
from ...schemas.errors import SettingsError
from ...schemas.fits import Results
from ...schemas.keys import Stage
from ...schemas.project import Project
from ...schemas.settings.base import Peel
from ...schemas.settings.ensembles import Ensemble
from ...schemas.settings.scenarios import Retrospective, Review
from ...schemas.tables import results as tables
from ...schemas.tables.ensembles import ENSEMBLE_MEMBERS
from ...schemas.tables.review import HINDCASTS
from ..step import Context, Need, Recipe
from .stored_fits import FIT_TABLES, family_of, fit_inputs, stored_fit

_INPUTS = tables.MODEL_INPUTS.name
_SUMMARIES = (tables.PARAMETERS.name, tables.TRAJECTORY.name, tables.STOCK_STATUS.name, tables.INDEX_FIT.name)


def _name(key: str) -> str:
    return key.rpartition(".")[2]


def _needs(names: tuple[str, ...], keys: list[str]) -> tuple[Need, ...]:
    return tuple(Need(name, key) for key in keys for name in names)


def _peels(ensemble: Ensemble, member: str) -> dict[str, int]:
    """By key, as `member` is."""
    stock = Stage.STOCK.key_of(member)
    return {f"{stock}.{name}": years for name, years in ensemble.hindcasts(_name(member)).items()}


def inputs_recipe(project: Project, key: str, ensemble: Ensemble) -> Recipe:
    members = project.members(key)
    used = {"ensemble": ensemble, "members": {_name(member): project.scenario(member) for member in members}}
    return Recipe(used, needs=_needs((_INPUTS,), members))


def build_inputs(context: Context, ensemble: Ensemble) -> Results:
    project, key = context.project, context.key
    members = {_name(one): (fit_inputs(context, one), project.scenario(one)) for one in project.members(key)}
    verdict = require_agreement(family_of(project, key), members, ensemble.weights == "hindcast")
    cells = to_cells({"members": ensemble.pooled, "weights": ensemble.weights}, {})
    return Results({_INPUTS: cells}, (verdict,), {"members": ", ".join(members)})


def summary_recipe(project: Project, key: str, ensemble: Ensemble) -> Recipe:
    """A member that failed its checks holds the ensemble back, and so does a peel that scores one."""
    family, members = family_of(project, key), project.members(key)
    judged = [*members, *(peel for member in members for peel in _peels(ensemble, member))]
    return Recipe(
        {_name(member): family.summary_settings(project.scenario(member)) for member in members},
        needs=(
            _INPUTS,
            *_needs(FIT_TABLES, members),
            *_needs((*_SUMMARIES, tables.FIT_DIAGNOSTICS.name), judged),
        ),
        gates=_needs((_INPUTS, tables.FIT_DIAGNOSTICS.name), judged),
    )


def build_summary(context: Context, ensemble: Ensemble) -> Results:
    project, family = context.project, family_of(context.project, context.key)
    members, skill, verdicts = project.members(context.key), {}, ()
    if ensemble.weights == "hindcast":
        skill, verdict = hindcast_skill({_name(one): _hindcasts(context, ensemble, one) for one in members})
        verdicts = (verdict,)
    fitted = []
    for member in members:
        draws = family.reported_draws(
            fit_inputs(context, member), stored_fit(context, member), project.scenario(member)
        )
        weight, mase = ensemble.pooled[_name(member)], skill.get(_name(member))
        fitted.append(Fitted(_summarised(context, member), draws, weight / mase[0] if mase else weight, mase))
    same_indices = len({project.scenario(member).use.indices for member in members}) == 1
    return replace(pool_summaries(fitted, same_indices), verdicts=verdicts)


def _summarised(context: Context, key: str) -> Scenario:
    return Scenario(_name(key), tables={name: context.table(name, key) for name in _SUMMARIES})


def _hindcasts(context: Context, ensemble: Ensemble, member: str) -> pl.DataFrame:
    peels = [
        (_summarised(context, key), Peel(years=years)) for key, years in _peels(ensemble, member).items()
    ]
    return compare_peels(_summarised(context, member), peels, Retrospective(), Review()).tables[
        HINDCASTS.name
    ]


def with_members(project: Project, key: str, recipe: Recipe) -> Recipe:
    """The recipe of a step that calls `pool_of`, with what an ensemble's members bring to it."""
    if project.ensemble(key) is None:
        return recipe
    family, members = family_of(project, key), project.members(key)
    projected = {_name(member): family.projection_settings(project.scenario(member)) for member in members}
    own = (need for need in recipe.needs if need == _INPUTS or need not in FIT_TABLES)
    return Recipe(
        recipe.settings | {"members": projected},
        needs=(*own, *_needs(FIT_TABLES, members)),
    )


def pool_of(context: Context) -> Pool:
    """In the order of `Project.members`. A scenario is a pool of one."""
    project, key = context.project, context.key
    members = {_name(member): _member(context, member) for member in project.members(key)}
    if project.ensemble(key) is None:
        return Pool(tuple(members.values()))
    weights = dict(context.table(ENSEMBLE_MEMBERS.name).select("member", "weight").iter_rows())
    if not isinstance(family_of(project, key), DynamicFamily):
        members = _on_shared_bases(members)
    return Pool(tuple(replace(member, weight=weights[name]) for name, member in members.items()))


def _member(context: Context, key: str) -> Member:
    settings = context.project.scenario(key)
    return family_of(context.project, key).member(
        fit_inputs(context, key), stored_fit(context, key), settings
    )


def _on_shared_bases(members: dict[str, Member]) -> dict[str, Member]:
    offered = {name: member.limits or {} for name, member in members.items()}
    shared = [
        basis for basis in next(iter(offered.values())) if all(basis in own for own in offered.values())
    ]
    if not shared:
        each = "; ".join(f"'{name}' on {' and '.join(own)}" for name, own in offered.items())
        raise SettingsError(
            f"the members' limits rest on different things: {each}", "Pool members that share a biomass."
        )
    return {
        name: replace(member, limits={basis: offered[name][basis] for basis in shared})
        for name, member in members.items()
    }


def build_projection(context: Context) -> Results:
    project, key = context.project, context.key
    family = family_of(project, key)
    if isinstance(family, DynamicFamily):
        return project_pool(pool_of(context), projection_of(project.scenario(key)), family.coverage_check)
    if not any(_has_limits(context, member) for member in project.members(key)):
        return Results({})
    return Results({tables.CATCH_BY_RISK.name: percentile_limits(pool_of(context))})


def _has_limits(context: Context, key: str) -> bool:
    try:
        return bool(_member(context, key).limits)
    except SettingsError:
        return False
