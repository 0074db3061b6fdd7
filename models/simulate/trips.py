"""Fishing trips and what they caught, in no survey's layout.

A trip's expected catch is the year's true catch over the year's trips, times effects of effort, area,
depth, month and vessel that average 1 over the fleet. So an unbiased expansion returns the true catch,
and the catch rate at fixed covariates follows the population.
"""

import numpy as np
import polars as pl

from .species import ASSEMBLAGES, Assemblage, Method
from .truth import AREA_EFFECTS, Truth

HOURS = np.arange(2.0, 10.5, 0.5)
HOUR_SHARES = (
    np.exp(-0.5 * (np.log(HOURS / 5) / 0.35) ** 2) / np.exp(-0.5 * (np.log(HOURS / 5) / 0.35) ** 2).sum()
)
GEARS, GEAR_SHARES = np.array([1, 2, 3, 4]), np.array([0.15, 0.45, 0.3, 0.1])
DEPTHS, DEPTH_SHARES = np.array(["S", "M", "D", "U"]), np.array([0.4, 0.2, 0.3, 0.1])
DEPTH_PRESENCE, DEPTH_EFFECTS = np.array([0.85, 0.95, 1, 0.9]), np.array([0.8, 1, 1.35, 0.9])
MONTH_EFFECTS = 1 + 0.12 * np.sin(2 * np.pi * np.arange(12) / 12)
FIRST_AREA = 11
VESSEL_SD, RESIDUAL_SD = 0.3, 0.55
GROUPED_SHARE = 0.15  # of the catch lines of species that belong to a group


def draw_trips(
    truth: Truth, method: Method, dates: pl.Series, trips_by_year: np.ndarray, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One trip for each date, in that order, and their catch lines: trip (its position), species, kg, fish."""
    count = len(dates)
    year = dates.dt.year().to_numpy() - truth.simulation.first_year
    hours, gears = rng.choice(HOURS, count, p=HOUR_SHARES), rng.choice(GEARS, count, p=GEAR_SHARES)
    area = (rng.random((count, 1)) > truth.area_shares.cumsum(axis=1)[year, :-1]).sum(axis=1)
    depth = rng.choice(len(DEPTHS), count, p=DEPTH_SHARES)
    skill = np.exp(rng.normal(0, VESSEL_SD, max(30, round(count / 80))))
    vessel = rng.integers(len(skill), size=count)
    effect = (
        hours * gears / (HOURS @ HOUR_SHARES * (GEARS @ GEAR_SHARES))
        * AREA_EFFECTS[area] / (truth.area_shares @ AREA_EFFECTS)[year]
        * DEPTH_EFFECTS[depth] / ((DEPTH_EFFECTS * DEPTH_PRESENCE) @ DEPTH_SHARES)
        * MONTH_EFFECTS[dates.dt.month().to_numpy() - 1]
        * skill[vessel] / skill.mean()
    )  # fmt: skip
    lines = []
    for assemblage in (one for one in ASSEMBLAGES if one.method == method):
        kg_per_trip = truth.catch_kg(assemblage) * (1 - assemblage.shore_share) / trips_by_year
        presence = 0.92 * -np.expm1(-2.5 * kg_per_trip / kg_per_trip.mean())
        caught = rng.random(count) < presence[year] * DEPTH_PRESENCE[depth]
        luck = np.exp(rng.normal(-(RESIDUAL_SD**2) / 2, RESIDUAL_SD, count))
        lines.append(_catch_lines(assemblage, caught * (kg_per_trip / presence)[year] * effect * luck, rng))
    trips = pl.DataFrame(
        {
            "hours": hours,
            "gears": gears,
            "fishers": gears + rng.integers(0, 2, count),
            "area": FIRST_AREA + area,
            "depth": DEPTHS[depth],
            "wind_knots": np.minimum(rng.poisson(11, count), 30),
            "vessel": vessel + 1,
        }
    )
    return trips, pl.concat(lines)


def _catch_lines(assemblage: Assemblage, trip_kg: np.ndarray, rng: np.random.Generator) -> pl.DataFrame:
    """Each trip meets three schools, each of one species."""
    species = assemblage.species
    kg = trip_kg[:, None] * rng.multinomial(3, [one.share for one in species], len(trip_kg)) / 3
    trip, which = np.nonzero(kg)
    code = np.array([one.code for one in species])[which]
    # Within a group every member is as likely to be recorded under it, as the proportion rules assume.
    chance = rng.random(len(trip))
    for position, one in enumerate(species):
        for order, group in enumerate(one.groups):
            code[(which == position) & (chance // (GROUPED_SHARE / 2) == order)] = group
    line_kg = np.maximum(kg[trip, which].round(2), 0.01)
    fish = np.ceil(line_kg / np.array([one.typical_kg for one in species])[which]).astype(np.int64)
    return pl.DataFrame({"trip": trip, "species": code, "kg": line_kg, "fish": fish})


def trip_totals(lines: pl.DataFrame, count: int, column: str = "kg") -> np.ndarray:
    return np.bincount(lines["trip"].to_numpy(), lines[column].to_numpy(), count).round(2)


def vessel_code(number: pl.Expr, fleet: str) -> pl.Expr:
    return pl.format(f"SIM-{fleet}{{}}", number.cast(pl.String).str.zfill(4))
