"""Settings of the age-structured family.

A key left as None takes its value from the stock's Stock Synthesis folder if there is one, and otherwise
from the defaults in `models/age_structured/resolve.py`.
"""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from .base import ModelSettings, Settings, Use, deep_merge
from .life_history import MortalityRule, Stepwise
from .priors import NonNegative, Positive, Prior, overridden_prior
from .projection import AgeProjection, ControlRule, implied_projection, overridden_projection
from .sampler import Sampler, scenario_sampler
from .years import Year, YearSpan

Share = Annotated[float, Field(gt=0, le=1)]
Age = Annotated[int, Field(ge=0, le=200)]
Length = Annotated[float, Field(gt=0, le=10_000)]
Rate = Annotated[float, Field(ge=0.001, le=5)]


# What Stock Synthesis does unasked. A model read from its folder does the same; a native one does not.
SS3_CONVENTIONS: dict[str, Any] = {
    "recruitment": {"ssb_offset_t": 0.1},
    "composition": {"super_period_weights": "ss3", "drop_split_first_bin": True},
}
# What `stepwise` supplies, and so takes the place of when a scenario brings it in.
STEPWISE_KEYS = (
    "max_age",
    "natural_mortality",
    "longevity",
    "linf_cm",
    "k",
    "l1_cm",
    "age_l1",
    "t0",
    "lmat_cm",
)
_RIVALS = {
    "natural_mortality": ("longevity",),
    "longevity": ("natural_mortality",),
    "t0": ("l1_cm",),
    "l1_cm": ("t0",),
    "stepwise": (*STEPWISE_KEYS, "male"),
}


class Ss3Keys(Settings):
    """The stock file's keys about a Stock Synthesis folder."""

    ss3: str | None = Field(default=None, min_length=1)


class SexSettings(Settings):
    natural_mortality: Rate | None = None
    l1_cm: Length | None = None  # length at `age_l1`
    linf_cm: Length | None = None
    k: Rate | None = None
    cv_length: Annotated[float, Field(ge=0.001, le=0.5)] | None = None
    weight_alpha: Annotated[float, Field(ge=1e-12, le=1)] | None = None  # kg = alpha * cm ** beta
    weight_beta: Annotated[float, Field(ge=2, le=4)] | None = None


class SexChangeSettings(Settings):
    """The yearly chance that a female turns male rises with age as a cumulative normal."""

    age: Positive | None = None
    sd: Positive | None = None
    asymptote: Annotated[float, Field(ge=0, le=1)] | None = None  # 0: every fish stays female


class AgeLifeHistory(SexSettings):
    """Of the females, or of both sexes pooled. `male` holds only what differs."""

    max_age: Annotated[int, Field(ge=3, le=200)] | None = None
    longevity: Annotated[float, Field(ge=3, le=200)] | None = None
    mortality_rule: MortalityRule | None = None
    stepwise: Stepwise | None = None
    age_l1: Annotated[float, Field(ge=0, le=200)] | None = None
    t0: Annotated[float, Field(ge=-20, le=20)] | None = None
    lmat_cm: Length | None = None
    maturity_slope: Annotated[float, Field(lt=0)] | None = None  # per cm
    first_mature_age: Annotated[int, Field(ge=1, le=200)] | None = None
    fraction_female: Share | None = None
    male: SexSettings | None = None
    sex_change: SexChangeSettings | None = None
    platoons: Literal[1, 3] | None = None
    platoon_shares: tuple[Positive, Positive, Positive] | None = None
    platoon_sd_ratio: Annotated[float, Field(ge=0.01, le=100)] | None = None  # within over between
    min_length_cm: Length | None = None  # lower edges of the population's first and last length bins
    max_length_cm: Length | None = None
    length_step_cm: Length | None = None

    @model_validator(mode="after")
    def _one_of_each_pair(self) -> Self:
        for first, second in (("natural_mortality", "longevity"), ("l1_cm", "t0")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise ValueError(f"{first} and {second} set the same thing. Keep one of them")
        return self


class RecruitmentSettings(Settings):
    steepness: Annotated[float, Field(gt=0.2, le=1)] | None = None
    sigma_r: Annotated[float, Field(ge=0.001, le=5)] | None = None
    deviations: YearSpan | Literal[False] | None = None
    late_deviations: bool | None = None  # whether the years after `deviations` have free ones
    bias_ramp: tuple[float, float, float, float] | None = None
    max_bias_adjustment: Annotated[float, Field(ge=0, le=1)] | None = None
    deviation_limits: tuple[float, float] | None = None
    ssb_offset_t: NonNegative | None = None
    spawning_date: Literal["exact", "before_3.30.23"] | None = None
    peel_moves_ramp: bool | None = None  # whether the ramp's last two years go back with a peel

    @model_validator(mode="after")
    def _ramp_is_in_order(self) -> Self:
        if self.bias_ramp and sorted(self.bias_ramp) != list(self.bias_ramp):
            raise ValueError(
                f"the years of the bias ramp, {list(self.bias_ramp)}, are out of order. Sort them"
            )
        return self


class FisherySettings(Settings):
    first_year: Year | None = None
    equilibrium_catch: NonNegative | Literal["first_year"] | None = None  # in the stock's unit
    equilibrium_catch_se: Positive | None = None
    catch_se_range: tuple[NonNegative, NonNegative] | None = None
    max_f: Annotated[float, Field(ge=0.5, le=100)] | None = None
    hybrid_iterations: Annotated[int, Field(ge=2, le=20)] | None = None
    f_ages: tuple[Age, Age] | None = None

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        for name, pair in (("catch_se_range", self.catch_se_range), ("f_ages", self.f_ages)):
            if pair and pair[0] > pair[1]:
                raise ValueError(f"{name} = {list(pair)} runs backwards. Give the lower value first")
        return self


class CompositionSettings(Settings):
    added_constant: Annotated[float, Field(ge=1e-12, lt=1)] | None = None
    super_period_weights: Literal["sample_size", "ss3"] | None = None
    drop_split_first_bin: bool | None = None


class ParameterPrior(Settings):
    """Normal, unless it names a family. A lognormal's `mean` and `sd` are those of the logarithm."""

    mean: float
    sd: float = Field(ge=1e-12)
    family: Literal["lognormal", "corrected_lognormal", "beta", "symmetric_beta", "gamma"] | None = None


class ParameterSettings(Settings):
    """`fixed = x` is short for `start = x, estimated = false`."""

    start: float | None = None
    lower: float | None = None
    upper: float | None = None
    estimated: bool | None = None
    fixed: float | None = None
    prior: ParameterPrior | Literal[False] | None = None
    soft_bounds: bool | None = None

    @model_validator(mode="after")
    def _fixed_or_estimated(self) -> Self:
        if self.fixed is not None and self.estimated:
            raise ValueError("is both fixed and estimated. Keep one of them")
        return self


class ParametersSettings(Settings):
    """Any parameter of the model, by its name. One without brackets applies to every fleet or index."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, ParameterSettings]  # pyright: ignore[reportIncompatibleVariableOverride]

    log_r0: ParameterSettings | None = None
    initial_f: ParameterSettings | None = None
    log_q: ParameterSettings | None = None
    extra_sd: ParameterSettings | None = None
    sel_l50_cm: ParameterSettings | None = None
    sel_width_cm: ParameterSettings | None = None
    log_theta: ParameterSettings | None = None


class FleetSettings(Settings):
    """A fleet of a folder, or one made of the stock's own series. Without `catch`, it is a survey."""

    catch: str | None = None
    indices: tuple[str, ...] | None = None
    lengths: str | None = None
    selectivity: str | None = None  # "logistic", "double_normal", "flat", or the fleet whose it shares
    month: Annotated[float, Field(ge=1, lt=13)] | None = None  # in which a survey sees the stock
    sample_size_factors: dict[str, Positive] | None = None  # by kind of composition


class Scale(Settings):
    """Multipliers on both sexes, for sensitivities whose base value may stand in a Stock Synthesis folder."""

    natural_mortality: Positive = 1
    steepness: Positive = 1
    linf: Positive = 1
    k: Positive = 1
    catch: Positive = 1


class AgePriors(Settings):
    M: Prior | None = None
    steepness: Prior | None = None


class UncertaintySettings(Settings):
    """Either method takes its seed from `[sampler]`."""

    method: Literal["bootstrap", "nuts"] = "bootstrap"
    bootstraps: int = Field(default=30, ge=0, le=2000)
    draws: int = Field(default=200, ge=2, le=100_000)  # from each bootstrap
    log_mean: Literal["unbiased", "as_published"] = "unbiased"


class Diagnostics(Settings):
    jitters: int = Field(default=20, ge=0, le=10_000)
    jitter_fraction: float = Field(default=0.1, gt=0, le=1)
    profile: str = "log_r0"  # any parameter, estimated or fixed
    profile_points: int = Field(default=15, ge=0, le=1000)
    profile_range: tuple[float, float] | None = None  # by default, three standard errors each way


class AgeStatus(Settings):
    msst_fraction: Share | None = None  # of SSBmsy; by default, 1 - M and at least 0.5
    control_rule: ControlRule = "constant"
    msst_draws: Literal["direct", "as_published"] = "direct"


class AgeUse(Use):
    lengths: str | None = None  # by default, the set named "base" or the only one


class AgeStructuredSettings(ModelSettings):
    family: ClassVar[str] = "age-structured"
    bins_closed = "lower"  # as in Stock Synthesis
    counts_are_sample_sizes = True

    use: AgeUse = AgeUse()  # pyright: ignore[reportIncompatibleVariableOverride]
    life_history: AgeLifeHistory = AgeLifeHistory()
    recruitment: RecruitmentSettings = RecruitmentSettings()
    fishery: FisherySettings = FisherySettings()
    composition: CompositionSettings = CompositionSettings()
    fleets: dict[str, FleetSettings] = Field(default_factory=dict)
    parameters: ParametersSettings = ParametersSettings()  # pyright: ignore[reportCallIssue]
    scale: Scale = Scale()
    uncertainty: UncertaintySettings = UncertaintySettings()
    priors: AgePriors = AgePriors()
    sampler: Sampler = Sampler()  # pyright: ignore[reportCallIssue]
    diagnostics: Diagnostics = Diagnostics()
    status: AgeStatus = AgeStatus()
    projection: AgeProjection | None = Field(default=None, validate_default=True)

    _implies_a_projection = field_validator("projection", mode="before")(implied_projection)

    @property
    def has_own_fleets(self) -> bool:
        return any(fleet.catch for fleet in self.fleets.values())

    @model_validator(mode="after")
    def _priors_are_used(self) -> Self:
        if (self.priors.M or self.priors.steepness) and self.uncertainty.method != "nuts":
            raise ValueError('priors on M and steepness need a Bayesian fit. Set uncertainty.method = "nuts"')
        return self

    @classmethod
    def overridden(cls, base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
        """A key withdraws its rivals, and a scenario runs jitters and a profile only if it asks for them."""
        base = dict(base)
        if isinstance(base.get("life_history"), dict) and isinstance(override.get("life_history"), dict):
            base["life_history"] = without_rivals(base["life_history"], override["life_history"])
        base["sampler"] = scenario_sampler(base.get("sampler", {}))
        merged = super().overridden(
            deep_merge(base, {"diagnostics": {"jitters": 0, "profile_points": 0}}), override
        )
        if isinstance(base.get("priors"), dict) and isinstance(override.get("priors"), dict):
            for name, prior in override["priors"].items():
                merged["priors"][name] = overridden_prior(base["priors"].get(name), prior)
        return overridden_projection(merged, override)

    def published_slips(self) -> dict[str, str]:
        # Only a Stock Synthesis folder can supply what these settings lack.
        life, steepness = self.life_history, self.recruitment.steepness or self.priors.steepness
        inherited = {} if life.weight_alpha and life.weight_beta and steepness else SS3_CONVENTIONS
        stated = self.model_dump(include={"recruitment", "composition"}, exclude_none=True)
        in_force = deep_merge(inherited, stated)
        recruitment, composition = in_force["recruitment"], in_force["composition"]
        slips = {
            "recruitment.ssb_offset_t": recruitment.get("ssb_offset_t")
            and "Adds a constant to spawning biomass in the recruitment curve, as Stock Synthesis does.",
            "recruitment.spawning_date": recruitment.get("spawning_date") == "before_3.30.23"
            and "Divides the time from the season's start to spawning by the season's length.",
            "composition.super_period_weights": composition.get("super_period_weights") == "ss3"
            and "Weighs a super-period's first year by 1 and its other years by their sample sizes.",
            "composition.drop_split_first_bin": composition.get("drop_split_first_bin")
            and "Leaves out the first length bin's share of a population bin that its upper edge cuts.",
            "uncertainty.log_mean": self.uncertainty.log_mean == "as_published"
            and "Lowers the logarithm of each status draw by half its squared CV, not half its variance.",
            "status.msst_draws": self.status.msst_draws == "as_published"
            and "Pools MSST over all years, as SSB over an independent draw of SSB/SSBmsy, which widens its interval.",
            "projection.risk_curve": self.projection
            and self.projection.risk_curve == "quadratic"
            and "Reads the catch at each risk from a quadratic fitted to risks from 10% to 60%.",
        }
        return {name: text for name, text in slips.items() if isinstance(text, str)}


def without_rivals(life_history: dict[str, Any], override: Iterable[str]) -> dict[str, Any]:
    """`life_history` less the keys that would hide, or clash with, the keys in `override`."""
    withdrawn = {
        rival
        for key in override
        if key != "stepwise" or key not in life_history
        for rival in _RIVALS.get(key, ())
    }
    return {key: value for key, value in life_history.items() if key not in withdrawn}
