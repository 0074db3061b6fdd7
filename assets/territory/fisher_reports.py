"""Hawaii's fisher reports as a kind of source: their unreported ratios, and their catch by fishing year."""

from ...models.catch.annual import NamedCatch, fisher_report_catch
from ...models.catch.losses import unprorated
from ...models.catch.reported import partial_fishing_years, reported_catch, unlisted_areas
from ...resources.surveys.records import read_fisher_reports, read_unreported_ratios
from ...schemas.checks import verdict_on
from ...schemas.codes import during, spans
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.catch import CatchSettings
from ...schemas.settings.survey import FisherReports
from ...schemas.tables import catch as tables
from ...schemas.tables import survey
from ..step import Context, Recipe, Step
from .expansion import GATES
from .source_kind import SourceKind


def _ratios_recipe(project: Project, key: str) -> Recipe | None:
    reports = project.territory(key).fisher_reports
    if reports is None or reports.unreported_ratios is None:
        return None
    return Recipe(
        {"ratios": reports.unreported_ratios, "species": reports.species}, reports.unreported_ratios.files
    )


def _read_ratios(context: Context) -> Results:
    reports = context.project.territory(context.key).fisher_reports
    assert reports is not None and reports.unreported_ratios is not None
    ratios = read_unreported_ratios(context.project.folder, reports.unreported_ratios, reports)
    return Results({survey.UNREPORTED_RATIOS.name: ratios})


def _reported_recipe(project: Project, key: str) -> Recipe | None:
    reports = project.territory(key).fisher_reports
    if reports is None:
        return None
    settings = reports.model_dump(include={"species", "first_month"})
    return Recipe(settings, needs=("fisher_reports", "unreported_ratios"))


def _reported(context: Context) -> Results:
    reports = context.project.territory(context.key).fisher_reports
    assert reports is not None
    records = context.table("fisher_reports").select(
        "date", "fishing_year", "species_code", "area_class", "weight_kg"
    )
    catch = reported_catch(records, reports.species, context.table("unreported_ratios"))
    remedy = "Complete the reports, or leave a partial year out with the catch's `years`."
    partial = partial_fishing_years(records, reports.first_month)
    verdicts = (verdict_on(tables.FISHING_YEARS_WHOLE, partial, remedy),) if records.height else ()
    if catch["species"].count():
        remedy = (
            "It is prorated to the main islands. List each valid area under `main_areas` or `outside_areas`."
        )
        verdicts += (verdict_on(tables.AREAS_LISTED, unlisted_areas(catch), remedy),)
    return Results({tables.REPORTED_CATCH.name: catch}, verdicts, {"fishing years": spans(catch["year"])})


def _stock_catch(context: Context, catch: CatchSettings) -> NamedCatch:
    reports = context.project.territory(context.key).fisher_reports
    assert reports is not None
    codes, reported = reports.codes_of(catch.species or ()), context.table("reported_catch")
    made = fisher_report_catch(
        reported, codes, catch.years, has_ratios=context.table("unreported_ratios").height > 0
    )
    names = {code: name for name, listed in reports.species.items() for code in listed}
    return made, names, [*unprorated(reported.filter(during(catch.years)), codes)]


_STEPS = (
    Step((survey.UNREPORTED_RATIOS,), "surveys", _ratios_recipe, _read_ratios, cheap=True, reads_files=True),
    Step(
        (tables.REPORTED_CATCH,),
        "catch",
        _reported_recipe,
        _reported,
        parents=("fisher_reports", "unreported_ratios"),
        checks=(tables.FISHING_YEARS_WHOLE, tables.AREAS_LISTED),
        gates=GATES,
    ),
)
KIND = SourceKind(
    survey.FISHER_REPORTS,
    FisherReports,
    read_fisher_reports,
    survey.FISHER_REPORTS_READ_WHOLE,
    "A repeated row counts once. Correct the dates, or `first_month`.",
    later_settings=frozenset({"species", "unreported_ratios"}),
    steps=_STEPS,
    catch=_stock_catch,
    catch_needs=("reported_catch", "unreported_ratios"),
)
