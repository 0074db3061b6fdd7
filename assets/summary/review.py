"""A stock's scenarios compared: `sensitivities` and `retrospective`."""

from collections.abc import Iterable

import polars as pl

from ...models.review.retrospective import compare_peels
from ...models.review.scenario import Scenario
from ...models.review.sensitivities import compare_sensitivities
from ...schemas.fits import Results
from ...schemas.keys import BASE
from ...schemas.project import Project
from ...schemas.settings.scenarios import Retrospective
from ...schemas.settings.stock import Stock
from ...schemas.tables import review
from ...schemas.tables.results import (
    CATCH_LIMIT,
    FIT_DIAGNOSTICS,
    INDEX_FIT,
    PARAMETERS,
    STOCK_STATUS,
    TRAJECTORY,
)
from ..step import Context, Need, Recipe, Step

_OF_SENSITIVITIES = (PARAMETERS.name, STOCK_STATUS.name, TRAJECTORY.name, CATCH_LIMIT.name)
_OF_PEELS = (PARAMETERS.name, STOCK_STATUS.name, TRAJECTORY.name, INDEX_FIT.name)


def _needs(key: str, names: Iterable[str], tables: tuple[str, ...]) -> tuple[Need, ...]:
    """Only the base fit is required; a base without a projection has no catch limit."""
    return tuple(
        Need(table, f"{key}.{name}", optional=name != BASE or table == CATCH_LIMIT.name)
        for name in dict.fromkeys((BASE, *names))
        for table in tables
    )


def _scenarios(context: Context, names: Iterable[str], tables: tuple[str, ...]) -> list[Scenario]:
    errors = context.verdicts().filter(~pl.col("passed"), severity="error").filter(asset=FIT_DIAGNOSTICS.name)
    return [
        Scenario(
            name,
            context.availability(PARAMETERS.name, f"{context.key}.{name}"),
            {table: context.table(table, f"{context.key}.{name}") for table in tables},
            tuple(errors.filter(scenario=name)["check"].sort()),
        )
        for name in names
    ]


def _sensitivity_names(stock: Stock) -> list[str]:
    peels = {*stock.settings.peels(stock.scenarios), *stock.settings.hindcasts()}
    return sorted(name for name in stock.scenarios if name != BASE and name not in peels)


def _sensitivities_recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key)
    names = _sensitivity_names(stock)
    return Recipe(stock.settings.review, needs=_needs(key, names, _OF_SENSITIVITIES)) if names else None


def _build_sensitivities(context: Context) -> Results:
    stock = context.project.stock(context.key)
    base, *others = _scenarios(context, (BASE, *_sensitivity_names(stock)), _OF_SENSITIVITIES)
    return compare_sensitivities(base, others, stock.settings.review)


def _retrospective_recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key)
    peels = stock.settings.peels(stock.scenarios)
    if not peels:
        return None
    settings = stock.settings.retrospective or Retrospective()
    needs = _needs(key, (settings.reference, *sorted(peels)), _OF_PEELS)
    return Recipe((settings, stock.settings.review, peels), needs=needs)


def _build_retrospective(context: Context) -> Results:
    stock = context.project.stock(context.key)
    settings, peels = stock.settings.retrospective or Retrospective(), stock.settings.peels(stock.scenarios)
    reference, *peeled = _scenarios(context, (settings.reference, *peels), _OF_PEELS)
    return compare_peels(
        reference, list(zip(peeled, peels.values(), strict=True)), settings, stock.settings.review
    )


STEPS = (
    Step(
        (review.SENSITIVITIES,),
        "review",
        _sensitivities_recipe,
        _build_sensitivities,
        parents=_OF_SENSITIVITIES,
        checks=(review.SENSITIVITIES_COMPLETE, review.STATUS_ROBUST),
        reads_checks=True,
    ),
    Step(
        (review.RETROSPECTIVE,),
        "review",
        _retrospective_recipe,
        _build_retrospective,
        parents=_OF_PEELS,
        details=(review.HINDCASTS,),
        checks=(
            review.PEELS_COMPLETE,
            review.PEELS_WITHHOLD_AN_INDEX,
            review.NO_RETROSPECTIVE_PATTERN,
            review.HINDCAST_SKILL,
        ),
        reads_checks=True,
    ),
)
