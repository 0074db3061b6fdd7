"""Fisher reports planted to meet each rule of catch and of event selection, and to just miss it.

A case is one day of a fisher who appears nowhere else. Its fate is the rule that removes it from the
fishing events, or "kept".
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from .delivery import YEAR

LATE_FROM = date(2002, 10, 1)
CLOSURES = tuple(
    (first_day, date(first_day.year, 8, 31))
    for first_day in (date(2008, 4, 17), date(2009, 7, 7), date(2010, 4, 21), date(2011, 3, 13))
)
EARLY, LATE = date(1990, 3, 14), date(2015, 1, 28)  # no ordinary day is a 28th
TUNA, UNKNOWN, UKU, OPAKAPAKA, ONAGA, EHU_AGAIN, OTHER_BOTTOMFISH = 3, 0, 20, 19, 22, 36, 114
USUAL = {
    "AREA": 124,
    "SUBAREA": None,
    "GEAR": 3,
    "PORT_LAND": 101,
    "SPECIES": OPAKAPAKA,
    "LBS": 60.0,
    "LBS_SOLD": None,
}


@dataclass(frozen=True)
class Case:
    name: str
    fate: str
    day: date
    records: tuple[dict[str, Any], ...] = ({},)  # how each differs from the usual one


CASES = (
    Case("another gear", "gear", EARLY, ({"GEAR": 6},)),
    Case("northwestern area", "main-islands", EARLY, ({"AREA": 16423, "LBS": 400.0},)),
    Case("northwestern side of the shared area", "main-islands", EARLY, ({"AREA": 16123, "SUBAREA": "A"},)),
    Case("invalid area", "main-islands", EARLY, ({"AREA": 99999},)),
    Case("main-island side of the shared area", "kept", EARLY, ({"AREA": 16123, "SUBAREA": "C"},)),
    Case("unknown licence", "known-licence", EARLY, ({"LICENSE": 0},)),
    Case("pelagic fish and none of the complex", "targeting", EARLY, ({"SPECIES": TUNA},)),
    Case("uku and none of the complex", "targeting", EARLY, ({"SPECIES": UKU},)),
    Case("unknown fish and none of the complex", "targeting", EARLY, ({"SPECIES": UNKNOWN},)),
    Case(
        "small catch on tuna grounds",
        "targeting",
        date(1985, 2, 14),
        ({"AREA": 122, "LBS": 49.0}, {"AREA": 122, "SPECIES": TUNA}),
    ),
    Case(
        "50 lb on tuna grounds",
        "kept",
        date(1985, 2, 14),
        ({"AREA": 122, "LBS": 50.0}, {"AREA": 122, "SPECIES": TUNA}),
    ),
    *(Case(f"first day of the {first.year} closure", "closures", first) for first, _ in CLOSURES),
    Case("last day before a closure", "kept", date(2008, 4, 16)),
    Case("first day after a closure", "kept", date(2008, 9, 1)),
    Case("report dated the first of the month", "monthly-reports", date(1991, 3, 1)),
    Case("report dated 28 February", "monthly-reports", date(1992, 2, 28)),
    Case("report dated 29 February", "kept", date(1992, 2, 29)),
    Case("fisher who never lands the complex", "fisher-caught", LATE, ({"SPECIES": OTHER_BOTTOMFISH},)),
    Case("day spent on the survey", "survey-days", LATE),
    Case("no hours", "hours", LATE, ({"HOURS": 0},)),
    Case("no wind on record", "wind", LATE, ({"AREA": 523, "PORT_LAND": 501},)),
    Case("two ports and two areas", "kept", EARLY, ({}, {"AREA": 320, "PORT_LAND": 301})),
    Case("two islands' ports and one area", "kept", EARLY, ({}, {"PORT_LAND": 301, "SPECIES": ONAGA})),
    Case("two ports of one harbour", "kept", EARLY, ({}, {"PORT_LAND": 102, "SPECIES": ONAGA})),
    Case("trip of several days", "kept", EARLY, ({"AREA": 423, "PORT_LAND": 101},)),
    Case("two values of hours", "kept", LATE, ({"HOURS": 3}, {"HOURS": 5, "AREA": 122})),
    Case("equal catch in two areas", "kept", LATE, ({}, {"AREA": 122})),
    Case("doubled row", "kept", LATE, ({}, {})),
    Case(
        "more sold than caught",
        "kept",
        LATE,
        ({"LBS": 10.0, "LBS_SOLD": 30.0}, {"SPECIES": ONAGA, "LBS": None, "LBS_SOLD": 5.0}),
    ),
    Case("ehu's second code", "kept", EARLY, ({"SPECIES": EHU_AGAIN},)),
    Case("no name", "kept", EARLY, ({"FNAME": "NULL", "LNAME": "NULL"},)),
    Case(
        "an ordinary fisher's name, spelled otherwise",
        "kept",
        LATE,
        ({"FNAME": "Sim.", "LNAME": "fisher-00001"},),
    ),
)


def fishing_year(day: pl.Expr) -> pl.Expr:
    """Year Y runs from 1 July of Y - 1 to 30 June of Y."""
    return (day.dt.year() + (day.dt.month() >= 7)).cast(pl.Int64)


def planted_records() -> pl.DataFrame:
    rows = [
        {
            "case": case.name,
            "fate": case.fate,
            "FISHED": case.day,
            "HOURS": 6 if case.day >= LATE_FROM else None,
        }
        | {"LICENSE": 90_000 + number, "FNAME": "SIM", "LNAME": f"CASE-{number:02}"}
        | USUAL
        | record
        for number, case in enumerate(CASES, start=1)
        for record in case.records
    ]
    return pl.DataFrame(rows, infer_schema_length=None).with_columns(
        fishing_year(pl.col("FISHED")).alias(YEAR)
    )
