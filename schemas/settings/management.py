"""The Council's decision: the period and risk being specified, the limits adopted, and a rebuilding plan."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from .strict import Settings
from .years import Year, YearSpan

OFL_RISK = 0.5
LEAST_RISK = 0.01


class Reduction(Settings):
    """How far one limit lies below another."""

    risk_points: float | None = Field(default=None, ge=0, lt=50)  # percentage points of risk
    share: float | None = Field(default=None, ge=0, lt=1)  # of the catch

    @model_validator(mode="after")
    def _is_one_way(self) -> Self:
        if (self.risk_points is None) == (self.share is None):
            raise ValueError("give either `risk_points` or `share`, as in { risk_points = 5 }")
        if 0 < (self.risk_points or 0) < 0.5:
            raise ValueError(
                f"risk_points counts percentage points. For {self.risk_points:.0%}, multiply by 100"
            )
        return self


class Adopted(Settings):
    """Limits that were in force, in the stock's unit."""

    years: YearSpan
    acl: NonNegativeFloat
    act: NonNegativeFloat | None = None
    source: str | None = None

    @model_validator(mode="after")
    def _target_is_within_limit(self) -> Self:
        if self.act is not None and self.act > self.acl:
            raise ValueError(
                f"act = {self.act:g} is above acl = {self.acl:g}. The target cannot exceed the limit"
            )
        return self


class Management(Settings):
    years: YearSpan | None = None  # the period being specified; by default, the projection's
    p_star: float | None = None
    scores: dict[str, NonNegativeFloat] | None = None  # their sum, in points, is taken from 0.5
    source: str | None = None  # who set P* or its scores, and when
    risk_held: Literal["last-year", "every-year"] = "last-year"
    acl: Reduction | None = None  # below the ABC
    act: Reduction | None = None  # below the ACL
    basis: Literal["catch", "divers"] | None = None  # of a length-based limit; by default, the lower
    indicator_for: tuple[str, ...] = ()  # species that follow this stock and have no limit of their own
    accountability: Literal["three-year-mean", "single-year"] = "three-year-mean"
    overage_against: Literal["specified", "reduced"] = "specified"  # the ACL before or after a deduction
    adopted: tuple[Adopted, ...] = ()

    @field_validator("p_star")
    @classmethod
    def _is_a_lawful_risk(cls, p_star: float | None) -> float | None:
        if p_star is not None and not LEAST_RISK <= p_star <= OFL_RISK:
            raise ValueError(
                f"P* is {p_star:g}, but it is a risk of overfishing, which may not exceed 0.5. "
                "Give a share from 0.01 to 0.5, such as 0.39 for 39%"
            )
        return p_star

    @field_validator("adopted")
    @classmethod
    def _one_limit_a_year(cls, adopted: tuple[Adopted, ...]) -> tuple[Adopted, ...]:
        ordered = tuple(sorted(adopted, key=lambda limit: limit.years))
        for earlier, later in pairwise(ordered):
            if later.years[0] <= earlier.years[1]:
                raise ValueError(
                    f"two adopted limits cover {later.years[0]}. End the earlier one before that year"
                )
        return ordered

    @model_validator(mode="after")
    def _leaves_a_risk(self) -> Self:
        if self.p_star is not None and self.scores is not None:
            raise ValueError("`scores` set P*. Give either `p_star` or `scores`")
        if self.abc_risk is None:
            if self.years or self.acl or self.act or not self.adopted:
                raise ValueError("the ABC needs a risk. Give `p_star`, as in p_star = 0.4, or its `scores`")
            return self
        points = sum(each.risk_points or 0 for each in (self.acl, self.act) if each)
        if self.abc_risk - points / 100 < LEAST_RISK - 1e-9:
            raise ValueError(
                f"P* and the points taken from it leave a risk of {self.abc_risk - points / 100:.0%}. "
                "Lower the scores or `risk_points`, to leave at least 1%"
            )
        return self

    @property
    def abc_risk(self) -> float | None:
        """P*, or None if only adopted limits are recorded."""
        return self.p_star if self.scores is None else round(OFL_RISK - sum(self.scores.values()) / 100, 10)

    def in_force(self, year: int) -> Adopted | None:
        return next((limit for limit in self.adopted if limit.years[0] <= year <= limit.years[1]), None)


def overridden_management(merged: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """A scenario's P*, scores or reduction replaces the stock's, in whichever form either is given."""
    own, whole = override.get("management"), merged.get("management")
    if not (isinstance(own, dict) and isinstance(whole, dict)):
        return merged
    rivals = {"p_star", "scores"}
    withdrawn = rivals - set(own) if rivals & set(own) else set()
    kept = {key: value for key, value in whole.items() if key not in withdrawn}
    return merged | {"management": kept | {key: own[key] for key in ("acl", "act") if key in own}}


class Rebuilding(Settings):
    first_year: Year
    target_year: Year | None = None  # by default, that of Tmax
    bridge: dict[Year, NonNegativeFloat] = Field(default_factory=dict)  # over the projection's own
    catches: Annotated[tuple[NonNegativeFloat, ...], Field(max_length=200)] = ()  # to date the rebuilding of
    probability: float = Field(default=0.5, ge=0.5, le=0.99)  # of B ≥ Bmsy, at which it counts as rebuilt
    longest_years: int = Field(default=10, ge=1, le=100)  # Tmax, unless Tmin is longer
    t_max: Literal["shortest", "generation", "fishing-rate", "twice-t-min"] = "shortest"  # if Tmin is longer
    first_year_counts_as: Literal[0, 1] = 0
    generation_years: PositiveFloat | None = None  # by default, the model's own if it has ages
    caps_acl: bool = True

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.target_year is not None and self.target_year <= self.first_year:
            raise ValueError(
                f"target_year = {self.target_year} is not after first_year = {self.first_year}. Give a later year"
            )
        return self
