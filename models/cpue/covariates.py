"""The interviews' covariates as arrays: factors as codes, and numbers after their transforms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.index_terms import Term, Variable

# Counted things that are classes, not quantities, although a frame may hold them as numbers.
ALWAYS_FACTORS = frozenset({"year", "month", "quarter", "area", "region", "method", "port", "vessel"})
# The 2023 index takes its bias correction from the first season, which there is the southern autumn.
SEASONS = ("Mar-May", "Jun-Aug", "Sep-Nov", "Dec-Feb")

_MOST_DEPTH_CLASSES = 30
_FEWEST_PER_DEPTH_CLASS = 50
_TRANSFORMS = {"log": np.log, "sqrt": np.sqrt, "square": np.square}


@dataclass(frozen=True)
class Factor:
    codes: np.ndarray
    levels: tuple[str, ...]

    @classmethod
    def of(cls, column: pl.Series) -> "Factor":
        distinct = column.unique()
        names = distinct.cast(pl.String).to_list()
        order = sorted(range(len(names)), key=lambda place: level_order(names[place]))
        codes = column.replace_strict(distinct.gather(order), pl.int_range(len(order), eager=True))
        return cls(codes.to_numpy().astype(np.intp), tuple(names[place] for place in order))

    def counts(self, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.codes, weights, len(self.levels))


def level_order(level: str) -> tuple[float, str]:
    """Codes and classes such as `6-10` by their number, seasons in turn, and names alphabetically."""
    if level in SEASONS:
        return SEASONS.index(level), level
    head = level.partition("-")[0]
    return (float(head) if head.replace(".", "", 1).isdecimal() else np.inf, level)


@dataclass(frozen=True)
class Covariates:
    """`numbers` are held untransformed, by covariate. A subset of the rows keeps every level."""

    size: int
    factors: Mapping[str, Factor]
    numbers: Mapping[str, np.ndarray]
    factor_variables: frozenset[Variable]

    @classmethod
    def of(cls, interviews: pl.DataFrame, terms: Iterable[Term]) -> "Covariates":
        factors, numbers, factor_variables = {}, {}, set()
        for variable in dict.fromkeys(variable for term in terms for variable in term.variables):
            column = interviews[variable.covariate]
            if _is_factor(variable, column):
                factors[variable.covariate] = Factor.of(column)
                factor_variables.add(variable)
            else:
                numbers[variable.covariate] = _numbers(variable, column)
        return cls(interviews.height, factors, numbers, frozenset(factor_variables))

    def is_factor(self, variable: Variable) -> bool:
        return variable in self.factor_variables

    def values(self, variable: Variable) -> np.ndarray:
        raw = self.numbers[variable.covariate]
        return _TRANSFORMS[variable.transform](raw) if variable.transform in _TRANSFORMS else raw

    def rows(self, which: np.ndarray) -> "Covariates":
        """The rows at these positions."""
        factors = {name: Factor(factor.codes[which], factor.levels) for name, factor in self.factors.items()}
        numbers = {name: array[which] for name, array in self.numbers.items()}
        return replace(self, size=len(which), factors=factors, numbers=numbers)

    def with_codes(self, name: str, codes: int | np.ndarray) -> "Covariates":
        """The same rows with one factor set to another level."""
        factor = Factor(np.broadcast_to(codes, self.size), self.factors[name].levels)
        return replace(self, factors={**self.factors, name: factor})


def is_measured(column: pl.Series) -> bool:
    """Depth is read as text, since creel surveys record classes. Many sparse numbers are measurements."""
    if column.name != "depth" or column.dtype != pl.String:
        return False
    distinct = column.unique().cast(pl.Float64, strict=False)
    is_sparse = len(distinct) > max(_MOST_DEPTH_CLASSES, len(column) / _FEWEST_PER_DEPTH_CLASS)
    return is_sparse and not distinct.null_count()


def _is_factor(variable: Variable, column: pl.Series) -> bool:
    if variable.transform is None:
        return variable.covariate in ALWAYS_FACTORS or not (column.dtype.is_numeric() or is_measured(column))
    return variable.transform == "factor"


def _numbers(variable: Variable, column: pl.Series) -> np.ndarray:
    values = column.cast(pl.Float64, strict=False).to_numpy()
    if bad := int((~np.isfinite(values)).sum()):
        raise DataError(
            f"The term '{variable}' needs numbers, but '{column.name}' is not a number in {bad} interviews",
            f"Write '{column.name}' alone to use it as a factor.",
        )
    outside = {"log": values <= 0, "sqrt": values < 0}.get(variable.transform or "")
    if outside is not None and outside.any():
        raise DataError(
            f"The term '{variable}' is undefined in {outside.sum()} interviews, where '{column.name}' is as "
            f"low as {values.min():g}",
            "Use another transform, or remove those interviews with a filter.",
        )
    return values
