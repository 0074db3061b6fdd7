"""How interviews become an index: the models, the choice of their terms, and the average taken."""

from collections.abc import Collection, Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from .base import Settings
from .index_terms import VESSEL, Term, parse_term, parse_terms

Method = Literal["delta-lognormal", "delta-gamma", "delta-gam"]
Selection = Literal["backward", "forward", "p-value", "none"]
Estimator = Literal["published", "fixed-grid", "log-mean", "no-vessel", "residual-corrected"]
Part = Literal["presence", "positive"]

ESTIMATORS: dict[str, tuple[Estimator, ...]] = {
    "delta-lognormal": ("published", "fixed-grid", "log-mean", "no-vessel"),
    "delta-gamma": ("published", "fixed-grid", "no-vessel"),
    "delta-gam": ("published", "fixed-grid", "residual-corrected"),
}
CANDIDATES_2019 = ("month", "area", "depth", "day_type", "wind", "vessel")
EFFORT_SMOOTHS = ("s(hours, 3)", "s(gears, 3)")
CANDIDATES_2023 = ("area", "year:area", *EFFORT_SMOOTHS, "season", "s(wind_speed)", "day_type")
MOST_SCORES = 10


def _checked_term(text: str) -> str:
    parse_term(text)
    return text


TermText = Annotated[str, AfterValidator(_checked_term)]


class PartTerms(Settings):
    """Terms for each half of the model, besides the year. A plain list stands for both halves."""

    presence: tuple[TermText, ...]
    positive: tuple[TermText, ...]

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        if isinstance(value, str) or (
            isinstance(value, list | tuple) and not all(isinstance(v, str) for v in value)
        ):
            raise ValueError('this is a list of terms in quotes, such as ["area", "month"]')
        if not isinstance(value, list | tuple):
            return value
        return {"presence": [text for text in value if parse_term(text) != VESSEL], "positive": value}

    @model_validator(mode="after")
    def _vessel_is_not_in_presence(self) -> Self:
        if VESSEL in parse_terms(self.presence):
            raise ValueError("the presence model has no vessel effect. Name 'vessel' under `positive` alone")
        return self


class Standardization(Settings):
    """What is left unset follows the published assessment that used the method."""

    standardize: Method = "delta-lognormal"
    candidates: PartTerms | None = None
    terms: PartTerms | None = None  # those of an earlier benchmark, for an update
    selection: Selection | None = None
    aic_threshold: float | None = Field(default=None, ge=0)
    aic_fraction: float | None = Field(default=None, ge=0, lt=1)
    link: Literal["inverse", "log"] | None = None
    estimator: Estimator = "published"
    area_weights: dict[str, Annotated[float, Field(ge=0)]] | None = None
    min_log_se: float | None = Field(default=None, ge=0)
    trend_tolerance: float = Field(default=0.1, gt=0)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        searched = (self.candidates, self.selection, self.aic_threshold, self.aic_fraction)
        if self.terms is not None and any(value is not None for value in searched):
            raise ValueError(
                "`terms` fixes the models. Remove it, or `candidates` and the selection's settings"
            )
        if self.aic_threshold is not None and self.aic_fraction is not None:
            raise ValueError("give `aic_threshold` or `aic_fraction`, not both")
        if self.link is not None and self.standardize != "delta-gamma":
            raise ValueError("`link` belongs to delta-gamma. Remove it")
        if self.estimator not in ESTIMATORS[self.standardize]:
            choices = ", ".join(ESTIMATORS[self.standardize])
            raise ValueError(
                f"{self.standardize} has no estimator '{self.estimator}'. Choose one of {choices}"
            )
        if self.area_weights is not None and not any(self.area_weights.values()):
            raise ValueError("`area_weights` needs at least one weight above 0")
        if self.area_weights is not None and not (self.is_gam or self.estimator == "fixed-grid"):
            raise ValueError(
                'this estimator weighs no areas. Set estimator = "fixed-grid", or remove `area_weights`'
            )
        return self

    @model_validator(mode="after")
    def _smooths_are_in_a_gam(self) -> Self:
        if self.is_gam:
            return self
        if self.selection == "p-value":
            raise ValueError("selection by p-value belongs to delta-gam. Choose backward, forward or none")
        if smooths := [term for term in self.all_terms(()) if term.is_smooth]:
            raise ValueError(
                f"'{smooths[0]}' is a smooth. Set standardize = \"delta-gam\", or use another transform"
            )
        return self

    @property
    def is_gam(self) -> bool:
        return self.standardize == "delta-gam"

    @property
    def selection_rule(self) -> Selection:
        return "none" if self.terms is not None else self.selection or self._usual_selection()

    def aic_margin(self, aic: float) -> float:
        """By how much a term must lower this AIC to be in the model."""
        if self.aic_fraction is not None:
            return self.aic_fraction * abs(aic)
        if self.aic_threshold is not None:
            return self.aic_threshold
        return 0.0005 * abs(aic) if self.selection_rule == "forward" else 2.0

    @property
    def least_log_se(self) -> float:
        if self.min_log_se is not None:
            return self.min_log_se
        return 0.2 if self.is_gam and self.estimator != "fixed-grid" else 0.0

    def terms_of(self, part: Part, recorded: Collection[str]) -> tuple[Term, ...]:
        """The fixed terms or the candidates. The default candidates are those that are `recorded`."""
        written = self._written_terms(part, recorded)
        if self.is_gam:
            written = ["s(wind_speed)" if text == "wind" else text for text in written]
        return tuple(term for term in parse_terms(written) if part == "positive" or term != VESSEL)

    def all_terms(self, recorded: Collection[str]) -> tuple[Term, ...]:
        return tuple(dict.fromkeys(self.terms_of("presence", recorded) + self.terms_of("positive", recorded)))

    def covariates(self, recorded: Collection[str]) -> tuple[str, ...]:
        """What every interview must have."""
        names = [name for term in self.all_terms(recorded) for name in term.covariates]
        return tuple(dict.fromkeys([*names, *(["area"] if self.area_weights else [])]))

    def _written_terms(self, part: Part, recorded: Collection[str]) -> list[str]:
        if given := self.terms or self.candidates:
            return list(getattr(given, part))
        return only_recorded(self._usual_candidates(part), recorded)

    def _usual_selection(self) -> Selection:
        return "p-value" if self.is_gam else "backward"

    def _usual_candidates(self, part: Part) -> tuple[str, ...]:
        scores = (f"s(pc{number})" for number in range(1, MOST_SCORES + 1))
        return (*CANDIDATES_2023, *scores) if self.is_gam else CANDIDATES_2019


def only_recorded(texts: Iterable[str], recorded: Collection[str]) -> list[str]:
    return [text for text in texts if set(parse_term(text).covariates) <= {"year", *recorded}]
