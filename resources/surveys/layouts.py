"""The tables that a creel survey's files may hold, and how each is told by its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..readers.layout import Field, FieldType, Layout


def optional(name: str, kind: FieldType, *aliases: str) -> Field:
    return Field(name, kind, aliases, required=False, nullable=True)


def private(name: str, kind: FieldType, *aliases: str) -> Field:
    return replace(optional(name, kind, *aliases), confidential=True)


def weight(name: str, *aliases: str) -> Field:
    return Field(name, "mass", aliases, nullable=True, minimum=0)


def _needed(field: Field) -> Field:
    """The column must be there, though a cell may be empty."""
    return replace(field, required=True)


SPECIES = Field("species_code", "code", ("species_fk", "species_pk", "species"))
METHOD = optional("method", "code", "method_fk")
AREA = optional("area", "code", "area_fk")
_DATE = Field("date", "date", ("sample_date",))
_YEAR = Field("year", "integer")
_PORT = Field("port", "code", ("port_fk",))
_DAY_TYPE = Field("day_type", "code", ("type_of_day",))
_CHARTER = optional("charter", "flag", "charter_f")
_ROUTE = optional("route", "code", "route_fk")
_TOTAL = weight("total", "tot_est")
_LINE_ID = optional("line_id", "code", "catch_pk")

_TRIP = (
    Field("interview_id", "code", ("interview_pk",)),
    _DATE,
    optional("island", "text", "island_name", "route_name"),
    _ROUTE,
    AREA,
    optional("incomplete", "flag", "incomplete_f"),
    private("vessel", "code", "vessel_id", "vessel_fk", "vessel_regist_no"),
    private("interviewer", "code", "interviewer1_fk", "interviewer_fk"),
    optional("depth", "code", "depth_fk"),
    optional("wind_speed", "number", "wind"),
    optional("hours", "number", "hours_fished"),
    optional("gears", "number", "num_gear"),
    optional("fishers", "number", "num_fisher"),
    optional("days_fished", "number", "num_days_fished"),
)
_STRATUM = (
    replace(_PORT, nullable=True),
    replace(_DAY_TYPE, nullable=True),
    _needed(METHOD),
    _needed(_CHARTER),
)
_LINE = (
    replace(SPECIES, nullable=True),
    weight("catch", "est", "est_whole"),
    optional("kept", "number", "num_kept"),
    optional("price_per_lb", "number", "price_lb"),
)
_VARIANCE = optional(
    "variance",
    "number",
    "var_kgs_caught",
    "var_lbs_caught",
    "var_exp_lbs",
    "var_exp_kgs",
    "variance_kg2",
    "variance_lb2",
)
_EXPANDED = (SPECIES, weight("catch", "kgs_caught", "lbs_caught", "exp"), _VARIANCE)

INTERVIEWS = Layout("interviews", (*_TRIP, *_STRATUM, _TOTAL))
CATCH_LINES = Layout("catch lines", (Field("interview_id", "code", ("interview_fk",)), _LINE_ID, *_LINE))
EXPORT = Layout(
    "interviews with their catch",
    (
        *_TRIP,
        *(replace(field, required=False) for field in (*_STRATUM, _TOTAL)),
        _needed(_LINE_ID),
        *_LINE,
        optional("fish_id", "code", "size_pk"),
        optional("length", "length", "len"),
    ),
)
CALENDAR_DAYS = Layout(
    "calendar days",
    (
        _YEAR,
        Field("month", "integer", minimum=1, maximum=12),
        Field("weekdays", "number", ("num_wd",), minimum=0),
        Field("weekend_days", "number", ("num_we",), minimum=0),
    ),
)
SAMPLE_DAYS = Layout("sample days", (_DATE, _PORT, _DAY_TYPE))
SHIFT_COVERAGE = Layout(
    "shift coverage",
    (
        _YEAR,
        Field("quarter", "integer"),
        _PORT,
        replace(METHOD, required=True, nullable=False),
        _needed(optional("charter_coverage", "number", "charter_p1")),
        _needed(optional("non_charter_coverage", "number", "non_charter_p1")),
    ),
)
TRAILER_COUNTS = Layout(
    "trailer counts",
    (
        _DATE,
        optional("shift", "code"),
        _PORT,
        Field("trailers", "number", ("num_vessel",), nullable=True, minimum=0),
        optional("record_id", "code", "iwc_pk"),
    ),
)
REFERENCE_VALUES = Layout(
    "reference values",
    (
        replace(METHOD, required=True, nullable=False),
        weight("catch", "sum"),
        optional("hours", "number", "sum_hour"),
        optional("fishers", "number", "sum_fisher"),
        optional("fisher_hours", "number", "sum_fisher_hour"),
        Field("interviews", "number", ("num_int",), above=0),
    ),
)
BOAT_LOG = Layout(
    "boat log",
    (
        _DATE,
        _PORT,
        _DAY_TYPE,
        _needed(METHOD),
        _needed(_CHARTER),
        Field("fished", "code", nullable=True),
        optional("record_id", "code", "bldt_pk", "log_pk"),
    ),
)
KEYED_EXPANSION = Layout("expansion by species", (Field("key", "text", ("spc_pk",)), *_EXPANDED))
PLAIN_EXPANSION = Layout(
    "expansion by year and species",
    (
        Field("year", "integer", ("data_year",)),
        optional("island", "code", "region"),
        _ROUTE,
        optional("day_night", "code"),
        optional("day_type", "code", "type_of_day"),
        METHOD,
        *_EXPANDED,
    ),
)
EXPANSION_STRATA = Layout(
    "expansion by stratum",
    (
        Field("key", "text", ("exp_pk",)),
        Field("trips", "number", ("exp_trip",), nullable=True, minimum=0),
        replace(weight("catch", "exp_tot"), required=False),
    ),
)

SURVEY_LAYOUTS = (
    EXPORT,
    INTERVIEWS,
    CATCH_LINES,
    BOAT_LOG,
    CALENDAR_DAYS,
    SHIFT_COVERAGE,
    TRAILER_COUNTS,
    REFERENCE_VALUES,
    KEYED_EXPANSION,
    EXPANSION_STRATA,
    PLAIN_EXPANSION,
    SAMPLE_DAYS,
)


def recognise(header: Sequence[str], columns: Mapping[str, str]) -> Layout | None:
    """The layout that a header has or, so that its reader can name what is missing, the one it nearly has."""
    found = {layout: layout.locate(header, columns) for layout in SURVEY_LAYOUTS}
    lacking = {layout: len(layout.lacking(found[layout])) for layout in SURVEY_LAYOUTS}
    # Tables of trips hold every column of the sample days, and would pass for them if one were misnamed.
    if {"interview_id", "method", "charter"} & set(found[INTERVIEWS]) or "fished" in found[BOAT_LOG]:
        del found[SAMPLE_DAYS]
    # Likewise, an export that lacks a column would pass for interviews without catch.
    if {"species_code", "catch"} <= set(found[EXPORT]):
        del found[INTERVIEWS]
    near = [layout for layout in found if 2 * lacking[layout] < sum(f.required for f in layout.fields) + 1]
    near = [layout for layout in near if len(found[layout]) > 1]
    return max(
        near, key=lambda layout: (not lacking[layout], len(found[layout]), -lacking[layout]), default=None
    )
