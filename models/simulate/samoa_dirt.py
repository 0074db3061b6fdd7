"""The faults recorded for American Samoa's interview export, planted in the simulated one."""

from datetime import date

import polars as pl

from .delivery import YEAR
from .settings import Simulation

UNKNOWN_AREA, IMPORT_AREA = 99, 100


def soiled(export: pl.DataFrame, simulation: Simulation) -> pl.DataFrame:
    rng = simulation.random("samoa dirt")

    def share_of(key: str, share: float) -> pl.Expr:
        keys = export[key].unique().sort()
        return pl.col(key).is_in(keys.filter(rng.random(len(keys)) < share).to_list())

    def sometimes(key: str, share: float, column: str, value: str | int | None) -> pl.Expr:
        return pl.when(share_of(key, share)).then(pl.lit(value)).otherwise(column).alias(column)

    export = export.with_columns(
        sometimes("INTERVIEW_PK", 0.2, "VESSEL_REGIST_NO", None),
        sometimes("INTERVIEW_PK", 0.01, "INCOMPLETE_F", "T"),
        sometimes("INTERVIEW_PK", 0.005, "HOURS_FISHED", 0),
        sometimes("INTERVIEW_PK", 0.005, "NUM_GEAR", 0),
        sometimes("INTERVIEW_PK", 0.015, "AREA_FK", UNKNOWN_AREA),
        sometimes("CATCH_PK", 0.04, "NUM_KEPT", 0),
    ).with_columns(sometimes("INTERVIEW_PK", 0.003, "AREA_FK", IMPORT_AREA))
    export = pl.concat([export, *_odd_rows(export, simulation)], how="vertical_relaxed")
    return export.sort(YEAR, maintain_order=True).with_columns(COMMON_NAME_AGAIN="COMMON_NAME")


def _odd_rows(export: pl.DataFrame, simulation: Simulation) -> list[pl.DataFrame]:
    """Added rows, so that the true interviews keep their weights."""
    caught = export.filter(pl.col("EST_LBS") > 0, pl.col(YEAR) >= simulation.year_at(0.2))
    row = caught.head(1).with_columns(SIZE_PK=None, LEN_MM=None)
    another_trip, another_line = pl.col("INTERVIEW_PK") + 500_000, pl.col("CATCH_PK") + 2 * 10**12
    no_line = dict.fromkeys(
        ("CATCH_PK", "SPECIES_FK", "SCIENTIFIC_NAME", "COMMON_NAME", "EST_LBS", "NUM_KEPT")
    )
    return [
        row.with_columns(CATCH_PK=another_line, EST_LBS=0.0, NUM_KEPT=0),
        row.with_columns(INTERVIEW_PK=another_trip, INCOMPLETE_F=pl.lit("T"), **no_line),
        row.with_columns(
            INTERVIEW_PK=another_trip + 1,
            CATCH_PK=another_line + 1,
            SAMPLE_DATE=date(1111, 1, 1),
            TOT_EST_LBS="EST_LBS",
        ),
    ]


def overlapping_deliveries(export: pl.DataFrame, simulation: Simulation) -> dict[str, pl.DataFrame]:
    """Both files hold the year in which one ends and the other begins."""
    shared_year = simulation.year_at(0.75)
    return {
        "interviews_early": export.filter(pl.col(YEAR) <= shared_year),
        "interviews_late": export.filter(pl.col(YEAR) >= shared_year),
    }
