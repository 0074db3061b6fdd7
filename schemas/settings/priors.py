"""A prior on a positive quantity, as biologists state it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .base import Settings

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
PriorFamily = Literal["lognormal", "normal", "gamma", "inverse-gamma", "beta", "uniform", "log-uniform"]

# The sets of keys that state each family. Any of them may also have `bounds` and `on`.
_FORMS: dict[str, tuple[tuple[str, ...], ...]] = {
    "lognormal": (("median", "cv"), ("mean", "cv"), ("range",), ("fixed",)),
    "normal": (("mean", "sd"), ("mean", "cv")),
    "gamma": (("shape", "rate"), ("shape", "mean"), ("mean", "cv")),
    "inverse-gamma": (("shape", "rate"),),
    "beta": (("alpha", "beta"),),
    "uniform": ((),),
    "log-uniform": ((),),
}
_FORM_KEYS = {key for forms in _FORMS.values() for form in forms for key in form}
# Giving the first key in an override withdraws the others.
_RIVALS = {"median": ("mean",), "mean": ("median", "rate"), "rate": ("mean",), "sd": ("cv",), "cv": ("sd",)}


def log_sd_of(cv: float) -> float:
    """The standard deviation of the logarithm of a lognormal quantity with this CV."""
    return math.sqrt(math.log1p(cv**2))


class Prior(Settings):
    """Lognormal by median, mean or range; another family by name; or a fixed value, which a bare number is."""

    family: PriorFamily = "lognormal"
    fixed: NonNegative | None = None
    median: Positive | None = None
    mean: Positive | None = None
    cv: Positive | None = None
    sd: Positive | None = None
    range: tuple[Positive, Positive] | None = None  # two standard deviations either side, on the log scale
    shape: Positive | None = None
    rate: Positive | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    bounds: tuple[NonNegative, Positive] | None = None
    on: Literal["value", "sd"] = "value"  # "sd": the prior is on the square root of a variance

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        return {"fixed": value} if isinstance(value, int | float) and not isinstance(value, bool) else value

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        given = {key for key in _FORM_KEYS if getattr(self, key) is not None}
        if given not in [set(form) for form in _FORMS[self.family]]:
            forms = ", or ".join(" and ".join(form) or "bounds alone" for form in _FORMS[self.family])
            raise ValueError(
                f"a {self.family} prior cannot be stated by {' and '.join(sorted(given)) or 'nothing'}. "
                f"Give {forms}, or name another `family`"
            )
        for name, pair in (("range", self.range), ("bounds", self.bounds)):
            if pair and pair[0] >= pair[1]:
                raise ValueError(f"{name} = {list(pair)} is empty. Give the lower value first")
        self._check_bounds()
        return self

    def _check_bounds(self) -> None:
        if self.bounds is None:
            if self.family in ("uniform", "log-uniform"):
                raise ValueError(f"a {self.family} prior has no ends. Add bounds = [lower, upper]")
        elif self.fixed is not None:
            raise ValueError("a fixed value has no bounds. Remove one of the two")
        elif self.family == "log-uniform" and self.bounds[0] == 0:
            raise ValueError("a log-uniform prior cannot reach 0. Give a positive lower bound")
        elif self.family == "beta" and self.bounds[1] > 1:
            raise ValueError("a beta prior ends at 1. Give bounds between 0 and 1")

    @property
    def lognormal(self) -> tuple[float, float]:
        """Mean and standard deviation of the logarithm."""
        if self.range:
            lower, upper = map(math.log, self.range)
            return (lower + upper) / 2, (upper - lower) / 4
        log_sd = log_sd_of(_given(self.cv))
        return (math.log(self.median) if self.median else math.log(_given(self.mean)) - log_sd**2 / 2), log_sd

    @property
    def normal(self) -> tuple[float, float]:
        """Mean and standard deviation, before the cut at zero."""
        return _given(self.mean), self.sd or _given(self.cv) * _given(self.mean)

    @property
    def gamma(self) -> tuple[float, float]:
        """Shape and rate."""
        shape = self.shape or _given(self.cv) ** -2
        return shape, self.rate or shape / _given(self.mean)

    def written(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    def scaled(self, factor: float) -> dict[str, Any]:
        """This prior as written, with its centre times `factor` and its relative spread kept."""
        keys = self.written()
        if self.family == "beta":
            total = keys["alpha"] + keys["beta"]
            return keys | {"alpha": keys["alpha"] * factor, "beta": total - keys["alpha"] * factor}
        pairs = ("bounds",) if self.family.endswith("uniform") else ("range",)
        keys |= {key: [end * factor for end in keys[key]] for key in pairs if key in keys}
        keys |= {key: keys[key] * factor for key in ("fixed", "median", "mean", "sd") if key in keys}
        if self.rate:
            keys["rate"] = self.rate * factor if self.family == "inverse-gamma" else self.rate / factor
        return keys


def _given(value: float | None) -> float:
    assert value is not None
    return value


def overridden_prior(base: Any, override: Any) -> Any:
    """A prior with a scenario's keys applied, both as written.

    A new centre or spread keeps the rest of the prior. Another form (fixed, range, another family) replaces it.
    """
    if not (isinstance(base, dict) and isinstance(override, dict)):
        return override
    family = base.get("family", "lognormal")
    if {"fixed", "range"} & set(override) or "fixed" in base or override.get("family", family) != family:
        return override
    if "range" in base and {"median", "mean", "cv"} & set(override):
        log_median, log_sd = Prior(range=base["range"]).lognormal
        base = {key: value for key, value in base.items() if key != "range"}
        base |= {"median": math.exp(log_median), "cv": math.sqrt(math.expm1(log_sd**2))}
    withdrawn = {rival for key in override for rival in _RIVALS.get(key, ())}
    return {key: value for key, value in base.items() if key not in withdrawn} | override
