"""The production model as a stock that can be projected. Its state is depletion, B/K."""

from dataclasses import dataclass

import numpy as np

from ...schemas.fits import Draws, FitInputs
from ...schemas.settings.production import Status
from ...schemas.settings.projection import Projection
from ..projection.deviations import Deviations, autocorrelation_of
from ..projection.stock import Stock, Take, Year, consecutive_batches, median
from ..projection.timeline import Assumed
from .dynamics import next_depletion
from .posterior import curve_of, yearly_quantities
from .spec import Problem

PROJECTION_FLOOR = 0.005
USUAL_PATHS = 20_000
MOST_PATHS = 320_000
_CELLS_AT_ONCE = 50_000  # options times paths; small enough to stay in the processor's cache


@dataclass(eq=False)
class ProductionStock(Stock[np.ndarray]):
    """The catch is never cut to what is there: a harvest rate above 1 counts as overfishing."""

    inputs: FitInputs
    draws: Draws
    projection: Projection
    status: Status
    paths: int | None = None

    def __post_init__(self) -> None:
        problem, draws, projection = Problem(self.inputs), self.draws, self.projection
        count = len(draws.pooled("K"))
        chosen = self._chosen(count)
        self.K, self.b_msy, self.h_msy = (draws.pooled(name)[chosen] for name in ("K", "Bmsy", "Hmsy"))
        self.r, self.m = (values[chosen] for values in curve_of(draws))
        start = projection.from_year or int(problem.years[-1])
        column, status_year = start - problem.years[0], self.status.year or problem.catch["year"][-1]
        self._first_depletion = draws.pooled("biomass")[chosen, column] / self.K
        self._estimated_catch = draws.pooled("catch")[chosen, min(column, problem.catch.height - 1)]
        self._unreported_error = problem.settings.unreported_error or (1, 1)

        sd = projection.process_sd or np.sqrt(draws.pooled("sigma2")[chosen]) * projection.process_error
        rho, last = 0.0, 0.0
        if projection.autocorrelation:
            fitted = yearly_quantities(draws, self.status)["process_deviation"].T
            informed = problem.years >= problem.index["year"].min()
            rho, last = (
                autocorrelation_of(projection.autocorrelation, fitted[:, informed]),
                fitted[chosen, column],
            )
        self.deviations = Deviations(
            problem.settings.sampler.seed, start, np.full(chosen.size, sd), rho, last
        )

        self.control_rule, self.msst_fraction = self.status.control_rule, np.array(self.status.msst_fraction)
        self.msy = float(np.median(self.h_msy * self.b_msy))
        self.present_b_bmsy = draws.pooled("biomass")[chosen, status_year - problem.years[0]] / self.b_msy
        self.batch = np.unique(consecutive_batches(count)[chosen], return_inverse=True)[1]
        self.options_at_once = max(1, _CELLS_AT_ONCE // chosen.size)

    def _chosen(self, count: int) -> np.ndarray:
        """The draw of each path: two to a draw where draws are few, and more when more paths are asked for."""
        if self.paths:
            return np.tile(np.arange(self.paths // 2) * count // (self.paths // 2), 2)
        # A longer run gets more futures, so that it places the catch limit more exactly.
        paths = max(USUAL_PATHS, 2 * (count // 4))
        return (
            np.tile(np.arange(count), 2)
            if 2 * count <= paths
            else np.linspace(0, count - 1, paths).astype(int)
        )

    def start(self) -> np.ndarray:
        return self._first_depletion[None]

    def b_bmsy(self, state: np.ndarray) -> np.ndarray:
        return state * self.K / self.b_msy

    def step(self, state: np.ndarray, year: int, take: Take) -> tuple[Year, np.ndarray]:
        biomass, whole_per_reported = state * self.K, self._whole_per_reported(year)
        match take.kind:
            case "catch":
                whole = take.amount * whole_per_reported
            case "whole catch":
                whole = take.amount
            case "rate" | "fmsy":
                whole = np.minimum(take.amount * (self.h_msy if take.kind == "fmsy" else 1), 1) * biomass
        reported, rate = take.amount if take.kind == "catch" else whole / whole_per_reported, whole / biomass
        expected = next_depletion(np.log(state), whole / self.K, self.r, self.m)
        following = np.maximum(expected, PROJECTION_FLOOR) * np.exp(self.deviations.normal(year))
        return Year(biomass, biomass / self.b_msy, reported, rate, rate / self.h_msy), following

    def _whole_per_reported(self, year: int) -> np.ndarray | float:
        if not self.projection.unreported_ratio:
            return 1.0
        lowest, highest = self._unreported_error
        multiplier = (lowest + highest + (highest - lowest) * self.deviations.uniform(year)) / 2
        return 1 + self.projection.unreported_ratio * multiplier

    def assumed(self, year: int, assumed: Assumed) -> Take:
        if assumed.source == "estimated":
            return Take("whole catch", self._estimated_catch)
        return super().assumed(year, assumed)

    def typical_biomass(self, year: Year) -> np.ndarray:
        match self.projection.biomass:
            case "median":
                return median(year.biomass)
            case "mean":
                return year.biomass.mean(axis=1)
            case "median-ratio":
                return median(year.b_bmsy) * median(self.b_msy)

    def with_more_paths(self) -> "ProductionStock | None":
        paths, varies = 4 * self.K.size, self.deviations.sd.any() or self.projection.unreported_ratio
        if paths > MOST_PATHS or (not varies and self.K.size >= 2 * len(self.draws.pooled("K"))):
            return None
        return ProductionStock(self.inputs, self.draws, self.projection, self.status, paths)
