"""The library's two frames, checked and put in the layout of a project's tables."""

from typing import Any

import polars as pl

from ...schemas.errors import DataError
from ...schemas.frames import GivenFrame
from ...schemas.units import KG_PER_UNIT, MassUnit, mass_factor


def catch_frame(frame: Any, unit: MassUnit) -> pl.DataFrame:
    given = GivenFrame(frame, "catch")
    years = given.years()
    given.require(years.is_first_distinct(), "year", "repeats an earlier year")
    if gaps := sorted(set(range(min(years), max(years))) - set(years)):
        raise DataError(
            f"the catch frame has no row for {gaps[0]}", "Add that year, with a catch of 0 if there was none."
        )
    catch = _masses(given, "catch", unit)
    has_unreported = any(column.startswith("unreported") for column in given.frame.columns)
    unreported = (
        _masses(given, "unreported", unit) if has_unreported else given.numbers("unreported", required=False)
    )
    given.require(unreported <= catch, "unreported", "exceeds the catch, which is the total")
    columns = {
        "year": years,
        "catch": catch,
        "cv": given.numbers("cv", required=False),
        "unreported": unreported,
    }
    return pl.DataFrame(columns)


def _masses(given: GivenFrame, stem: str, unit: MassUnit) -> pl.Series:
    column = given.column_named(stem)
    own_unit = column.removeprefix(stem).removeprefix("_") or unit
    if own_unit not in KG_PER_UNIT:
        raise DataError(
            f"'{own_unit}' is not a unit of mass", f"Use one of: {', '.join(KG_PER_UNIT)}.", column=column
        )
    return given.numbers(column) * mass_factor(own_unit, unit)


def index_frame(frame: Any) -> pl.DataFrame:
    given = GivenFrame(frame, "index")
    names = (
        given.frame["index"].cast(pl.String)
        if "index" in given.frame.columns
        else ["cpue"] * given.frame.height
    )
    index = pl.DataFrame(
        {
            "index": names,
            "year": given.years(),
            "cpue": given.numbers(given.column_named("cpue"), required=False, positive=True),
            "log_se": given.numbers("log_se", required=False),
            "rel_cv": given.numbers("rel_cv", required=False, positive=True),
        }
    )
    given.require(index["index"].is_not_null(), "index", "is missing")
    given.require(
        index.select("index", "year").to_struct().is_first_distinct(), "year", "repeats an earlier year"
    )
    has_error = index["log_se"].is_not_null() | index["rel_cv"].is_not_null()
    given.require(has_error | index["cpue"].is_null(), "log_se", "is missing, and so is rel_cv")
    # A year without a value is a gap in the index.
    return index.drop_nulls("cpue").with_columns(alternative=False, file=None, row=None)
