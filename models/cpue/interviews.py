"""The covariates and effort that follow from what an interview records."""

from collections.abc import Mapping, Sequence

import polars as pl

from ...schemas.codes import among
from ...schemas.settings.index import Effort
from .covariates import SEASONS

EFFORT_UNITS: dict[Effort, str] = {
    "line-hours": "line-hour",
    "hours": "hour",
    "trip": "trip",
    "column": "unit of effort",
}
EFFORT_COLUMNS: dict[Effort, tuple[str, ...]] = {
    "line-hours": ("hours", "gears"),
    "hours": ("hours",),
    "trip": (),
    "column": ("effort",),
}

_WIND_CLASS_KNOTS = 5
_NEVER_ZERO = ("effort", "hours", "gears")


def recorded_columns(interviews: pl.DataFrame) -> list[str]:
    return [column.name for column in interviews if column.null_count() < len(column)]


def has_value(column: str) -> pl.Expr:
    """An effort of zero was not recorded."""
    return pl.col(column) > 0 if column in _NEVER_ZERO else pl.col(column).is_not_null()


def with_calendar(interviews: pl.DataFrame, first_month: int = 1) -> pl.DataFrame:
    """Adds `month`, `season`, `quarter` and `year` from `date`, wherever they are not given.

    A fishing year that starts in `first_month` is named for the calendar year in which it ends.
    """

    def filled(name: str, value: pl.Expr) -> pl.Expr:
        return (pl.col(name).fill_null(value) if name in interviews.columns else value).alias(name)

    day, month = pl.col("date").dt, pl.col("month")
    year = day.year() + ((day.month() >= first_month) & (first_month > 1))
    return interviews.with_columns(
        filled("year", year).cast(pl.Int64), filled("month", day.month()).cast(pl.Int64)
    ).with_columns(
        filled(
            "season",
            ((month + 9) % 12 // 3).replace_strict(
                dict(enumerate(SEASONS)), default=None, return_dtype=pl.String
            ),
        ),
        filled("quarter", (month - first_month) % 12 // 3 + 1),
    )


def with_wind_classes(interviews: pl.DataFrame) -> pl.DataFrame:
    """`wind` is 0, 1-5, 6-10 and so on, since fishers round the speed to five knots."""
    top = (pl.col("wind_speed") / _WIND_CLASS_KNOTS).ceil().cast(pl.Int64) * _WIND_CLASS_KNOTS
    label = pl.format("{}-{}", top - _WIND_CLASS_KNOTS + 1, top)
    return interviews.with_columns(wind=pl.when(top == 0).then(pl.lit("0")).otherwise(label))


def with_effort(interviews: pl.DataFrame, measure: Effort) -> pl.DataFrame:
    effort = pl.lit(1.0)
    for name in EFFORT_COLUMNS[measure]:
        effort = effort * pl.col(name)
    return interviews.with_columns(effort=effort)


def regrouped(column: str, groups: Mapping[str, Sequence[str]]) -> pl.Expr:
    """A member takes the name of the first group that holds it, and anything else stays as it is."""
    names = (pl.when(among(column, members)).then(pl.lit(name)) for name, members in groups.items())
    return pl.coalesce(*names, pl.col(column).cast(pl.String)).alias(column)


def catch_of(lines: pl.DataFrame, species: Sequence[str]) -> pl.DataFrame:
    """`interview_id` and `catch`, for the interviews with a line of these species."""
    own = lines.filter(pl.col("species").is_in(species))
    return own.group_by("interview_id").agg(catch=pl.col("weight").sort().sum())
