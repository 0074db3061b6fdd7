"""Indices of abundance, with lognormal error."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import polars as pl
from jax import Array

from ....schemas.age_structure import KEPT, MET
from ..definition import Definition, for_index
from ..padding import padded, padded_size
from ..parameter_table import ZERO, ParameterTable
from ..stock import NUMBERS, WEIGHT
from .views import Viewer, Views, total, views_of

# What an index may follow in place of selected fish. The F of each season and fleet comes after these.
YEARLY_MEASURES = ("ssb", "deviation", "recruits", "depletion")
_SMALLEST = 1e-6


class Indices(NamedTuple):
    """By row. Every series has a row in every year, so that it is predicted where it was not observed."""

    views: Views
    unit: np.ndarray
    special: np.ndarray | None  # the position of what it follows, or -1 for selected fish
    log_observed: np.ndarray
    se: np.ndarray
    seen: np.ndarray
    weight: np.ndarray
    log_q: np.ndarray  # positions
    extra_sd: np.ndarray
    member: np.ndarray  # (index, row)
    floats: np.ndarray  # (index,)
    bias_adjusted: np.ndarray  # (index,)
    counts_log_sd: float


def index_names(index: pl.DataFrame) -> list[str]:
    """In the order of the stock file."""
    return index.sort("position")["index"].unique(maintain_order=True).to_list()


def index_rows(definition: Definition, index: pl.DataFrame, years: np.ndarray) -> pl.DataFrame:
    """An index with several values in a year is several series: one for each month, and more if that is too few."""
    rows = []
    for position, name in enumerate(index_names(index)):
        own, usual = index.filter(index=name), definition.structure.fleet(name).month
        is_yearly = not own["year"].is_duplicated().any()
        series: dict[str, dict[int, dict[str, Any]]] = {}
        for row in own.iter_rows(named=True):
            row = {"month": usual, "fitted": True} | row
            label = first = name if is_yearly else f"{name}, month {row['month']:g}"
            while row["year"] in series.setdefault(label, {}):
                label = f"{first} ({len(series) + 1})"
            series[label][row["year"]] = row
        for label, by_year in series.items():
            unseen = by_year[max(by_year)] | {"cpue": None, "log_se": None, "fitted": False}
            rows += [
                by_year.get(year, unseen) | {"series": label, "year": year, "position": position}
                for year in years.tolist()
            ]
    schema = dict(index.schema) | {"series": pl.String, "month": pl.Float64, "fitted": pl.Boolean}
    return pl.DataFrame(rows, schema=schema)


def indices_of(definition: Definition, rows: pl.DataFrame, table: ParameterTable, viewer: Viewer) -> Indices:
    structure, clock, names = definition.structure, viewer.clock, index_names(rows)
    slots, fisheries = padded_size(rows.height, clock.slots), structure.fisheries
    views, places, numbers = [], [], []
    for name, position, year, month, cpue, se, fitted in rows.select(
        "index", "position", "year", "month", "cpue", "log_se", "fitted"
    ).iter_rows():
        fleet, special = structure.fleet(name), -1
        views.append(viewer.view(fleet, year, month, KEPT if fleet.fishes else MET))
        if fleet.index.measure in YEARLY_MEASURES:
            special = YEARLY_MEASURES.index(fleet.index.measure) * clock.slots + year - clock.years[0]
        elif fleet.index.measure == "f":
            special = (
                len(YEARLY_MEASURES) * clock.slots + views[-1][1] * len(fisheries) + fisheries.index(fleet)
            )
        log_q, extra_sd = (
            for_index(each, position, name, len(structure.fleets)) for each in ("log_q", "extra_sd")
        )
        unit = NUMBERS if fleet.index.measure == "numbers" else WEIGHT
        places.append((unit, special, table.at(log_q, year, ZERO), table.at(extra_sd, year, ZERO), position))
        numbers.append(
            (np.log(cpue or 1), se + fleet.index.added_se if se else 1, fitted, fleet.index.weight)
        )
    unit, special, log_q, extra_sd, position = padded(np.array(places, int).reshape(-1, 5), slots).T
    log_observed, se, seen, weight = padded(np.array(numbers, float).reshape(-1, 4), slots).T
    options, count = [structure.fleet(name).index for name in names], max(len(names), 1)
    return Indices(
        views_of(views, slots),
        unit,
        special if (special[: rows.height] >= 0).any() else None,
        log_observed,
        np.where(np.arange(slots) < rows.height, se, 1),
        seen,
        weight,
        log_q,
        extra_sd,
        1.0 * (position == np.arange(count)[:, None]),
        padded(np.array([each.floats for each in options], float), count),
        padded(np.array([each.bias_adjusted for each in options], float), count),
        float(structure.counts_log_sd),
    )


def log_abundance(indices: Indices, present: Array, selected: Array, specials: list[Array]) -> Array:
    """Of what each row is proportional to."""
    abundance = total(present, selected, indices.views, indices.unit)
    if indices.special is not None:
        abundance = jnp.where(indices.special >= 0, jnp.concatenate(specials)[indices.special], abundance)
    return jnp.log(abundance + _SMALLEST)


def index_fit(values: Array, indices: Indices, log_abundance: Array) -> tuple[Any, Array, Any]:
    """The negative log-likelihood, and each row's log prediction and SD. A floating q is the one that fits best."""
    sd = indices.se + values[indices.extra_sd]
    precision, gap = indices.seen / sd**2, indices.log_observed - log_abundance
    counted = (indices.member[:, None] * jnp.stack([precision * gap, indices.seen / 2, precision])).sum(
        axis=-1
    )
    best = (counted[:, 0] + indices.bias_adjusted * counted[:, 1]) / jnp.where(
        counted[:, 2] > 0, counted[:, 2], 1
    )
    log_q = jnp.where(indices.floats @ indices.member > 0, best @ indices.member, values[indices.log_q])
    nll = precision * (gap - log_q) ** 2 / 2 + indices.counts_log_sd * indices.seen * jnp.log(sd)
    return nll @ indices.weight, log_q + log_abundance, sd
