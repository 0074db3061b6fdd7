"""The tables of a projection: outcomes under each constant catch and each policy, and the catch at each risk."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ...schemas.checks import Check, Verdict
from ...schemas.fits import Results
from ...schemas.settings.projection import CatchGrid, ProjectionSettings, catch_values
from ...schemas.tables.advice import GRID_SPANS_RISKS, POLICY_PROJECTIONS, RISKS_COVERED
from ...schemas.tables.results import CATCH_BY_RISK, CATCH_LIMIT, PROJECTIONS
from .policies import Policy, constant_catches, policy_of, stated_levels
from .pool import Pool, pooled_quantiles
from .risk_curves import CURVES, RISKS, round_grid
from .timeline import timeline_verdict

# The catch at each risk is interpolated among at least this many catches, however few were asked for.
CURVE_CATCHES = 48
_LEAST_RISK_COVERED = {GRID_SPANS_RISKS: 0.01, RISKS_COVERED: 0.1}
_OUTCOMES_AT_RISK = [name for name in CATCH_BY_RISK.dtypes if name not in CATCH_LIMIT.dtypes]

Columns = dict[str, np.ndarray]  # each with the axes (option, year)


def project(pool: Pool, projection: ProjectionSettings, coverage: Check = GRID_SPANS_RISKS) -> Results:
    """`coverage` is the check on which risks the catches must span."""
    shown, catches, curve = _catches(pool, projection)
    outcomes = _monotonic(pool.summaries(constant_catches(catches))) | {"catch": catches[:, None]}
    by_risk = _catch_by_risk(pool, catches, outcomes, curve)
    policies = [
        policy_rows(pool, name, policy_of(each, pool.timeline.record), stated_levels(each))
        for name, each in projection.policies.items()
    ]
    rows = _rows(pool, outcomes).filter(pl.col("catch").is_in(shown.tolist()))
    tables = {
        PROJECTIONS.name: rows.select(list(PROJECTIONS.dtypes)).sort("year", "catch"),
        CATCH_BY_RISK.name: by_risk,
        POLICY_PROJECTIONS.name: pl.concat([POLICY_PROJECTIONS.empty(), *policies]),
    }
    return Results(
        tables, (_coverage(coverage, by_risk, catches), timeline_verdict(pool.timeline, projection))
    )


def policy_rows(pool: Pool, name: str, policy: Policy, levels: Sequence[float | None]) -> pl.DataFrame:
    """In the shape of `policy_projections`. `levels` label the policy's options."""
    labels = pl.Series([level for level in levels for _ in pool.timeline.years], dtype=pl.Float64)
    rows = _rows(pool, pool.summaries(policy)).with_columns(policy=pl.lit(name), level=labels)
    return rows.select(list(POLICY_PROJECTIONS.dtypes))


def _rows(pool: Pool, outcomes: Columns) -> pl.DataFrame:
    columns = {"year": np.array(pool.timeline.years)} | outcomes
    shape = outcomes["biomass"].shape
    rows = pl.DataFrame({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})
    return rows.with_columns(unit=pl.lit(pool.unit))


def _catches(pool: Pool, projection: ProjectionSettings) -> tuple[np.ndarray, np.ndarray, str]:
    """Those to show, those to project, and the way to read the catch at each risk from them."""
    stated, curve = projection.catches, projection.risk_curve
    if isinstance(stated, CatchGrid):
        shown = np.array(stated.values())
        if curve == "interpolated" and shown.size < CURVE_CATCHES:
            return shown, np.union1d(shown, np.linspace(shown[0], shown[-1], CURVE_CATCHES)), curve
        return shown, shown, curve
    chosen = _chosen_catches(pool)
    shown = chosen if stated is None else np.array(catch_values(stated), float)
    return shown, np.union1d(shown, chosen), "interpolated" if curve == "grid" else curve


def _chosen_catches(pool: Pool) -> np.ndarray:
    """Round catches from zero to one that is clearly overfishing in every year, if any is."""
    trials = pool.typical_catch * np.geomspace(0.05, 30, 32)
    risk = np.maximum.accumulate(pool.chances("overfishing", trials, pool.timeline.years).value).min(axis=1)
    top = trials[np.argmax(risk >= min(0.8, 0.95 * risk[-1]))] if risk[-1] > 0.5 else 2 * pool.typical_catch
    return round_grid(float(top), CURVE_CATCHES)


def _monotonic(outcomes: Columns) -> Columns:
    """More catch cannot be safer, though a lognormal fitted to a collapsing stock can say so."""
    rising = {name: np.maximum.accumulate(outcomes[name]) for name in ("p_overfishing", "p_overfished")}
    falling = {name: np.minimum.accumulate(outcomes[name]) for name in ("p_rebuilt", "p_green")}
    return outcomes | rising | falling


def _catch_by_risk(pool: Pool, catches: np.ndarray, outcomes: Columns, curve: str) -> pl.DataFrame:
    limits = [next(iter(member.limits.values())) for member in pool.members if member.limits]
    if len(limits) == len(pool.members):
        return risk_rows(
            pool.bases[0], None, pooled_quantiles(limits, pool.weights, RISKS.tolist()), pool.unit
        )
    years = pool.timeline.years
    risks = np.maximum.accumulate(pool.chances("overfishing", catches, years).value) if limits else None
    parts = []
    for at, year in enumerate(years):
        found = CURVES[curve](catches, (outcomes["p_overfishing"] if risks is None else risks)[:, at])
        at_risk = {name: np.interp(found, catches, outcomes[name][:, at]) for name in _OUTCOMES_AT_RISK}
        parts.append(risk_rows("projection", year, found, pool.unit, at_risk))
    return pl.concat(parts)


def risk_rows(
    basis: str, year: int | None, catches: np.ndarray, unit: str, outcomes: Mapping[str, np.ndarray] = {}
) -> pl.DataFrame:
    """Rows of `catch_by_risk`, from the catch at each of `RISKS`. What is unknown is NaN."""
    known = {name: np.where(np.isnan(catches), np.nan, values) for name, values in outcomes.items()}
    columns = {"basis": basis, "year": year, "risk": RISKS, "catch": catches, "unit": unit} | known
    whole = {name: columns.get(name) for name in CATCH_BY_RISK.dtypes}
    return pl.DataFrame(whole).cast(pl.Schema(CATCH_BY_RISK.dtypes)).fill_nan(None)


def _coverage(check: Check, by_risk: pl.DataFrame, catches: np.ndarray) -> Verdict:
    least = _LEAST_RISK_COVERED[check]
    wanted = by_risk.filter(pl.col("risk") > least - 1e-9)
    unknown = wanted.filter(pl.col("catch").is_null())
    grid = f"The catches from {catches[0]:g} to {catches[-1]:g}"
    if by_risk["year"].is_null().all():
        return check.verdict(True, "The catch at each risk comes from percentiles, which need no grid.")
    if unknown.is_empty():
        return check.verdict(True, f"{grid} span every risk from {least:.0%} to 50% in every year.")
    return check.verdict(
        False,
        f"{grid} give no catch for {unknown.height} of {wanted.height} risks and years, "
        f"such as {unknown['risk'][-1]:.0%} in {unknown['year'][-1]}.",
        "Widen projection.catches: start it from 0, and raise `to`. Or leave it out to have it chosen.",
    )
