"""A fit's result tables and the checks on it."""

from typing import Any

import numpy as np
import polars as pl

from ...schemas.draws import interval
from ...schemas.fits import Draws, Fit, FitInputs, Results
from ...schemas.settings.priors import log_sd_of
from ...schemas.settings.production import ProductionSettings, Status
from ...schemas.tables.production import PRODUCTION_CURVE
from ...schemas.tables.results import INDEX_FIT, PARAMETERS, STOCK_STATUS, TRAJECTORY
from ...schemas.tables.spec import Table
from ..diagnostics.diagnosis import (
    ChainTargets,
    Diagnosis,
    diagnose_chains,
    diagnose_parameters,
    diagnose_residuals,
)
from .checks import diagnose_bounds, implied_draws, prior_draws
from .dynamics import growth_rate
from .input_checks import surviving_share
from .inputs import status_year
from .posterior import curve_of, forecast_biomass, monitored, yearly_quantities
from .spec import Problem

_MASSES = ("K", "MSY", "Bmsy", "biomass", "catch")
_RATES = ("r", "Hmsy", "harvest_rate")
_CURVE_POINTS = 51
_CURVE_DRAWS = 4000


def summarise(inputs: FitInputs, fit: Fit, settings: ProductionSettings) -> Results:
    problem, draws = Problem(inputs), fit.draws
    trajectory = _trajectory(problem, draws, settings.status)
    status = _stock_status(trajectory, status_year(problem.catch["year"], settings), settings.status)
    tables = {
        PARAMETERS.name: _parameters(problem, draws),
        TRAJECTORY.name: trajectory,
        STOCK_STATUS.name: pl.DataFrame([status], STOCK_STATUS.dtypes),
        INDEX_FIT.name: pl.concat(_index_fit(problem, draws, name) for name in problem.index_names),
        PRODUCTION_CURVE.name: _production_curve(problem, draws),
    }
    diagnosis = _diagnosis(problem, fit, tables[INDEX_FIT.name]).results()
    headline = {
        "year": status["year"],
        f"MSY ({problem.settings.unit})": float(np.median(draws.values["MSY"])),
        status["biomass_measure"]: status["biomass_ratio"],
        status["fishing_measure"]: status["fishing_ratio"],
    }
    return Results({**tables, **diagnosis.tables}, diagnosis.verdicts, headline)


def _diagnosis(problem: Problem, fit: Fit, index_fit: pl.DataFrame) -> Diagnosis:
    sampler, statistics, priors = problem.settings.sampler, fit.frames["sampler"], prior_draws(problem)
    targets = ChainTargets(sampler.max_rhat, sampler.required_ess, sampler.max_divergent_share)
    effort = {
        name: float(statistics[name].to_numpy().mean())
        for name in ("target_accept", "step_size", "mean_steps")
    }
    return (
        diagnose_chains(monitored(fit.draws, problem), int(statistics["divergences"].sum()), targets)
        | Diagnosis(metrics=effort)
        | diagnose_residuals(index_fit)
        | diagnose_parameters(fit.draws, priors, implied=implied_draws(problem, priors))
        | diagnose_bounds(problem, fit.draws)
        | Diagnosis(metrics={"prior_share_surviving_catch": surviving_share(problem, priors)})
    )


def _frame(table: Table, **columns: Any) -> pl.DataFrame:
    return pl.DataFrame(columns).select(
        (pl.col(name) if name in columns else pl.lit(None).alias(name)).cast(dtype)
        for name, dtype in table.dtypes.items()
    )


def _unit(name: str, problem: Problem) -> str:
    if name == "q" or name.startswith(("q_", "catchability")):
        return f"index per {problem.settings.unit}"
    if name.startswith("radius"):
        return "m"
    return problem.settings.unit if name in _MASSES else "per year" if name in _RATES else ""


def _parameters(problem: Problem, draws: Draws) -> pl.DataFrame:
    names = sorted(name for name in draws.values if name not in draws.years)
    rows = np.stack([draws.pooled(name) for name in names])
    fixed = np.ptp(rows, axis=1) == 0
    return _frame(
        PARAMETERS,
        parameter=names,
        unit=[_unit(name, problem) for name in names],
        mean=np.where(fixed, rows[:, 0], rows.mean(axis=1)),
        sd=np.where(fixed, 0, rows.std(axis=1)),
        **interval(rows),
    )


def _trajectory(problem: Problem, draws: Draws, status: Status) -> pl.DataFrame:
    quantities = yearly_quantities(draws, status)
    quantities |= {name: draws.pooled(name).T for name in draws.years if name.startswith("catchability")}
    risks = {
        "p_overfished": quantities["b_bmsy"] < status.msst_fraction,
        "p_overfishing": quantities["h_hcr"] > 1,
    }

    def rows_of(name: str, values: np.ndarray, **estimates: np.ndarray) -> pl.DataFrame:
        years = problem.years[: len(values)]
        return _frame(
            TRAJECTORY, year=years, quantity=name, unit=_unit(name, problem), mean=values.mean(1), **estimates
        )

    return pl.concat(
        [rows_of(name, values, **interval(values)) for name, values in quantities.items()]
        + [rows_of(name, events, estimate=events.mean(axis=1)) for name, events in risks.items()]
    )


def _stock_status(trajectory: pl.DataFrame, year: int, status: Status) -> dict[str, Any]:
    estimates = dict(trajectory.filter(pl.col("year") == year).select("quantity", "estimate").iter_rows())
    return {
        "year": year,
        "biomass_measure": "B/Bmsy",
        "biomass_ratio": estimates["b_bmsy"],
        "biomass_limit": status.msst_fraction,
        "overfished": estimates["b_bmsy"] < status.msst_fraction,
        "p_overfished": estimates["p_overfished"],
        "fishing_measure": "H/Hcr" if status.control_rule == "ramp" else "H/Hmsy",
        "fishing_ratio": estimates["h_hcr"],
        "overfishing": estimates["h_hcr"] > 1,
        "p_overfishing": estimates["p_overfishing"],
    }


def _predicted_index(problem: Problem, draws: Draws, name: str) -> np.ndarray:
    """Axes (year, draw). A peel that removed later catches also forecasts one year, for its hindcast skill."""
    walk = problem.named("catchability", name)
    q = draws.pooled(walk) if walk in draws.values else draws.pooled(problem.named("q", name))[:, None]
    predicted = np.ascontiguousarray((q * draws.pooled("biomass")).T)
    if not problem.settings.years_removed:
        return predicted
    stream = np.random.default_rng([problem.settings.sampler.seed, 2**22])
    biomass = forecast_biomass(draws, stream)
    step = stream.lognormal(0, log_sd_of(problem.settings.priors.of_index(name).q_walk_cv or 0), len(q))
    return np.vstack([predicted, q[:, -1] * step * biomass])


def _index_fit(problem: Problem, draws: Draws, name: str) -> pl.DataFrame:
    predicted = _predicted_index(problem, draws, name)
    tau2 = float(np.median(draws.values[problem.named("tau2", name)]))
    fitted = (
        pl.DataFrame(
            {"year": problem.years[0] + np.arange(len(predicted)), **interval(predicted, "predicted")}
        )
        .join(problem.series(name), on="year", how="left", maintain_order="left")
        .with_columns(
            index=pl.lit(name),
            observed="cpue",
            log_sd=(pl.col("log_se") ** 2 + tau2 * pl.col("rel_cv") ** 2).sqrt(),
            residual=(pl.col("cpue") / pl.col("predicted")).log(),
        )
    )
    return fitted.select(list(INDEX_FIT.dtypes))


def _production_curve(problem: Problem, draws: Draws) -> pl.DataFrame:
    K = draws.pooled("K")
    biomass = np.linspace(0, np.median(K), _CURVE_POINTS)
    K, r, m = (values[:: max(len(K) // _CURVE_DRAWS, 1)] for values in (K, *curve_of(draws)))
    production = biomass[:, None] * growth_rate(np.log(np.maximum(biomass[:, None] / K, 1e-12)), r, m)
    return _frame(
        PRODUCTION_CURVE,
        biomass=biomass,
        unit=problem.settings.unit,
        **interval(production, "surplus_production"),
    )
