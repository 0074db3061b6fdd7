"""The shape of an age-structured model: its calendar, fleets, functional forms and weights, without its values.

Every default is that of the plain model, with one fleet and one season. A Stock Synthesis folder or a stock
file's `[fleets]` states what differs.
"""

from typing import Literal

from pydantic import Field

from .settings.base import Settings

YearRange = tuple[int, int]  # 0 or less counts back from the last year, and -999 is the first
LENGTH, AGE = "length", "age"
# Which of the fish that a fleet meets a sample is of.
MET, DISCARDED, KEPT, DEAD = range(4)
# Which sexes a sample is of: added together, one of them, or both in one vector.
POOLED, FEMALES, MALES, BOTH_SEXES = range(4)
# A month written as 1000 + m is a moment, even for a fleet that otherwise sees its season's mean numbers.
AT_THAT_MOMENT = 1000

SEX_PARAMETERS = ("M", "l1_cm", "linf_cm", "k", "cv_length", "cv_old", "weight_alpha", "weight_beta")
CURVE_PARAMETERS = {
    "flat": (),
    "mirror": (),
    "logistic": ("l50_cm", "width_cm"),
    "double_normal": ("peak_cm", "top", "ascent", "descent", "first", "last"),
}
SEX_OFFSETS = {
    "logistic": ("l50_cm", "width_cm", "height"),
    "double_normal": ("peak_cm", "ascent", "descent", "last", "height"),
}
DOGLEG = ("break", "at_first", "at_break", "at_last")
RETENTION = ("kept_l50_cm", "kept_width_cm", "kept_logit", "kept_male_cm")
DISCARD_DEATH = ("death_l50_cm", "death_width_cm", "death_of_large", "death_male_cm")


class Calendar(Settings):
    season_months: tuple[float, ...] = (12.0,)
    sub_seasons: int = 2
    spawning_month: float = 1.0
    settlement_months: tuple[float, ...] = (1.0,)


class LifeForms(Settings):
    """Each of `offsets` is its parent times exp(`offset_<name>`), and equals it if there is no such parameter."""

    age_l2: float | None = None  # growth is then given by the length at this age, `l2_cm`
    plus_group: Literal["towards_linf", "unadjusted"] | float = "towards_linf"  # a number is a rate of decay
    spread: Literal["cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age"] = "cv_by_length"
    added_sd_cm: float = 0.0
    maturity: Literal["length", "age", "given_by_age", "given_by_length", "given_fecundity"] = "length"
    given_maturity: tuple[float, ...] = ()
    fecundity: Literal["per_kg", "length_power", "weight_power", "length_line", "weight_line"] = "per_kg"
    spawns_biomass: bool = True  # otherwise SSB is spawning output, in the unit of fecundity
    mortality_by_age: tuple[tuple[float, ...], ...] = ()  # for each sex, over its oldest age's
    lorenzen_age: float | None = None
    length_edges_cm: tuple[float, ...] = ()  # of population bins that differ in width
    offsets: dict[str, str] = Field(default_factory=dict)


class RecruitForms(Settings):
    """The eras of deviations are "early", "main" and "late"."""

    steepness_at_start: bool = False
    early_years: tuple[int, int] | None = None
    starts_before_catch: bool = False  # whether the main era does
    sum_to_zero: bool = True
    about_r0: bool = False  # a deviation is from R0, and its penalty from the curve
    fixed_eras: tuple[str, ...] = ()
    unadjusted_eras: tuple[str, ...] = ()  # without bias adjustment
    full_bias_adjustment: bool = False
    starts: tuple[tuple[int, float], ...] = ()
    weight: float = 1.0
    late_weight: float = 1.0


class Curve(Settings):
    """Selectivity by length or by age. Outside `span`, the first and last bin or age, it is next to nothing."""

    form: Literal["flat", "logistic", "double_normal", "mirror"] = "flat"
    mirrors: str | None = None
    span: tuple[int, int] | None = None
    other_sex: Literal["male", "female"] | None = None
    differs_by: Literal["offsets", "dogleg"] = "offsets"


class Sampling(Settings):
    """How one fleet's compositions of one kind are fitted."""

    error: Literal["dirichlet", "saturating", "multinomial"] = "dirichlet"
    theta: str = "log_theta"
    added_constant: float | None = None  # by default, `composition.added_constant`
    tail_share: float = -1.0
    combined_bins: int = 0
    compressed_bins: int = 0
    least_size: float = 0.0
    size_factor: float = 1.0
    weight: float = 1.0


class Indexing(Settings):
    measure: Literal["biomass", "numbers", "f", "ssb", "deviation", "recruits", "depletion"] = "biomass"
    floats: bool = False
    bias_adjusted: bool = False
    added_se: float = 0.0
    weight: float = 1.0


class Discarding(Settings):
    measure: Literal["catch", "share", "numbers"] = "catch"
    error: Literal["sd", "cv", "lognormal", "t"] = "sd"
    degrees: float = 1.0
    added_se: float = 0.0
    weight: float = 1.0


class Fleet(Settings):
    """A fishery or a survey. Its index has its name, unless `indices` lists them."""

    name: str
    fishes: bool = True
    timed: bool = False  # it sees the stock at a moment, and not its season's mean numbers
    month: float = 7.0  # of rows that state none
    in_numbers: bool = False
    start_f: float | None = None  # its F is a parameter in each season with a catch, and not tuned
    equilibrium: tuple[tuple[int, float, float], ...] = ()  # season from 1, catch and its se
    selectivity: Curve = Curve(form="logistic")
    age_selectivity: Curve = Curve()
    retention: Literal["all", "logistic", "with_survival", "none"] = "all"
    retains_as: str | None = None
    indices: tuple[str, ...] = ()
    index: Indexing = Indexing()
    discards: Discarding = Discarding()
    samples: dict[str, Sampling] = Field(default_factory=dict)
    catch_weight: float = 1.0
    equilibrium_weight: float = 1.0
    mean_size_weight: float = 1.0
    mean_size_added_cv: float = 0.0


PLAIN_FLEETS = (Fleet(name="fishery"),)


class Bins(Settings):
    """Lower edges. `measure` is "cm" or "kg" for a size frequency, which is binned by its own rule."""

    edges: tuple[float, ...]
    measure: Literal["length", "age", "cm", "kg"]
    of_biomass: bool = False
    keeps_smaller: bool = False


class Block(Settings):
    """In each span of `years` the parameter is changed by `<parameter>@<first year>`."""

    parameter: str
    form: Literal["times_exp", "plus", "replace", "plus_previous"]
    years: tuple[tuple[int, int], ...]


class Fishing(Settings):
    """The years whose selectivity and split of F among fleets are assumed, unless `shares` gives the split."""

    selectivity_years: YearRange = (0, 0)
    share_years: YearRange = (0, 0)
    shares: tuple[tuple[int, str, float], ...] = ()  # season from 1, fleet and its F


class Structure(Settings):
    calendar: Calendar = Calendar()
    life: LifeForms = LifeForms()
    recruits: RecruitForms = RecruitForms()
    fleets: tuple[Fleet, ...] = PLAIN_FLEETS
    bins: dict[str, Bins] = Field(default_factory=dict)
    ageing: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = ()  # means and SDs by true age
    blocks: tuple[Block, ...] = ()
    at_msy: Fishing = Fishing()
    in_future: Fishing = Fishing()
    reported_f: Literal["of_ages", "mean_of_ages", "apical", "biomass_share", "number_share"] = "of_ages"
    summary_age: int = 0
    mean_size_degrees: float = 30.0
    counts_log_sd: bool = True
    prior_weight: float = 1.0
    phases: dict[str, int] = Field(default_factory=dict)
    f_starts: dict[str, float] = Field(default_factory=dict)

    @property
    def fisheries(self) -> tuple[Fleet, ...]:
        return tuple(fleet for fleet in self.fleets if fleet.fishes)

    def named(self, name: str) -> Fleet:
        """A lone fleet answers to any name."""
        return (
            self.fleets[0]
            if len(self.fleets) == 1
            else next(each for each in self.fleets if each.name == name)
        )

    def fleet(self, name: str | None) -> Fleet:
        """The fleet of that name, or with that index. Data that name neither are the first fishery's."""
        named = (fleet for fleet in self.fleets if name in fleet.indices)
        return next(named, None) or next((f for f in self.fleets if f.name == name), self.fisheries[0])

    def own(self, parameter: str, fleet: str) -> str:
        return of_fleet(parameter, fleet, len(self.fleets))


def kind_of(name: str) -> str:
    """A parameter's name without its fleet, sex, year or season."""
    return name.partition("[")[0].partition("@")[0]


def of_fleet(parameter: str, fleet: str, fleets: int) -> str:
    return parameter if fleets == 1 else f"{parameter}[{fleet}]"


def in_season(name: str, season: int, seasons: int) -> str:
    return name if seasons == 1 else f"{name}@season{season}"


def yearly_f(fleet: str, year: int, season: int, seasons: int) -> str:
    return in_season(f"f[{fleet}]@{year}", season, seasons)


def curve_names(curve: Curve, by_age: bool) -> tuple[list[str], list[str]]:
    """The curve's own parameters, and those of the sex that differs."""

    def named(prefix: str, parts: tuple[str, ...]) -> list[str]:
        if by_age:
            return [f"age_{prefix}{part.removesuffix('_cm').replace('l50', 'a50')}" for part in parts]
        return [prefix + part for part in parts]

    other = () if not curve.other_sex else DOGLEG if curve.differs_by == "dogleg" else SEX_OFFSETS[curve.form]
    return named("sel_", CURVE_PARAMETERS[curve.form]), named(f"sel_{curve.other_sex}_", other)
