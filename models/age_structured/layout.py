"""Which of the vector's parameters are estimated, and the penalties on them.

The estimated parameters are a linear map into the vector, so fixing one, as a profile does, needs no new compilation.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import helmert

from ...schemas.age_structure import kind_of
from ...schemas.penalties import SOFT_BOUND_STRENGTH, Penalty, prior_penalty, symmetric_beta
from .definition import Definition, Parameter
from .parameter_table import ParameterTable
from .recruitment import deviation_years, eras_of

NARROWEST_SELECTIVITY_CM = 1e-3
_FIRST = (
    "log_r0",
    "initial_f",
    "sel_l50_cm",
    "sel_width_cm",
    "log_theta",
    "M",
    "steepness",
    "log_q",
    "extra_sd",
)
_BY_VECTOR = ("start", "lower", "upper", "scale", "phase")


class Penalties(NamedTuple):
    terms: Penalty  # each field has axes (prior or soft bound, named parameter)
    constant: float
    prior_weight: float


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
    phase: np.ndarray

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
            **{field: getattr(self, field)[kept] for field in _BY_VECTOR},
        )


def _rough_se(name: str, parameter: Parameter) -> float:
    if name.startswith("sel_") or kind_of(name).endswith("_cm"):
        return max(0.03 * abs(parameter.start), 0.3)
    if kind_of(name) in ("weight_alpha", "eggs_a"):
        return 0.03 * abs(parameter.start) or 0.1
    if kind_of(name) in ("f", "k", "cv_length", "cv_old"):
        return 0.01
    return 0.3 if name.startswith(("log_q", "log_theta")) else 0.1


def _deviations(
    definition: Definition, table: ParameterTable, years: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The starting values over the vector, the basis of those that are estimated, and the phase of each column."""
    forms, starts = definition.structure.recruits, np.zeros(table.size)
    before = table.first_deviation - deviation_years(definition, years)[0]
    bases, phases, given = [np.zeros((table.size, 0))], [], dict(forms.starts)
    for era, span in eras_of(definition, years).items():
        places = before + np.array(span, int)
        starts[places] = [given.get(year, 0) for year in span]
        if span and era not in forms.fixed_eras:
            within = helmert(len(span)).T if era == "main" and forms.sum_to_zero else np.eye(len(span))
            bases.append(np.eye(table.size)[:, places] @ within)
            phases += [definition.structure.phases.get(f"{era} deviations", 1)] * within.shape[1]
    return starts, np.hstack(bases), phases


def lay_out_parameters(
    definition: Definition, table: ParameterTable, years: np.ndarray, indices: list[str]
) -> Layout:
    def order(name: str) -> tuple[int, int, str]:
        """Stored estimates are in this order."""
        kind, index = kind_of(name), name.partition("[")[2].removesuffix("]")
        return (
            _FIRST.index(kind) if kind in _FIRST else len(_FIRST),
            indices.index(index) if index in indices else -1,
            name,
        )

    names = sorted((name for name, parameter in table.parameters.items() if parameter.estimated), key=order)
    free = {name: table.parameters[name] for name in names}
    starts, deviations, phases = _deviations(definition, table, years)
    basis = np.hstack([np.eye(table.size)[:, [table.positions[name] for name in free]], deviations])

    def over_free(values: list[float], for_deviations: Any) -> np.ndarray:
        return np.concatenate([values, np.broadcast_to(for_deviations, deviations.shape[1])])

    is_width = {name: kind_of(name) == "sel_width_cm" and "@" not in name for name in free}
    lower = over_free(
        [max(p.lower, NARROWEST_SELECTIVITY_CM) if is_width[name] else p.lower for name, p in free.items()],
        -np.inf,
    )
    return Layout(
        names=tuple(free),
        offset=np.where(basis.any(axis=1), 0, table.starts() + starts),
        basis=basis,
        start=np.maximum(over_free([p.start for p in free.values()], starts @ deviations), lower),
        lower=lower,
        upper=over_free([p.upper for p in free.values()], np.inf),
        scale=over_free([_rough_se(name, p) for name, p in free.items()], 0.3),
        phase=over_free([definition.structure.phases.get(name, 1) for name in free], phases),
    )


def penalties_of(definition: Definition, table: ParameterTable) -> Penalties:
    terms = np.tile(Penalty(), (2, table.first_deviation, 1))
    for name, parameter in table.parameters.items():
        bounds, at = (parameter.lower, parameter.upper), table.positions[name]
        if prior := parameter.prior:
            terms[0, at] = prior_penalty(prior.family, prior.mean, prior.sd, *bounds)
        if parameter.soft_bounds and parameter.estimated:
            terms[1, at] = symmetric_beta(SOFT_BOUND_STRENGTH, *bounds)
    return Penalties(
        Penalty(*np.moveaxis(terms, -1, 0)), definition.fixed_prior_nll, definition.structure.prior_weight
    )
