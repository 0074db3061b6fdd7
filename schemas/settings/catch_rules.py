"""A territory's rules for turning recorded catch into catch by species."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..codes import Code, Codes, Year, Years, as_list
from .base import Settings
from .source import TableSource

Names = Annotated[tuple[str, ...], BeforeValidator(as_list), Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]


class Correction(Settings):
    """Sums the catch of `species` or of a `family` and shares it out again, removes it, or fills a year."""

    name: str = Field(min_length=1)
    species: Codes = ()
    family: str | None = None
    years: Years | None = None
    regions: Names | None = None
    sources: Names | None = None

    to: dict[Code, Share] | None = Field(default=None, min_length=1)
    shares_from: Years | None = None  # measure the shares of a list `to` in these years' interviews
    remove: bool = False
    rates_from: Year | None = None  # species unseen in `years` get this year's catch per trip

    whole_lines: bool = False  # give each catch line to one species by lot, in place of splitting it
    variance: Literal["squared", "as_published"] = "squared"

    @model_validator(mode="before")
    @classmethod
    def _shares(cls, value: Any) -> Any:
        if not isinstance(value, dict) or isinstance(value.get("to"), dict | None):
            return value
        codes = as_list(value["to"])
        if not all(isinstance(code, int | str) for code in codes):
            raise ValueError("`to` is a code, a list of codes, or shares such as { 229 = 0.24, 220 = 0.76 }.")
        if len(codes) > 1 and "shares_from" not in value:
            raise ValueError("`to` lists several codes. Give their shares, or the years `shares_from`.")
        return value | {"to": {code: 1 / len(set(codes)) for code in codes}}

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if (self.to is not None) + self.remove + (self.rates_from is not None) != 1:
            raise ValueError("a correction does one thing. Give just one of `to`, `remove` and `rates_from`.")
        if self.rates_from is None and not (self.species or self.family):
            raise ValueError("this does not say what it corrects. Add `species` or `family`.")
        if self.rates_from is not None and self.years is None:
            raise ValueError("`rates_from` needs the years to fill. Add years = [2021, 2021].")
        if self.shares_from and not self.to:
            raise ValueError("`shares_from` measures the shares of `to`. Add `to`, or remove it.")
        if self.to and not math.isclose(total := sum(self.to.values()), 1, abs_tol=1e-9):
            raise ValueError(f"the shares of `to` sum to {total:g}. Name the species that takes the rest.")
        return self

    def published_slips(self) -> dict[str, str]:
        setting = f'variance = "as_published" in the correction "{self.name}"'
        effect = "Scales a variance by the species' share, not by its square."
        return {setting: effect} if self.variance == "as_published" else {}


class Proportions(Settings):
    """How groups are split. The period rule is applied only if it has `periods`."""

    merge: dict[Code, Code] = {}  # a group that is split as another is
    borrow: dict[str, str] = {}  # a source that takes another's proportions
    periods: tuple[Years, ...] = ()
    methods: dict[str, Codes] = {}  # whose interviews count, by source; a plain list is the boat survey's
    order: tuple[Codes, ...] = ()  # groups, in the rounds in which they are resolved
    pooled: dict[str, Years] = {}  # a source with one table, from these years, for all years and regions

    @field_validator("methods", mode="before")
    @classmethod
    def _of_the_boat_survey(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"boat": value}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for first, second in pairwise(sorted(self.periods)):
            if second[0] <= first[1]:
                raise ValueError(f"the periods {list(first)} and {list(second)} overlap. Shorten one.")
        if not self.periods and (self.methods or self.order or self.pooled):
            raise ValueError("`methods`, `order` and `pooled` belong to the period rule. Add `periods`.")
        if chained := set(self.merge) & set(self.merge.values()):
            raise ValueError(
                f"the group {min(chained)} is on both sides of `merge`. Merge into the last one."
            )
        return self


class Fill(Settings):
    """From `first_year`, a region's catch of each species is a multiple of another region's."""

    region: str
    from_region: str
    first_year: Year
    last_year: Year = 2300
    fit_years: Years
    source: str = "boat"
    max_p: Share = 0.05
    variance: Literal["none", "regression"] = "none"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.region == self.from_region:
            raise ValueError("a region cannot be filled from itself. Correct `from_region`.")
        if self.last_year < self.first_year:
            raise ValueError("`last_year` is before `first_year`. Swap them.")
        return self


class HistoricalProportions(TableSource):
    years: Years


class HistoricalCatch(Settings):
    """Catch before the surveys: each year's total, times the species' proportions for that period."""

    totals: TableSource
    proportions: tuple[HistoricalProportions, ...] = Field(min_length=1)
    cv: float = Field(default=0.5, ge=0, le=5)

    @model_validator(mode="after")
    def _periods_are_apart(self) -> Self:
        for first, second in pairwise(sorted(table.years for table in self.proportions)):
            if second[0] <= first[1]:
                raise ValueError(f"the proportions of {list(first)} and {list(second)} overlap. Shorten one.")
        return self
