"""A stock's growth, weight and reproduction by cell. It is worked out once, unless some of it is estimated."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from ....schemas.age_structure import SEX_PARAMETERS
from ..cells import Cells, LengthBins
from ..clock import Clock
from ..definition import Definition
from ..padding import padded
from ..parameter_table import ONE, ZERO, ParameterTable
from . import reproduction
from .growth import Growth, age_length_key, plus_group_gap, spread
from .mortality import lorenzen

_SHARED = ("lmat_cm", "maturity_slope", "eggs_a", "eggs_b", "fraction_female")
_SEX_CHANGE = {"sex_change_age": ONE, "sex_change_sd": ONE, "sex_change_asymptote": ZERO}


class Life(NamedTuple):
    """Arrays over cells, unless their comment says otherwise. A half is a sex, or half of the pooled sexes."""

    keys: Any  # (date, half, cell of that half, length)
    weight: Any  # (half, length)
    maturity: Any  # (length,), or 1 where maturity is by age
    mean_length: Any  # on 1 January
    sd_length: Any
    opening_weight: Any  # on 1 January
    spawning_output: Any
    recruit_share: Any
    to_male: Any  # share of the females that change sex on reaching this age
    relative_mortality: Any


@jax.tree_util.register_static
@dataclass(frozen=True)
class Forms:
    sexes: int
    max_age: int
    ages_of_growth: tuple[float, float]
    smallest_cm: float
    plus_group: str | float
    spread: str
    added_sd_cm: float
    platoon_sds: tuple[float, float]  # between and within platoons, as shares of the whole
    maturity: str
    first_mature_age: int
    fecundity: str
    lorenzen_age: float | None


class Anatomy(NamedTuple):
    """All that `life_of` needs besides the parameters."""

    forms: Forms
    by_sex: np.ndarray  # (parameter, half): positions of SEX_PARAMETERS but M
    shared: np.ndarray  # positions of _SHARED and _SEX_CHANGE
    settlements: np.ndarray  # positions of their log shares
    dates: np.ndarray  # those of the keys, then spawning's and 1 January
    given_maturity: np.ndarray  # by length or by cell
    mortality_by_age: np.ndarray


def _sex_names(definition: Definition) -> list[list[str]]:
    halves = ("", "[male]" if definition.life_history.male else "")
    is_by_l2 = definition.structure.life.age_l2 is not None
    return [
        [("l2_cm" if is_by_l2 and name == "linf_cm" else name) + half for half in halves]
        for name in SEX_PARAMETERS
    ]


def mortality_positions(definition: Definition, table: ParameterTable) -> np.ndarray:
    return np.array([table.at(name) for name in _sex_names(definition)[0]])


def is_estimated(definition: Definition, table: ParameterTable) -> bool:
    names = [*np.ravel(_sex_names(definition)[1:]), *_SHARED, *_SEX_CHANGE]
    names += [name for name in table.parameters if name.startswith("log_settlement")]
    return any(map(table.is_estimated, names))


def anatomy_of(
    definition: Definition, table: ParameterTable, clock: Clock, cells: Cells, bins: LengthBins
) -> Anatomy:
    biology, life = definition.life_history, definition.structure.life
    ratio = biology.platoon_sd_ratio
    forms = Forms(
        sexes=len(biology.sexes),
        max_age=biology.max_age,
        ages_of_growth=(biology.age_l1, life.age_l2 or math.inf),
        smallest_cm=biology.min_length_cm,
        platoon_sds=(1 / math.hypot(1, ratio), ratio / math.hypot(1, ratio))
        if biology.platoon_shares[1:]
        else (0, 1),
        first_mature_age=biology.first_mature_age,
        **{name: getattr(life, name) for name in ("plus_group", "spread", "added_sd_cm", "maturity")},
        fecundity=life.fecundity,
        lorenzen_age=life.lorenzen_age,
    )
    names, given = _sex_names(definition), np.array(life.given_maturity or [1.0])
    # Without a value of its own, the spread of old fish is that of the young.
    by_sex = [
        [table.at(name, otherwise=table.at(young)) for name, young in zip(row, names[4], strict=True)]
        for row in names[1:]
    ]
    by_age = np.array(life.mortality_by_age or [[1.0]])
    half = np.arange(cells.age.size) * len(by_age) // cells.age.size
    settlements = range(1, len(definition.structure.calendar.settlement_months) + 1)
    return Anatomy(
        forms,
        np.array(by_sex),
        np.array(
            [*map(table.at, _SHARED), *(table.at(name, otherwise=at) for name, at in _SEX_CHANGE.items())]
        ),
        np.array([table.at(f"log_settlement[{number}]", otherwise=ZERO) for number in settlements]),
        np.array([*clock.dates, clock.spawning()[2], 0.0]),
        padded(given[: bins.edges.size], bins.edges.size, fill=given[-1])
        if life.maturity == "given_by_length"
        else given[np.minimum(cells.age, given.size - 1)],
        by_age[half, np.minimum(cells.age, by_age.shape[1] - 1)],
    )


def _lengths(growth: Growth, anatomy: Anatomy, cells: Cells, dates: Any) -> tuple[Any, Any]:
    """Age since settlement and mean length, with axes (date, half, cell)."""
    xp, forms = growth.k.__array_namespace__(), anatomy.forms
    age = xp.maximum((cells.age - cells.settles_at).reshape(2, -1) + dates[:, None, None], 0)
    length = growth.at(age)
    in_plus = growth.linf - (growth.linf - length) * plus_group_gap(growth, forms.plus_group, forms.max_age)
    return age, xp.where(cells.is_plus.reshape(2, -1) > 0, in_plus, length)


def _spawning_output(
    values: Any, anatomy: Anatomy, cells: Cells, bins: LengthBins, key: Any, weight: Any
) -> tuple[Any, Any]:
    """Of a female in each cell, and maturity at length."""
    forms, (at_half, slope, a, b) = anatomy.forms, values[anatomy.shared[:4]]
    at_length, at_age = 1.0 + 0 * bins.midpoints, 1.0
    match forms.maturity:
        case "length":
            at_length = reproduction.maturity(bins.midpoints, at_half, slope)
        case "age":
            at_age = reproduction.maturity(cells.age, at_half, slope)
        case "given_by_length":
            at_length = anatomy.given_maturity
        case "given_by_age":
            at_age = anatomy.given_maturity
        case _:
            return anatomy.given_maturity, at_length
    output = key @ (at_length * reproduction.FECUNDITY[forms.fecundity](a, b, bins.midpoints, weight[0]))
    return output.ravel() * at_age * (cells.age >= forms.first_mature_age), at_length


def life_of(values: Any, anatomy: Anatomy, cells: Cells, bins: LengthBins) -> Life:
    xp, forms = values.__array_namespace__(), anatomy.forms
    l1, l2, k, young, old, alpha, beta = values[anatomy.by_sex][..., None]
    growth = Growth(l1, l2, k, *forms.ages_of_growth, forms.smallest_cm)
    age, mean = _lengths(growth, anatomy, cells, anatomy.dates)
    sd = spread(growth, forms.spread, young, old, age, mean, forms.max_age) + forms.added_sd_cm
    between, within = forms.platoon_sds
    centres = mean + cells.platoon.reshape(2, -1) * between * sd
    keys = age_length_key(centres, within * sd, 2 * bins.midpoints - bins.edges, bins.is_inner)
    weight = alpha * bins.midpoints**beta
    output, maturity = _spawning_output(values, anatomy, cells, bins, keys[-2], weight)

    female_share, inflection, width, asymptote = values[anatomy.shared[4:]]
    is_female = np.arange(cells.age.size) < cells.age.size // forms.sexes
    recruited, spawning = (1, female_share)
    if forms.sexes == 2:
        recruited, spawning = xp.where(is_female, female_share, 1 - female_share), is_female
    settling = xp.exp(values[anatomy.settlements])
    relative_mortality = anatomy.mortality_by_age
    if forms.lorenzen_age is not None:
        relative_mortality = lorenzen(growth, mean[0], growth.at(forms.lorenzen_age + 0.5)).ravel()
    return Life(
        keys[:-2],
        weight,
        maturity,
        mean[-1].ravel(),
        sd[-1].ravel(),
        (keys[-1] * weight[:, None]).sum(axis=-1).ravel(),
        output * spawning,
        recruited * cells.platoon_share * (settling / settling.sum())[cells.settlement],
        is_female * reproduction.sex_change_shares(cells.age, inflection, width, asymptote, forms.max_age),
        relative_mortality,
    )
