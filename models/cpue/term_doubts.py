"""Signs that a covariate written bare is not taken as the analyst meant: a number as a factor, or the reverse."""

import re

import numpy as np
import polars as pl

from ...schemas.people import names_people
from ...schemas.settings.index_terms import Variable
from .covariates import Covariates, is_measured

_QUANTITIES = re.compile(r"hours|gears|effort|wind_speed|experience|uku|pc\d+")
_CODES = re.compile(
    r"(^|_)(code|fk|type|class|zone|strat(um|a)|station|site|grid|block|area|region|port|island|sector|"
    r"gear|method|fleet|bait|target|month|season|quarter)$"
)
_MOST_CLASSES = 12
_FEWEST_PER_LEVEL = 5


def about_kind(variable: Variable, column: pl.Series, data: Covariates) -> str | None:
    """Any transform, `factor` and `linear` included, settles the doubt."""
    name, distinct = variable.covariate, column.n_unique()
    if variable.transform or name in ("year", "vessel") or distinct <= 2:
        return None
    as_number = f"linear({name}), log({name}) or, in a delta-GAM, s({name})"
    if not data.is_factor(variable):
        if is_measured(column):
            return (
                f"'{name}' holds {distinct} different numbers, so it is taken as a straight line and not as classes. "
                f"Write {as_number}; or factor({name}) if they are codes."
            )
        whole = not np.any(data.values(variable) % 1)
        if whole and not _QUANTITIES.fullmatch(name) and (distinct <= _MOST_CLASSES or _CODES.search(name)):
            return (
                f"'{name}' holds {distinct} different whole numbers, which may be codes, and is taken as a straight "
                f"line. Write factor({name}) if they are codes, or linear({name}) if they are amounts."
            )
        return None
    if distinct <= _MOST_CLASSES or names_people(name):
        return None
    numbers = column.unique().cast(pl.Float64, strict=False).count()
    if distinct * _FEWEST_PER_LEVEL > len(column) or (name == "depth" and numbers > _MOST_CLASSES):
        return (
            f"'{name}' is taken as a factor with {distinct} levels for {len(column)} interviews. If it is a "
            f"measurement, write {as_number}; if not, merge its levels or write factor({name})."
        )
    return None
