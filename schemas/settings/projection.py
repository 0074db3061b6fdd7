"""A projection's years, catches, policies and errors, and the control rule that its status is judged by."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from .base import Settings
from .priors import NonNegative, Positive
from .years import Year, YearSpan

MOST_CATCHES = 5000
LONGEST_PROJECTION_YEARS = 200

# Under a ramp, which some reports call sloped, the limit on fishing falls with biomass below the MSST.
ControlRule = Annotated[
    Literal["ramp", "sloped", "constant"], AfterValidator(lambda rule: "ramp" if rule == "sloped" else rule)
]


class CatchGrid(Settings):
    """Constant yearly catches, in the stock's unit."""

    start: float = Field(0, alias="from", ge=0)
    to: float = Field(ge=0)
    step: float = Field(gt=0)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.to < self.start:
            raise ValueError(f"the catches run from {self.start:g} down to {self.to:g}. Swap `from` and `to`")
        if (self.to - self.start) / self.step > MOST_CATCHES:
            raise ValueError(f"the grid has over {MOST_CATCHES} catches. Take a larger `step`")
        return self

    def values(self) -> list[float]:
        steps = math.floor((self.to - self.start) / self.step + 1e-9)
        return [float(f"{self.start + step * self.step:.12g}") for step in range(steps + 1)]


def _form(value: Any) -> str:
    return "(table)" if isinstance(value, dict | CatchGrid) else "(list)" if _is_list(value) else "(number)"


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


_Number = Annotated[NonNegative, Tag("(number)")]
_List = Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=MOST_CATCHES), Tag("(list)")]
_ByYear = Annotated[dict[Year, NonNegative], Field(min_length=1), Tag("(table)")]
Levels = Annotated[_Number | _List | _ByYear, Discriminator(_form)]
Catches = Annotated[
    Annotated[CatchGrid, Tag("(table)")] | _List,
    Discriminator(
        _form,
        custom_error_type="catches",
        custom_error_message="must be a list, as in [20, 30], or a grid, as in { to = 100, step = 1 }",
    ),
]


def catch_values(catches: CatchGrid | tuple[float, ...]) -> list[float]:
    return catches.values() if isinstance(catches, CatchGrid) else sorted(set(catches))


class PolicySettings(Settings):
    """One way to fish. Its level is a number, a list of alternatives, or a table by year whose last value stays."""

    catch: Levels | None = None
    recent_catch: Levels | None = None  # times the mean of the last `recent_years`
    rate: Levels | None = None  # harvest rate or F
    fmsy: Levels | None = None  # times each draw's own Hmsy or Fmsy
    recent_years: int = Field(default=3, ge=1)
    trigger: Positive | None = None  # the B/Bmsy below which the level is cut
    cutoff: NonNegative = 0  # the B/Bmsy at which only `least_share` of it is left
    least_share: float = Field(default=0, ge=0, le=1)

    @model_validator(mode="after")
    def _is_one_policy(self) -> Self:
        if len(self._stated()) != 1:
            raise ValueError("a policy takes one of `catch`, `recent_catch`, `rate` and `fmsy`. Give one")
        if self.trigger is None and (self.cutoff or self.least_share):
            raise ValueError("a control rule needs a `trigger`. Give the B/Bmsy below which fishing is cut")
        if self.trigger is not None and self.cutoff >= self.trigger:
            raise ValueError(f"cutoff = {self.cutoff:g} is not below trigger = {self.trigger:g}. Lower it")
        return self

    def _stated(self) -> list[str]:
        return [key for key in ("catch", "recent_catch", "rate", "fmsy") if getattr(self, key) is not None]

    @property
    def kind(self) -> str:
        return self._stated()[0]

    @property
    def levels(self) -> float | tuple[float, ...] | dict[int, float]:
        return getattr(self, self.kind)


class ProjectionSettings(Settings):
    """What every family with dynamics shares. Either fixed `years`, or `years_ahead`, which move with the data."""

    years: YearSpan | None = None
    years_ahead: int | None = Field(default=None, ge=1, le=LONGEST_PROJECTION_YEARS)
    catches: Catches | None = None  # by default, round ones that span the risks
    policies: dict[str, PolicySettings] = Field(default_factory=dict)
    bridge: dict[Year, NonNegative] = Field(default_factory=dict)
    process_error: bool = True
    process_sd: Positive | None = None  # in place of the fit's own
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | Literal["estimated"] = 0.0
    risk_curve: Literal["grid", "interpolated", "quadratic"] = "grid"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.years is None) == (self.years_ahead is None):
            raise ValueError(
                "the projection needs one span. Give either `years` or `years_ahead`, as in years = [2024, 2029]"
            )
        if self.years and (late := sorted(year for year in self.bridge if year >= self.years[0])):
            raise ValueError(
                f"the bridge has a catch for {late[0]}, but the constant catches start in {self.years[0]}. "
                "Remove that year from the bridge, or start `years` after it"
            )
        if not self.process_error and (self.process_sd or self.autocorrelation):
            raise ValueError(
                "`process_sd` and `autocorrelation` describe process error, which is off. Set process_error = true"
            )
        return self

    def span(self, last_catch_year: int) -> tuple[int, int]:
        """The first and last year that are asked for."""
        after = max([last_catch_year, *self.bridge])
        return self.years or (after + 1, after + (self.years_ahead or 0))


class Projection(ProjectionSettings):
    """Of the production model."""

    unreported_ratio: NonNegative = 0  # above 0, `catches` and `bridge` are reported catch
    from_year: Year | None = None  # whose biomass it starts from; by default, the model's last
    starting_catch: Literal["recorded", "estimated", "projected"] = "recorded"  # taken in that year
    biomass: Literal["median", "mean", "median-ratio"] = "median"

    @model_validator(mode="after")
    def _starts_before_its_years(self) -> Self:
        if self.years and self.from_year and self.from_year >= self.years[0]:
            raise ValueError(f"from_year = {self.from_year} is not before `years`. Give an earlier year")
        return self


class AgeProjection(ProjectionSettings):
    """Of the age-structured model, whose process error is variation in recruitment."""

    process_error: bool = False
    risk_curve: Literal["grid", "interpolated", "quadratic"] = "interpolated"
    basis: Literal["auto", "projection", "msy"] = "auto"

    def span(self, last_catch_year: int) -> tuple[int, int]:
        """`years_ahead` counts from the last catch, through any bridge."""
        return self.years or (super().span(last_catch_year)[0], last_catch_year + (self.years_ahead or 0))


def overridden_projection(merged: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """A scenario's span withdraws the other kind of span, and its policy replaces the one of that name."""
    own, whole = override.get("projection"), merged.get("projection")
    if not (isinstance(own, dict) and isinstance(whole, dict)):
        return merged
    spans = {"years", "years_ahead"}
    withdrawn = spans - set(own) if spans & set(own) else set()
    projection = {key: value for key, value in whole.items() if key not in withdrawn}
    if isinstance(own.get("policies"), dict):
        projection["policies"] = projection["policies"] | own["policies"]
    return merged | {"projection": projection}


def implied_projection(stated: Any, others: ValidationInfo) -> Any:
    """Without `[projection]`, the one that `[management]` or `[rebuilding]` needs."""
    management, plan = others.data.get("management"), others.data.get("rebuilding")
    if stated is not None:
        return stated
    bridge = plan.bridge if plan else {}
    if management and management.years:
        first = management.years[0]
        return {"years": management.years, "bridge": {y: c for y, c in bridge.items() if y < first}}
    if plan:
        first = max([plan.first_year, *(year + 1 for year in bridge)])
        last = max(plan.target_year or plan.first_year + plan.longest_years, first)
        return {"years": (first, last), "bridge": bridge}
    return None
