"""The tables of the historical reconstruction, and catch by species that no survey sees."""

from pathlib import Path

import polars as pl

from ...schemas.codes import during, spans
from ...schemas.settings.catch_rules import HistoricalCatch
from ...schemas.settings.source import TableSource
from ...schemas.tables.spec import YEAR
from ..readers.error_columns import CV, cv_of, read_with_cv
from ..readers.layout import Field, Layout
from ..readers.table import read_table
from .layouts import SPECIES

_YEAR = Field("year", "integer", minimum=YEAR.minimum, maximum=YEAR.maximum)
_CATCH = Field("catch", "mass", ("total_catch",), minimum=0)
TOTALS = Layout("historical totals", (_YEAR, _CATCH, CV))
PROPORTIONS = Layout("historical proportions", (SPECIES, Field("proportion", "number", minimum=0, maximum=1)))
OTHER_CATCH = Layout("catch by species", (_YEAR, SPECIES, _CATCH, CV))
# Printed proportions are rounded, so that a complete list may sum to a little over 1.
_MOST_IN_ALL = 1.02


def read_history(folder: Path, settings: HistoricalCatch) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`year, catch_kg, cv`, and `first_year, last_year, species_code, proportion`."""
    totals = read_with_cv(
        folder,
        settings.totals,
        TOTALS,
        stated_cv=settings.cv if "cv" in settings.model_fields_set else None,
        otherwise=f"given a CV of {settings.cv:g}",
        settled_by="Or set `cv` under [historical_catch].",
    )
    totals.require_unique(["year"], "Keep one total for each year.")
    periods = [source.years for source in settings.proportions]
    covered = ", ".join(spans(range(first, last + 1)) for first, last in periods)
    remedy = f"They cover {covered}. Widen their `years`, or delete this row."
    totals.require(pl.any_horizontal(map(during, periods)), "year", "No proportions apply to {value}", remedy)
    parts = []
    for source in settings.proportions:
        table = read_table(folder, source, PROPORTIONS)
        table.require_unique(["species_code"], "Keep one proportion for each species.")
        if (total := table.frame["proportion"].sum()) > _MOST_IN_ALL:
            raise table.error(
                f"The proportions sum to {total:.3g}", "They may sum to 1 at most.", column="proportion"
            )
        parts.append(
            table.frame.drop("row").with_columns(first_year=source.years[0], last_year=source.years[1])
        )
    cv = cv_of("catch").fill_null(settings.cv)
    return totals.frame.select("year", catch_kg="catch", cv=cv), pl.concat(parts)


def read_other_catch(folder: Path, source: TableSource) -> pl.DataFrame:
    """`year, species_code, catch_kg, cv`."""
    table = read_with_cv(folder, source, OTHER_CATCH)
    table.require_unique(["year", "species_code"], "Keep one row for each year and species.")
    return table.frame.select("year", "species_code", cv_of("catch").fill_null(0.0), catch_kg="catch")
