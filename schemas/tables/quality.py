"""The checks on a territory's survey data, and the tables of what they found."""

from ..checks import Check
from ..keys import Stage
from .spec import Column, Table

_REMEDIES: dict[str, str] = {}


def _check(name: str, description: str, remedy: str, waiver: str = "") -> Check:
    waiver = waiver or f"add the year to `skip_years` under [quality.{name}]"
    _REMEDIES[name] = f"{remedy} If the data are right, {waiver}."
    return Check(name, description)


def remedy_for(check: str) -> str:
    return _REMEDIES[check]


QUALITY_CHECKS = (
    _check(
        "sample_sizes_steady",
        "Each year has about as many interviews, logged trips, sample days and reports as those before it.",
        "Ask whether the delivery is whole. Hold a part year back until it ends.",
    ),
    _check(
        "tables_complete",
        "Each table that a survey keeps has rows for every surveyed year, and no boat log stops short.",
        "Ask for the missing rows: without them that year's catch is understated or absent.",
    ),
    _check(
        "values_present",
        "A column that a survey records is filled in for most of each year's rows.",
        "Ask for the missing values, or map a renamed column with `columns`.",
    ),
    _check("dates_possible", "No row is dated far from the survey's other years.", "Correct the dates."),
    _check(
        "species_known",
        "Species codes are in the species key or, without one, occur in more than one year.",
        "Add the codes to the species key, or correct them: no stock counts their catch.",
    ),
    _check(
        "areas_known",
        "Area codes are known, and few trips have none.",
        "Correct the codes, or list the valid ones in `codes`.",
    ),
    _check(
        "methods_known",
        "Method codes are known, and few trips have none.",
        "Correct the codes, give the method a reference row, or list the valid ones in `codes`.",
    ),
    _check(
        "catch_identified",
        "Most of the catch of species that belong to groups is recorded by species.",
        "Treat these years' catch by species with care, since it rests on the group proportions.",
    ),
    _check(
        "species_steady",
        "No common species vanishes, and none suddenly dominates the catch.",
        "Ask whether it was recoded or misidentified; a [[corrections]] rule can move its weight.",
    ),
    _check("effort_possible", "Hours, days, gears and fishers are possible.", "Correct the rows."),
    _check("weights_possible", "The weights of catch lines and trips are possible.", "Correct the rows."),
    _check(
        "lengths_possible",
        "Fish lengths are possible for their species.",
        "Correct the rows; look for centimetres entered as millimetres.",
    ),
    _check(
        "lines_add_up",
        "A trip's catch lines add up to its total, and each line has its trip.",
        "Correct the total or the lines, and see that both tables come from one delivery.",
    ),
    _check(
        "coverage_possible",
        "Shift coverage is a share between 0 and 1.",
        "Look for a slipped decimal point: the expansion divides trips by the coverage as it stands.",
    ),
    _check(
        "calendars_add_up",
        "Weekdays and weekend days add up to each month, and every surveyed year has its twelve months.",
        "Correct the calendar: the expansion multiplies by its days as they stand.",
    ),
    _check(
        "trailers_counted_once",
        "Each date, shift and port has one trailer count.",
        "Remove the repeats: the expansion counts every row.",
    ),
    _check(
        "units_steady",
        "Weights and lengths keep their scale from year to year.",
        "Look for pounds in a column of kilograms, or centimetres in one of millimetres, or the reverse.",
    ),
    _check(
        "past_years_unchanged",
        "Years that were delivered before are as they were in the last accepted delivery.",
        "Ask what was revised and why, and compare the fits with `onaga diff`.",
        waiver="run `onaga accept`",
    ),
)

_CHECK = Column("check", "text", "The check")
_TABLE = Column("source_table", "text", "The table that was examined")
_SUBJECT = Column("subject", "text", "What was examined in it")

DATA_QUALITY = Table(
    "data_quality",
    Stage.TERRITORY,
    "Every expectation that was set on the territory's survey data, and whether it held.",
    (
        _CHECK,
        _TABLE,
        _SUBJECT,
        Column("expectation", "text", "What Great Expectations was asked to verify"),
        Column("passed", "flag", "Whether every case met it"),
        Column("severity", "text", "An error stops the territory's fits", choices=("warning", "error")),
        Column("cases", "integer", "Rows, years or codes examined", minimum=0),
        Column("failures", "integer", "How many of them failed", minimum=0),
        Column("first_year", "integer", "The first year with a failure", nullable=True),
        Column("last_year", "integer", "The last year with a failure", nullable=True),
        Column("example", "text", "One failure", nullable=True),
    ),
    key=("check", "source_table", "subject"),
)

QUALITY_FINDINGS = Table(
    "quality_findings",
    Stage.TERRITORY,
    "The failures behind `data_quality`: up to 1,000 for each expectation, errors and late years first.",
    (
        _CHECK,
        _TABLE,
        _SUBJECT,
        Column("position", "integer", "Order within the expectation", minimum=1),
        Column("severity", "text", "How grave this failure is", choices=("warning", "error")),
        Column("source", "text", "The survey"),
        Column("year", "integer", "Year", nullable=True),
        Column("file", "text", "The file that holds the row", nullable=True),
        Column("row", "integer", "The row in that file", nullable=True),
        Column("finding", "text", "What was found"),
    ),
    key=("check", "source_table", "subject", "position"),
)

DELIVERY_DIGESTS = Table(
    "delivery_digests",
    Stage.TERRITORY,
    "A summary of each year of each source table, kept to notice revisions.",
    (
        Column(
            "delivery",
            "text",
            "The data as they are, or those they were compared with",
            choices=("latest", "baseline"),
        ),
        Column("accepted", "flag", "Whether that delivery has passed with no error"),
        _TABLE,
        Column("source", "text", "The survey"),
        Column("year", "integer", "Year"),
        Column("rows", "integer", "Rows", minimum=0),
        Column("weight_kg", "number", "Their summed weight, in a table with weights", "kg", nullable=True),
        Column("digest", "text", "SHA-256 of their content, whatever its order or file"),
    ),
    key=("delivery", "source_table", "source", "year"),
)
