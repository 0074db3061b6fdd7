"""A fit's diagnostics as tables, verdicts and metrics, for a model family's `summarise`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from ...schemas.checks import Check, Verdict
from ...schemas.fits import Draws, Results
from ...schemas.tables import diagnostics as described
from ...schemas.tables.results import FIT_DIAGNOSTICS
from ...schemas.tables.spec import Table
from . import convergence, residuals, stationarity, updating

RESIDUAL_LEVEL = 0.05
DRIFT_LEVEL = 0.01  # for all chains and parameters together
PRIOR_TAIL = 0.01
VAGUE_PRIOR = 20  # a prior this many times wider than its posterior has no weight to conflict with
MAX_CORRELATION = 0.95


@dataclass(frozen=True)
class Diagnosis:
    """Join several with `|`."""

    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    verdicts: tuple[Verdict, ...] = ()
    metrics: Mapping[str, float | None] = field(default_factory=dict)

    def __or__(self, other: "Diagnosis") -> "Diagnosis":
        return Diagnosis(
            {**self.tables, **other.tables}, self.verdicts + other.verdicts, {**self.metrics, **other.metrics}
        )

    def results(self) -> Results:
        """The tables, with the metrics as `fit_diagnostics`."""
        rows = [
            {"metric": name, "value": None if value is None else float(value)}
            for name, value in self.metrics.items()
        ]
        return Results({**self.tables, FIT_DIAGNOSTICS.name: _frame(FIT_DIAGNOSTICS, rows)}, self.verdicts)


@dataclass(frozen=True)
class ChainTargets:
    max_rhat: float = 1.01
    min_ess: float = 4000
    max_divergent_share: float = 0.001


def _frame(table: Table, rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    """A measure that is not finite is unknown."""
    frame = pl.DataFrame(
        {name: [row.get(name) for row in rows] for name in table.dtypes}, schema=table.dtypes
    )
    numbers = pl.col(pl.Float64)
    return frame.with_columns(pl.when(numbers.is_finite()).then(numbers))


def diagnose_chains(
    draws: Draws, divergences: int, targets: ChainTargets | None = None, before_thinning: int | None = None
) -> Diagnosis:
    """Judges every quantity in `draws` that is not constant.

    If they are thinned, `before_thinning` is the number of draws among which the divergences were counted.
    """
    targets = targets or ChainTargets()
    chains, length = next(iter(draws.values.values())).shape[:2]
    transitions = before_thinning or chains * length
    rows = [row for name in draws.values for row in _mixing(name, draws)]
    scalars = [row for row in rows if row["year"] is None and row["ess_bulk"] > 0]
    if scalars and length >= stationarity.MIN_DRAWS:
        _add_drift(scalars, np.stack([draws.values[row["parameter"]] for row in scalars]))
    table = _frame(described.CONVERGENCE, rows)
    metrics = {
        "max_rhat": max((row["rhat"] for row in rows), default=None),
        "min_ess_bulk": min((row["ess_bulk"] for row in rows), default=None),
        "min_ess_tail": min((row["ess_tail"] for row in rows), default=None),
        "divergences": divergences,
        "divergent_share": divergences / transitions,
        "chains": chains,
        "draws": chains * length,
    }
    verdicts = (
        _converged(rows, targets),
        _few_divergences(divergences, transitions, targets),
        _stationary([row for row in scalars if np.isfinite(row.get("drift_p", np.nan))], chains),
    )
    return Diagnosis({described.CONVERGENCE.name: table}, verdicts, metrics)


def _mixing(name: str, draws: Draws) -> list[dict[str, Any]]:
    values = draws.values[name]
    rhat, bulk = map(np.atleast_1d, convergence.rhat_and_ess(values))
    tail = np.atleast_1d(convergence.ess_tail(values))
    # Draws that are not finite count as the worst mixing, where a constant is left out.
    broken = np.atleast_1d(~np.isfinite(values).all(axis=(0, 1)))
    rhat[broken], bulk[broken], tail[broken] = np.inf, 0, 0
    years = draws.years[name].tolist() if name in draws.years else [None]
    return [
        {"parameter": name, "year": year, "rhat": rhat[at], "ess_bulk": bulk[at], "ess_tail": tail[at]}
        for at, year in enumerate(years)
        if not np.isnan(bulk[at])
    ]


def _add_drift(rows: list[dict[str, Any]], values: np.ndarray) -> None:
    """`values` has axes (row, chain, draw). Each row takes the figures of its worst chain."""
    chains = values.reshape(-1, values.shape[2])
    z, test = stationarity.geweke_z(chains), stationarity.heidelberger_welch(chains)
    drift_p = stationarity.drift_p(values)
    for at, (row, own) in enumerate(zip(rows, values, strict=True)):
        its = slice(at * len(own), (at + 1) * len(own))
        worst = int(np.argmin(test.p[its]))
        covariance = convergence.mean_autocovariance(own, 6)
        with np.errstate(divide="ignore", invalid="ignore"):
            correlation = covariance / covariance[0]
        measures = {
            "mcse_mean": own.std(ddof=1) / np.sqrt(convergence.effective_size(convergence.split(own))),
            "autocorrelation_lag1": correlation[1],
            "autocorrelation_lag5": correlation[5],
            "geweke_z": z[its][np.argmax(np.abs(z[its]))],
            "heidelberger_p": test.p[its][worst],
            "heidelberger_discarded": test.discarded[its][worst],
            "halfwidth_ratio": np.fmax.reduce(test.halfwidth_ratio[its]),
            "drift_p": drift_p[at],
        }
        row |= {name: float(value) for name, value in measures.items()}


def _label(row: Mapping[str, Any]) -> str:
    return row["parameter"] if row["year"] is None else f"{row['parameter']} in {row['year']}"


def _converged(rows: list[dict[str, Any]], targets: ChainTargets) -> Verdict:
    remedy = (
        "Raise `draws` or `max_draws` under [sampler]. If R-hat stays high, the data may not settle these "
        "parameters: look at `parameter_correlations`, and narrow a prior or fix a parameter."
    )
    if not rows:
        return described.CHAINS_CONVERGED.verdict(False, "The chains are too short, or never moved.", remedy)
    widest, slowest = max(rows, key=lambda row: row["rhat"]), min(rows, key=lambda row: row["ess_bulk"])
    poor = [
        row for row in rows if not (row["rhat"] <= targets.max_rhat and row["ess_bulk"] >= targets.min_ess)
    ]
    message = (
        f"Largest R-hat {widest['rhat']:.3f} ({_label(widest)}; at most {targets.max_rhat:g} is wanted). "
        f"Least bulk ESS {int(slowest['ess_bulk']):,} ({_label(slowest)}; at least {targets.min_ess:,.0f})."
    )
    return described.CHAINS_CONVERGED.verdict(not poor, message, remedy, tuple(map(_label, poor[:10])))


def _few_divergences(divergences: int, draws: int, targets: ChainTargets) -> Verdict:
    share = divergences / draws
    return described.FEW_DIVERGENCES.verdict(
        divergences == 0 or share < targets.max_divergent_share,
        f"{divergences:,} of {draws:,} draws diverged ({share:.2%}; under "
        f"{100 * targets.max_divergent_share:g}% is wanted).",
        "Raise `target_accept` under [sampler] towards 0.99, and check that the priors can support the catch.",
    )


def _stationary(rows: list[dict[str, Any]], chains: int) -> Verdict:
    """Among a hundred tests some fail at 5% by chance, so the level is shared out (Bonferroni)."""
    check, remedy = described.CHAINS_STATIONARY, "Sample for longer, or with a longer warm-up."
    if not rows:
        return check.verdict(
            False, f"Not tested: a chain needs {stationarity.MIN_DRAWS} draws that vary.", remedy
        )
    level = DRIFT_LEVEL / (2 * len(rows) * chains)
    drifting = [row["parameter"] for row in rows if row["drift_p"] < level]
    found = f"Drift in {', '.join(drifting)}" if drifting else "No drift"
    message = f"{found}, at the {DRIFT_LEVEL:.0%} level over {len(rows)} parameters and {chains} chains."
    return check.verdict(not drifting, message, remedy, tuple(drifting))


def diagnose_residuals(fitted: pl.DataFrame) -> Diagnosis:
    """From the columns `index`, `year` and `residual`. Rows with no residual are skipped."""
    observed = fitted.drop_nulls("residual").sort("index", "year")
    series = observed.partition_by("index", maintain_order=True)
    rows = [
        _residual_tests(one["index"][0], one["year"].to_numpy(), one["residual"].to_numpy()) for one in series
    ]
    verdicts = (
        *_tested(
            described.RESIDUALS_RANDOM,
            {row["index"]: row["runs_p"] for row in rows},
            "Look for a change in catchability or in the survey, and try splitting the index there.",
        ),
        *_tested(
            described.RESIDUALS_NORMAL,
            {row["index"]: row["normality_p"] for row in rows},
            "Look for outlying years in `index_fit`, and try a scenario without them.",
        ),
        *_tested(
            described.RESIDUALS_WITHOUT_TREND,
            {row["index"]: row["trend_p"] for row in rows},
            "Look for indices that disagree, or for catchability that changes with time.",
        ),
    )
    # Mean lengths are in cm, and do not belong in an error on the log scale.
    indices = observed.filter(pl.col("index") != "mean_length")["residual"].to_numpy()
    metrics = {"index_rmse": float(np.sqrt(np.mean(indices**2))) if len(indices) else None}
    return Diagnosis(
        {described.RESIDUAL_TESTS.name: _frame(described.RESIDUAL_TESTS, rows)}, verdicts, metrics
    )


def _residual_tests(name: str, years: np.ndarray, values: np.ndarray) -> dict[str, Any]:
    runs, runs_p = residuals.runs_test(values)
    trend, trend_p = residuals.trend_test(years.astype(float), values)
    return {
        "index": name,
        "years": len(values),
        "rmse": float(np.sqrt(np.mean(values**2))),
        "runs": runs,
        "runs_p": runs_p,
        "normality_p": residuals.shapiro_wilk_p(values),
        "trend": trend,
        "trend_p": trend_p,
    }


def _tested(check: Check, p_values: Mapping[str, float | None], remedy: str) -> tuple[Verdict, ...]:
    if all(p is None for p in p_values.values()):
        return ()
    failed = tuple(name for name, p in p_values.items() if p is not None and p < RESIDUAL_LEVEL)
    parts = [
        f"{name}: {'too short or even to test' if p is None else f'p = {p:.2g}'}"
        for name, p in p_values.items()
    ]
    return (
        check.verdict(not failed, f"{'; '.join(parts)} (fails below {RESIDUAL_LEVEL:g}).", remedy, failed),
    )


def diagnose_parameters(
    draws: Draws,
    priors: Mapping[str, np.ndarray],
    names: Sequence[str] | None = None,
    implied: Mapping[str, np.ndarray] | None = None,
) -> Diagnosis:
    """`priors` holds a sample of each prior, and `implied` what they give for derived quantities such as MSY.

    `names` are the estimated parameters, which are correlated and judged. By default all are correlated, and those
    with priors judged.
    """
    free = {
        name: draws.pooled(name)
        for name, values in draws.values.items()
        if name not in draws.years and values.size > 1 and convergence.varies(values)
    }
    correlated = {name: values for name, values in free.items() if names is None or name in names}
    updated = _diagnose_updating(free, {**priors, **(implied or {})})
    return updated | _diagnose_correlations(correlated, set(names or priors or free))


def _diagnose_updating(posteriors: Mapping[str, np.ndarray], priors: Mapping[str, np.ndarray]) -> Diagnosis:
    rows, curves = [], [described.PRIOR_POSTERIOR_DENSITY.empty()]
    for name, sample in priors.items():
        prior = np.sort(np.clip(np.ravel(sample), -1e300, 1e300))
        if name in posteriors and convergence.varies(prior):
            posterior = np.sort(posteriors[name])
            rows.append({"parameter": name, **updating.compare(prior, posterior)})
            curves.append(pl.DataFrame({"parameter": name, **updating.densities(prior, posterior)}))
    judged = [row for row in rows if _is_informative(row)]
    strained = tuple(
        row["parameter"] for row in judged if not PRIOR_TAIL <= row["prior_quantile"] <= 1 - PRIOR_TAIL
    )
    found = ", ".join(strained) if strained else f"none of the {len(judged)} parameters judged"
    verdict = described.PRIORS_AGREE_WITH_DATA.verdict(
        not strained,
        f"The posterior median is in the outer {PRIOR_TAIL:.0%} of an informative prior for {found}.",
        "The prior and the data disagree. Check the prior's source and unit, and try a scenario with a wider one.",
        strained,
    )
    tables = {
        described.PRIOR_POSTERIOR.name: _frame(described.PRIOR_POSTERIOR, rows),
        described.PRIOR_POSTERIOR_DENSITY.name: pl.concat(curves),
    }
    return Diagnosis(tables, (verdict,) if judged else ())


def _is_informative(row: Mapping[str, Any]) -> bool:
    before, after = (row[f"{side}_upper95"] - row[f"{side}_lower95"] for side in ("prior", "posterior"))
    return before < VAGUE_PRIOR * after


def _diagnose_correlations(values: Mapping[str, np.ndarray], estimated: set[str]) -> Diagnosis:
    """Only `estimated` parameters are judged: a derived one, such as Bmsy, follows its parts."""
    names = list(values)
    matrix = np.clip(np.corrcoef(list(values.values())), -1, 1) if len(names) > 1 else np.eye(1)
    pairs = {(names[a], names[b]): float(matrix[a, b]) for a, b in combinations(range(len(names)), 2)}
    judged = {f"{a} and {b}": value for (a, b), value in pairs.items() if {a, b} <= estimated}
    rows = [{"parameter_a": a, "parameter_b": b, "correlation": value} for (a, b), value in pairs.items()]
    tables = {described.PARAMETER_CORRELATIONS.name: _frame(described.PARAMETER_CORRELATIONS, rows)}
    if not judged:
        return Diagnosis(tables)
    tight = tuple(pair for pair, value in judged.items() if abs(value) > MAX_CORRELATION)
    strongest = max(judged, key=lambda pair: abs(judged[pair]))
    verdict = described.PARAMETERS_SEPARABLE.verdict(
        not tight,
        f"The strongest correlation is {judged[strongest]:.2f}, of {strongest} (fails beyond {MAX_CORRELATION:g}).",
        "The data settle only their combination. Read neither alone, or give one an informative prior.",
        tight,
    )
    return Diagnosis(tables, (verdict,))
