"""Fishers' own reports in Hawaii's layout, with the side tables that turn them into catch and events.

Ordinary days pass every rule that selects fishing events, so what a rule removes is exactly what
`planted_reports.py` put there for it. Catch rates follow the depletion of the bottomfish population.
"""

import numpy as np
import polars as pl

from .calendar import calendar
from .delivery import YEAR, Delivery, delivered
from .planted_reports import CLOSURES, LATE_FROM, fishing_year, planted_records
from .settings import Simulation
from .truth import AREA_EFFECTS, Truth, simulate_truth

LAYOUT = """
LICENSE TRIP_END FISHED BUOY AREA SUBAREA GEAR SETS HOURS NO_GEARS_OR_NET_LENGTH HOOKS NET_HEIGHT BANK BANK_QUAD
DEPTH_BEG DEPTH_END WIND_SPEED WIND_DIR WAVE_HT CUR_SPEED CUR_DIR NOCATCH PORT_LAND LOGBOOK
NUMBER_LOST_TO_PREDATOR PREDATOR_CODE PREDATOR CHARTERED R_MONTH R_YEAR FORMTYPE TIMELINK TRIPID F_AREA F_BUOY
F_GEAR F_AR_GR F_BY_PK IMP_USER LNAME FNAME VESSEL USCG_HA_NO PORT_DPRTR TRIP_BEG SYSDATE SPECIES CAUGHT LBS
NUM_SOLD LBS_SOLD VALUE BUYER LOST RELEASE REL_ALIVE REL_DEAD DAMAGE F_SPEC_GR F_SPEC_AR F_SEASON F_PIECES F_LBS
F_CTCHLIM ORIG_USER APPROVED REC_NUM BF_WIND_SP BF_DEALER CYEAR FYEAR
"""
AREAS = np.array([122, 124, 320, 331, 409, 423, 503, 523])  # the hundreds digit is the island
DISTANCES_NM = np.array([6, 14, 9, 22, 12, 41, 18, 55])  # from the island's port
SPECIES_SHARES = {15: 0.04, 17: 0.06, 19: 0.48, 21: 0.12, 22: 0.22, 58: 0.06, 97: 0.02}
UKU, OTHER_BOTTOMFISH = 20, 114
UNFISHED_LB_PER_DAY, USUAL_HOURS = 150, 8
RECORDS_PER_DAY = 2.36
NAMELESS_YEAR = 1976


def simulate_fisher_reports(simulation: Simulation, truth: Truth | None = None) -> Delivery:
    truth = truth or simulate_truth(simulation)
    rng = simulation.random("fisher reports")
    days = _fishing_days(truth, rng)
    ordinary = _records(truth, days, rng)
    planted = planted_records().filter(pl.col(YEAR).is_between(simulation.first_year, simulation.last_year))
    planted = planted if simulation.dirt else planted.clear()
    records = pl.concat([ordinary, planted], how="diagonal_relaxed").sort(
        "FISHED", "LICENSE", maintain_order=True
    )
    by_year = {
        "reports": _in_layout(records),
        "wind": _wind(days, planted),
        "survey_days": planted.filter(fate="survey-days").select(
            YEAR, date="FISHED", area="AREA", surname="LNAME"
        ),
        "unreported_ratios": _unreported_ratios(simulation),
    }
    known = {
        "ordinary_days": days.group_by(YEAR, year=YEAR).agg(days=pl.len()).sort(YEAR),
        "planted_cases": planted.select(YEAR, "case", "fate", "LICENSE", "FISHED", "AREA", "SPECIES", "LBS"),
        "reported_catch": _reported_catch(records),
    }
    return Delivery(
        {name: delivered(table, simulation) for name, table in by_year.items()} | _geography(),
        truth.tables() | {name: delivered(table, simulation) for name, table in known.items()},
        missing_text={"reports": ""},
    )


def _fishing_days(truth: Truth, rng: np.random.Generator) -> pl.DataFrame:
    """A row for each fisher and date, clear of closures and of the first and last days of months."""
    simulation = truth.simulation
    dates = (
        calendar(simulation)
        .select(FISHED=pl.col("date").dt.offset_by("-6mo"))
        .unique(maintain_order=True)
        .with_columns(fishing_year(pl.col("FISHED")).alias(YEAR))
        .filter(
            pl.col("FISHED").dt.day().is_between(2, 27),
            *(~pl.col("FISHED").is_between(*span) for span in CLOSURES),
        )
    )
    effort = truth.effort["bottom"][dates[YEAR].to_numpy() - simulation.first_year]
    count = round(simulation.fisher_records / RECORDS_PER_DAY)
    fishers = max(40, count // 60)
    per_date = rng.multinomial(count, effort / effort.sum())
    days = dates[np.repeat(np.arange(len(dates)), per_date)].with_columns(
        fisher=rng.integers(fishers, size=count)
    )
    days = days.unique(["FISHED", "fisher"], keep="first", maintain_order=True)
    year = days[YEAR].to_numpy() - simulation.first_year
    # One column at a time, since a matrix of days by areas is large at millions of records.
    chance, area = rng.random(len(days)), np.zeros(len(days), np.int64)
    for bound in truth.area_shares.cumsum(axis=1).T[:-1]:
        area += chance > bound[year]
    wind = rng.gamma(
        9, 0.8, (int(dates["FISHED"].to_physical().to_numpy().max()) - _first_day(dates) + 1, len(AREAS))
    )
    return days.with_columns(
        area=area,
        HOURS=rng.integers(USUAL_HOURS - 4, USUAL_HOURS + 5, len(days)),
        wind_speed=wind[days["FISHED"].to_physical().to_numpy() - _first_day(dates), area].round(1),
        skill=np.exp(rng.normal(-0.08, 0.4, fishers))[days["fisher"].to_numpy()],
    )


def _first_day(dates: pl.DataFrame) -> int:
    return int(dates["FISHED"].to_physical()[0])


def _records(truth: Truth, days: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    count, area = len(days), days["area"].to_numpy()
    is_late = (days["FISHED"] >= LATE_FROM).to_numpy()
    biomass = truth.populations["bottomfish"].trajectory["biomass"] / truth.simulation.bottomfish.k_kg
    depletion = biomass[days[YEAR].to_numpy() - truth.simulation.first_year]
    presence = 0.95 * -np.expm1(-5 * depletion)
    caught = (rng.random(count) < presence) | days["fisher"].is_first_distinct().to_numpy()
    effort_days = np.where(is_late, days["HOURS"].to_numpy() / USUAL_HOURS, np.ceil(DISTANCES_NM[area] / 30))
    rate = (
        UNFISHED_LB_PER_DAY
        * depletion
        / presence
        * AREA_EFFECTS[area]
        / AREA_EFFECTS.mean()
        * days["skill"].to_numpy()
    )
    day_lb = caught * rate * effort_days * rng.lognormal(-0.18, 0.6, count)
    has_uku = (caught | is_late) & (rng.random(count) < 0.15)
    has_other = ~caught | (rng.random(count) < 0.35)
    pounds = np.column_stack(
        [
            day_lb[:, None] * rng.multinomial(3, list(SPECIES_SHARES.values()), count) / 3,
            has_uku * rng.lognormal(2.5, 0.7, count),
            has_other * rng.lognormal(2, 0.7, count),
        ]
    )
    day, species = np.nonzero(pounds)
    number = pl.col("fisher") + 1
    is_named = pl.col(YEAR) != NAMELESS_YEAR
    reports = days.select(
        YEAR,
        "FISHED",
        # Before 1994 a licence was reissued each year under a new number.
        LICENSE=number
        + pl.when(pl.col(YEAR) < 1994).then((pl.col(YEAR) - 1900) * 100_000).otherwise(100_000),
        FNAME=pl.when(is_named).then(pl.lit("SIM")),
        LNAME=pl.when(is_named).then(pl.format("FISHER-{}", number.cast(pl.String).str.zfill(5))),
        AREA=pl.Series(AREAS[area]),
        GEAR=3,
        HOURS=pl.when(pl.col("FISHED") >= LATE_FROM).then("HOURS"),
        PORT_LAND=pl.Series(AREAS[area] // 100 * 100 + 1),
    )
    weight = np.maximum(pounds[day, species].round(1), 0.5)
    return reports[day].with_columns(
        SPECIES=np.array([*SPECIES_SHARES, UKU, OTHER_BOTTOMFISH])[species],
        LBS=weight,
        LBS_SOLD=pl.Series(
            np.where(rng.random(len(day)) < 0.8, (0.9 * weight).round(1), np.nan), nan_to_null=True
        ),
    )


def _in_layout(records: pl.DataFrame) -> pl.DataFrame:
    records = records.with_columns(
        TRIP_END="FISHED", REC_NUM=pl.int_range(1, pl.len() + 1), CYEAR=pl.col("FISHED").dt.year(), FYEAR=YEAR
    )
    return records.select(
        YEAR, *(name if name in records else pl.lit(None).alias(name) for name in LAYOUT.split())
    )


def _wind(days: pl.DataFrame, planted: pl.DataFrame) -> pl.DataFrame:
    """Only the dates and areas that were fished, and only since hours were reported."""
    ordinary = days.select(
        YEAR, date="FISHED", area=pl.Series(AREAS[days["area"].to_numpy()]), wind_speed="wind_speed"
    )
    added = planted.filter(pl.col("fate") != "wind").select(YEAR, date="FISHED", area="AREA", wind_speed=7.0)
    wind = pl.concat([ordinary, added], how="vertical_relaxed").filter(pl.col("date") >= LATE_FROM)
    return wind.unique(["date", "area"], keep="first", maintain_order=True).sort("date", "area")


def _unreported_ratios(simulation: Simulation) -> pl.DataFrame:
    years = pl.DataFrame({YEAR: simulation.years, "year": simulation.years})
    cells = years.join(pl.DataFrame({"species": [*SPECIES_SHARES, 36]}), how="cross").sort("year", "species")
    return cells.with_columns(unreported_ratio=pl.when(pl.col("species") == 19).then(1.5).otherwise(0.5))


def _reported_catch(records: pl.DataFrame) -> pl.DataFrame:
    """The complex's weight in known main-island areas; a planted record in an invalid area comes on top."""
    tenths = (10 * pl.max_horizontal("LBS", "LBS_SOLD")).round().cast(pl.Int64)
    return (
        records.filter(pl.col("AREA").is_in(AREAS.tolist()) | (pl.col("SUBAREA") == "C"))
        .filter(pl.col("SPECIES").is_in([*SPECIES_SHARES, 36]))
        .group_by(YEAR, year=YEAR, species_code="SPECIES")
        .agg(catch_lb=tenths.sum() / 10)
        .sort("year", "species_code")
    )


def _geography() -> dict[str, pl.DataFrame]:
    islands = np.unique(AREAS // 100) * 100
    ports = np.add.outer(islands, [1, 2, 3]).ravel()
    common_ports = np.add.outer(islands, [1, 1, 3]).ravel()  # an island's first two ports are one harbour
    harbour, area = (
        grid.ravel() for grid in np.meshgrid(np.unique(common_ports), np.arange(len(AREAS)), indexing="ij")
    )
    crossings = np.abs(harbour // 100 - AREAS[area] // 100)
    return {
        "ports": pl.DataFrame({"port": ports, "common_port": common_ports}),
        "distances": pl.DataFrame(
            {"common_port": harbour, "area": AREAS[area], "distance_nm": DISTANCES_NM[area] + 60 * crossings}
        ),
    }
