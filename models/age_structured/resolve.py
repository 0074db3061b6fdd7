"""From settings as written to a whole model: the defaults, then a Stock Synthesis folder, then the stock file."""

import math
from typing import Any

from ...schemas.age_structure import Structure
from ...schemas.errors import SettingsError
from ...schemas.settings.age_structured import AgeStructuredSettings, without_rivals
from ...schemas.settings.base import deep_merge
from ...schemas.settings.life_history import Stepwise
from ..life_history.mortality import natural_mortality
from .definition import Biology, Deviations, Recruitment, Sex

Keys = dict[str, Any]

DEFAULTS: Keys = {
    "life_history": {
        "mortality_rule": "hamel_cope",
        "cv_length": 0.1,
        "maturity_slope": -1.0,
        "first_mature_age": 1,
        "platoons": 3,
        "platoon_shares": (0.15, 0.7, 0.15),
        "platoon_sd_ratio": 0.7,
        "min_length_cm": 1.0,
        "length_step_cm": 1.0,
    },
    "recruitment": {"ssb_offset_t": 0.0, "max_bias_adjustment": 1.0, "deviation_limits": (-5.0, 5.0)},
    "fishery": {"max_f": 2.9, "hybrid_iterations": 4},
    "composition": {
        "added_constant": 0.001,
        "super_period_weights": "sample_size",
        "drop_split_first_bin": False,
    },
}
MOST_LENGTH_BINS = 2000
_NEEDED = ("max_age", "natural_mortality", "linf_cm", "k", "weight_alpha", "weight_beta", "lmat_cm")


def layered(settings: AgeStructuredSettings, folder: Keys) -> Keys:
    """The model's keys, each from the last of the three layers that has it."""
    stated = settings.model_dump(include=set(DEFAULTS), exclude_none=True)
    life = stated["life_history"]
    inherited = without_rivals(folder.get("life_history", {}), life)
    if "male" in folder.get("life_history", {}):
        inherited.setdefault("male", {})
    if "stepwise" in life:
        rule = life.get("mortality_rule", DEFAULTS["life_history"]["mortality_rule"])
        supplied = _stepwise(life["stepwise"], rule, life.get("longevity"))
        stated["life_history"] = without_rivals(supplied, set(life) - {"stepwise"}) | life
    return deep_merge(deep_merge(DEFAULTS, folder | {"life_history": inherited}), stated)


def _stepwise(stepwise: Keys, rule: Any, longevity: float | None) -> Keys:
    from ..life_history.stepwise import stepwise_medians

    medians = stepwise_medians(Stepwise.model_validate(stepwise), rule)
    return {
        "max_age": max(round(longevity or medians["longevity"]), 3),
        "natural_mortality": medians["m"],
        "linf_cm": medians["linf_mm"] / 10,
        "k": medians["k"],
        "t0": medians["a0"],
        "lmat_cm": medians["lmat_mm"] / 10,
    }


def _with_mortality_and_age(life: Keys) -> Keys:
    life = dict(life)
    if "longevity" in life:
        life.setdefault("max_age", round(life["longevity"]))
    if "max_age" in life:
        rule, longevity = life["mortality_rule"], life.get("longevity", life["max_age"])
        life.setdefault("natural_mortality", natural_mortality(longevity, rule))
    if missing := [name for name in _NEEDED if name not in life]:
        remedy = "State each, or name a Stock Synthesis folder with `ss3`."
        raise SettingsError(f"[life_history] lacks {', '.join(missing)}", remedy)
    return life


def _sex(life: Keys, own: Keys, age_l1: float, settings: AgeStructuredSettings) -> Sex:
    keys, scale = life | own, settings.scale
    linf, k = keys["linf_cm"] * scale.linf, keys["k"] * scale.k
    l1 = keys["l1_cm"] if "l1_cm" in keys else linf * -math.expm1(-k * (age_l1 - life.get("t0", 0)))
    if not (l1 > 0 or "l1_cm" in keys) or l1 >= linf:
        problem = f"the length at age {age_l1:g} is {l1:.4g} cm, and Linf is {linf:.4g} cm"
        raise SettingsError(problem, "Give growth in cm, with a first length between 0 and Linf.")
    return Sex(
        natural_mortality=keys["natural_mortality"] * scale.natural_mortality,
        l1_cm=l1,
        linf_cm=linf,
        k=k,
        **{name: keys[name] for name in ("cv_length", "weight_alpha", "weight_beta")},
    )


def biology_of(
    life: Keys, settings: AgeStructuredSettings, folder: Keys, last_bin_cm: float, structure: Structure
) -> Biology:
    life = _with_mortality_and_age(life)
    if settings.priors.M and settings.priors.M.fixed is not None:
        life["natural_mortality"] = settings.priors.M.fixed
    # By t0 the curve is used from the first whole age at which its length is well above zero.
    first_age = 0 if "l1_cm" in life else max(1, math.ceil(life.get("t0", 0) + 0.5))
    age_l1 = life.get("age_l1", 0) if "l1_cm" in life else settings.life_history.age_l1 or first_age
    change = life.get("sex_change")
    if change is not None and not {"age", "sd"} <= set(change):
        raise SettingsError("life_history.sex_change needs both `age` and `sd`", "State them.")
    female = _sex(life, {}, age_l1, settings)
    male = _sex(life, life.get("male", {}), age_l1, settings) if "male" in life or change else None
    shares = life["platoon_shares"] if life["platoons"] == 3 else (1.0,)
    biology = Biology(
        age_l1=age_l1,
        female=female,
        male=male,
        sex_change=change and {"asymptote": 1.0} | change,
        fraction_female=life.get("fraction_female", 1.0 if change else 0.5),
        platoon_shares=tuple(share / sum(shares) for share in shares),
        max_length_cm=settings.life_history.max_length_cm or _max_length(female, male, folder, last_bin_cm),
        **{name: life[name] for name in ("max_age", "lmat_cm", "maturity_slope", "first_mature_age")},
        **{name: life[name] for name in ("platoon_sd_ratio", "min_length_cm", "length_step_cm")},
    )
    _check_biology(biology, structure)
    _check_against_folder(biology, folder, structure)
    return biology


def _max_length(female: Sex, male: Sex | None, folder: Keys, last_bin_cm: float) -> float:
    """A folder's last bin is kept, unless a scenario's larger fish would pile up in it."""
    sexes = [sex for sex in (female, male) if sex]
    if life := folder.get("life_history"):
        linf = max(life["linf_cm"], life.get("male", {}).get("linf_cm", 0))
        growth = max(sex.linf_cm for sex in sexes) / linf
        largest = life["max_length_cm"] if growth <= 1 else math.ceil(life["max_length_cm"] * growth)
    else:
        largest = math.ceil(max(sex.linf_cm * (1 + 3 * sex.cv_length) for sex in sexes))
    return max(largest, math.ceil(last_bin_cm) if last_bin_cm > largest else 0)


def _check_against_folder(biology: Biology, folder: Keys, structure: Structure) -> None:
    """What a folder lists by age or by length bin holds for its own ages and bins only."""
    life, forms = folder.get("life_history", {}), structure.life
    by_length = (
        forms.maturity == "given_by_length"
        or forms.length_edges_cm
        or any(f.selectivity.span for f in structure.fleets)
    )
    by_age = (
        forms.mortality_by_age
        or structure.ageing
        or (forms.given_maturity and forms.maturity != "given_by_length")
    )
    by_age = by_age or any(fleet.age_selectivity.span for fleet in structure.fleets)
    for name in (*["max_age"] * bool(by_age), *["min_length_cm", "length_step_cm"] * bool(by_length)):
        if getattr(biology, name) != life[name]:
            problem = f"life_history.{name} is {getattr(biology, name):g}, and the folder lists values for {life[name]:g}"
            raise SettingsError(problem, "Leave it as it is, or change the folder's files.")


def _check_biology(biology: Biology, structure: Structure) -> None:
    female, change, last_age = biology.female, biology.sex_change, biology.max_age
    bins = (biology.max_length_cm - biology.min_length_cm) / biology.length_step_cm
    largest_kg = female.weight_alpha * female.linf_cm**female.weight_beta
    # From eel-like to globular, a fish weighs 1 to 100 mg for each cubic cm of its length.
    condition = 1e6 * largest_kg / female.linf_cm**3
    faults = [
        (female.linf_cm > 500, f"Linf is {female.linf_cm:g} cm", "It looks like mm: give it in cm."),
        (
            structure.life.maturity == "length"
            and biology.lmat_cm > female.linf_cm * (1 + 2 * female.cv_length),
            f"fish mature at {biology.lmat_cm:g} cm, above their Linf of {female.linf_cm:g} cm",
            "Give both in cm, not mm.",
        ),
        (
            not 0.3 <= condition <= 300,
            f"a fish of {female.linf_cm:g} cm would weigh {largest_kg:.3g} kg",
            "Give weight_alpha for kg and cm, not grams or mm.",
        ),
        (
            not 2 <= bins <= MOST_LENGTH_BINS or biology.max_length_cm < 0.9 * female.linf_cm,
            f"the population's {bins + 1:.0f} length bins end at {biology.max_length_cm:g} cm",
            f"Let them run past Linf ({female.linf_cm:g} cm), in at most {MOST_LENGTH_BINS} steps.",
        ),
        (
            max(biology.age_l1, biology.first_mature_age, change.age if change else 0) >= last_age,
            f"the age of L1, first maturity or sex change is not below the oldest age, {last_age}",
            "Lower it, or raise max_age.",
        ),
    ]
    for failed, problem, remedy in faults:
        if failed:
            raise SettingsError(problem, remedy)


def f_ages_of(fishery: Keys, settings: AgeStructuredSettings, folder: Keys, max_age: int) -> tuple[int, int]:
    """The last two ages are left out, because the plus group mixes their survivors."""
    usual = min(5, max_age // 3), max_age - 2
    if settings.fishery.f_ages is None and folder and folder["life_history"]["max_age"] != max_age:
        return min(fishery.get("f_ages", usual)[0], max_age // 2, max_age - 2), max_age - 2
    youngest, oldest = fishery.get("f_ages", usual)
    if oldest > max_age - 2:
        problem = f"F is to be reported over ages {youngest} to {oldest}, and the plus group is {max_age}"
        raise SettingsError(problem, f"End the range at {max_age - 2} or below.")
    return youngest, oldest


def recruitment_of(
    keys: Keys, settings: AgeStructuredSettings, first_year: int, last_observed: int, peeled: int
) -> Recruitment:
    prior = settings.priors.steepness
    if prior and prior.fixed is not None:
        keys = keys | {"steepness": prior.fixed}
    if "steepness" not in keys:
        raise SettingsError("[recruitment] lacks steepness", "State it, above 0.2 and at most 1.")
    steepness = keys["steepness"] * settings.scale.steepness
    if not 0.2 < steepness <= 1:
        raise SettingsError(f"steepness comes to {steepness:.4g}", "Keep it above 0.2 and at most 1.")
    deviations = None
    if span := keys.get("deviations"):
        first, last = max(span[0], first_year), min(span[1], last_observed)
        if "sigma_r" not in keys:
            raise SettingsError("recruitment deviations need recruitment.sigma_r", "State it.")
        if first > last:
            problem = f"recruitment deviations of {span[0]} to {span[1]} lie outside {first_year} to {last_observed}"
            raise SettingsError(problem, "Give years that the model fits.")
        # A folder's ramp belongs to the folder's years.
        is_moved = settings.recruitment.deviations and not settings.recruitment.bias_ramp
        ramp = None if is_moved else keys.get("bias_ramp")
        if ramp and keys.get("peel_moves_ramp"):
            ramp = (*ramp[:2], *(max(year - peeled, ramp[1]) for year in ramp[2:]))
        deviations = Deviations(
            years=(first, last),
            sigma_r=keys["sigma_r"],
            bias_ramp=ramp,
            max_bias_adjustment=keys["max_bias_adjustment"],
            limits=keys["deviation_limits"],
            late=keys.get("late_deviations", True),
        )
    return Recruitment(
        steepness=steepness,
        ssb_offset_t=keys["ssb_offset_t"],
        deviations=deviations,
        spawning_date=keys.get("spawning_date", "exact"),
    )
