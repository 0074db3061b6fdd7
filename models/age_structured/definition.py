"""A model with nothing left to default: what a fit reads from its inputs' settings.

Lengths are in cm, weights in kg a fish, numbers in thousands and biomass in tonnes.
"""

from typing import Literal

from ...schemas.age_structure import PLAIN_FLEETS, Structure
from ...schemas.settings.age_structured import ParameterPrior, UncertaintySettings
from ...schemas.settings.base import Settings

# What the model allows of each, and so where its prior is cut.
PRIOR_LIMITS = {"M": (0.001, 5.0), "steepness": (0.201, 1.0)}


class Sex(Settings):
    natural_mortality: float
    l1_cm: float
    linf_cm: float
    k: float
    cv_length: float
    weight_alpha: float
    weight_beta: float


class SexChange(Settings):
    age: float
    sd: float
    asymptote: float


class Biology(Settings):
    """Without `male` the sexes are pooled, and `fraction_female` of the mature weight spawns."""

    max_age: int
    age_l1: float
    female: Sex
    male: Sex | None
    sex_change: SexChange | None
    fraction_female: float
    lmat_cm: float
    maturity_slope: float
    first_mature_age: int
    platoon_shares: tuple[float, ...]
    platoon_sd_ratio: float
    min_length_cm: float
    max_length_cm: float
    length_step_cm: float

    @property
    def sexes(self) -> tuple[Sex, ...]:
        return (self.female,) if self.male is None else (self.female, self.male)


class Deviations(Settings):
    """Those of `years` sum to zero; later years have free ones if `late`.

    `bias_ramp` is the four corners of a trapezium.
    """

    years: tuple[int, int]
    sigma_r: float
    bias_ramp: tuple[float, float, float, float] | None
    max_bias_adjustment: float
    limits: tuple[float, float]
    late: bool = True


class Recruitment(Settings):
    steepness: float
    ssb_offset_t: float
    deviations: Deviations | None
    spawning_date: Literal["exact", "before_3.30.23"] = "exact"


class Fishery(Settings):
    equilibrium_catch_t: float
    equilibrium_catch_se: float
    max_f: float
    hybrid_iterations: int
    f_ages: tuple[int, int]


class Composition(Settings):
    added_constant: float
    super_period_weights: Literal["sample_size", "ss3"]
    drop_split_first_bin: bool


class Parameter(Settings):
    """A fixed parameter stays at `start`."""

    start: float
    lower: float
    upper: float
    estimated: bool
    prior: ParameterPrior | None = None
    soft_bounds: bool = False


class Definition(Settings):
    """`fixed_prior_nll` is what Stock Synthesis adds to the objective for priors on fixed biology."""

    life_history: Biology
    recruitment: Recruitment
    fishery: Fishery
    composition: Composition
    parameters: dict[str, Parameter]
    fixed_prior_nll: float = 0.0
    structure: Structure = Structure()

    @property
    def is_plain(self) -> bool:
        """Plain models are alike enough that, padded, they share their compiled code."""
        return (
            tuple(fleet.model_copy(update={"samples": {}}) for fleet in self.structure.fleets) == PLAIN_FLEETS
        )


class Uncertainty(UncertaintySettings):
    seed: int


def for_index(parameter: str, position: int, index: str, fleets: int = 1) -> str:
    """With one fleet, the first index has the plain names `log_q` and `extra_sd`. Others add theirs in brackets."""
    return parameter if position == 0 and fleets == 1 else f"{parameter}[{index}]"
