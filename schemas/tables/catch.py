"""From the expansion of the surveys to each stock's annual catch."""

from dataclasses import replace

from ..checks import Check
from ..keys import Stage
from .spec import YEAR, Column, Table
from .survey import (
    CHARTER,
    DAY_TYPE,
    INTERVIEW_ID,
    LINE,
    METHOD,
    REGION,
    SOURCE,
    SPECIES_CODE,
    STRATUM,
    YEAR_AS_WRITTEN,
    optional,
)

# What is expanded with the trips, and the efforts that the catch is divided by.
TRIP_MEASURES = ("catch_kg", "hours", "fishers", "fisher_hours", "gears")
RATES = {"kg_per_hour": "hours", "kg_per_fisher_hour": "fisher_hours", "kg_per_gear": "gears"}


def _weight(name: str, description: str, unit: str = "kg") -> Column:
    return Column(name, "number", description, unit, minimum=0)


def _with_variance(name: str, description: str) -> tuple[Column, Column]:
    return optional(name, "number", description), optional(f"{name}_variance", "number", "Its variance")


_CATCH = _weight("catch_kg", "Catch")
_VARIANCE = Column("variance_kg2", "number", "Its variance; the official formula can go below 0", "kg²")
_BY_SPECIES = ("source", "region", "year", "species_code")
_RULE = Column("rule", "text", "By year, or by period and region", choices=("yearly", "period"))
_GROUP = Column("group_code", "text", "Group")
_SERIES = Column("series", "text", "`base`, or the name of an alternative catch")
_STOCK_UNIT = "the stock's unit"
_UNIT = Column("unit", "text", "The stock's unit")

EXPANDED_CATCH = Table(
    "expanded_catch",
    Stage.TERRITORY,
    "Each survey's estimate of the year's catch, by species or group as recorded, with formula variances.",
    (SOURCE, REGION, YEAR, SPECIES_CODE, _CATCH, _VARIANCE),
    key=_BY_SPECIES,
)
EXPANSION_STRATA = Table(
    "expansion_strata",
    Stage.TERRITORY,
    "Trips, effort and catch of each stratum. A supplied expansion fills only trips and catch.",
    (
        SOURCE,
        REGION,
        YEAR,
        STRATUM,
        optional("zone", "text", "A sampled port's zone, or that of all the others"),
        replace(DAY_TYPE, nullable=True),
        replace(CHARTER, nullable=True),
        METHOD,
        optional("calendar_days", "number", "Days of this type in the year (N)"),
        optional("sample_days", "integer", "Those that were surveyed (n)"),
        optional("logged_trips", "integer", "Fishing trips of this method in the boat log"),
        optional("correction_factor", "number", "For unknown trips, shifts and unsampled ports (F)"),
        optional("interviews", "integer", "The stratum's own interviews"),
        optional("interviews_used", "integer", "Those used, after pooling"),
        optional("pooling", "text", "The pooling step reached; null if none was tried"),
        optional("basis", "text", "`interviews`, or `reference` values"),
        *_with_variance("trips", "Trips in the year"),
        optional("catch_kg", "number", "Catch of all species", "kg"),
        optional("variance_kg2", "number", "Its variance", "kg²"),
        *(column for name in TRIP_MEASURES[1:] for column in _with_variance(name, "Total of the year")),
        *(column for name in ("kg_per_trip", *RATES) for column in _with_variance(name, "Catch rate")),
    ),
    key=("source", "year", "stratum"),
)
STRATUM_CATCH = Table(
    "stratum_catch",
    Stage.TERRITORY,
    "The catch of each species in each stratum. Some rows rest on one or two interviews.",
    (
        SOURCE,
        REGION,
        YEAR,
        STRATUM,
        SPECIES_CODE,
        optional("catch_lines", "integer", "Lines of this species in the interviews used"),
        optional("catch_kg", "number", "Catch", "kg"),
        optional("variance_kg2", "number", "Its variance", "kg²"),
    ),
    key=("source", "region", "year", "stratum", "species_code"),
    confidential=True,
)
STRATUM_INTERVIEWS = Table(
    "stratum_interviews",
    Stage.TERRITORY,
    "The interviews that each stratum with trips rests on.",
    (SOURCE, YEAR, STRATUM, INTERVIEW_ID),
    key=("source", "year", "stratum", "interview_id"),
    confidential=True,
)
BOOTSTRAP_VARIANCE = Table(
    "bootstrap_variance",
    Stage.TERRITORY,
    "The variance of each species' expanded catch, from resampled interviews.",
    (SOURCE, REGION, YEAR, SPECIES_CODE, _weight("variance_kg2", "Variance", "kg²")),
    key=_BY_SPECIES,
)
CORRECTED_CATCH = Table(
    "corrected_catch",
    Stage.TERRITORY,
    "Expanded catch, and purchases less resales and imports, after the identification corrections.",
    (SOURCE, REGION, YEAR, SPECIES_CODE, _CATCH, replace(_VARIANCE, description="By bootstrap, or formula")),
    key=_BY_SPECIES,
)
CORRECTED_LINES = Table(
    "corrected_lines",
    Stage.TERRITORY,
    "The interviews' catch lines after the identification corrections.",
    (SOURCE, INTERVIEW_ID, LINE, REGION, YEAR_AS_WRITTEN, METHOD, SPECIES_CODE, _CATCH),
    key=("source", "interview_id", "line", "species_code"),
    confidential=True,
)
CORRECTION_WEIGHTS = Table(
    "correction_weights",
    Stage.TERRITORY,
    "The weight that each correction moved, removed or added.",
    (
        Column("correction", "text", "Its name; `(resales)` and `(imports)` for purchases"),
        Column("applied_to", "text", "Catch lines, or the year's catch", choices=("interviews", "catch")),
        SOURCE,
        YEAR_AS_WRITTEN,
        optional("from_code", "text", "The species as it stood; null if weight was added"),
        optional("to_code", "text", "What it became; null if it was removed"),
        _weight("moved_kg", "Moved from one code to the other"),
        _weight("lost_kg", "Removed"),
        _weight("added_kg", "Added"),
    ),
    key=("correction", "applied_to", "source", "year", "from_code", "to_code"),
)
SPECIES_PROPORTIONS = Table(
    "species_proportions",
    Stage.TERRITORY,
    "Each species' share of the catch that was recorded as a group. A complex sums its species.",
    (
        _RULE,
        SOURCE,
        replace(REGION, description="Region; `all` applies to every one"),
        replace(YEAR, name="first_year", description="First year that it applies to"),
        replace(YEAR, name="last_year", description="Last year"),
        _GROUP,
        replace(SPECIES_CODE, description="Species"),
        Column("proportion", "number", "Share by weight", above=0, maximum=1),
    ),
    key=("rule", "source", "region", "first_year", "group_code", "species_code"),
)
UNSPLIT_CATCH = Table(
    "unsplit_catch",
    Stage.TERRITORY,
    "Catch of groups that no species gets, because no member was identified.",
    (_RULE, SOURCE, REGION, YEAR, _GROUP, _CATCH),
    key=("rule", "source", "region", "year", "group_code"),
)
REPORTED_CATCH = Table(
    "reported_catch",
    Stage.TERRITORY,
    "The fisher reports' catch in the main islands, by fishing year.",
    (
        YEAR,
        SPECIES_CODE,
        optional("species", "text", "Its name in the settings"),
        _weight("main_kg", "Reported from main-island areas"),
        _weight("outside_kg", "Reported from other valid areas"),
        _weight("unknown_kg", "Reported from no valid area"),
        optional("main_share", "number", "Main-island share of the weight from valid areas"),
        _weight("reported_kg", "Main-island weight, plus that share of the unknown"),
        optional("unreported_kg", "number", "Reported catch times its ratio; null without one", "kg"),
    ),
    key=("year", "species_code"),
    confidential=True,
)
OTHER_CATCH = Table(
    "other_catch",
    Stage.TERRITORY,
    "The historical reconstruction, and catches such as research cruises' that no survey sees.",
    (SOURCE, YEAR, SPECIES_CODE, _CATCH, Column("cv", "number", "Its CV", minimum=0)),
    key=("source", "year", "species_code"),
)

_ANNUAL = (
    _SERIES,
    YEAR,
    _weight("catch", "Total catch", _STOCK_UNIT),
    Column("cv", "number", "Its coefficient of variation; 0 if it is exact", minimum=0),
    _UNIT,
    replace(_weight("unreported", "The part of the catch that was not reported", _STOCK_UNIT), nullable=True),
)
CATCH_FILES = Table(
    "catch_files", Stage.STOCK, "The finished catch series in the stock's files.", _ANNUAL, ("series", "year")
)
ANNUAL_CATCH = Table(
    "annual_catch", Stage.STOCK, "The stock's catch in each year.", _ANNUAL, key=("series", "year")
)
CATCH_PARTS = ("identified", "from_groups", "filled", "unreported")
CATCH_BY_SOURCE = Table(
    "catch_by_source",
    Stage.STOCK,
    "Where the annual catch came from. The counted rows sum to it.",
    (
        _SERIES,
        YEAR,
        SOURCE,
        replace(SPECIES_CODE, description="Species"),
        optional("species", "text", "Its name"),
        _weight("identified", "Recorded as this species", _STOCK_UNIT),
        _weight("from_groups", "Its share of what was recorded as a group", _STOCK_UNIT),
        _weight("filled", "From another region, the mean of other years, or an unknown area", _STOCK_UNIT),
        _weight("unreported", "Not reported", _STOCK_UNIT),
        _weight("catch", "The sum of these four", _STOCK_UNIT),
        Column("counted", "flag", "False for the smaller of surveys and purchases, and for years left out"),
        _UNIT,
    ),
    key=("series", "year", "source", "species_code"),
)
CATCH_FILE_SPECIES = replace(
    CATCH_BY_SOURCE, name="catch_file_species", description="The species' rows of the stock's catch files."
)
CATCH_FILLS = Table(
    "catch_fills",
    Stage.STOCK,
    "Each species' regression of a filled region's catch on another's, and the weight that it replaced.",
    (
        _SERIES,
        SOURCE,
        REGION,
        replace(YEAR, name="first_year", description="First year filled"),
        replace(SPECIES_CODE, description="Species"),
        Column("years_fitted", "integer", "Years with catch in both regions", minimum=0),
        optional("slope", "number", "Through the origin"),
        optional("p_value", "number", "Of the slope"),
        Column("used", "flag", "Whether the slope was significant; if not, the region gets no catch"),
        _weight("discarded_kg", "Recorded in the region in the filled years"),
        _weight("added_kg", "Put in its place"),
    ),
    key=("series", "source", "region", "first_year", "species_code"),
)

EXPANSION_INPUTS_ORDINARY = Check(
    "expansion_inputs_ordinary",
    "No coverage is above 1, no trailer count is doubled, and no total is missing.",
)
SURVEY_YEARS_WHOLE = Check("survey_years_whole", "Each expanded year was surveyed from start to end.")
ALL_TRIPS_EXPANDED = Check(
    "all_trips_expanded", "Every logged trip has a catch, and all catch has a species."
)
VARIANCES_USABLE = Check(
    "expansion_variances_usable", "No variance is negative, and under 5% of catch has none."
)
EXPANSION_CHECKS = (EXPANSION_INPUTS_ORDINARY, SURVEY_YEARS_WHOLE, ALL_TRIPS_EXPANDED, VARIANCES_USABLE)
CORRECTIONS_APPLY = Check("corrections_apply", "Each correction meets some catch, and names known species.")
CATEGORIES_KNOWN = Check("categories_known", "Each market category is in the species key or in a survey.")
NAMES_KNOWN = Check("species_names_known", "Each species that is given by name is in the species key.")
GROUPS_SPLIT = Check("groups_split", "All catch that was recorded as a group is shared among species.")
CATCH_YEARS_WHOLE = Check("catch_years_whole", "The catch has every year from its first to its last.")
CATCH_ACCOUNTED = Check("catch_accounted", "No catch that may be this stock's is left out.")
CATCH_HAS_CV = Check("catch_has_cv", "Each year's survey catch has a variance.")
ANNUAL_CATCH_CHECKS = (CATCH_YEARS_WHOLE, CATCH_ACCOUNTED, CATCH_HAS_CV)
FISHING_YEARS_WHOLE = Check(
    "fishing_years_whole", "The fisher reports span their first and last fishing years."
)
AREAS_LISTED = Check("areas_listed", "At most 5% of a year's reported weight is from no listed area.")
