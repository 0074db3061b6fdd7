"""Settings of the length-based family."""

from itertools import pairwise
from typing import ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from ..codes import Years
from .base import ModelSettings, Settings, Use
from .lengths import Shares, Wanted
from .life_history import Bounds, LifeHistory, Uncertain

Likelihood = Literal["plain", "as_published"]
CatchEquation = Literal["baranov", "as_published"]

_FEWEST_DRAWS = 20


class MonteCarlo(Settings):
    draws: int = Field(default=15_000, ge=0, le=200_000)  # 0: one fit at the stated values
    seed: int = Field(default=1, ge=0)
    bootstrap: bool = True  # false: every draw sees the same composition
    bounds: Bounds = Bounds()

    @field_validator("draws")
    @classmethod
    def _enough(cls, draws: int) -> int:
        if 0 < draws < _FEWEST_DRAWS:
            raise ValueError(f"must be 0, for one fit at the stated values, or at least {_FEWEST_DRAWS}")
        return draws


class FemaleShare(Settings):
    up_to_mm: PositiveFloat
    share: float = Field(ge=0, le=1)


class Sample(Settings):
    """Which of the stock's lengths are fitted, and how they are weighted."""

    years: Years | None = None  # by default, the last four
    gears: Wanted | None = None
    sector_weights: Shares | None = None
    sector_weighting: Literal["by_sector", "as_published"] = "by_sector"
    female_share: tuple[FemaleShare, ...] = ()
    effective_fish: int | None = Field(default=None, ge=1)  # what the counts are worth, if not their sum

    @field_validator("female_share")
    @classmethod
    def _ascending(cls, shares: tuple[FemaleShare, ...]) -> tuple[FemaleShare, ...]:
        if any(a.up_to_mm >= b.up_to_mm for a, b in pairwise(shares)):
            raise ValueError("must be listed from the smallest up_to_mm to the largest")
        return shares


class Biomass(Settings):
    """The two routes to a catch limit. Masses are in the stock's unit, and replace the stock's own data."""

    catch: Uncertain | None = None
    catch_years: Years | None = None  # by default, the years of the lengths
    catch_equation: CatchEquation = "baranov"
    divers: Uncertain | None = None
    diver_years: Years | None = None  # by default, the survey's last four

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        for value, years in (("catch", "catch_years"), ("divers", "diver_years")):
            if getattr(self, value) and getattr(self, years):
                raise ValueError(f"`{years}` has no effect when `{value}` is stated. Remove one of them")
        return self


class LengthUse(Use):
    lengths: str | None = None  # by default, the stock's first set


class LengthBasedSettings(ModelSettings):
    family: ClassVar[str] = "length-based"
    has_years = False

    use: LengthUse = LengthUse()  # pyright: ignore[reportIncompatibleVariableOverride]
    likelihood: Likelihood = "plain"
    life_history: LifeHistory
    monte_carlo: MonteCarlo = MonteCarlo()
    sample: Sample = Sample()
    biomass: Biomass = Biomass()

    @model_validator(mode="after")
    def _has_no_years(self) -> Self:
        if self.peel.years or self.advice.year is not None:
            raise ValueError(
                "a length-based model describes one equilibrium, so it has no retrospective peels and no "
                "`advice.year`. To fit earlier lengths, set `sample.years` in a scenario"
            )
        return self

    @model_validator(mode="after")
    def _has_draws_for_a_risk(self) -> Self:
        if self.management and not self.monte_carlo.draws:
            raise ValueError(
                "one fit without draws gives no risks to specify limits by. Set monte_carlo.draws"
            )
        return self

    def published_slips(self) -> dict[str, str]:
        slips = {}
        if self.likelihood == "as_published":
            slips['likelihood = "as_published"'] = (
                "Growth groups and lengths are rounded to whole mm, the last length bin is left out, and each "
                "empty bin counts the bin below it once more."
            )
        if self.biomass.catch_equation == "as_published":
            slips['biomass.catch_equation = "as_published"'] = (
                "A misplaced bracket in Baranov's equation makes the biomass and the limit from catch too low."
            )
        if self.sample.sector_weights and self.sample.sector_weighting == "as_published":
            slips['sample.sector_weighting = "as_published"'] = (
                "Each fish carries its sector's weight, so a well-sampled sector counts for more than its area."
            )
        return slips
