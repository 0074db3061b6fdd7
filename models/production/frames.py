"""The library's two frames, checked and put in the layout of a project's tables."""

from typing import Any

import polars as pl

from ...schemas.errors import DataError
from ...schemas.frames import as_polars
from ...schemas.units import KG_PER_UNIT, MassUnit, mass_factor


class _Given:
    """A caller's frame. Messages count its rows from 0, as Polars and pandas do."""

    def __init__(self, frame: Any, name: str) -> None:
        self.frame, self.name = as_polars(frame, f"{name} frame"), name
        if self.frame.is_empty():
            raise DataError(f"the {name} frame has no rows", "Give it a row for each year.")

    def column_named(self, stem: str) -> str:
        """The one column called `stem`, or `stem` and then a unit."""
        found = (
            [stem]
            if stem in self.frame.columns
            else [c for c in self.frame.columns if c.startswith(f"{stem}_")]
        )
        if len(found) != 1:
            raise DataError(
                f"the {self.name} frame needs one column '{stem}'",
                f"Its columns are: {', '.join(self.frame.columns)}.",
            )
        return found[0]

    def numbers(self, column: str, *, required: bool = True, positive: bool = False) -> pl.Series:
        if column not in self.frame.columns and not required:
            return pl.Series([None] * self.frame.height, dtype=pl.Float64)
        given = self.frame[self.column_named(column)]
        values = given.cast(pl.Float64, strict=False)
        self.require(values.is_not_null() | given.is_null(), column, "is not a number")
        values = values.fill_nan(None)
        self.require(values.is_not_null() | (not required), column, "is missing")
        in_range = values.is_finite() & (values > 0 if positive else values >= 0)
        self.require(in_range, column, f"is not a finite number {'above' if positive else 'of at least'} 0")
        return values

    def years(self) -> pl.Series:
        years = self.numbers("year")
        self.require(years == years.round(), "year", "is not a whole year")
        return years.cast(pl.Int64)

    def require(self, holds: pl.Series, column: str, problem: str) -> None:
        if len(failing := (~holds).arg_true()):
            raise DataError(
                f"the value in row {failing[0]} of the {self.name} frame {problem}",
                "Correct that row.",
                column=column,
            )


def catch_frame(frame: Any, unit: MassUnit) -> pl.DataFrame:
    given = _Given(frame, "catch")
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


def _masses(given: _Given, stem: str, unit: MassUnit) -> pl.Series:
    column = given.column_named(stem)
    own_unit = column.removeprefix(stem).removeprefix("_") or unit
    if own_unit not in KG_PER_UNIT:
        raise DataError(
            f"'{own_unit}' is not a unit of mass", f"Use one of: {', '.join(KG_PER_UNIT)}.", column=column
        )
    return given.numbers(column) * mass_factor(own_unit, unit)


def index_frame(frame: Any) -> pl.DataFrame:
    given = _Given(frame, "index")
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
