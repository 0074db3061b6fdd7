"""The checks on a territory's survey data. An error among them keeps its stocks from being fitted."""

from ..schemas.fits import Results
from ..schemas.project import Project
from ..schemas.settings.survey import SURVEY_TABLES
from ..schemas.tables.quality import DATA_QUALITY, DELIVERY_DIGESTS, QUALITY_CHECKS, QUALITY_FINDINGS
from .step import Context, Recipe, Step


def _examined_tables(project: Project, key: str) -> tuple[str, ...]:
    tables = project.territory(key).source_tables()
    if set(tables) <= {"species_key"}:
        return ()
    return (*tables, "group_members") if "species_key" in tables else tables


def _recipe(project: Project, key: str) -> Recipe | None:
    tables = _examined_tables(project, key)
    return Recipe(settings={"quality": project.territory(key).quality}, needs=tables) if tables else None


def _build(context: Context) -> Results:
    from ..models.quality.suites import check_survey_data

    return check_survey_data(
        {name: context.table(name) for name in _examined_tables(context.project, context.key)},
        context.project.territory(context.key).quality,
        context.previous(DELIVERY_DIGESTS.name),
    )


STEPS = (
    Step(
        tables=(DATA_QUALITY,),
        details=(QUALITY_FINDINGS, DELIVERY_DIGESTS),
        group="surveys",
        recipe=_recipe,
        build=_build,
        parents=(*SURVEY_TABLES, "purchases", "fisher_reports", "species_key", "group_members"),
        checks=QUALITY_CHECKS,
    ),
)
