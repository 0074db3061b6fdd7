"""Simulated interviews with a known trend in abundance."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from onaga.models.cpue.standardize import standardize
from onaga.schemas.settings.index_model import Standardization
from tests.cpue.cases import series

TRUE_TERMS = ["area", "wind_speed", "vessel"]


@dataclass(frozen=True)
class Fleet:
    """With `drift`, trips move from the worst areas to the best over the years."""

    seed: int = 1
    years: int = 12
    trips: int = 1200
    areas: int = 6
    vessels: int = 40
    drift: float = 0.0
    gamma: bool = False

    @property
    def abundance(self) -> np.ndarray:
        """Halves over the series."""
        return 0.5 ** np.linspace(0, 1, self.years)

    def interviews(self) -> pl.DataFrame:
        """Abundance acts on the size of a catch; the area acts on its chance too."""
        rng, n = np.random.default_rng(self.seed), self.trips
        year = np.arange(n) % self.years
        quality = np.linspace(-0.7, 0.7, self.areas)
        pull = self.drift * np.linspace(-2, 2, self.years)[:, None] * quality
        odds = np.exp(pull).cumsum(axis=1)
        area = (rng.random(n)[:, None] > (odds / odds[:, -1:])[year]).sum(axis=1)
        vessel, month = rng.integers(self.vessels, size=n), rng.integers(1, 13, n)
        hours, wind = rng.integers(2, 13, n).astype(float), rng.gamma(5, 2, n).round(1)
        skill = rng.normal(0, 0.3, self.vessels)
        mean = 3 * self.abundance[year] * np.exp(quality[area] + skill[vessel] - 0.03 * wind)
        scatter = rng.gamma(3, 1 / 3, n) if self.gamma else rng.lognormal(-0.18, 0.6, n)
        caught = rng.random(n) < 1 / (1 + np.exp(-1 - quality[area]))
        return pl.DataFrame(
            {
                "year": 2001 + year,
                "month": month,
                "area": (10 + area).astype(str),
                "vessel": np.char.add("Sea Wren ", vessel.astype(str)),
                "wind_speed": wind,
                "hours": hours,
                "effort": hours,
                "catch": (caught * mean * scatter * hours).round(4),
            }
        )

    def expected_cpue(self, interviews: pl.DataFrame) -> np.ndarray:
        """By year, on the trips of all years and by a vessel of no special skill."""
        quality = np.linspace(-0.7, 0.7, self.areas)[interviews["area"].cast(int) - 10]
        rates = 3 * np.exp(quality - 0.03 * interviews["wind_speed"].to_numpy())
        return (
            self.abundance * np.mean(1 / (1 + np.exp(-1 - quality))) * rates[interviews["catch"] > 0].mean()
        )


def change(cpue):
    """From the first year to the last, along a line through the logarithms."""
    return np.exp(np.polyfit(np.linspace(0, 1, len(cpue)), np.log(cpue), 1)[0])


def drifting_trials(count):
    """A row for each fleet: each estimator's `change`, and the share of years whose fixed-grid interval is right."""
    settings, rows = Standardization(terms=TRUE_TERMS, estimator="fixed-grid"), []
    for seed in range(count):
        fleet = Fleet(seed=seed, drift=1.0)
        interviews = fleet.interviews()
        result = standardize(interviews, settings, diagnostics=False)
        error = np.log(result.index["cpue"] / fleet.expected_cpue(interviews))
        changes = {name: change(series(result, name)["cpue"]) for name in ("published", "fixed-grid")}
        rows.append(changes | {"covered": (np.abs(error) < 1.96 * result.index["log_se"]).mean()})
    return pl.DataFrame(rows)
