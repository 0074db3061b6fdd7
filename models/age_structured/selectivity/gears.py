"""A gear is one fleet's selectivity and retention in one block of years. Each distinct one is worked out once."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....schemas.age_structure import DISCARD_DEATH, LENGTH, RETENTION, Curve, Fleet, curve_names
from ..cells import LengthBins
from ..definition import Definition
from ..parameter_table import ONE, ZERO, ParameterTable
from .forms import FORMS, Axis, discard_death, dogleg, retention

_OUTSIDE_SPAN = 1e-10
# The parameters of each form that the other sex's offsets shift.
_SHIFTED = {"logistic": [0, 1], "double_normal": [0, 2, 3, 5]}


class Family(NamedTuple):
    """The curves of one form, as positions with axes (parameter, curve, half)."""

    own: np.ndarray
    shifts: np.ndarray
    heights: np.ndarray  # of the whole curve, and the multiplier of its last bin
    doglegs: np.ndarray | None


class Curves(NamedTuple):
    """Each gear's curve is one of those of `families`, in order, or the flat one that follows them."""

    axis: Axis
    families: dict[str, Family]
    curve: np.ndarray  # (gear,)
    is_within: np.ndarray  # (gear, x)


class Retaining(NamedTuple):
    """Positions with axes (parameter, gear), and by gear whether they are used."""

    kept: np.ndarray
    death: np.ndarray
    is_logistic: np.ndarray
    keeps_any: np.ndarray
    some_survive: np.ndarray
    is_male: np.ndarray  # (half,)


class Gears(NamedTuple):
    by_length: Curves
    by_age: Curves | None
    retaining: Retaining | None


class _Shape(NamedTuple):
    curve: Curve
    own: tuple[int, ...]
    other_sex: tuple[int, ...]


class GearTable:
    """`of[fleet]` is the fleet's gear in each year."""

    def __init__(self, definition: Definition, table: ParameterTable, years: np.ndarray) -> None:
        self._definition, self._structure, self._table = definition, definition.structure, table
        self._gears: dict[tuple[Any, ...], int] = {}
        self.of = {
            fleet.name: np.array([self._gear(fleet, year) for year in years.tolist()])
            for fleet in self._structure.fleets
        }
        self.size = len(self._gears)

    def _positions(self, names: Any, fleet: str, year: int) -> tuple[int, ...]:
        return tuple(self._table.at(self._structure.own(name, fleet), year) for name in names)

    def _shape(self, fleet: Fleet, by_age: bool, year: int) -> tuple[_Shape, tuple[int, int]]:
        curve = fleet.age_selectivity if by_age else fleet.selectivity
        first, last = curve.span or (0, 10_000)
        if curve.form == "mirror":
            shape, (start, end) = self._shape(self._structure.named(str(curve.mirrors)), by_age, year)
            return shape, (max(first, start), min(last, end))
        own, other_sex = (self._positions(names, fleet.name, year) for names in curve_names(curve, by_age))
        return _Shape(curve, own, other_sex), (first, last)

    def _gear(self, fleet: Fleet, year: int) -> int:
        names = {"logistic": RETENTION, "with_survival": RETENTION + DISCARD_DEATH}.get(fleet.retention, ())
        retaining = fleet.retention, self._positions(names, fleet.retains_as or fleet.name, year)
        gear = self._shape(fleet, False, year), self._shape(fleet, True, year), retaining
        return self._gears.setdefault(gear, len(self._gears))

    def arrays(self, bins: LengthBins) -> Gears:
        by_length, by_age, retaining = zip(*self._gears, strict=True)
        biology, data_bins = self._definition.life_history, self._structure.bins.get(LENGTH)
        first = int(np.searchsorted(bins.edges, data_bins.edges[0] - 1e-9)) if data_bins else 0
        middle = max((bins.last + 1) // 2 - 1, 0)
        lengths = Axis(bins.midpoints, 2 * (bins.midpoints - bins.edges)[middle], first, bins.last)
        ages = _curves(by_age, Axis(np.arange(biology.max_age + 1.0), 1.0, 0, biology.max_age), True)
        return Gears(
            _curves(by_length, lengths, False),
            ages if ages.families or not ages.is_within.all() else None,
            _retaining(retaining, biology.male is not None)
            if any(kind != "all" for kind, _ in retaining)
            else None,
        )


def _curves(gears: tuple[tuple[_Shape, tuple[int, int]], ...], axis: Axis, by_age: bool) -> Curves:
    shapes = {
        form: list(dict.fromkeys(s for s, _ in gears if s.curve.form == form)) for form in sorted(FORMS)
    }
    order = [shape for family in shapes.values() for shape in family]
    place = np.arange(axis.x.size)
    return Curves(
        axis,
        {form: _family(family, by_age) for form, family in shapes.items() if family},
        np.array([order.index(shape) if shape in order else len(order) for shape, _ in gears]),
        np.array([(place >= first) & (place <= last) for _, (first, last) in gears]),
    )


def _family(shapes: list[_Shape], by_age: bool) -> Family:
    own = np.array([shape.own for shape in shapes]).T[..., None]
    shifts, heights = np.full((len(own), len(shapes), 2), ZERO), np.full((2, len(shapes), 2), ONE)
    doglegs = np.full((4, len(shapes), 2), ZERO)
    for at, (curve, _, other) in enumerate(shapes):
        half = int(curve.other_sex == "male")
        if other and curve.differs_by == "dogleg":
            doglegs[:, at, half] = other
        elif other:
            shifts[_SHIFTED[curve.form], at, half] = other[:-1]
            heights[: 1 if by_age else 2, at, half] = other[-1]
    return Family(own, shifts, heights, doglegs if doglegs.any() else None)


def _retaining(gears: tuple[tuple[str, tuple[int, ...]], ...], has_males: bool) -> Retaining:
    positions = np.array([(*own, *[ONE] * (8 - len(own))) for _, own in gears]).T
    kinds = np.array([kind for kind, _ in gears])[:, None, None]
    flags = np.isin(kinds, ["logistic", "with_survival"]), kinds != "none", kinds == "with_survival"
    return Retaining(positions[:4], positions[4:], *flags, np.array([[0.0], [has_males]]))


def _selectivity(values: Array, curves: Curves, outside: float) -> Array:
    """Axes (gear, half, x)."""
    found = []
    for form, family in sorted(curves.families.items()):
        parameters = (values[family.own] + values[family.shifts])[..., None]
        curve = FORMS[form](curves.axis, parameters, *values[family.heights][..., None])
        if family.doglegs is not None:
            curve = curve * jnp.exp(dogleg(curves.axis, values[family.doglegs][..., None]))
            has_dogleg = (family.doglegs != ZERO).any(axis=(0, 2))[:, None, None]
            curve = curve / jnp.where(has_dogleg, curve.max(axis=(1, 2), keepdims=True), 1)
        found.append(curve)
    every = jnp.concatenate([*found, jnp.ones((1, 2, curves.axis.x.size))])
    return jnp.where(curves.is_within[:, None], every[curves.curve], outside)


def at_length(values: Array, gears: Gears) -> Array:
    """Axes (gear, partition, half, length). Where nothing is discarded, one partition stands for all four."""
    met, retaining, x = (
        _selectivity(values, gears.by_length, _OUTSIDE_SPAN),
        gears.retaining,
        gears.by_length.axis.x,
    )
    if retaining is None:
        return met[:, None]
    kept, death = (values[positions][..., None, None] for positions in (retaining.kept, retaining.death))
    kept = jnp.where(retaining.is_logistic, retention(x, kept, retaining.is_male), retaining.keeps_any)
    death = jnp.where(retaining.some_survive, discard_death(x, death, retaining.is_male), 1)
    return jnp.stack([met, met * (1 - kept), met * kept, met * (kept + (1 - kept) * death)], axis=1)


def at_age(values: Array, gears: Gears, age: np.ndarray) -> Array | None:
    """Axes (gear, half, cell of that half), or None if every age is selected alike."""
    if gears.by_age is None:
        return None
    return jnp.take_along_axis(_selectivity(values, gears.by_age, 0.0), age.reshape(1, 2, -1), axis=2)
