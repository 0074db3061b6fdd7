"""Risks under constant catches, and the catch at each risk of overfishing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import FitError
from ...schemas.fits import Fit, FitInputs, Results
from ...schemas.settings.age_structured import AgeProjection, AgeStatus
from ...schemas.tables.age_structured import RISKS_COVERED
from ...schemas.tables.results import CATCH_BY_RISK, PROJECTIONS
from ...schemas.units import mass_factor
from . import risk_curve
from .bootstrap import Replicate, draws_about, usable
from .compiled import CATCH_BLOCK
from .estimates import DRAWS_ABOUT_ONE_FIT
from .fitting import stored_replicates, uncertainty_of
from .projected_draws import BootstrapFutures, Futures, PosteriorFutures, Schedule
from .quantities import fishing_ratio, msst_fraction, quantities
from .verdicts import msy_is_reachable

# The catch at each risk is read from at least this many catches, however coarse the grid that was asked for.
CURVE_CATCHES = 3 * CATCH_BLOCK
POSTERIOR_DRAWS_PROJECTED = 2000
CELLS_AT_ONCE = 1000  # catches times years, which bounds the memory that the draws take


class Outlook(NamedTuple):
    """Axes (catch, year)."""

    biomass: np.ndarray
    fishing_rate: np.ndarray
    p_overfishing: np.ndarray
    p_overfished: np.ndarray


@dataclass(frozen=True)
class _Projector:
    """Catches and biomass are in the stock's unit."""

    futures: Futures
    schedule: Schedule
    status: AgeStatus
    to_tonnes: float

    def outlook(self, catches: np.ndarray, roughly: bool = False) -> Outlook:
        at_once = CATCH_BLOCK * max(1, CELLS_AT_ONCE // (CATCH_BLOCK * self.schedule.years))
        parts = [
            self._part(catches[first : first + at_once], roughly) for first in range(0, catches.size, at_once)
        ]
        biomass, rate, *risks = (np.concatenate(field) for field in zip(*parts, strict=True))
        # More catch cannot be safer, though a lognormal fitted to a collapsing stock can say so.
        return Outlook(biomass, rate, *(np.maximum.accumulate(risk) for risk in risks))

    def _part(self, catches: np.ndarray, roughly: bool) -> Outlook:
        batches, projected = [], np.s_[..., self.schedule.bridge.size :]
        for future in self.futures.under(catches * self.to_tonnes, self.schedule, roughly):
            fraction = msst_fraction(future.natural_mortality, self.status.msst_fraction)
            ssb_msst = future.ssb_ssbmsy / fraction[:, None, None]
            fishing = fishing_ratio(future.f / future.fmsy[:, None, None], ssb_msst, self.status.control_rule)
            batches.append([each[projected] for each in (future.ssb, future.f, fishing > 1, ssb_msst < 1)])
        ssb, f, overfishing, overfished = (np.concatenate(field) for field in zip(*batches, strict=True))
        return Outlook(
            np.median(ssb, 0) / self.to_tonnes, np.median(f, 0), overfishing.mean(0), overfished.mean(0)
        )

    def chosen_catches(self, msy: float) -> np.ndarray:
        """Round catches from zero to one that is clearly overfishing in every year, if any is."""
        trials = msy * np.geomspace(0.05, 30, 2 * CATCH_BLOCK)
        risk = self.outlook(trials, roughly=True).p_overfishing.min(axis=1)
        top = trials[np.argmax(risk >= min(0.8, 0.95 * risk[-1]))] if risk[-1] > 0.5 else 2 * msy
        return risk_curve.round_grid(float(top), CURVE_CATCHES)


def _schedule(inputs: FitInputs, projection: AgeProjection, last_year: int, to_tonnes: float) -> Schedule:
    fixed = dict(inputs.frames["forecast"].iter_rows()) if "forecast" in inputs.frames else {}
    fixed |= {year: catch * to_tonnes for year, catch in projection.bridge.items()}
    span = projection.span(last_year)
    return Schedule(np.array([fixed.get(year, np.nan) for year in range(last_year + 1, span[0])]), len(span))


def _futures(inputs: FitInputs, fit: Fit, base: Replicate, replicates: list[Replicate]) -> Futures:
    uncertainty = uncertainty_of(inputs)
    if uncertainty.method == "nuts":
        from .bayes import bayesian_model, free_draws

        model = bayesian_model(inputs)
        free = free_draws(model, fit.draws)
        kept = np.linspace(0, len(free) - 1, min(len(free), POSTERIOR_DRAWS_PROJECTED)).astype(int)
        return PosteriorFutures(model, free[kept])
    if not base.optimum.converged:
        raise FitError(
            "the fit did not converge, so it gives no risks", "Read its checks, and mend it first."
        )
    if replicates:
        return BootstrapFutures(usable(replicates), uncertainty, uncertainty.draws)
    return BootstrapFutures([base], uncertainty, DRAWS_ABOUT_ONE_FIT)


def project(inputs: FitInputs, fit: Fit, projection: AgeProjection, status: AgeStatus) -> Results:
    base, *replicates = stored_replicates(inputs, fit)
    unit = inputs.settings["unit"]
    to_tonnes = mass_factor(unit, "t")
    schedule = _schedule(inputs, projection, int(base.model.years[-1]), to_tonnes)
    projector = _Projector(_futures(inputs, fit, base, replicates), schedule, status, to_tonnes)
    if fit.draws.values:
        msy = fit.draws.pooled("MSY")
    else:
        msy = draws_about(base, uncertainty_of(inputs), DRAWS_ABOUT_ONE_FIT)["MSY"] / to_tonnes

    shown = (
        np.array(projection.catches.values())
        if projection.catches
        else projector.chosen_catches(float(np.median(msy)))
    )
    catches = shown
    if projection.catches and shown.size < CURVE_CATCHES and projection.risk_curve == "interpolated":
        catches = np.union1d(shown, np.linspace(shown[0], shown[-1], CURVE_CATCHES))
    outlook = projector.outlook(catches)
    years = np.array(projection.span(int(base.model.years[-1])))
    columns = {"year": np.tile(years, shown.size), "catch": np.repeat(shown, years.size), "unit": unit}
    columns |= {name: values[np.isin(catches, shown)].ravel() for name, values in outlook._asdict().items()}

    fmsy_apical = float(quantities(base.model, base.optimum.free)["Fmsy_apical"])
    if projection.basis == "msy" or (
        projection.basis == "auto" and not msy_is_reachable(base.model, fmsy_apical)
    ):
        limits = [("msy", None, np.quantile(msy, risk_curve.RISKS))]
    else:
        curve = risk_curve.quadratic if projection.risk_curve == "quadratic" else risk_curve.interpolated
        risks = zip(years.tolist(), outlook.p_overfishing.T, strict=True)
        limits = [("projection", year, curve(catches, risk)) for year, risk in risks]
    rows = [
        (basis, year, *pair, unit)
        for basis, year, found in limits
        for pair in zip(risk_curve.RISKS, found, strict=True)
    ]
    by_risk = pl.DataFrame(rows, schema=CATCH_BY_RISK.dtypes, orient="row").fill_nan(None)
    tables = {
        PROJECTIONS.name: pl.DataFrame(columns).select(list(PROJECTIONS.dtypes)),
        CATCH_BY_RISK.name: by_risk,
    }
    return Results(tables, (_coverage(by_risk),))


def _coverage(by_risk: pl.DataFrame) -> Verdict:
    years = by_risk.filter(pl.col("risk") > 0.095, pl.col("catch").is_null())["year"].unique().sort()
    return RISKS_COVERED.verdict(
        years.is_empty(),
        f"Some risks from 10% to 50% have no catch in {', '.join(map(str, years))}."
        if len(years)
        else "Every risk from 10% to 50% has a catch.",
        "Widen `projection.catches`, or leave it out to have it chosen.",
    )
