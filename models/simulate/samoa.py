"""A survey in American Samoa's layouts: the interview export, with a row a fish, and finished expansions."""

import numpy as np
import polars as pl

from ...schemas.units import KG_PER_LB
from .calendar import calendar, trips_share
from .delivery import YEAR, Delivery, delivered
from .populations import draw_lengths_cm
from .samoa_dirt import overlapping_deliveries, soiled
from .settings import Simulation
from .species import ASSEMBLAGES, NAMES, codes_of
from .trips import draw_trips, trip_totals, vessel_code
from .truth import Truth, simulate_truth

INTERVIEWED_SHARE = 0.08
MIXED_METHOD_SHARE = 0.12
ISLANDS = ("Simulated main", "Simulated outer")  # zones 1 and 2
SECOND_ZONE_SHARE = 0.1
TRIP_COUNT_CV, SHORE_CV = 0.05, 0.25
MOST_MEASURED = 6  # fish of one catch line


def simulate_samoa(simulation: Simulation, truth: Truth | None = None) -> Delivery:
    """With dirt, the interviews come as two files that overlap in time."""
    truth = truth or simulate_truth(simulation)
    rng = simulation.random("samoa")
    effort = truth.effort["deep_bottom"]
    fleet_trips = effort / effort.mean() * simulation.export_interviews_per_year / INTERVIEWED_SHARE
    interviews, lines = _interviews(truth, fleet_trips, rng)
    export = _export(interviews, lines, _measured_fish(truth, lines, rng))
    tables = (
        overlapping_deliveries(soiled(export, simulation), simulation)
        if simulation.dirt
        else {"interviews": export}
    )
    counted_trips = fleet_trips * rng.normal(1, TRIP_COUNT_CV, len(fleet_trips))
    tables["boat_expansion"] = _boat_expansion(
        interviews, lines, dict(zip(simulation.years, counted_trips, strict=True))
    )
    tables["shore_expansion"] = _shore_expansion(truth, rng)
    tables = {name: delivered(table, simulation) for name, table in tables.items()}
    return Delivery(
        {name: table for name, table in tables.items() if len(table)},
        truth.tables(),
        missing_text=dict.fromkeys(tables, "NULL"),
        repeated_columns={"COMMON_NAME_AGAIN": "COMMON_NAME"},
    )


def _interviews(
    truth: Truth, fleet_trips: np.ndarray, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    days = trips_share(calendar(truth.simulation))
    expected = fleet_trips[days[YEAR].to_numpy() - truth.simulation.first_year] * days["day_share"].to_numpy()
    days = days[np.repeat(np.arange(len(days)), rng.poisson(INTERVIEWED_SHARE * expected))]
    trips, lines = draw_trips(truth, "deep_bottom", days["date"], fleet_trips, rng)
    lines = lines.with_columns(pounds=(pl.col("kg") / KG_PER_LB).round(2)).sort("trip", maintain_order=True)
    is_mixed = pl.lit(pl.Series(rng.random(len(days)) < MIXED_METHOD_SHARE))
    is_far = pl.lit(pl.Series(rng.random(len(days)) < SECOND_ZONE_SHARE))
    # The key is the years since the survey began, the month, the day and a serial: 11 digits, then 12.
    day = (pl.col(YEAR) - truth.simulation.first_year + 1) * 10_000 + pl.col("date").dt.strftime("%m%d").cast(
        pl.Int64
    )
    key = day * 1_000_000 + pl.int_range(1, pl.len() + 1).over("date")
    interviews = days.hstack(trips).select(
        YEAR,
        INTERVIEW_PK=key,
        SAMPLE_DATE="date",
        INTERVIEW_TIME=pl.Series(rng.integers(6, 22, len(days)) * 100),
        TYPE_OF_DAY="day_type",
        PORT_NAME=pl.when(is_far).then(pl.lit("Simulated port 2")).otherwise(pl.lit("Simulated port 1")),
        ISLAND_NAME=pl.when(is_far).then(pl.lit(ISLANDS[1])).otherwise(pl.lit(ISLANDS[0])),
        AREA_FK="area",
        METHOD_FK=pl.when(is_mixed).then(5).otherwise(4),
        FISHING_METHOD=pl.when(is_mixed).then(pl.lit("BTM/TRL MIX")).otherwise(pl.lit("BOTTOMFISHING")),
        VESSEL_REGIST_NO=vessel_code(pl.col("vessel"), "D"),
        INTERVIEWER1_FK=pl.Series(rng.integers(1, 7, len(days))),
        INCOMPLETE_F=pl.lit("F"),
        HOURS_FISHED="hours",
        NUM_GEAR="gears",
        TOT_EST_LBS=pl.Series(trip_totals(lines, len(days), "pounds")),
    )
    lines = interviews.select(YEAR, "INTERVIEW_PK")[lines["trip"]].with_columns(
        CATCH_PK=pl.int_range(1, pl.len() + 1),
        SPECIES_FK=lines["species"],
        EST_LBS=lines["pounds"],
        NUM_KEPT=lines["fish"],
    )
    return interviews, lines


def _measured_fish(truth: Truth, lines: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Clerks measure the snapper, from halfway through the survey."""
    simulation = truth.simulation
    measured = lines.filter(
        pl.col("SPECIES_FK").is_in(codes_of("snapper")), pl.col(YEAR) >= simulation.year_at(0.5)
    )
    fish = measured[
        np.repeat(np.arange(len(measured)), np.minimum(measured["NUM_KEPT"].to_numpy(), MOST_MEASURED))
    ]
    lengths_cm = draw_lengths_cm(
        truth.populations["snapper"], fish[YEAR].to_numpy() - simulation.first_year, rng
    )
    return fish.select(
        "CATCH_PK",
        SIZE_PK=pl.int_range(1, pl.len() + 1),
        LEN_MM=pl.Series((10 * lengths_cm).astype(np.int64)),
    )


def _export(interviews: pl.DataFrame, lines: pl.DataFrame, fish: pl.DataFrame) -> pl.DataFrame:
    """A trip's columns repeat on each of its catch lines, and a line's on each of its measured fish."""
    name = pl.col("SPECIES_FK").replace_strict(NAMES | {0: "No Catch"})
    return (
        interviews.join(lines.drop(YEAR), on="INTERVIEW_PK", how="left")
        .join(fish, on="CATCH_PK", how="left")
        .with_columns(
            pl.col("SPECIES_FK", "EST_LBS", "NUM_KEPT").fill_null(0),
            pl.col("CATCH_PK").fill_null(pl.col("INTERVIEW_PK") + 10**12),
        )
        .with_columns(SCIENTIFIC_NAME=name, COMMON_NAME=name)
        .sort("SAMPLE_DATE", "INTERVIEW_PK", "CATCH_PK", "SIZE_PK")
        .select(
            "INTERVIEW_PK", "CATCH_PK", "SIZE_PK", *interviews.drop("INTERVIEW_PK").columns,
            "SPECIES_FK", "SCIENTIFIC_NAME", "COMMON_NAME", "EST_LBS", "NUM_KEPT", "LEN_MM",
        )
    )  # fmt: skip


def _digits(column: str | pl.Expr, width: int) -> pl.Expr:
    return (pl.col(column) if isinstance(column, str) else column).cast(pl.String).str.zfill(width)


def _boat_expansion(
    interviews: pl.DataFrame, lines: pl.DataFrame, trips_by_year: dict[int, float]
) -> pl.DataFrame:
    """The year's trips times the mean catch of its interviews, shared out over the strata."""
    strata = interviews.select(
        "INTERVIEW_PK",
        "METHOD_FK",
        "TYPE_OF_DAY",
        zone=1 + (pl.col("ISLAND_NAME") == ISLANDS[1]),
        count=pl.len().over(YEAR),
    )
    hundredths = (
        (pl.col("EST_LBS") * 100).round().cast(pl.Int64)
    )  # whole numbers add up the same in any order
    trips, count, mean = (
        pl.col(YEAR).replace_strict(trips_by_year),
        pl.col("count"),
        pl.col("sum") / pl.col("count"),
    )
    mean_variance = (pl.col("squares") / count - mean**2) / pl.max_horizontal(count - 1, 1)
    key = (
        "Y{}01{}{}{}{}NG",
        YEAR,
        _digits("METHOD_FK", 4),
        _digits("zone", 3),
        _digits("SPECIES_FK", 5),
        "TYPE_OF_DAY",
    )
    return (
        lines.join(strata, on="INTERVIEW_PK")
        .group_by(YEAR, "METHOD_FK", "zone", "SPECIES_FK", "TYPE_OF_DAY", "count")
        .agg(sum=hundredths.sum() / 100, squares=(hundredths**2).sum() / 100**2)
        .select(
            YEAR,
            SPC_PK=pl.format(*key),
            SPECIES_FK="SPECIES_FK",
            LBS_CAUGHT=(trips * mean).round(2),
            VAR_LBS_CAUGHT=(trips**2 * (mean_variance + (TRIP_COUNT_CV * mean) ** 2)).round(2),
            NUM_INTERVIEW_POOLED=count,
        )
        .sort("SPC_PK")
    )


def _shore_expansion(truth: Truth, rng: np.random.Generator) -> pl.DataFrame:
    """Two routes by two day types, each with a quarter of the catch from shore and an error of its own."""
    strata = pl.DataFrame({"route": [1, 1, 2, 2], "day_type": [1, 2, 1, 2]})
    catch = pl.concat(
        pl.DataFrame(
            {
                YEAR: truth.simulation.years,
                "SPECIES_FK": species.code,
                "pounds": truth.catch_kg(assemblage) * assemblage.shore_share * species.share / KG_PER_LB,
            }
        )
        for assemblage in ASSEMBLAGES
        if assemblage.shore_share
        for species in assemblage.species
    )
    cells = catch.join(strata, how="cross").sort(YEAR, "route", "day_type", "SPECIES_FK")
    pounds = pl.col("pounds") / len(strata) * rng.gamma(SHORE_CV**-2, SHORE_CV**2, len(cells))
    key = pl.format(
        "{}{}CYD{}06{}", _digits("route", 2), _digits(pl.col(YEAR) - 1947, 2), "day_type", "SPECIES_FK"
    )
    return cells.select(
        YEAR,
        SPC_PK=key,
        SPECIES_FK="SPECIES_FK",
        EXP_LBS=pounds.round(2),
        VAR_EXP_LBS=((SHORE_CV * pounds) ** 2).round(2),
    )
