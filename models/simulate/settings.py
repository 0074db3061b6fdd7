"""What is simulated: the years, the size of the surveys and the three populations."""

import zlib
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ...schemas.settings.base import Settings


class SurplusStock(Settings):
    """A Pella-Tomlinson population with lognormal process error."""

    r: float = Field(default=0.4, gt=0, le=1.5)
    k_kg: float = Field(default=300_000, gt=0)
    m: float = Field(default=2, gt=1)
    initial_depletion: float = Field(default=0.8, gt=0)
    process_sd: float = Field(default=0.08, ge=0)
    harvest_rate: float = Field(default=0.2, gt=0, le=0.4)  # at a fishing pressure of 1


class Biology(Settings):
    """Von Bertalanffy growth, weight, maturity and logistic selectivity, all in centimetres."""

    linf_cm: float = Field(gt=0)
    k: float = Field(gt=0)
    t0: float = Field(default=0, le=0)
    cv_length: float = Field(default=0.1, gt=0, le=0.25)
    weight_alpha: float = Field(default=1.6e-5, gt=0)  # kg = alpha * cm^beta
    weight_beta: float = Field(default=3, gt=0)
    lmat_cm: float = Field(gt=0)
    sel_l50_cm: float = Field(gt=0)
    sel_width_cm: float = Field(gt=0)  # from 50% to 95% selected


class AgedStock(Biology):
    """An age-structured population that starts unfished, with Beverton-Holt recruitment."""

    linf_cm: float = Field(default=70, gt=0)
    k: float = Field(default=0.2, gt=0)
    t0: float = Field(default=-0.5, le=0)
    lmat_cm: float = Field(default=38, gt=0)
    sel_l50_cm: float = Field(default=34, gt=0)
    sel_width_cm: float = Field(default=8, gt=0)
    maturity_slope: float = Field(default=-0.4, lt=0)
    max_age: int = Field(default=25, ge=5)
    natural_mortality: float = Field(default=0.2, gt=0)
    steepness: float = Field(default=0.75, gt=0.2, le=1)
    unfished_recruits: float = Field(default=40_000, gt=0)
    fishing_mortality: float = Field(default=0.15, gt=0)  # fully selected, at a fishing pressure of 1


class SteadyStock(Biology):
    """A population in equilibrium, whose fish each have a Linf of their own and mature at a knife edge."""

    linf_cm: float = Field(default=50, gt=0)
    k: float = Field(default=0.3, gt=0)
    lmat_cm: float = Field(default=31, gt=0)
    sel_l50_cm: float = Field(default=25, gt=0)
    sel_width_cm: float = Field(default=5, gt=0)
    longevity: float = Field(default=14, gt=0)  # the age that 4% of fish reach without fishing
    fishing_mortality: float = Field(default=0.15, gt=0)
    catch_kg: float = Field(default=6_000, gt=0)


class Simulation(Settings):
    """The populations depend on the seed, the years and their own settings, never on the surveys' settings."""

    seed: int = Field(default=1, ge=0)
    first_year: int = Field(default=1984, ge=1948)
    last_year: int = Field(default=2023, le=2046)  # the shore expansion's key has two digits from 1947
    delivered_to: int | None = None  # withholds later years, and leaves every earlier row as it is
    interviews_per_year: float = Field(default=400, ge=20)  # on average, in the Guam layout
    export_interviews_per_year: float = Field(default=60, ge=10)  # in the American Samoa layout
    lengths_per_year: int = Field(default=500, ge=1)  # in the market sample
    fisher_records: int = Field(default=20_000, ge=2_000)  # over all years, roughly
    drift: float = Field(default=0, ge=-3, le=3)  # at 1, moving to better areas doubles the catch rate
    contrast: float = Field(default=1, ge=0, le=1)  # at 0, fishing pressure neither builds up nor falls back
    dirt: bool = True
    bottomfish: SurplusStock = SurplusStock()
    snapper: AgedStock = AgedStock()
    parrotfish: SteadyStock = SteadyStock()

    @model_validator(mode="after")
    def _years_are_in_order(self) -> Self:
        if self.last_year < self.first_year + 4:
            raise ValueError("a simulation spans at least five years. Raise last_year.")
        if not self.first_year <= self.last_delivered <= self.last_year:
            raise ValueError(f"delivered_to must lie between {self.first_year} and {self.last_year}.")
        return self

    @property
    def years(self) -> np.ndarray:
        return np.arange(self.first_year, self.last_year + 1)

    @property
    def last_delivered(self) -> int:
        return self.last_year if self.delivered_to is None else self.delivered_to

    def year_at(self, progress: float) -> int:
        """The year that lies this share of the way through the simulation."""
        return self.first_year + round(progress * (self.last_year - self.first_year))

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that a change to one survey leaves all else as it was."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])
