"""Where each parameter sits in the compiled model's vector, and which of them are estimated.

The vector is the same for every model of a size. The estimated parameters are a linear map into it, so
fixing or freeing one, as a profile does, needs no new compilation.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import helmert

from .arrays import Data, deviation_years
from .definition import Definition, Parameter, for_index

SCALARS = ("log_r0", "initial_f", "sel_l50_cm", "sel_width_cm", "log_theta", "M", "steepness")
NARROWEST_SELECTIVITY_CM = 1e-3


class Values(NamedTuple):
    log_r0: Any
    initial_f: Any
    sel_l50_cm: Any
    sel_width_cm: Any
    log_theta: Any
    natural_mortality: Any
    steepness: Any
    log_q: Any  # (index,)
    extra_sd: Any  # (index,)
    deviations: Any  # (year,)


def named(vector: Any, index_slots: int) -> Values:
    first, rest = len(SCALARS), len(SCALARS) + 2 * index_slots
    by_index = vector[first : first + index_slots], vector[first + index_slots : rest]
    return Values(*(vector[i] for i in range(first)), *by_index, vector[rest:])  # pyright: ignore[reportCallIssue]


class Penalties(NamedTuple):
    """Normal priors and soft bounds, over the whole vector."""

    mean: np.ndarray
    precision: np.ndarray
    soft: np.ndarray
    lower: np.ndarray
    span: np.ndarray
    constant: float


@dataclass(frozen=True)
class Layout:
    """vector = offset + basis @ free. The other arrays are over the free parameters.

    The named parameters come first. Recruitment deviations follow, as orthonormal contrasts where they
    must sum to zero. `scale` is a parameter's rough standard error, which conditions the search.
    """

    names: tuple[str, ...]
    offset: np.ndarray
    basis: np.ndarray
    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    scale: np.ndarray

    def vector(self, free: Any) -> Any:
        return self.offset + self.basis @ free

    def fixing(self, name: str, value: float) -> "Layout":
        at = self.names.index(name)
        kept = np.arange(self.start.size) != at
        return replace(
            self,
            names=tuple(other for other in self.names if other != name),
            offset=self.offset + value * self.basis[:, at],
            basis=self.basis[:, kept],
            **{field: getattr(self, field)[kept] for field in ("start", "lower", "upper", "scale")},
        )


def _positions(data: Data, indices: list[str]) -> dict[str, int]:
    positions = {name: at for at, name in enumerate(SCALARS)}
    for block, parameter in enumerate(("log_q", "extra_sd")):
        first = len(SCALARS) + block * data.indices.seen.shape[0]
        positions |= {for_index(parameter, at, index): first + at for at, index in enumerate(indices)}
    return positions


def _size(data: Data) -> int:
    index_slots, year_slots = data.indices.seen.shape
    return len(SCALARS) + 2 * index_slots + year_slots


def _rough_se(name: str, parameter: Parameter) -> float:
    if name.startswith("sel_"):
        return max(0.03 * abs(parameter.start), 0.3)
    return 0.3 if name.startswith(("log_q", "log_theta")) else 0.1


def _deviation_basis(definition: Definition, data: Data, years: np.ndarray) -> np.ndarray:
    main, late = deviation_years(definition.recruitment.deviations, years)
    columns = np.eye(_size(data))[:, _size(data) - data.catches.catch.size :]
    contrasts = helmert(len(main)).T if len(main) > 1 else np.zeros((len(main), 0))
    in_main, in_late = (columns[:, np.array(span, dtype=int) - years[0]] for span in (main, late))
    return np.hstack([in_main @ contrasts, in_late])


def lay_out_parameters(definition: Definition, data: Data, years: np.ndarray, indices: list[str]) -> Layout:
    positions, offset = _positions(data, indices), np.zeros(_size(data))
    offset[positions["M"]] = definition.life_history.female.natural_mortality
    offset[positions["steepness"]] = definition.recruitment.steepness
    given = {name: definition.parameters[name] for name in positions if name in definition.parameters}
    for name, parameter in given.items():
        offset[positions[name]] = 0 if parameter.estimated else parameter.start
    free = {name: parameter for name, parameter in given.items() if parameter.estimated}
    deviations = _deviation_basis(definition, data, years)

    def over_free(values: list[float], for_deviations: float) -> np.ndarray:
        return np.concatenate([values, np.full(deviations.shape[1], for_deviations)])

    floors = {"sel_width_cm": NARROWEST_SELECTIVITY_CM}
    lower = over_free([max(p.lower, floors.get(name, -np.inf)) for name, p in free.items()], -np.inf)
    return Layout(
        names=tuple(free),
        offset=offset,
        basis=np.hstack([np.eye(offset.size)[:, [positions[name] for name in free]], deviations]),
        start=np.maximum(over_free([p.start for p in free.values()], 0), lower),
        lower=lower,
        upper=over_free([p.upper for p in free.values()], np.inf),
        scale=over_free([_rough_se(name, p) for name, p in free.items()], 0.3),
    )


def penalties_of(definition: Definition, data: Data, indices: list[str]) -> Penalties:
    mean, precision, soft, lower = np.zeros((4, _size(data)))
    span = np.ones(_size(data))
    for name, at in _positions(data, indices).items():
        parameter = definition.parameters.get(name)
        if parameter and parameter.prior:
            mean[at], precision[at] = parameter.prior.mean, parameter.prior.sd**-2
        if parameter and parameter.soft_bounds and parameter.estimated:
            soft[at], lower[at], span[at] = 1, parameter.lower, parameter.upper - parameter.lower
    return Penalties(mean, precision, soft, lower, span, definition.fixed_prior_nll)
