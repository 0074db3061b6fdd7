"""An index's interviews: its own file's, a creel survey's, or fishing events made from fisher reports."""

import polars as pl

from ...models.catch.species import species_codes
from ...models.catch.splitting import interview_catch
from ...models.cpue.filter_doubts import main_method
from ...models.cpue.filters import FilterLog
from ...models.cpue.fisher_events import fishing_events
from ...models.cpue.fisher_rules import SideTables
from ...models.cpue.interviews import catch_of, regrouped
from ...models.cpue.preparation import Interviews
from ...resources.readers.interviews import (
    read_catch_lines,
    read_interviews,
    read_side_tables,
    with_identifiers,
)
from ...schemas.errors import DataError, SettingsError
from ...schemas.project import Project
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.index_filters import PRESETS, Filter, FisherEvents, preset
from ...schemas.tables.spec import YEAR
from ...schemas.units import mass_factor
from ..step import Context

SURVEY_TABLES = ("interviews", "corrected_lines", "species_proportions", "species_key")
FISHER_TABLES = ("fisher_reports",)

_SAMOAN_UNKNOWN_AREAS = ["0", "99", "100"]


def tables_needed(project: Project, key: str, entry: IndexSettings) -> tuple[str, ...]:
    """Raises if the settings do not say enough to find the interviews."""
    stock, territory = project.stock(key), project.territory(key)
    if entry.interviews is not None:
        return ()
    if entry.fisher_events is None:
        survey_name(project, key, entry)
    elif territory.fisher_reports is None:
        remedy = "Add `[fisher_reports]` to the territory's file."
        raise SettingsError("`fisher_events` needs the territory's fisher reports", remedy, file=stock.file)
    if not (entry.species or stock.settings.species):
        problem = "An index from the territory's interviews needs the stock's species"
        raise SettingsError(problem, 'Name them, as in species = ["bmus"].', file=stock.file)
    return SURVEY_TABLES if entry.fisher_events is None else FISHER_TABLES


def file_interviews(
    project: Project, key: str, entry: IndexSettings, file: str
) -> tuple[Interviews, list[str]]:
    """The interviews, and what the user should know about how they were read."""
    stock = project.stock(key)
    species = (entry.species or stock.settings.species or ()) if entry.catch_lines else ()
    table = read_interviews(
        project.folder, entry, entry.source(file), stock.settings.unit, needs_catch=not species
    )
    frame, lines, findings = with_identifiers(table), None, []
    if entry.catch_lines is not None:
        lines = read_catch_lines(project.folder, entry.catch_lines, stock.settings.unit)
        if strays := lines.join(frame, on="interview_id", how="anti").height:
            findings.append(
                f"{strays} lines of {entry.catch_lines.file} belong to no interview and were not used."
            )
        if entry.species or not table.has("catch"):
            frame = frame.drop("catch").join(catch_of(lines, species), on="interview_id", how="left")
            frame = frame.with_columns(pl.col("catch").fill_null(0))
            if uncaught := sorted(set(species) - set(lines["species"])):
                findings.append(f"{entry.catch_lines.file} has no line of species {', '.join(uncaught)}.")
    usual, assumptions = _usual_filters(frame, file, stock.file) if entry.filters is None else ((), [])
    return Interviews(frame, lines, tuple(species), usual), findings + assumptions


def _usual_filters(frame: pl.DataFrame, file: str, stock_file: str) -> tuple[tuple[Filter, ...], list[str]]:
    """Method 2 is bottomfishing in the Marianas but not in American Samoa, so the catch must bear the guess out."""
    if frame["method"].drop_nulls().n_unique() <= 1:
        charters = frame["charter"].sum()
        kept = f"{file} holds {charters} charter trips, which were kept since `filters` is not set."
        return (), [kept] if charters else []
    if main_method(frame) not in ("2", None):
        raise SettingsError(
            f"{file} holds several fishing methods, of which {main_method(frame)} landed most of the stock",
            f"Say which to keep under `filters`: one of the presets {', '.join(PRESETS)}, or your own rules.",
            file=stock_file,
        )
    return preset("2019"), [
        f"{file} holds several fishing methods and `filters` is not set, so Guam's filters of 2019 were applied: "
        "method 2, no charters, areas from 10."
    ]


def survey_name(project: Project, key: str, entry: IndexSettings) -> str:
    territory = project.territory(key)
    surveys = list(territory.named_surveys())
    name = entry.survey or (surveys[0] if len(surveys) == 1 else "boat")
    if name in surveys:
        return name
    if surveys:
        remedy = f"Set `survey` in the index to one of {', '.join(surveys)}."
    elif territory.fisher_reports is not None:
        remedy = 'To use its fisher reports, add fisher_events = { period = "late" } to the index.'
    else:
        remedy = (
            "Name the index's own file under `interviews`, or add `[boat_survey]` to the territory's file."
        )
    raise SettingsError(
        f"The territory has no survey '{name}' to take interviews from", remedy, file=project.stock(key).file
    )


def survey_interviews(context: Context, entry: IndexSettings) -> tuple[Interviews, list[str]]:
    """With each interview's share of the groups in its catch."""
    project, stock = context.project, context.project.stock(context.key)
    name, all_lines = survey_name(project, context.key, entry), context.table("corrected_lines")
    frame = context.table("interviews").filter(source=name)
    if frame.is_empty():
        raise DataError(f"The survey '{name}' has no interviews", "Add them to its folder.", file=stock.file)
    wanted = entry.species or stock.settings.species
    codes = species_codes(wanted, context.table("species_key"), recorded=all_lines["species_code"])
    lines = all_lines.filter(source=name)
    caught = interview_catch(
        lines, context.table("species_proportions"), codes, stock.settings.proportion_rule
    )

    # A trip with no catch lines caught nothing only if its total says so.
    nothing = (pl.col("total_kg") == 0) | pl.col("total_kg").is_null().all()
    known = pl.col("interview_id").is_in(lines["interview_id"].unique().implode()) | nothing
    dated = pl.col("year").is_between(YEAR.minimum, YEAR.maximum)
    frame = frame.join(caught.select("interview_id", "catch_kg"), on="interview_id", how="left").with_columns(
        pl.when(dated).then(pl.col("date", "year")).name.keep(),
        *(pl.when(pl.col(column) >= 0).then(column) for column in ("hours", "gears", "wind_speed")),
        catch=pl.when(known).then(pl.col("catch_kg").fill_null(0) * mass_factor("kg", stock.settings.unit)),
    )
    findings, usual = [], "2019"
    if project.territory(context.key).named_surveys()[name].layout == "american-samoa":
        usual = "2023" if entry.is_gam else "2019-american-samoa"
        if entry.area_groups:
            unknown = regrouped("area", entry.area_groups).is_in(_SAMOAN_UNKNOWN_AREAS).fill_null(True)
            frame = frame.with_columns(area=pl.when(unknown).then("island").otherwise("area"))
        elif entry.is_gam:
            findings.append(
                "`area_groups` is not set, so every area code is a level, not just Tutuila and Bank."
            )
    by_species = lines.select("interview_id", species="species_code", weight="catch_kg")
    return Interviews(
        frame.drop("source", "file", "row", "catch_kg"), by_species, tuple(codes), preset(usual)
    ), findings


def event_interviews(
    context: Context, entry: IndexSettings, settings: FisherEvents, log: FilterLog
) -> tuple[Interviews, list[str]]:
    """For part of the complex, the usual filter keeps the events whose other species suggest its habitat."""
    stock, reports = (
        context.project.stock(context.key).settings,
        context.project.territory(context.key).fisher_reports,
    )
    assert reports is not None
    species = tuple(reports.codes_of(entry.species or stock.species))
    records = context.table("fisher_reports").select(
        *("licence", "first_name", "last_name", "date", "hours"),
        pl.col("area", "gear", "port").cast(pl.String),
        year="fishing_year",
        main_islands=pl.col("area_class") == "main",
        species="species_code",
        weight=pl.col("weight_kg") * mass_factor("kg", "lb"),
    )
    side = SideTables(**read_side_tables(context.project.folder, settings))
    events, lines = fishing_events(records, species, settings, side, log, reports.first_month)
    events = events.with_columns(pl.col("catch") * mass_factor("lb", stock.unit))
    usual = (Filter(rule="species-composition"),) if set(species) < set(settings.complex_species) else ()
    return Interviews(events, lines, species, usual), _without_side_tables(settings)


def _without_side_tables(settings: FisherEvents) -> list[str]:
    if settings.period == "early":
        lacking = settings.distances is None
        return ["There is no table of `distances`, so every early event counts as one day."] * lacking
    lacking = settings.survey_days is None and "survey-days" in settings.rules
    return ["There is no table of `survey_days`, so days fished for the survey are still in."] * lacking
