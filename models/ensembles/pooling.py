"""An ensemble's parameters, trajectory and status, and each member's part in them.

Each draw of a member counts for the member's weight over its number of draws. Ratios are formed within
each draw, against that member's own limits, before they are pooled.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.fits import Results
from ...schemas.tables.ensembles import ENSEMBLE_MEMBERS
from ...schemas.tables.results import PARAMETERS, STOCK_STATUS, TRAJECTORY
from ..projection.pool import Pool, pooled_quantiles
from ..projection.risk_curves import RISKS
from ..projection.tables import risk_rows
from ..review.scenario import Row, Scenario, frame_of
from .agreement import require_same

_QUANTILES = {"estimate": 0.5, "lower95": 0.025, "upper95": 0.975}
_RATIOS = ("biomass_ratio", "fishing_ratio")


@dataclass(frozen=True)
class Fitted:
    """A member's stored summaries, and its family's `reported_draws`. `mase` comes with its standard error."""

    scenario: Scenario
    draws: Mapping[str, np.ndarray]
    weight: float
    mase: tuple[float, float] | None = None


def pool_summaries(members: Sequence[Fitted], same_indices: bool = True) -> Results:
    """Only what every member has draws of is pooled. Catchability is not, if they fit different indices."""
    for member in members:
        if "biomass_ratio" not in member.draws:
            raise SettingsError(
                f"the member '{member.scenario.name}' has no draws to pool",
                "Give that scenario draws, or leave it out of the ensemble.",
            )
    weights = np.array([member.weight for member in members])
    weights = weights / weights.sum()
    tables = {
        table.name: frame_of(
            table, [row for row in rows if same_indices or not row["unit"].startswith("index")]
        )
        for table, rows in (
            (PARAMETERS, _parameters(members, weights)),
            (TRAJECTORY, _trajectory(members, weights)),
        )
    }
    tables[STOCK_STATUS.name] = frame_of(STOCK_STATUS, [_status(members, weights)])
    tables[ENSEMBLE_MEMBERS.name] = frame_of(ENSEMBLE_MEMBERS, list(_parts(members, weights)))
    headline = {
        f"weight of {member.scenario.name}": weight for member, weight in zip(members, weights, strict=True)
    }
    return Results(tables, headline=headline)


def percentile_limits(pool: Pool) -> pl.DataFrame:
    """`catch_by_risk` for members whose draws are of the overfishing limit itself."""
    parts = []
    for basis in pool.bases:
        draws = [member.limits[basis] for member in pool.members if member.limits]
        parts.append(risk_rows(basis, None, pooled_quantiles(draws, pool.weights, RISKS.tolist()), pool.unit))
    return pl.concat(parts)


def _summary(draws: Sequence[np.ndarray], weights: np.ndarray) -> dict[str, np.ndarray]:
    """Along the last axis."""
    mean, within, between = _moments(draws, weights)
    quantiles = pooled_quantiles(draws, weights, list(_QUANTILES.values()))
    return dict(zip(_QUANTILES, quantiles, strict=True)) | {
        "mean": mean,
        "sd": np.sqrt((within + between).sum(axis=-1)),
    }


def _moments(draws: Sequence[np.ndarray], weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, and the variance within and between members, which have the last axis and add up to the whole."""
    # From a common origin, so that a parameter that is fixed has no variance from rounding.
    origin = draws[0][..., :1]
    means = np.stack([(each - origin).mean(axis=-1) for each in draws], axis=-1)
    variances = np.stack([(each - origin).var(axis=-1) for each in draws], axis=-1)
    mean = means @ weights
    return mean + origin[..., 0], weights * variances, weights * (means - mean[..., None]) ** 2


def _shared_draws(members: Sequence[Fitted], name: str) -> list[np.ndarray]:
    return [member.draws[name] for member in members] if all(name in m.draws for m in members) else []


def _parameters(members: Sequence[Fitted], weights: np.ndarray) -> Iterator[Row]:
    first, *others = (
        {(row["parameter"], row["unit"]) for row in member.scenario.rows(PARAMETERS)} for member in members
    )
    for name, unit in sorted(first.intersection(*others)):
        if draws := _shared_draws(members, name):
            yield {"parameter": name, "unit": unit} | {
                column: float(value) for column, value in _summary(draws, weights).items()
            }


def _trajectory(members: Sequence[Fitted], weights: np.ndarray) -> Iterator[Row]:
    """In the years that every member has."""
    series = [
        member.scenario.tables[TRAJECTORY.name].sort("year").partition_by("quantity", "unit", as_dict=True)
        for member in members
    ]
    for name, unit in sorted(set(series[0]).intersection(*series[1:])):
        frames = [each[name, unit] for each in series]
        years = sorted(set(frames[0]["year"]).intersection(*(frame["year"] for frame in frames)))
        kept = [frame["year"].is_in(years).to_numpy() for frame in frames]
        if name.startswith("p_"):
            risks = [frame["estimate"].to_numpy()[at] for frame, at in zip(frames, kept, strict=True)]
            columns = dict.fromkeys(("estimate", "mean"), np.minimum(weights @ risks, 1))
        elif draws := _shared_draws(members, name):
            columns = _summary([each.T[at] for each, at in zip(draws, kept, strict=True)], weights)
        else:
            continue
        for at, year in enumerate(years):
            yield {"year": year, "quantity": name, "unit": unit} | {
                column: float(values[at]) for column, values in columns.items()
            }


def _status(members: Sequence[Fitted], weights: np.ndarray) -> Row:
    """Members may draw their limits in different places, so a verdict is that of more than half the weight."""
    rows = {member.scenario.name: member.scenario.rows(STOCK_STATUS)[0] for member in members}
    require_same("status year", {name: row["year"] for name, row in rows.items()})

    def distinct(column: str) -> list[Any]:
        return list(dict.fromkeys(row[column] for row in rows.values()))

    limits = distinct("biomass_limit")
    status = {"year": distinct("year")[0], "biomass_limit": limits[0] if len(limits) == 1 else None}
    status |= {name: " or ".join(distinct(name)) for name in ("biomass_measure", "fishing_measure")}
    for name in _RATIOS:
        if draws := _shared_draws(members, name):
            status[name] = float(pooled_quantiles(draws, weights, [0.5])[0])
    for name in ("overfished", "overfishing"):
        if None not in (risks := [row[f"p_{name}"] for row in rows.values()]):
            risk = min(float(weights @ risks), 1.0)
            status |= {name: risk > 0.5, f"p_{name}": risk}
    return status


def _parts(members: Sequence[Fitted], weights: np.ndarray) -> Iterator[Row]:
    units = {row["parameter"]: row["unit"] for row in members[0].scenario.rows(PARAMETERS)}
    for name in (*_RATIOS, "MSY"):
        if not (draws := _shared_draws(members, name)):
            continue
        _, within, between = _moments(draws, weights)
        whole = within.sum() + between.sum()
        for at, member in enumerate(members):
            mase, error = member.mase or (None, None)
            yield {
                "quantity": name,
                "member": member.scenario.name,
                "weight": float(weights[at]),
                "mase": mase,
                "mase_error": error,
                "unit": units.get(name, ""),
                "variance_within": float(within[at]),
                "variance_between": float(between[at]),
                "share_between": float(between.sum() / whole) if whole else None,
                **{column: float(np.quantile(draws[at], share)) for column, share in _QUANTILES.items()},
            }
