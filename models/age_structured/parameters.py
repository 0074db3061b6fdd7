"""A scenario's parameters by name: the defaults, then its folder's, then those under `[parameters]`."""

import math
from typing import Any

from ...schemas.age_structure import LENGTH, Sampling, Structure, curve_names, in_season, kind_of
from ...schemas.errors import SettingsError
from ...schemas.penalties import prior_penalty
from ...schemas.settings.age_structured import STEPWISE_KEYS, AgeStructuredSettings
from .definition import PRIOR_LIMITS, Biology, Definition, for_index
from .parameter_table import stated_values

Keys = dict[str, Any]

# Beyond these a parameter has no meaning, or overflows.
_DOMAINS = {
    "log_r0": (-50, 50),
    "initial_f": (0, 1e4),
    "log_q": (-100, 100),
    "extra_sd": (0, 100),
    "sel_l50_cm": (-1e4, 1e4),
    "sel_width_cm": (0, 1e4),
    "log_theta": (-25, 25),
    "M": (0.001, 5),
    "steepness": (0.2, 1),
    "fraction_female": (1e-6, 1),
} | dict.fromkeys(("k", "linf_cm", "l2_cm", "cv_length", "cv_old", "sigma_r", "weight_alpha"), (1e-12, 1e4))
_ANYWHERE = (-1e9, 1e9)
# The parameters that a key of `[life_history]` or `[scale]` sets, where their names differ.
_SET_BY = {
    "natural_mortality": ("M",),
    "longevity": ("M",),
    "linf_cm": ("linf_cm", "l2_cm"),
    "linf": ("linf_cm", "l2_cm"),
    "t0": ("l1_cm",),
}


def inherited(folder: Keys, structure: Structure, settings: AgeStructuredSettings) -> tuple[Keys, Structure]:
    """The folder's parameters and their links, less those that a key of the stock file fixes."""
    life = settings.life_history.model_dump(exclude_none=True)
    keys = [*life, *STEPWISE_KEYS * ("stepwise" in life), *settings.recruitment.model_dump(exclude_none=True)]
    keys += [name for name, prior in settings.priors if prior and prior.fixed is not None]
    keys += [f"sex_change_{part}" for part in life.get("sex_change", ())]
    fixed = {name for key in keys for name in _SET_BY.get(key, (key,))}
    fixed |= {f"{name}[male]" for key in life.get("male", ()) for name in _SET_BY.get(key, (key,))}
    kept = {name: each for name, each in folder.items() if name.removeprefix("offset_") not in fixed}
    for key, factor in settings.scale:
        names = [name + sex for name in _SET_BY.get(key, (key,)) for sex in ("", "[male]")]
        if factor != 1 and (estimated := [name for name in names if name in kept]):
            problem = f"scale.{key} would only move the start of {estimated[0]}, which the folder estimates"
            raise SettingsError(
                problem, f'Fix it at the value that you want: parameters."{estimated[0]}".fixed.'
            )
    offsets = {name: parent for name, parent in structure.life.offsets.items() if name not in fixed}
    return kept, _with_offsets(structure, offsets)


def _with_offsets(structure: Structure, offsets: dict[str, str]) -> Structure:
    return structure.model_copy(update={"life": structure.life.model_copy(update={"offsets": offsets})})


def with_like_males(definition: Definition, parameters: Keys, stated: Keys) -> Structure:
    """What `[parameters]` says of the females reaches males that had the same value."""
    values = stated_values(definition)
    alike = {
        f"{name}[male]": name
        for name in stated
        if name in values
        and values.get(f"{name}[male]") == values[name]
        and f"{name}[male]" not in parameters
    }
    return _with_offsets(definition.structure, definition.structure.life.offsets | alike)


def _curve_defaults(biology: Biology) -> Keys:
    lengths = {"lower": biology.min_length_cm, "upper": biology.max_length_cm}
    to_the_normal = {"start": -999.0, "estimated": False}
    return {
        "sel_l50_cm": lengths,
        "sel_width_cm": {"lower": biology.length_step_cm / 4, "upper": biology.max_length_cm},
        "sel_peak_cm": lengths,
        "sel_top": {"lower": -15.0, "upper": 15.0, "start": -15.0, "estimated": False},
        "sel_ascent": {"lower": -4.0, "upper": 12.0},
        "sel_descent": {"lower": -4.0, "upper": 15.0},
        "sel_first": to_the_normal,
        "sel_last": to_the_normal,
    }


def _defaults(definition: Definition, indices: list[str], folder: Keys, has_lengths: bool) -> Keys:
    structure, curves = definition.structure, _curve_defaults(definition.life_history)
    found: Keys = {"log_r0": {"lower": -10.0, "upper": 20.0}}
    for fleet in structure.fleets:
        seasons = [season for season, _, _ in fleet.equilibrium]
        for season in seasons or [1] * (fleet.fishes and definition.fishery.equilibrium_catch_t > 0):
            name = in_season(
                structure.own("initial_f", fleet.name), season, len(structure.calendar.season_months)
            )
            found[name] = {"lower": 0.0, "upper": 1.5, "start": 0.05}
        found |= {
            structure.own(name, fleet.name): curves[name] for name in curve_names(fleet.selectivity, False)[0]
        }
        sampling = fleet.samples.get(
            LENGTH, Sampling() if has_lengths and len(structure.fleets) == 1 else None
        )
        if sampling and sampling.error != "multinomial" and sampling.theta not in folder:
            found[sampling.theta] = {
                "lower": -5.0,
                "upper": 10.0,
                "start": 0.0,
                "prior": {"mean": 0.0, "sd": 1.816},
            }
    for at, index in enumerate(indices):
        log_q, extra_sd = (
            for_index(name, at, index, len(structure.fleets)) for name in ("log_q", "extra_sd")
        )
        found[log_q] = {"lower": -40.0, "upper": 30.0, "estimated": not structure.fleet(index).index.floats}
        found[extra_sd] = {"lower": 0.0, "upper": 2.0, "start": 0.0, "estimated": False}
    return found


def wide_bounds(name: str, value: float) -> Keys:
    """For a value of the biology that is set free."""
    around = sorted((value / 4, value * 4)) if value else (-10.0, 10.0)
    lower, upper = (PRIOR_LIMITS | {"fraction_female": _DOMAINS["fraction_female"]}).get(name, around)
    return {"start": value, "lower": lower, "upper": upper}


def parameters_of(
    definition: Definition, indices: list[str], folder: Keys, stated: Keys, has_lengths: bool
) -> Keys:
    """A parameter may still lack a `start`, which the fit then takes from the data."""
    defaults, biology = _defaults(definition, indices, folder, has_lengths), stated_values(definition)
    for name in [name for name in stated if kind_of(name) == "cv_old"]:
        biology[name] = biology.get(name.replace("cv_old", "cv_length"), biology["cv_length"])
    # These come with their data. The folder's others stay, and its extra SD serves each index of a lone fleet.
    with_data = ("initial_f", "log_q", "extra_sd", *["sigma_r"] * (definition.recruitment.deviations is None))
    names = [
        *defaults,
        *(
            name
            for name in folder
            if kind_of(name) not in with_data or ("@" in name and kind_of(name) == "log_q")
        ),
    ]
    names += [name for name in stated if name in biology]
    whole = {}
    for name in dict.fromkeys(names):
        general = name if "@" in name.replace("@season", "") or name.endswith("[male]") else kind_of(name)
        layers = (
            wide_bounds(name, biology[name]) if name in biology else defaults.get(name, {}),
            folder.get(name, folder.get(general, {})),
            stated.get(general, {}),
            stated.get(name, {}),
        )
        whole[name] = _parameter(
            name, {key: value for layer in layers for key, value in layer.items()}, any(layers[2:])
        )
    if "initial_f" in stated and not any(kind_of(name) == "initial_f" for name in whole):
        raise SettingsError(
            "parameters.initial_f needs an equilibrium catch", "Set fishery.equilibrium_catch."
        )
    if unknown := sorted(set(stated) - {*whole, *map(kind_of, whole), "log_q", "extra_sd"}):
        choices = [name for name in (*whole, *biology) if "@" not in name]
        raise SettingsError(
            f"the model has no parameter '{unknown[0]}'", f"Choose from: {', '.join(choices)}."
        )
    for at, index in enumerate(indices):
        log_q = for_index("log_q", at, index, len(definition.structure.fleets))
        if definition.structure.fleet(index).index.floats and stated.keys() & {log_q, "log_q"}:
            raise SettingsError(
                f"{log_q} floats in the folder, so [parameters] cannot set it", "Change the control file."
            )
    return whole


def _parameter(name: str, keys: Keys, is_stated: bool) -> Keys:
    if "fixed" in keys:
        keys |= {"start": keys.pop("fixed"), "estimated": False}
    bounds = dict.fromkeys(("lower", "upper"), keys.get("start", 0.0))
    keys = {"estimated": True, "soft_bounds": False} | bounds | keys | {"prior": keys.get("prior") or None}
    # A folder's bounds may be wider than the value could ever be, and a block's may be those of an offset.
    is_judged = "@" not in name and (
        is_stated or not keys["estimated"] or name in ("log_r0", "log_q", "log_theta")
    )
    lowest, highest = _DOMAINS.get(kind_of(name), _ANYWHERE) if is_judged else _ANYWHERE
    if not keys["estimated"]:
        start = keys.get("start", math.nan if is_stated else 0.0)
        if not lowest <= start <= highest or (kind_of(name) == "sel_width_cm" and is_judged and not start):
            raise SettingsError(
                f"parameters.{name} is not estimated, and has no usable value", "Give `fixed` one."
            )
        return keys | {"prior": None}
    if not lowest <= keys["lower"] < keys["upper"] <= highest:
        problem = f"parameters.{name} has bounds {keys['lower']:g} and {keys['upper']:g}"
        raise SettingsError(problem, f"Give a lower and a higher bound between {lowest:g} and {highest:g}.")
    if prior := keys["prior"]:
        try:
            penalty = prior_penalty(
                prior.get("family"), prior["mean"], prior["sd"], keys["lower"], keys["upper"]
            )
            penalty.at(keys.get("start", keys["upper"]))
        except (ValueError, OverflowError):
            raise SettingsError(
                f"the prior of parameters.{name} does not suit its start or bounds", "Change one."
            ) from None
    return keys
