"""The eight tables of a boat-based survey in Guam's layout."""

import numpy as np
import polars as pl

from .calendar import calendar, trips_share
from .delivery import YEAR, Delivery, delivered
from .guam_dirt import soiled
from .settings import Simulation
from .species import Method
from .trips import draw_trips, trip_totals, vessel_code
from .truth import Truth, simulate_truth

METHOD_CODES: dict[Method, int] = {"troll": 1, "bottom": 2, "night_light": 3, "spear": 5}
METHOD_SHARES: dict[Method, float] = {"troll": 0.42, "bottom": 0.36, "night_light": 0.04, "spear": 0.18}
PORT_SHARES = np.array([0.42, 0.26, 0.12, 0.05, 0.04, 0.03, 0.02, 0.02, 0.02, 0.01, 0.01])  # ports 1 to 11
COUNTS_FROM = {1: 0, 2: 1995, 3: 1989}
COVERAGE = {1: 0.92, 2: 0.88, 3: 0.8}
CHARTER_SHARE = 0.06  # of trips; all leave from port 1
INTERVIEWED_SHARE = 0.7
SAMPLE_DAYS_A_MONTH = 2  # for each port and day type


def simulate_guam(simulation: Simulation, truth: Truth | None = None) -> Delivery:
    truth = truth or simulate_truth(simulation)
    rng = simulation.random("guam")
    days = trips_share(calendar(simulation))
    sample_days = _sample_days(days, simulation, rng)
    coverage = _coverage(sample_days, rng)
    log, trips_by_method = _logged_trips(truth, sample_days, coverage, rng)
    interviews, lines = _interviews(
        truth, log.filter(rng.random(len(log)) < INTERVIEWED_SHARE), trips_by_method, rng
    )
    tables = {
        "calendar_days": _calendar_table(days),
        "sample_days": _sample_day_table(sample_days),
        "shift_coverage": coverage,
        "trailer_counts": _trailer_counts(sample_days, rng),
        "reference_values": _reference_values(simulation),
        "boat_log": _boat_log(log, rng),
        "interviews": interviews,
        "catch_lines": lines,
    }
    if simulation.dirt:
        tables = soiled(tables, simulation)
    exported = {name: _exported(name, delivered(table, simulation)) for name, table in tables.items()}
    return Delivery(exported, truth.tables(), missing_text={"calendar_days": "NULL"})


def _sample_days(days: pl.DataFrame, simulation: Simulation, rng: np.random.Generator) -> pl.DataFrame:
    """A new port is visited for a year before its days count."""
    trial_years = 1 if simulation.dirt else 0
    chosen = [
        days.with_columns(port=port, lot=rng.random(len(days))).filter(
            pl.col("lot").rank("ordinal").over(YEAR, "month", "day_type") <= SAMPLE_DAYS_A_MONTH,
            pl.col(YEAR) >= first_year - trial_years,
        )
        for port, first_year in COUNTS_FROM.items()
    ]
    quarter = (pl.col("month") + 2) // 3
    return (
        pl.concat(chosen)
        .drop("lot")
        .with_columns(pl.col("port").cast(pl.Int64), quarter=quarter)
        .sort("date", "port")
    )


def _coverage(sample_days: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    cells = sample_days.select(YEAR, YEAR=YEAR, QUARTER="quarter", PORT_FK="port").unique(maintain_order=True)
    cells = cells.join(pl.DataFrame({"METHOD_FK": METHOD_CODES.values()}), how="cross")
    usual = pl.col("PORT_FK").replace_strict(COVERAGE)
    return cells.sort("YEAR", "QUARTER", "PORT_FK", "METHOD_FK").with_columns(
        CHARTER_P1=pl.lit(1.0), NON_CHARTER_P1=(usual + rng.uniform(-0.05, 0.05, len(cells))).round(2)
    )


def _logged_trips(
    truth: Truth, sample_days: pl.DataFrame, coverage: pl.DataFrame, rng: np.random.Generator
) -> tuple[pl.DataFrame, dict[Method, np.ndarray]]:
    """The fishing trips that the clerks saw, and the whole fleet's true trips by year."""
    simulation = truth.simulation
    cells = sample_days.join(
        coverage.drop("YEAR"), left_on=[YEAR, "quarter", "port"], right_on=[YEAR, "QUARTER", "PORT_FK"]
    ).sort("date", "port", "METHOD_FK")
    effort = np.zeros((max(METHOD_CODES.values()) + 1, len(simulation.years)))
    for method, code in METHOD_CODES.items():
        effort[code] = METHOD_SHARES[method] * truth.effort[method]
    port = cells["port"].to_numpy()
    island = effort[cells["METHOD_FK"].to_numpy(), cells[YEAR].to_numpy() - simulation.first_year]
    island *= cells["day_share"].to_numpy()
    private = island * (1 - CHARTER_SHARE) * PORT_SHARES[port - 1] * cells["NON_CHARTER_P1"].to_numpy()
    expected = np.column_stack([private, island * CHARTER_SHARE * (port == 1)]).ravel()
    fleet_size = simulation.interviews_per_year * len(simulation.years) / (INTERVIEWED_SHARE * expected.sum())
    cell, charter = np.divmod(np.repeat(np.arange(len(expected)), rng.poisson(fleet_size * expected)), 2)
    log = cells.select(
        YEAR, SAMPLE_DATE="date", PORT_FK="port", TYPE_OF_DAY="day_type", METHOD_FK="METHOD_FK"
    )
    trips: dict[Method, np.ndarray] = {
        method: fleet_size * effort[code] for method, code in METHOD_CODES.items()
    }
    return log[cell].with_columns(CHARTER_F=np.array(["F", "T"])[charter]), trips


def _boat_log(fishing: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Adds boats that did not fish, and loses the method or the purpose of a few trips at random."""
    idle = fishing.filter(rng.random(len(fishing)) < 0.08).with_columns(
        METHOD_FK=pl.lit(0, pl.Int64), FISHED=pl.lit("N")
    )
    log = pl.concat([fishing.with_columns(FISHED=pl.lit("Y")), idle]).sort(
        "SAMPLE_DATE", "PORT_FK", maintain_order=True
    )
    chance = pl.lit(pl.Series(rng.random(len(log))))
    return log.with_columns(
        METHOD_FK=pl.when(chance < 0.02).then(99).otherwise("METHOD_FK"),
        FISHED=pl.when(chance > 0.985).then(pl.lit("U")).otherwise("FISHED"),
    )


def _interviews(
    truth: Truth, met: pl.DataFrame, trips_by_method: dict[Method, np.ndarray], rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    serial = pl.int_range(1, pl.len() + 1).over("SAMPLE_DATE")
    met = met.with_columns(
        INTERVIEW_PK=pl.col("SAMPLE_DATE").dt.strftime("%Y%m%d").cast(pl.Int64) * 10_000 + serial
    )
    interviews, catch_lines = [], []
    for method, code in METHOD_CODES.items():
        own = met.filter(METHOD_FK=code)
        trips, lines = draw_trips(truth, method, own["SAMPLE_DATE"], trips_by_method[method], rng)
        answers = trips.select(
            NUM_DAYS_FISHED=pl.lit(None, pl.Int64),
            NUM_FISHER="fishers",
            HOURS_FISHED="hours",
            NUM_GEAR="gears",
            TOT_EST_KGS=pl.Series(trip_totals(lines, len(own))),
            VESSEL_ID=vessel_code(pl.col("vessel"), method[0].upper()),
            AREA_FK="area",
            DEPTH="depth",
            WIND_SPEED="wind_knots",
        )
        interviews.append(own.select("INTERVIEW_PK", pl.exclude("INTERVIEW_PK")).hstack(answers))
        catch_lines.append(
            own.select(YEAR, INTERVIEW_FK="INTERVIEW_PK")[lines["trip"]].with_columns(
                SPECIES_FK=lines["species"],
                EST_KGS=lines["kg"],
                NUM_KEPT=lines["fish"],
                PRICE_LB=pl.Series(
                    rng.choice([2.5, 3, 3.5, 4, np.nan, np.nan], len(lines)), nan_to_null=True
                ),
            )
        )
    return pl.concat(interviews).sort("INTERVIEW_PK"), pl.concat(catch_lines).sort(
        "INTERVIEW_FK", maintain_order=True
    )


def _calendar_table(days: pl.DataFrame) -> pl.DataFrame:
    counts = {f"NUM_{kind}": (pl.col("day_type") == kind).sum().cast(pl.Int64) for kind in ("WD", "WE")}
    return days.group_by(YEAR, YEAR=YEAR, MONTH="month").agg(**counts).sort("YEAR", "MONTH")


def _sample_day_table(sample_days: pl.DataFrame) -> pl.DataFrame:
    return sample_days.select(
        YEAR,
        SAMPLE_DATE="date",
        TYPE_OF_DAY="day_type",
        MONTH="month",
        DAY=pl.col("date").dt.day(),
        YEAR=YEAR,
        PORT_FK="port",
    )


def _trailer_counts(sample_days: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Trailers follow the ports' shares of private trips. A count of zero is not recorded."""
    cells = (
        sample_days.filter(pl.col("port") == 1)
        .gather_every(2)
        .select(YEAR, SAMPLE_DATE="date")
        .join(pl.DataFrame({"SHIFT": ["A", "P"]}), how="cross")
        .join(pl.DataFrame({"PORT_FK": np.arange(1, len(PORT_SHARES) + 1)}), how="cross")
        .sort("SAMPLE_DATE", "SHIFT", "PORT_FK")
    )
    counts = rng.poisson(25 * PORT_SHARES[cells["PORT_FK"].to_numpy() - 1])
    return cells.with_columns(NUM_VESSEL=counts, IWC_ORDER="PORT_FK").filter(pl.col("NUM_VESSEL") > 0)


def _reference_values(simulation: Simulation) -> pl.DataFrame:
    return pl.DataFrame(
        {"METHOD_FK": METHOD_CODES.values(), "SUM_KGS": [30.0, 15.0, 14.0, 11.0]}
    ).with_columns(
        pl.lit(simulation.first_year).alias(YEAR),
        SUM_HOUR=5.5,
        SUM_FISHER=2.8,
        SUM_FISHER_HOUR=15.4,
        SUM_GEAR_HOUR=12.9,
        NUM_INT=1,
    )


ROW_KEYS = {
    "calendar_days": "DAYS_PK",
    "sample_days": "SMPDY_PK",
    "shift_coverage": "P1_PK",
    "trailer_counts": "IWC_PK",
    "reference_values": "REFER_PK",
}


def _exported(name: str, table: pl.DataFrame) -> pl.DataFrame:
    """The database's row keys and bookkeeping, and the unnamed row number that R leaves in front."""
    if name in ROW_KEYS:
        table = table.with_row_index(ROW_KEYS[name], offset=10_001).with_columns(
            REMARKS=pl.lit(None, pl.String),
            SYS_MODIFY_TIME=pl.lit("2004-09-14 00:00:00" if name != "shift_coverage" else "2004-09-14"),
            LOAD_USER=pl.lit("simulated"),
        )
    return table if name == "calendar_days" else table.with_row_index("", offset=1)
