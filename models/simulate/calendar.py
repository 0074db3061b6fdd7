"""Every day of the simulation, and whether it is a working day."""

from datetime import date

import polars as pl

from .delivery import YEAR
from .settings import Simulation

HOLIDAYS = ("01-01", "07-04", "07-21", "11-11", "12-08", "12-25")


def calendar(simulation: Simulation) -> pl.DataFrame:
    """date, its year, month, and day_type: WD, or WE for weekends and holidays."""
    dates = pl.date_range(date(simulation.first_year, 1, 1), date(simulation.last_year, 12, 31), eager=True)
    day = pl.col("date").dt
    is_free = (day.weekday() >= 6) | day.strftime("%m-%d").is_in(HOLIDAYS)
    return pl.DataFrame({"date": dates}).with_columns(
        day.year().cast(pl.Int64).alias(YEAR),
        month=day.month().cast(pl.Int64),
        day_type=pl.when(is_free).then(pl.lit("WE")).otherwise(pl.lit("WD")),
    )


def trips_share(days: pl.DataFrame) -> pl.DataFrame:
    """Adds each day's share of its year's trips: twice as many boats go out on a free day."""
    weight = 1.0 + (pl.col("day_type") == "WE")
    return days.with_columns(day_share=weight / weight.sum().over(YEAR))
