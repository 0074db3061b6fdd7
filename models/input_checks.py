"""Checks that model families share, on settings and data, before any fit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from ..schemas.checks import Verdict
from ..schemas.errors import SettingsError
from ..schemas.settings.base import Advice
from ..schemas.settings.priors import Prior
from ..schemas.settings.scenarios import ScenarioKeys
from ..schemas.tables.diagnostics import INDEX_IS_RECENT, SHARES_ARE_FRACTIONS

USUAL_INDEX_LAG_YEARS = 3
VAGUEST_PRIOR_CV = 3.0
# The largest usual value of each setting, by the end of its key. Of a range, the lower end is judged.
_LARGEST_USUAL = {
    "cv": 2.0,
    "log_se": 2.0,
    "min_log_se": 2.0,
    "added_log_se": 2.0,
    "q_walk_cv": 0.99,
    "process_sd": 3.0,
    "observation_sd": 3.0,
    "depletion": 0.99,
    "catch_error.unreported": 5.0,
    "unreported_ratio": 10.0,
    "max_divergent_share": 0.99,
    "sigma_r": 2.0,
    "equilibrium_catch_se": 2.0,
    "catch_se_range": 2.0,
    "extra_sd.fixed": 2.0,
    "scale.catch": 20.0,
}
# Likewise for the centre of a prior.
_LARGEST_USUAL_CENTRE = {"r": 3.0, "psi": 2.0, "P1": 2.0, "sigma2": 4.0, "tau2": 4.0}
_ACKNOWLEDGE = f'write {SHARES_ARE_FRACTIONS.name} = "the reason" under [acknowledged]'


def shares_are_fractions(*settings: BaseModel) -> tuple[Verdict, ...]:
    """Queries a CV, SD or share so large that it was probably written as a percentage."""
    judged = [each for group in settings for pair in _leaves(group) for each in _judged(*pair)]
    if not judged:
        return ()
    doubted = [(key, value, way) for key, value, largest, way in judged if value > largest]
    if not doubted:
        message = "No CV, SD or share in the settings is large enough to be a percentage."
        return (SHARES_ARE_FRACTIONS.verdict(True, message),)
    key, value, way = doubted[0]
    found = "; ".join(f"{key} = {value:g} means {value:,.0%}" for key, value, _ in doubted)
    remedy = f"If {value:g}% was meant, write {value / 100:g} in the stock file. If {key} is right, {way}."
    return (SHARES_ARE_FRACTIONS.verdict(False, f"{found}.", remedy, tuple(key for key, *_ in doubted)),)


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each prior, number and range under its dotted key. A stock's scenarios are judged one by one."""
    if isinstance(value, BaseModel | dict) and not isinstance(value, Prior):
        for name, part in dict(value).items():
            if key or name not in ScenarioKeys.model_fields:
                yield from _leaves(part, f"{key}.{name}" if key else name)
    elif isinstance(value, tuple | list) and value and isinstance(value[0], BaseModel):
        for position, part in enumerate(value, 1):
            yield from _leaves(part, f"{key}[{position}]")
    else:
        yield key, value[0] if isinstance(value, tuple) and value else value


def _judged(key: str, value: Any) -> Iterator[tuple[str, float, float, str]]:
    """The key, its value, the largest usual value, and how to say that a larger one is meant."""
    if isinstance(value, Prior):
        if value.cv:
            yield f"{key}.cv", value.cv, VAGUEST_PRIOR_CV, f"state that prior by {_without_cv(value)}"
        centres = {name: getattr(value, name) for name in ("fixed", "median", "mean", "range", "bounds")}
        name, centre = next(_leaves({name: each for name, each in centres.items() if each}), ("", None))
        if centre and (largest := _LARGEST_USUAL_CENTRE.get(key.rpartition(".")[2])):
            yield f"{key}.{name}", centre, largest, _ACKNOWLEDGE
    elif isinstance(value, int | float):
        name = "added_log_se" if key.startswith("added_log_se.") else key
        for ending, largest in _LARGEST_USUAL.items():
            if f".{name}".endswith(f".{ending}"):
                yield key, value, largest, _ACKNOWLEDGE


def _without_cv(prior: Prior) -> str:
    if prior.family == "normal":
        return f"sd = {prior.normal[1]:.4g}"
    if prior.family == "gamma":
        return f"shape = {prior.gamma[0]:.4g}"
    centre, sd = prior.lognormal
    return f"range = [{math.exp(centre - 2 * sd):.4g}, {math.exp(centre + 2 * sd):.4g}]"


def index_is_recent(index: pl.DataFrame, status_year: int) -> tuple[Verdict, ...]:
    """One recent index is enough. A survey that is made every five years may be five years old."""
    if index.is_empty():
        return ()
    ends = []
    for (name,), rows in index.sort("index", "year").group_by("index", maintain_order=True):
        years = rows["year"].to_numpy()
        interval = float(np.median(np.diff(years))) if len(years) > 2 else 1
        is_recent = status_year - years[-1] <= max(USUAL_INDEX_LAG_YEARS, interval)
        ends.append((is_recent, int(years[-1]), name))
    is_recent, last, name = max(ends)
    verdict = INDEX_IS_RECENT.verdict(
        is_recent,
        f"The index '{name}' runs to {last}, and the status is for {status_year}."
        if is_recent
        else f"No index has a value after {last}, when '{name}' ends, yet the status is for {status_year}.",
        f"No index informs the last {status_year - last} years. Check that the index's file is whole, and its "
        f'`years`. If the series did end then, write {INDEX_IS_RECENT.name} = "the reason" under [acknowledged].',
    )
    return (verdict,)


def require_projected(advice: Advice, years: range) -> None:
    if advice.year is not None and advice.year not in years:
        raise SettingsError(
            f"the advice is for {advice.year}, but the projections run from {years[0]} to {years[-1]}",
            "Change `advice.year`, or the years of [projection].",
        )
