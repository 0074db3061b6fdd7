"""The true fishery: effort, populations and catch, which every simulated survey then samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from .populations import Population, aged_population, steady_population, surplus_population
from .settings import Simulation
from .species import ASSEMBLAGES, Assemblage, Method

# Fishing builds up, overshoots and falls back: the contrast that lets a model tell productivity from size.
PRESSURE_HISTORY = ((0, 0.45, 0.6, 0.8, 1), (0.5, 1.6, 1.6, 0.65, 0.7))
AREA_EFFECTS = np.exp(np.linspace(-0.7, 0.7, 8))


@dataclass(frozen=True)
class Truth:
    """`effort` is each method's relative number of trips by year; `area_shares` has axes (year, area)."""

    simulation: Simulation
    populations: dict[str, Population]
    effort: dict[Method, np.ndarray]
    area_shares: np.ndarray

    def catch_kg(self, assemblage: Assemblage) -> np.ndarray:
        if assemblage.typical_catch_kg is None:
            return self.populations[assemblage.name].catch_kg
        return assemblage.typical_catch_kg * self.effort[assemblage.method]

    @property
    def catch(self) -> pl.DataFrame:
        """stock, species_code, year, catch_kg."""
        return self._by_year(
            {
                "stock": assemblage.name,
                "species_code": species.code,
                "catch_kg": species.share * self.catch_kg(assemblage),
            }
            for assemblage in ASSEMBLAGES
            for species in assemblage.species
        )

    @property
    def trajectory(self) -> pl.DataFrame:
        """stock, quantity, year, value: named as in the result tables, with masses in kilograms."""
        return self._by_year(
            {"stock": name, "quantity": quantity, "value": values}
            for name, population in self.populations.items()
            for quantity, values in population.trajectory.items()
        )

    @property
    def parameters(self) -> pl.DataFrame:
        """stock, parameter, value."""
        rows = [
            (name, parameter, float(value))
            for name, population in self.populations.items()
            for parameter, value in population.parameters.items()
        ]
        return pl.DataFrame(rows, schema=["stock", "parameter", "value"], orient="row")

    def tables(self) -> dict[str, pl.DataFrame]:
        return {"catch": self.catch, "trajectory": self.trajectory, "parameters": self.parameters}

    def _by_year(self, series: Iterable[dict[str, Any]]) -> pl.DataFrame:
        table = pl.concat(pl.DataFrame({"year": self.simulation.years} | columns) for columns in series)
        first, second, value = table.columns[1:]
        return table.select(first, second, "year", value).filter(
            pl.col("year") <= self.simulation.last_delivered
        )


def simulate_truth(simulation: Simulation) -> Truth:
    count = len(simulation.years)
    progress = np.linspace(0, 1, count)
    noise = np.exp(simulation.random("effort").normal(0, 0.06, (5, count)))
    history = simulation.contrast * np.interp(progress, *PRESSURE_HISTORY) + (1 - simulation.contrast)
    pressure, deep_pressure = history * noise[:2]
    area_shares = AREA_EFFECTS ** (3.9 * simulation.drift * (progress[:, None] - 0.5))
    area_shares /= area_shares.sum(axis=1, keepdims=True)
    # A fleet in better areas exerts the same pressure with fewer trips.
    fishing_power = area_shares @ AREA_EFFECTS / AREA_EFFECTS.mean()
    return Truth(
        simulation,
        populations={
            "bottomfish": surplus_population(simulation.bottomfish, pressure, simulation.random("process")),
            "snapper": aged_population(simulation.snapper, deep_pressure),
            "parrotfish": steady_population(simulation.parrotfish, count),
        },
        effort={
            "bottom": pressure / fishing_power,
            "deep_bottom": deep_pressure / fishing_power,
            "troll": noise[2],
            "night_light": noise[3],
            "spear": noise[4],
        },
        area_shares=area_shares,
    )
