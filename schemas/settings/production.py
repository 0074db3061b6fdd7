"""Settings of the surplus production model."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import ModelSettings, Settings
from .priors import NonNegative, Positive, Prior, overridden_prior
from .projection import ControlRule, Projection, implied_projection, overridden_projection
from .sampler import Sampler, scenario_sampler
from .years import Year, YearSpan

Curve = Literal["pella-tomlinson", "theta-logistic"]

VARIANCE_PRIOR = {"family": "inverse-gamma", "shape": 0.2, "rate": 0.1}
# Two ways to state one thing: a scenario that gives one withdraws the other.
_RIVAL_PRIORS = {"m": "M", "M": "m", "psi": "P1", "P1": "psi", "q": "radius", "radius": "q"}


def _check_priors(settings: Settings) -> None:
    for name, prior in settings:
        if not isinstance(prior, Prior):
            continue
        if prior.on == "sd" and name not in ("sigma2", "tau2"):
            raise ValueError(f'{name} is not a variance. Remove its on = "sd"')
        if prior.fixed == 0 and name != "tau2":
            raise ValueError(f"{name} cannot be fixed at 0. Give a positive value")


class IndexPriors(Settings):
    """One index's priors, where they differ from those of `[priors]`."""

    q: Prior | None = None
    tau2: Prior | None = None
    q_walk_cv: NonNegative | None = None
    # A survey of absolute biomass, worked up for `reference_radius`, has q = (radius / reference_radius)².
    radius: Prior | None = None
    reference_radius: Positive | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_priors(self)
        if self.radius and self.q:
            raise ValueError("the radius sets q. Give a prior for one of the two")
        if self.radius and not self.reference_radius:
            raise ValueError("a radius needs `reference_radius`. Give the radius that the estimates assume")
        return self


class ProductionPriors(Settings):
    r: Prior
    K: Prior
    m: Prior | None = None
    M: Prior | None = None  # m - 1, for the theta-logistic curve
    psi: Prior | None = None  # the first year's B/K, before process error
    P1: Prior | None = None  # the first year's B/K itself
    sigma2: Prior = Prior.model_validate(VARIANCE_PRIOR)
    tau2: Prior = Prior.model_validate(VARIANCE_PRIOR)
    q: Prior | None = None  # by default flat, between bounds that follow the units of the data
    q_walk_cv: NonNegative = 0  # of the yearly steps of a random walk in catchability
    MSY: Prior | None = None  # an estimate from outside the model
    index: dict[str, IndexPriors] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        _check_priors(self)
        if (self.psi is None) == (self.P1 is None):
            raise ValueError("the first year's B/K needs one prior. Give either psi or P1")
        if self.MSY and (self.MSY.fixed is not None or self.MSY.bounds or self.MSY.family == "beta"):
            raise ValueError(
                "MSY follows from r, K and m, so it cannot be fixed or bounded. Give a mean and cv"
            )
        return self

    def of_index(self, name: str) -> IndexPriors:
        """That index's priors, with the gaps filled. A survey with a radius does not walk unless it says so."""
        own = self.index.get(name, IndexPriors())
        walk = 0 if own.radius else self.q_walk_cv
        return own.model_copy(
            update={
                "q": None if own.radius else own.q or self.q,
                "tau2": own.tau2 or self.tau2,
                "q_walk_cv": walk if own.q_walk_cv is None else own.q_walk_cv,
            }
        )


class CatchError(Settings):
    cv: NonNegative | None = None  # replaces the catch table's in every year; 0 makes the catch exact
    unreported: tuple[NonNegative, NonNegative] | None = None  # a uniform multiplier of the unreported part

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.unreported and self.unreported[0] > self.unreported[1]:
            raise ValueError(f"unreported = {list(self.unreported)} is empty. Give the lower value first")
        return self


class SoftBounds(Settings):
    """Beyond each, the log density falls by 500 times the squared distance on the log scale."""

    process_sd: Positive | None = None
    observation_sd: Positive | None = None
    depletion: tuple[NonNegative, Positive] | None = None

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.depletion and self.depletion[0] >= self.depletion[1]:
            raise ValueError(f"depletion = {list(self.depletion)} is empty. Give the lower value first")
        return self


class Status(Settings):
    msst_fraction: float = Field(default=0.7, gt=0, le=1)  # overfished below this share of Bmsy
    control_rule: ControlRule = "ramp"
    year: Year | None = None  # by default, the last model year with a catch


class ProductionSettings(ModelSettings):
    family = "production"

    years: YearSpan | None = None  # by default, those of the catch
    drop_index_years: tuple[Year, ...] | dict[str, tuple[Year, ...]] = ()
    added_log_se: NonNegative | dict[str, NonNegative] = 0.0  # its square joins each index value's variance
    curve: Curve = "pella-tomlinson"
    priors: ProductionPriors
    catch_error: CatchError = CatchError()
    soft_bounds: SoftBounds = SoftBounds()
    status: Status = Status()
    sampler: Sampler = Sampler()
    projection: Projection | None = Field(default=None, validate_default=True)

    _implies_a_projection = field_validator("projection", mode="before")(implied_projection)

    @property
    def limit_of(self) -> str:
        return "reported catch" if self.projection and self.projection.unreported_ratio else "catch"

    @model_validator(mode="after")
    def _has_the_curves_shape(self) -> Self:
        wanted, other = ("m", "M") if self.curve == "pella-tomlinson" else ("M", "m")
        if getattr(self.priors, wanted) is None or getattr(self.priors, other) is not None:
            raise ValueError(
                f'curve = "{self.curve}" takes its shape from priors.{wanted}, and has no priors.{other}. '
                f"Give a prior for {wanted} alone; Schaefer's curve is m = {{ fixed = 2 }}"
            )
        return self

    @model_validator(mode="after")
    def _advises_on_a_projected_year(self) -> Self:
        year, span = self.advice.year, self.projection and self.projection.years
        if year and span and not span[0] <= year <= span[1]:
            raise ValueError(
                f"advice.year = {year} is outside projection.years = {list(span)}. "
                "Name a projected year, or extend the projection"
            )
        return self

    @classmethod
    def overridden(cls, base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
        merged = super().overridden(base | {"sampler": scenario_sampler(base.get("sampler", {}))}, override)
        old, new = base.get("priors"), override.get("priors")
        if isinstance(old, dict) and isinstance(new, dict):
            merged["priors"] = _overridden_priors(
                old, new, {"sigma2": VARIANCE_PRIOR, "tau2": VARIANCE_PRIOR}
            )
        return overridden_projection(merged, override)

    @property
    def gives_index_error(self) -> bool:
        return bool(self.added_log_se) or "tau2" in self.priors.model_fields_set

    def published_slips(self) -> dict[str, str]:
        projection, slips = self.projection, {}
        if projection and projection.starting_catch == "projected":
            slips['projection.starting_catch = "projected"'] = (
                "The last year's recorded catch is replaced by the projected one in the step out of that year."
            )
        if projection and projection.from_year:
            slips[f"projection.from_year = {projection.from_year}"] = (
                "The projection starts from that year's biomass, and ignores the model's later estimates."
            )
        if projection and not projection.process_error:
            slips["projection.process_error = false"] = "Future years have no process error."
        if projection and projection.biomass == "median-ratio":
            slips['projection.biomass = "median-ratio"'] = (
                "Projected biomass is the median of B/Bmsy times the median of Bmsy, not the median of B."
            )
        return slips


def _overridden_priors(
    base: dict[str, Any], override: dict[str, Any], defaults: dict[str, Any]
) -> dict[str, Any]:
    withdrawn = {_RIVAL_PRIORS.get(name) for name in override}
    merged = {name: prior for name, prior in base.items() if name not in withdrawn}
    for name, prior in override.items():
        if name != "index" or not isinstance(prior, dict):
            merged[name] = overridden_prior((defaults | base).get(name), prior)
    if isinstance(override.get("index"), dict):
        shared, indices = defaults | merged, dict(base.get("index", {}))
        for name, own in override["index"].items():
            indices[name] = (
                _overridden_priors(indices.get(name, {}), own, shared) if isinstance(own, dict) else own
            )
        merged["index"] = indices
    return merged
