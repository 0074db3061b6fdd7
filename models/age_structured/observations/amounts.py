"""Discards, and the mean length or weight of what a fleet meets, discards or keeps."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import polars as pl
from jax import Array

from ....schemas.age_structure import MET
from ..definition import Definition
from ..recruitment import TINY
from ..stock import LENGTH_SUM, NUMBERS, WEIGHT
from .views import Viewer, Views, total, views_of


class Amounts(NamedTuple):
    """By row. Each expects one total over another, or, if it `is_catch`, one total times its fleet's F."""

    views: Views
    unit: np.ndarray
    unit_below: np.ndarray
    partition_below: np.ndarray
    fleet: np.ndarray
    is_catch: np.ndarray
    is_discard: np.ndarray
    is_lognormal: np.ndarray
    observed: np.ndarray
    sd: np.ndarray
    degrees: np.ndarray  # of Student's t, or 0 for a normal error
    weight: np.ndarray
    counts_log_sd: float


def amounts_of(definition: Definition, rows: pl.DataFrame, viewer: Viewer) -> Amounts | None:
    structure, views, places, numbers = definition.structure, [], [], []
    for row in rows.iter_rows(named=True):
        fleet, is_discard = structure.named(row["fleet"]), row["kind"] == "discards"
        views.append(viewer.view(fleet, row["year"], row["month"], row["partition"], over_season=is_discard))
        if is_discard:
            how = fleet.discards
            unit = NUMBERS if fleet.in_numbers or how.measure == "numbers" else WEIGHT
            at = structure.fisheries.index(fleet)
            places.append((unit, unit, MET, at, how.measure != "share", True, how.error == "lognormal"))
            sd = (row["se"] + how.added_se) * (row["observed"] if how.error in ("cv", "t") else 1)
            degrees, weight = how.degrees * (how.error == "t"), how.weight
        else:
            unit = WEIGHT if row["kind"] == "mean_weight" else LENGTH_SUM
            places.append((unit, NUMBERS, views[-1][-1], 0, False, False, False))
            sd = (row["se"] + fleet.mean_size_added_cv) * row["observed"]
            degrees, weight = structure.mean_size_degrees, fleet.mean_size_weight
        numbers.append((row["observed"], sd, degrees, weight * row["fitted"]))
    if not views:
        return None
    columns: Any = (*np.array(places, int).T, *np.array(numbers, float).T, float(structure.counts_log_sd))
    return Amounts(views_of(views, len(views)), *columns)


def amounts_fit(amounts: Amounts, present: Array, selected: Array, f: Array) -> tuple[Any, Any, Array]:
    """The negative log-likelihoods of discards and of mean sizes, and what each row expects. `f` is by step."""
    above = total(present, selected, amounts.views, amounts.unit)
    below = total(present, selected, amounts.views, amounts.unit_below, amounts.partition_below)
    expected = above * jnp.where(amounts.is_catch, f[amounts.views.step, amounts.fleet], 1 / (below + TINY))
    log_ratio = jnp.log((amounts.observed + TINY) / jnp.where(amounts.is_lognormal, expected + TINY, 1))
    squares = (jnp.where(amounts.is_lognormal, log_ratio, amounts.observed - expected) / amounts.sd) ** 2
    as_t = (amounts.degrees + 1) * jnp.log1p(squares / jnp.where(amounts.degrees > 0, amounts.degrees, 1))
    nll = amounts.weight * (
        jnp.where(amounts.degrees > 0, as_t, squares) / 2 + amounts.counts_log_sd * jnp.log(amounts.sd)
    )
    return nll @ amounts.is_discard, nll @ (1 - amounts.is_discard), expected
