"""Every value of a model in one vector, and where each sits in it.

The compiled model knows no names: each process holds the positions of its parameters. A value that is made of
others, such as a male's offset from the female or a time block, is appended to the vector by `extended`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...schemas.age_structure import SEX_PARAMETERS, Block
from .definition import Definition, Parameter, Sex
from .padding import padded, padded_size

ZERO, ONE = 0, 1  # positions that hold those constants
_NAME_BLOCK, _LINK_BLOCK = 48, 8
_SEX_FIELDS = {"M": "natural_mortality"}


class Links(NamedTuple):
    """Axes (link, term). A link is the sum of its `added` values, times exp of the sum of its `logs`."""

    added: np.ndarray
    logs: np.ndarray


def extended(vector: Any, links: Links) -> Any:
    xp = vector.__array_namespace__()
    return xp.concat([vector, vector[links.added].sum(axis=1) * xp.exp(vector[links.logs].sum(axis=1))])


def _of_sex(sex: Sex, definition: Definition, suffix: str) -> dict[str, float]:
    values = {name: getattr(sex, _SEX_FIELDS.get(name, name)) for name in SEX_PARAMETERS if name != "cv_old"}
    if age_l2 := definition.structure.life.age_l2:
        remaining = math.exp(-sex.k * (age_l2 - definition.life_history.age_l1))
        values["l2_cm"] = values.pop("linf_cm") + (sex.l1_cm - sex.linf_cm) * remaining
    return {name + suffix: value for name, value in values.items()}


def stated_values(definition: Definition) -> dict[str, float]:
    """The biology and recruitment that have keys of their own, by their names as parameters."""
    biology, deviations = definition.life_history, definition.recruitment.deviations
    values = {
        "lmat_cm": biology.lmat_cm,
        "maturity_slope": biology.maturity_slope,
        "eggs_a": 1.0,
        "eggs_b": 0.0,
    }
    values |= {"fraction_female": biology.fraction_female, "steepness": definition.recruitment.steepness}
    values |= {"sigma_r": deviations.sigma_r} if deviations else {}
    for sex, suffix in zip(biology.sexes, ("", "[male]"), strict=False):
        values |= _of_sex(sex, definition, suffix)
    values |= {f"sex_change_{name}": value for name, value in biology.sex_change or ()}
    return {name: value for name, value in values.items() if name not in definition.structure.life.offsets}


class ParameterTable:
    """The two constants, the named parameters, and then the recruitment deviations."""

    def __init__(self, definition: Definition, deviation_slots: int) -> None:
        stated = {
            name: Parameter(start=value, lower=value, upper=value, estimated=False)
            for name, value in stated_values(definition).items()
        }
        own = definition.parameters
        self.parameters = own | {name: each for name, each in stated.items() if name not in own}
        self.positions = {name: at for at, name in enumerate(self.parameters, 2)}
        self.first_deviation = padded_size(len(self.positions) + 2, _NAME_BLOCK)
        self.size = self.first_deviation + deviation_slots
        self._offsets = definition.structure.life.offsets
        self._blocks = {block.parameter: block for block in definition.structure.blocks}
        self._links: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {}

    def starts(self) -> np.ndarray:
        return padded(np.array([0.0, 1.0, *(each.start for each in self.parameters.values())]), self.size)

    def at(self, name: str, year: int | None = None, otherwise: int | None = None) -> int:
        """Its position in the extended vector, in that year."""
        if name in self._offsets:
            root, logs = self._descent(name)
            return self._link((root,), logs)
        if name not in self.positions and otherwise is not None:
            return otherwise
        if name in self._blocks and year is not None:
            return self._in_block(self._blocks[name], year)
        return self.positions[name]

    def is_estimated(self, name: str) -> bool:
        if name in self._offsets:
            return self.is_estimated(self._offsets[name]) or self.is_estimated(f"offset_{name}")
        return name in self.parameters and self.parameters[name].estimated

    def _descent(self, name: str) -> tuple[int, tuple[int, ...]]:
        if name not in self._offsets:
            return self.positions[name], ()
        root, logs = self._descent(self._offsets[name])
        return root, (*logs, self.positions.get(f"offset_{name}", ZERO))

    def _in_block(self, block: Block, year: int) -> int:
        base = self.positions[block.parameter]
        own = [self.positions[f"{block.parameter}@{first}"] for first, _ in block.years]
        within = [at for at, (first, last) in enumerate(block.years) if first <= year <= last]
        if not within:
            return base
        match block.form:
            case "replace":
                return own[within[-1]]
            case "times_exp":
                return self._link((base,), (own[within[-1]],))
            case "plus":
                return self._link((base, own[within[-1]]), ())
            case "plus_previous":
                return self._link((base, *own[: within[-1] + 1]), ())

    def _link(self, added: tuple[int, ...], logs: tuple[int, ...]) -> int:
        return self._links.setdefault((added, logs), self.size + len(self._links))

    def links(self) -> Links:
        """Of every position that has been asked for."""
        width = max([2, *(len(terms) for link in self._links for terms in link)])
        both = np.full((2, padded_size(len(self._links), _LINK_BLOCK), width), ZERO)
        for at, link in enumerate(self._links):
            for side, terms in zip(both, link, strict=True):
                side[at, : len(terms)] = terms
        return Links(*both)
