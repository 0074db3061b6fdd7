"""The faults that Guam's real tables have, planted in the simulated ones."""

import numpy as np
import polars as pl

from .delivery import YEAR
from .settings import Simulation

METHOD_WITHOUT_REFERENCE = 21


def soiled(tables: dict[str, pl.DataFrame], simulation: Simulation) -> dict[str, pl.DataFrame]:
    rng = simulation.random("guam dirt")
    return tables | {
        "calendar_days": _short_calendar(tables["calendar_days"], simulation.year_at(0.9)),
        "shift_coverage": _coverage_above_one(tables["shift_coverage"], simulation.year_at(0.25)),
        "trailer_counts": _doubled_counts(tables["trailer_counts"], simulation.year_at(0.75)),
        "boat_log": _rare_method(tables["boat_log"], simulation.year_at(0.6)),
        "interviews": _patchy_interviews(tables["interviews"], rng),
        "catch_lines": _mistyped_weights(tables["catch_lines"], rng),
    }


def _short_calendar(days: pl.DataFrame, year: int) -> pl.DataFrame:
    """December loses a week of working days."""
    return days.with_columns(pl.col("NUM_WD") - 7 * ((pl.col("YEAR") == year) & (pl.col("MONTH") == 12)))


def _coverage_above_one(coverage: pl.DataFrame, year: int) -> pl.DataFrame:
    """A slipped decimal point, for trolling at one port in one quarter."""
    slipped = (
        (pl.col("YEAR") == year)
        & (pl.col("QUARTER") == 2)
        & (pl.col("PORT_FK") == 1)
        & (pl.col("METHOD_FK") == 1)
    )
    return coverage.with_columns(NON_CHARTER_P1=pl.when(slipped).then(9.0).otherwise("NON_CHARTER_P1"))


def _doubled_counts(counts: pl.DataFrame, year: int) -> pl.DataFrame:
    doubled = counts.filter(pl.col(YEAR) == year).head(4)
    return pl.concat([counts, doubled]).sort("SAMPLE_DATE", "SHIFT", "PORT_FK", maintain_order=True)


def _rare_method(log: pl.DataFrame, year: int) -> pl.DataFrame:
    """One trip by a method that has neither an interview nor a reference row, so its catch is lost."""
    trip = log.filter(pl.col(YEAR) == year, FISHED="Y", PORT_FK=1).head(1)
    trip = trip.with_columns(METHOD_FK=pl.lit(METHOD_WITHOUT_REFERENCE, pl.Int64))
    return pl.concat([log, trip]).sort("SAMPLE_DATE", "PORT_FK", maintain_order=True)


def _patchy_interviews(interviews: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    def sometimes(share: float, column: str, value: int | None) -> pl.Expr:
        chosen = pl.Series(rng.random(len(interviews)) < share)
        return pl.when(chosen).then(value).otherwise(column).alias(column)

    return interviews.with_columns(
        sometimes(0.03, "VESSEL_ID", None),
        sometimes(0.005, "HOURS_FISHED", 0),
        sometimes(0.01, "NUM_GEAR", None),
        sometimes(0.01, "AREA_FK", 99),
        sometimes(0.02, "WIND_SPEED", None),
    )


def _mistyped_weights(lines: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """A few lines no longer add up to their trip's total."""
    error = np.where(rng.random(len(lines)) < 0.005, rng.uniform(0.5, 1.5, len(lines)), 1)
    return lines.with_columns((pl.col("EST_KGS") * error).round(2))
