"""Each draw stepped forward under each constant catch, and the catch at each risk of overfishing."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.fits import Draws, Fit, FitInputs, Results
from ...schemas.settings.production import Projection, Status
from ...schemas.tables.production import GRID_SPANS_RISKS
from ...schemas.tables.results import CATCH_BY_RISK, PROJECTIONS
from .dynamics import next_depletion
from .posterior import curve_of, harvest_limit
from .spec import Problem
from .timeline import Timeline, timeline_of, timeline_verdict

PROJECTION_FLOOR = 0.005
RISKS = np.arange(1, 51) / 100
USUAL_PATHS = 20_000
_CELLS_AT_ONCE = 50_000  # catches times paths; small enough to stay in the processor's cache


def project(inputs: FitInputs, fit: Fit, projection: Projection, status: Status) -> Results:
    problem = Problem(inputs)
    timeline = timeline_of(projection, range(problem.years[0], problem.years[-1] + 1), problem.catch)
    paths = _Paths(problem, fit.draws, projection, timeline)
    catches = np.array(projection.catches.values())
    blocks = np.array_split(
        catches, min(math.ceil(len(catches) * len(paths.K) / _CELLS_AT_ONCE), len(catches))
    )
    rows = [row for block in blocks for row in paths.outcomes(block, status)]
    table = pl.DataFrame({name: np.concatenate([row[name] for row in rows]) for name in rows[0]})
    table = (
        table.with_columns(unit=pl.lit(problem.settings.unit))
        .select(list(PROJECTIONS.dtypes))
        .sort("year", "catch")
    )
    by_risk = catch_by_risk(table)
    verdicts = (_grid_verdict(by_risk, catches), timeline_verdict(timeline, projection))
    return Results({PROJECTIONS.name: table, CATCH_BY_RISK.name: by_risk}, verdicts)


class _Paths:
    """Futures in pairs with opposite errors, two to a draw where draws are few. Every catch meets the same futures."""

    def __init__(self, problem: Problem, draws: Draws, projection: Projection, timeline: Timeline) -> None:
        self._problem, self._projection, self._timeline = problem, projection, timeline
        count = len(draws.pooled("K"))
        # A longer run gets more futures, so that it places the catch limit more exactly.
        paths = max(USUAL_PATHS, 2 * (count // 4))
        chosen = (
            np.tile(np.arange(count), 2)
            if 2 * count <= paths
            else np.linspace(0, count - 1, paths).astype(int)
        )
        self.K, self._b_msy, self._h_msy = (draws.pooled(name)[chosen] for name in ("K", "Bmsy", "Hmsy"))
        self._r, self._m = (values[chosen] for values in curve_of(draws))
        column = timeline.start - problem.years[0]
        self._first_depletion = draws.pooled("biomass")[chosen, column] / self.K
        self._estimated_catch = draws.pooled("catch")[chosen, min(column, problem.catch.height - 1)]

        sigma = np.sqrt(draws.pooled("sigma2")[chosen]) * projection.process_error
        lowest, highest = problem.settings.unreported_error or (1, 1)
        self._process_error, self._total_per_reported = {}, {}
        for year in range(timeline.start, timeline.reported.stop):
            stream = np.random.default_rng([problem.settings.sampler.seed, 2**21, year])
            normal, uniform = stream.normal(size=len(chosen) // 2), stream.uniform(-1, 1, len(chosen) // 2)
            self._process_error[year] = np.exp(sigma * np.append(normal, -normal))
            multiplier = (lowest + highest + (highest - lowest) * np.append(uniform, -uniform)) / 2
            self._total_per_reported[year] = 1 + projection.unreported_ratio * multiplier

    def outcomes(self, constant: np.ndarray, status: Status) -> Iterator[dict[str, np.ndarray]]:
        """For each reported year, the columns of `projections`. The arrays inside have axes (catch, path)."""
        depletion = self._first_depletion
        for year in range(self._timeline.start, self._timeline.reported.stop):
            catch = self._catch(year, constant[:, None])
            if year in self._timeline.reported:
                biomass = np.broadcast_to(depletion * self.K, catch.shape)
                yield {"year": np.full(len(constant), year), "catch": constant} | self._state(
                    biomass, catch, status
                )
            if year < self._timeline.reported[-1]:
                expected = next_depletion(np.log(depletion), catch / self.K, self._r, self._m)
                depletion = np.maximum(expected, PROJECTION_FLOOR) * self._process_error[year]

    def _catch(self, year: int, constant: np.ndarray) -> np.ndarray:
        projection, starting = self._projection, year == self._timeline.start == self._timeline.last_recorded
        if year in self._timeline.reported or (starting and projection.starting_catch == "projected"):
            return constant * self._total_per_reported[year]
        if starting and projection.starting_catch == "estimated":
            return self._estimated_catch
        if year in projection.bridge and not starting:
            return projection.bridge[year] * self._total_per_reported[year]
        return np.array(self._problem.catch["catch"][int(year - self._problem.years[0])])

    def _state(self, biomass: np.ndarray, catch: np.ndarray, status: Status) -> dict[str, np.ndarray]:
        # The catch is never cut to what is there: a harvest rate above 1 counts as overfishing.
        b_bmsy, harvest_rate = biomass / self._b_msy, catch / biomass
        match self._projection.biomass:
            case "median":
                centre = _median(biomass)
            case "mean":
                centre = biomass.mean(axis=1)
            case "median-ratio":
                centre = _median(b_bmsy) * _median(self._b_msy)
        return {
            "biomass": centre,
            "p_overfishing": _share(harvest_rate > harvest_limit(self._h_msy, b_bmsy, status)),
            "p_overfished": _share(b_bmsy < status.msst_fraction),
            "fishing_rate": _median(harvest_rate),
        }


def _median(rows: np.ndarray) -> np.ndarray:
    """Of an even number of values. One partition is several times faster than NumPy's two."""
    half = rows.shape[-1] // 2
    split = np.partition(rows, half)
    return (split[..., :half].max(axis=-1) + split[..., half]) / 2


def _share(events: np.ndarray) -> np.ndarray:
    return np.array([np.count_nonzero(row) for row in events]) / events.shape[1]


def catch_by_risk(projections: pl.DataFrame) -> pl.DataFrame:
    """The last grid catch before the probability of overfishing first exceeds each risk; null off the grid."""
    rows = []
    for grid in projections.sort("year", "catch").partition_by("year", maintain_order=True):
        within = np.searchsorted(grid["p_overfishing"].cum_max().to_numpy(), RISKS, side="right")
        rows += [
            (
                "projection",
                grid["year"][0],
                risk,
                grid["catch"][count - 1] if 0 < count < grid.height else None,
                grid["unit"][0],
            )
            for risk, count in zip(RISKS.tolist(), within.tolist(), strict=True)
        ]
    return pl.DataFrame(rows, CATCH_BY_RISK.dtypes, orient="row")


def _grid_verdict(by_risk: pl.DataFrame, catches: np.ndarray) -> Verdict:
    unknown = by_risk.filter(pl.col("catch").is_null())
    grid = f"The catches from {catches[0]:g} to {catches[-1]:g}"
    if unknown.is_empty():
        return GRID_SPANS_RISKS.verdict(True, f"{grid} span every risk in every year.")
    return GRID_SPANS_RISKS.verdict(
        False,
        f"{grid} give no catch for {unknown.height} of {by_risk.height} risks and years, "
        f"such as {unknown['risk'][-1]:.0%} in {unknown['year'][-1]}.",
        "Widen projection.catches: start it from 0, and raise `to`.",
    )
