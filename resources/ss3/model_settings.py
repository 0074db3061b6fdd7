"""A folder's four files as the keys of a stock file, and the structure that no such key can state."""

from typing import Any

from pydantic import ValidationError

from ...schemas.age_structure import LENGTH, PLAIN_FLEETS, Fleet, Sampling, Structure
from ...schemas.errors import DataError
from ...schemas.settings.age_structured import SS3_CONVENTIONS, AgeStructuredSettings
from ...schemas.settings.base import deep_merge
from .control import Control
from .data import DataFile
from .forecast import Forecast
from .starter import Starter

Keys = dict[str, Any]


def settings_of(starter: Starter, data: DataFile, forecast: Forecast, control: Control, shown: str) -> Keys:
    edges, compositions = data.length_edges, data.compositions
    step = edges[-1] - edges[-2]
    is_even = all(abs(edges[0] + at * step - edge) < 1e-6 for at, edge in enumerate(edges))
    model = deep_merge(deep_merge({"composition": {}}, SS3_CONVENTIONS), control.model)
    model["life_history"] |= {
        "length_step_cm": round(step, 9),
        "min_length_cm": edges[0],
        "max_length_cm": edges[-1],
    }
    # The plus group mixes the survivors of the last two ages.
    model["fishery"]["f_ages"] = starter.f_ages and [min(age, data.max_age - 2) for age in starter.f_ages]
    sampled = {(sample[0].fleet, sample[0].kind) for sample in compositions.samples}
    for fleet in data.fleets:
        fleet["samples"] = {
            kind: keys for kind, keys in fleet["samples"].items() if (fleet["name"], kind) in sampled
        }
    _share_the_constant(data.fleets, model["composition"])
    structure = control.structure | {
        "calendar": data.calendar,
        "fleets": data.fleets,
        "bins": {
            kind: bins for kind, bins in compositions.bins.items() if any(kind == each for _, each in sampled)
        },
        "ageing": compositions.ageing,
        "reported_f": starter.reported_f,
        "summary_age": starter.summary_age * starter.reported_f.endswith("share"),
        "mean_size_degrees": data.mean_size_degrees,
    }
    structure["life"]["length_edges_cm"] = () if is_even else edges
    if sum(fleet["fishes"] for fleet in data.fleets) * data.seasons > 1 or structure["blocks"]:
        structure |= {"at_msy": forecast.at_msy, "in_future": forecast.in_future}
    catch, se = 0.0, 0.0
    if (
        len(data.fleets) == data.seasons == 1
        and data.fleets[0]["equilibrium"]
        and not data.fleets[0]["in_numbers"]
    ):
        _, catch, se = data.fleets[0]["equilibrium"].pop()
    settings = {
        "model": _validated(model, shown),
        "equilibrium_catch_t": catch,
        "equilibrium_catch_se": se,
        "retrospective_years": starter.retrospective_years,
        "fixed_prior_nll": control.fixed_prior_nll,
    }
    whole = _plainest(Structure.model_validate(structure))
    return settings | {"structure": whole.model_dump(mode="json", exclude_defaults=True)}


def _share_the_constant(fleets: list[Keys], composition: Keys) -> None:
    """The first added constant becomes the stock's setting, which then serves every sample that has the same."""
    for options in (options for fleet in fleets for options in fleet["samples"].values()):
        if composition.setdefault("added_constant", options["added_constant"]) == options["added_constant"]:
            del options["added_constant"]


def _plainest(structure: Structure) -> Structure:
    """A model with the plain fleet needs neither its name nor phases."""
    (first, *others) = structure.fleets
    samples = {kind: each for kind, each in first.samples.items() if kind != LENGTH or each != Sampling()}
    if others or first.model_copy(update={"samples": samples}) != Fleet(name=first.name):
        return structure
    return structure.model_copy(update={"fleets": PLAIN_FLEETS, "phases": {}})


def _validated(model: Keys, shown: str) -> Keys:
    """Stock Synthesis allows more than a stock file does, such as a length of 0 at the first reference age."""
    life = model["life_history"]
    freer = ("l1_cm", "age_l1", "cv_length", "first_mature_age", "min_length_cm", "lmat_cm", "maturity_slope")
    judged = {name: value for name, value in life.items() if name not in freer}
    if "male" in life:
        judged["male"] = {name: value for name, value in life["male"].items() if name not in freer}
    try:
        settings = AgeStructuredSettings.model_validate(model | {"life_history": judged})
    except ValidationError as error:
        first = error.errors()[0]
        value = "" if isinstance(first["input"], dict) else f" is {first['input']}"
        problem = f"{'.'.join(map(str, first['loc']))}{value}: {first['msg'].removeprefix('Value error, ')}"
        raise DataError(problem, "Correct it in the folder's files.", file=shown) from None
    return settings.model_dump(mode="json", include=set(model), exclude_none=True) | {"life_history": life}
