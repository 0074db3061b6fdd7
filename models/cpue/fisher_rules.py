"""Which of Hawaii's fisher reports count as fishing for the Deep 7, by the rules of the 2021 assessment.

Records have `licence`, `first_name`, `last_name`, `date`, `year` (the fishing year), `area`, `main_islands`,
`gear`, `hours`, `port`, `species` and `weight` (lb). A day is a licence and a date.
"""

from dataclasses import dataclass

import polars as pl

from ...schemas.settings.index_filters import EventRule, FisherEvents
from .filters import FilterLog

DAY = ("licence", "date")
UKU = "20"
_UNKNOWN_SPECIES = "0"
_PELAGICS = [str(code) for code in (*range(1, 15), 39, 106, 107, 108, 118, 320, 321, 323, 324)]
# Off the Big Island's southwest shore tuna gear was reported as deep-sea handline until the mid-1980s.
_SOUTHWEST_AREAS = ["100", "101", "102", "108", "120", "121", "122", "128"]
_SOUTHWEST_LAST_YEAR = 1985
_SOUTHWEST_LEAST_LB = 50
_FIRST_YEAR_OF_LASTING_LICENCES = 1994


@dataclass(frozen=True)
class SideTables:
    """ports: `port, common_port`; distances: `common_port, area, distance_nm`; survey_days: `date, area,
    last_name`; wind: `date, area, wind_speed`."""

    ports: pl.DataFrame | None = None
    distances: pl.DataFrame | None = None
    survey_days: pl.DataFrame | None = None
    wind: pl.DataFrame | None = None


def targeted_records(
    records: pl.DataFrame, settings: FisherEvents, side: SideTables, log: FilterLog
) -> pl.DataFrame:
    """The records that pass `settings.rules`, with `vessel` a number for the fisher and `early` the period."""
    records = _with_fishers(records).with_columns(
        early=pl.col("date") < settings.late_from,
        complex_weight=pl.col("weight").fill_null(0)
        * pl.col("species").is_in(settings.complex_species).fill_null(False),
    )
    log.start(records, "all", "every record", "records")
    rules = _rules(settings, side)
    for name in settings.rules:
        records = log.keep(records, name.replace("-", "_"), *rules[name])
    return records


def _plain(name: str) -> pl.Expr:
    return (
        pl.col(name)
        .str.to_lowercase()
        .str.replace_all(".", "", literal=True)
        .str.replace_all(r"\s+", " ")
        .str.strip_chars()
    )


def _with_fishers(records: pl.DataFrame) -> pl.DataFrame:
    """A fisher is a full name. Without one it is the licence, which until 1994 went to someone new each year."""
    identity = ["licence", "year", "first_name", "last_name"]
    name = pl.concat_str(
        _plain("first_name"), _plain("last_name"), separator=" ", ignore_nulls=True
    ).str.strip_chars()
    held_from = pl.col("year").clip(upper_bound=_FIRST_YEAR_OF_LASTING_LICENCES)
    unnamed = pl.format("#{} {}", pl.col("licence").fill_null("0"), held_from)
    fishers = (
        records.select(identity)
        .unique()
        .with_columns(named=name != "", surname=_plain("last_name"))
        .with_columns(vessel=pl.when("named").then(name).otherwise(unnamed).rank("dense"))
    )
    return records.join(fishers, on=identity, how="left", nulls_equal=True).drop("first_name", "last_name")


def _rules(settings: FisherEvents, side: SideTables) -> dict[EventRule, tuple[str, pl.Expr]]:
    closed = pl.any_horizontal(
        pl.lit(False), *(pl.col("date").is_between(*days) for days in settings.closures)
    )
    landed = (pl.col("complex_weight") > 0).any().over("vessel")
    return {
        "gear": (f"gear is {', '.join(settings.gears)}", pl.col("gear").is_in(settings.gears)),
        "main-islands": ("the area is in the main Hawaiian Islands", pl.col("main_islands")),
        "known-licence": ("the licence is known", pl.col("licence") != "0"),
        "targeting": ("not an early day after pelagic fish or uku", ~_other_target()),
        "closures": ("the fishery was open", ~closed),
        "monthly-reports": ("not an early licence-year reported only at the ends of months", ~_monthly()),
        "fisher-caught": ("the fisher has landed the complex at some time", landed),
        "survey-days": _not_surveying(side.survey_days),
    }


def _other_target() -> pl.Expr:
    # Rounded, so that the order of a sum cannot tip a day across the limit.
    landed = pl.col("complex_weight").sum().over(DAY).round(6)
    pelagic = pl.col("species").is_in(_PELAGICS)
    other = (pelagic | pl.col("species").is_in([UKU, _UNKNOWN_SPECIES])).any().over(DAY)
    southwest = (pelagic & pl.col("area").is_in(_SOUTHWEST_AREAS)).any().over(DAY)
    tuna_gear = southwest & (pl.col("year") <= _SOUTHWEST_LAST_YEAR) & (landed < _SOUTHWEST_LEAST_LB)
    return (pl.col("early") & (landed == 0) & other) | tuna_gear


def _monthly() -> pl.Expr:
    """As published, February ends on the 28th even in a leap year."""
    day = pl.col("date").dt
    last = pl.when(day.month() == 2).then(28).otherwise(day.month_end().dt.day())
    return pl.col("early") & ((day.day() == 1) | (day.day() == last)).all().over("licence", "year", "early")


def _not_surveying(survey_days: pl.DataFrame | None) -> tuple[str, pl.Expr]:
    if survey_days is None:
        return "skipped, since there is no table of survey days", pl.lit(True)

    def key(surname: pl.Expr) -> pl.Expr:
        return pl.concat_str(pl.col("date").cast(pl.String), "area", surname, separator="|")

    surveyed = key(pl.col("surname")).is_in(
        survey_days.select(key(_plain("last_name"))).to_series().to_list()
    )
    return "not a day on which the fisher worked for the survey", ~surveyed.any().over(DAY)
