"""Growth, maturity and mortality: stated, looked up, or estimated stepwise from the largest fish."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from .base import Settings

MortalityRule = Literal["survival_4_percent", "hamel_cope"]
StepwiseFamily = Literal[
    "Acanthuridae",
    "Carangidae",
    "Haemulidae",
    "Labridae",
    "Lethrinidae",
    "Lutjanidae",
    "Mullidae",
    "Scaridae",
    "Serranidae",
    "Shark",
]

# The lookup and the stepwise regressions hold no fish this small, so there a smaller figure is one in cm.
SMALLEST_REEF_FISH_MM = 60
_SMALLEST_ANIMAL_MM = 5  # a smaller figure is one in m


class Uncertain(Settings):
    """A normal distribution cut off at zero. A bare number is a mean with no spread."""

    mean: float = Field(gt=0)
    sd: float = Field(default=0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, bool | str | list):
            raise ValueError("must be a number, or { mean = ..., sd = ... }")
        return {"mean": value} if isinstance(value, int | float) else value


def _require_mm(name: str, length: Uncertain | None, least_mm: float) -> None:
    if length and not least_mm <= length.mean <= 10_000:
        raise ValueError(f"{name} = {length.mean:g} looks like the wrong unit. Give it in mm, not cm or m")


class Stepwise(Settings):
    """`l99_mm` is the 99th percentile of length, in fork length if `fork_to_total` is below 1."""

    family: StepwiseFamily
    l99_mm: Uncertain
    fork_to_total: float = Field(default=1, ge=0.5, le=1)

    @model_validator(mode="after")
    def _in_mm(self) -> Self:
        _require_mm("l99_mm", self.l99_mm, SMALLEST_REEF_FISH_MM)
        return self


class LifeHistory(Settings):
    """What is stated here takes the place of what `species` or `stepwise` would supply."""

    species: str | None = None
    stepwise: Stepwise | None = None
    linf_mm: Uncertain | None = None
    cv_linf: Uncertain | None = None
    k: Uncertain | None = None
    a0: float | None = None
    longevity: Uncertain | None = None
    mortality_rule: MortalityRule = "survival_4_percent"
    m: Uncertain | None = None  # takes the place of the rule
    lmat_mm: Uncertain | None = None  # the length at which 95% are mature
    maturity_width_mm: float | None = Field(default=None, gt=0)  # from 50% to 95% mature; else a knife edge
    weight_alpha: float | None = Field(default=None, gt=0)  # grams = alpha * mm ** beta
    weight_beta: float | None = Field(default=None, ge=2, le=4)

    def missing(self) -> list[str]:
        """The keys that a length-based fit needs and that nothing here supplies."""
        needed = ["cv_linf", "weight_beta"]
        if self.stepwise is None:
            needed += ["linf_mm", "k", "lmat_mm"] + ([] if self.m else ["longevity"])
        return [name for name in needed if getattr(self, name) is None]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        is_reef_fish = self.species or self.stepwise
        _require_mm("linf_mm", self.linf_mm, SMALLEST_REEF_FISH_MM if is_reef_fish else _SMALLEST_ANIMAL_MM)
        if self.cv_linf and self.cv_linf.mean > 0.4:
            raise ValueError(f"cv_linf = {self.cv_linf.mean:g} is too large. Write 10% as 0.1")
        if self.species is None and self.missing():
            raise ValueError(f"lacks {', '.join(self.missing())}. State each, or name a `species`")
        return self


class Bounds(Settings):
    """A Monte Carlo draw outside these is replaced. Those of K and longevity are the 2019 Guam assessment's."""

    linf_mm: tuple[float, float] | None = None
    k: tuple[float, float] = (0.05, 1)
    lmat_mm: tuple[float, float] | None = None
    longevity: tuple[float, float] = (1, 100)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name, (low, high) in self.model_dump(exclude_none=True).items():
            if low >= high:
                raise ValueError(f"{name} must be [lowest, highest]")
        return self
