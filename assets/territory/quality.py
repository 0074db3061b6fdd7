"""The checks on a territory's survey data. An error among them keeps its stocks from being fitted."""

from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.survey import SURVEY_TABLES
from ...schemas.settings.territory import TerritorySettings
from ...schemas.tables.quality import DATA_QUALITY, DELIVERY_DIGESTS, QUALITY_CHECKS, QUALITY_FINDINGS
from ..step import Context, Recipe, Step
from .source_kinds import KINDS


def _examined_tables(project: Project, key: str) -> tuple[str, ...]:
    tables = project.territory(key).source_tables()
    if set(tables) <= {"species_key"}:
        return ()
    return (*tables, "group_members") if "species_key" in tables else tables


def _named_species(territory: TerritorySettings) -> list[str]:
    codes = [code for correction in territory.corrections for code in correction.species]
    codes += [code for records in territory.records().values() for code in records.named_codes()]
    return sorted(set(codes))


def _recipe(project: Project, key: str) -> Recipe | None:
    territory, tables = project.territory(key), _examined_tables(project, key)
    settings = {"quality": territory.quality, "species": _named_species(territory)}
    return Recipe(settings, needs=tables) if tables else None


def _build(context: Context) -> Results:
    from ...models.quality.suites import check_survey_data

    territory = context.project.territory(context.key)
    return check_survey_data(
        {name: context.table(name) for name in _examined_tables(context.project, context.key)},
        territory.quality,
        DELIVERY_DIGESTS.empty() if context.accepting else context.previous(DELIVERY_DIGESTS.name),
        _named_species(territory),
    )


STEPS = (
    Step(
        tables=(DATA_QUALITY,),
        details=(QUALITY_FINDINGS, DELIVERY_DIGESTS),
        group="surveys",
        recipe=_recipe,
        build=_build,
        parents=(*SURVEY_TABLES, *KINDS, "species_key", "group_members"),
        checks=QUALITY_CHECKS,
    ),
)
