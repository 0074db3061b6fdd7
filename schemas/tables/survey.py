"""A territory's source tables: its files in one vocabulary. Implausible values stay in, to be judged."""

from dataclasses import replace

from ..checks import Check
from ..keys import Stage
from .spec import YEAR, Column, ColumnType, Table


def optional(name: str, kind: ColumnType, description: str, unit: str = "") -> Column:
    return Column(name, kind, description, unit, nullable=True)


def _nullable(column: Column) -> Column:
    return replace(column, nullable=True)


SOURCE = Column("source", "text", "boat, shore, or another source of the territory")
REGION = Column("region", "text", "One of the survey's regions, `other`, or `all` if it has none")
SPECIES_CODE = Column("species_code", "text", "Species or group")
INTERVIEW_ID = Column("interview_id", "text", "The interview's key in its survey")
LINE = Column("line", "integer", "Catch line of the interview, from 1, in order of species", minimum=1)
METHOD = optional("method", "text", "Fishing method")
DAY_TYPE = Column("day_type", "text", "Weekday, or weekend day or holiday", choices=("WD", "WE"))
CHARTER = Column("charter", "flag", "Whether the trip was a charter")
STRATUM = Column("stratum", "text", "Zone or route, day type, charter or time of day, and method")
YEAR_AS_WRITTEN = Column("year", "integer", "Year, as written")
_DATE = Column("date", "date", "Day of the survey")
_PORT = Column("port", "text", "Port")
_AREA = optional("area", "text", "Area fished")
_ISLAND = optional("island", "text", "Island or route of the interview")
_INTERVIEWER = optional("interviewer", "text", "Code of the interviewer")
_ORIGIN = (Column("file", "text", "File that this row came from"), Column("row", "integer", "Its row there"))


def _source_table(
    name: str, description: str, columns: tuple[Column, ...], key: tuple[str, ...], confidential: bool = False
) -> Table:
    return Table(name, Stage.TERRITORY, description, (*columns, *_ORIGIN), key, confidential)


INTERVIEWS = _source_table(
    "interviews",
    "Each interview of each creel survey, once.",
    (
        SOURCE,
        INTERVIEW_ID,
        _DATE,
        YEAR_AS_WRITTEN,
        REGION,
        _nullable(_PORT),
        _ISLAND,
        _AREA,
        _nullable(DAY_TYPE),
        METHOD,
        CHARTER,
        Column("incomplete", "flag", "Whether the interview is marked as incomplete"),
        optional("vessel", "text", "Vessel"),
        _INTERVIEWER,
        optional("depth", "text", "Depth class"),
        optional("wind_speed", "number", "Wind speed, as recorded"),
        optional("hours", "number", "Time fished", "hours"),
        optional("gears", "number", "Gears used"),
        optional("fishers", "number", "People fishing"),
        optional("days_fished", "number", "Length of the trip", "days"),
        optional("total_kg", "number", "The trip's whole catch", "kg"),
    ),
    key=("source", "interview_id"),
    confidential=True,
)
CATCH_LINES = _source_table(
    "catch_lines",
    "Each catch line of each interview, once, with its species as recorded.",
    (
        SOURCE,
        INTERVIEW_ID,
        LINE,
        optional("year", "integer", "Year of the interview; null if there is no such interview"),
        _nullable(SPECIES_CODE),
        optional("catch_kg", "number", "Weight", "kg"),
        optional("kept", "number", "Fish kept"),
        optional("price_per_lb", "number", "Price", "dollars per lb"),
    ),
    key=("source", "interview_id", "line"),
    confidential=True,
)
MEASURED_FISH = _source_table(
    "measured_fish",
    "Each fish that an interviewer measured, with its species as recorded.",
    (
        SOURCE,
        INTERVIEW_ID,
        YEAR_AS_WRITTEN,
        REGION,
        _AREA,
        _ISLAND,
        METHOD,
        _INTERVIEWER,
        SPECIES_CODE,
        Column("length_mm", "number", "Length", "mm"),
    ),
    key=(),
    confidential=True,
)
CALENDAR_DAYS = _source_table(
    "calendar_days",
    "The days of each type in each month.",
    (
        SOURCE,
        YEAR_AS_WRITTEN,
        Column("month", "integer", "Month"),
        Column("weekdays", "number", "Weekdays", "days", minimum=0),
        Column("weekend_days", "number", "Weekend days and holidays", "days", minimum=0),
    ),
    key=("source", "year", "month"),
)
SAMPLE_DAYS = _source_table(
    "sample_days",
    "The days on which each port was surveyed.",
    (SOURCE, _DATE, YEAR_AS_WRITTEN, _PORT, DAY_TYPE),
    key=("source", "date", "port"),
)
SHIFT_COVERAGE = _source_table(
    "shift_coverage",
    "The share of a day's trips that the survey's shifts see (P1).",
    (
        SOURCE,
        YEAR_AS_WRITTEN,
        Column("quarter", "integer", "Quarter"),
        _PORT,
        replace(METHOD, nullable=False),
        optional("charter_coverage", "number", "Share of charter trips"),
        optional("non_charter_coverage", "number", "Share of other trips"),
    ),
    key=("source", "year", "quarter", "port", "method"),
)
TRAILER_COUNTS = _source_table(
    "trailer_counts",
    "Boat trailers counted at each port on the island-wide rounds.",
    (
        SOURCE,
        _DATE,
        YEAR_AS_WRITTEN,
        optional("shift", "text", "Shift"),
        _PORT,
        optional("trailers", "number", "Trailers"),
    ),
    key=(),
)
REFERENCE_VALUES = _source_table(
    "reference_values",
    "The stand-in trip of each method, for strata with too few interviews.",
    (
        SOURCE,
        replace(METHOD, nullable=False),
        optional("catch_kg", "number", "Summed catch", "kg"),
        optional("hours", "number", "Summed time fished", "hours"),
        optional("fishers", "number", "Summed people fishing"),
        optional("fisher_hours", "number", "Summed people times hours"),
        Column("interviews", "number", "Interviews in those sums", above=0),
    ),
    key=("source", "method"),
)
BOAT_LOG = _source_table(
    "boat_log",
    "Each trip that was logged at a port on a sample day.",
    (
        SOURCE,
        _DATE,
        YEAR_AS_WRITTEN,
        _PORT,
        DAY_TYPE,
        METHOD,
        CHARTER,
        optional("fished", "flag", "Whether the boat fished; null if unknown"),
    ),
    key=(),
    confidential=True,
)
SUPPLIED_EXPANSION = _source_table(
    "supplied_expansion",
    "Catch by stratum and species, from expansions made elsewhere.",
    (
        SOURCE,
        REGION,
        YEAR,
        STRATUM,
        METHOD,
        SPECIES_CODE,
        optional("catch_kg", "number", "Expanded catch", "kg"),
        optional("variance_kg2", "number", "Its variance", "kg²"),
    ),
    key=(),
)
SUPPLIED_STRATA = _source_table(
    "supplied_strata",
    "Trips and catch by stratum, from expansions made elsewhere.",
    (
        SOURCE,
        REGION,
        YEAR,
        STRATUM,
        METHOD,
        optional("trips", "number", "Expanded trips"),
        optional("catch_kg", "number", "Expanded catch of all species", "kg"),
    ),
    key=("source", "year", "stratum"),
)
SURVEY_FILES = Table(
    "survey_files",
    Stage.TERRITORY,
    "What each of the surveys' files was recognised as.",
    (
        SOURCE,
        Column("file", "text", "The file"),
        optional("holds", "text", "The kind of table; null if it was not recognised"),
        Column("rows", "integer", "Rows read", minimum=0),
    ),
    key=("source", "file"),
)
SPECIES_KEY = Table(
    "species_key",
    Stage.TERRITORY,
    "The territory's species and groups.",
    (
        SPECIES_CODE,
        optional("name", "text", "Name"),
        optional("family", "text", "Family"),
        optional("abbreviation", "text", "Short name, such as APRU"),
        Column("is_group", "flag", "Whether this code stands for several species"),
        optional("complexes", "text", "The complexes that hold it, separated by spaces"),
    ),
    key=("species_code",),
)
GROUP_MEMBERS = Table(
    "group_members",
    Stage.TERRITORY,
    "The species, and the narrower groups, that each group may hold.",
    (Column("group_code", "text", "Group"), SPECIES_CODE),
    key=("group_code", "species_code"),
)
PURCHASES = _source_table(
    "purchases",
    "Each commercial purchase.",
    (
        optional("date", "date", "Day of the sale"),
        YEAR_AS_WRITTEN,
        optional("seller", "text", "Seller"),
        replace(SPECIES_CODE, description="Species or market category"),
        optional("weight_kg", "number", "Weight bought", "kg"),
        Column("resale", "flag", "Whether these fish were already reported"),
        Column("imported", "flag", "Whether they were caught outside the territory"),
        METHOD,
        _AREA,
    ),
    key=("file", "row"),
    confidential=True,
)
FISHER_REPORTS = _source_table(
    "fisher_reports",
    "Each record of the commercial fishers' reports.",
    (
        optional("licence", "text", "Licence; 0 if unknown"),
        optional("first_name", "text", "First name"),
        optional("last_name", "text", "Last name"),
        Column("date", "date", "Day fished"),
        Column("fishing_year", "integer", "Named for the year in which it ends"),
        optional("area", "integer", "Reporting area"),
        optional("subarea", "text", "Subarea"),
        Column("area_class", "text", "Where the area lies", choices=("main", "outside", "unknown")),
        optional("gear", "integer", "Gear"),
        optional("hours", "number", "Time fished", "hours"),
        optional("port", "integer", "Port of landing"),
        SPECIES_CODE,
        Column("weight_kg", "number", "The larger of the weights caught and sold", "kg", minimum=0),
    ),
    key=("file", "row"),
    confidential=True,
)
UNREPORTED_RATIOS = Table(
    "unreported_ratios",
    Stage.TERRITORY,
    "Unreported catch as a multiple of reported catch.",
    (
        YEAR,
        optional("species_code", "text", "Species; null for all"),
        Column("unreported_ratio", "number", "The multiple", minimum=0),
    ),
    key=("year", "species_code"),
)

FILES_RECOGNISED = Check(
    "survey_files_recognised", "Every table in a survey's folder is one that Onaga reads."
)
DELIVERIES_DISTINCT = Check("deliveries_distinct", "No record was delivered twice; a repeat counts once.")
SURVEY_RECORDS_WHOLE = Check(
    "survey_records_whole",
    "Each catch line has an interview, a species and a weight, and each trip a region.",
)
PURCHASES_READ_WHOLE = Check(
    "purchases_read_whole",
    "Each purchase has a weight and came once, and each file has a column for resales.",
)
FISHER_REPORTS_READ_WHOLE = Check(
    "fisher_reports_read_whole",
    "Each record came once, and any fishing year that it states is that of its date.",
)
