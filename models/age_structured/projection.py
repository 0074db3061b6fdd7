"""The age-structured model as a stock that can be projected. Its state is numbers at age."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ...schemas.errors import FitError
from ...schemas.fits import Fit, FitInputs
from ...schemas.settings.age_structured import AgeStatus
from ...schemas.settings.projection import AgeProjection
from ...schemas.units import mass_factor
from ..projection.deviations import Deviations, autocorrelation_of
from ..projection.stock import BATCHES, Stock, Take, Year, consecutive_batches
from ..projection.timeline import RECENT_YEARS, Assumed
from .bootstrap import Replicate, draws_about, lognormal, usable
from .cohorts import Cohorts
from .estimates import DRAWS_ABOUT_ONE_FIT
from .fitting import stored_replicates, uncertainty_of
from .model import Model
from .quantities import Linear, covariance_root, msst_fraction, nearby, quantities
from .recruitment import eras_of
from .verdicts import msy_is_reachable

PATHS = 2000
MOST_PATHS = 8000
_CELLS_AT_ONCE = 2_000_000  # options times sets times cells, which bounds the memory that numbers take
_LEAST_BATCHES = 5

Sets = list[tuple[Model, np.ndarray]]


@dataclass(frozen=True)
class Setup:
    inputs: FitInputs
    projection: AgeProjection
    status: AgeStatus

    @property
    def tonnes(self) -> float:
        return mass_factor(self.inputs.settings["unit"], "t")

    @property
    def status_column(self) -> int:
        return -1 - self.inputs.settings["withheld_years"]


class _AgeStock(Stock[np.ndarray]):
    def __init__(self, setup: Setup, cohorts: Cohorts) -> None:
        self.setup, self.cohorts = setup, cohorts
        self.control_rule, self.msy = setup.status.control_rule, float(np.median(cohorts.msy))
        self.options_at_once = max(1, _CELLS_AT_ONCE // cohorts.final_numbers.size)

    def start(self) -> np.ndarray:
        return self.cohorts.final_numbers

    def b_bmsy(self, state: np.ndarray) -> np.ndarray:
        return self.cohorts.b_bmsy(state)

    def assumed(self, year: int, assumed: Assumed) -> Take:
        """A refit to resampled catches has its own recent mean."""
        if assumed.source == "recent mean":
            return Take("catch", self.cohorts.past_catch[:, -RECENT_YEARS:].mean(axis=1))
        return super().assumed(year, assumed)

    def generation_years(self) -> float:
        return self.cohorts.generation_years()


class DrawnStock(_AgeStock):
    """Each path is one set of parameters, with its own M, steepness, reference points and future recruits."""

    def __init__(self, setup: Setup, sets: Sets, batch: np.ndarray, futures: int = 2) -> None:
        varies = setup.projection.process_error
        self._sets, self._batch, self._futures = sets, batch, futures if varies else 1
        super().__init__(setup, Cohorts(sets, setup.tonnes, self._futures))
        self.msst_fraction = msst_fraction(self.cohorts.values.natural_mortality, setup.status.msst_fraction)
        self.present_b_bmsy = self.cohorts.past_b_bmsy[:, setup.status_column]
        self.batch = np.tile(batch, self._futures)
        self.deviations = self._recruitment_deviations() if varies else None

    def _recruitment_deviations(self) -> Deviations:
        model, projection = self.cohorts.model, self.setup.projection
        own, fitted = model.definition.recruitment.deviations, self.cohorts.values.deviations
        main = [year for year in eras_of(model.definition, model.years)["main"] if year >= model.years[0]]
        rho = autocorrelation_of(projection.autocorrelation, fitted[:, np.array(main, int) - model.years[0]])
        sd = np.full(
            self.cohorts.size, projection.process_sd or (self.cohorts.values.sigma_r if own else 0.0)
        )
        seed = uncertainty_of(self.setup.inputs).seed
        return Deviations(seed, int(model.years[-1]) + 1, sd, rho, fitted[:, model.years.size - 1])

    def step(self, state: np.ndarray, year: int, take: Take) -> tuple[Year, np.ndarray]:
        """Recruitment keeps the curve as its mean."""
        errors = self.deviations
        return self.cohorts.step(state, take, errors.normal(year) - errors.sd**2 / 2 if errors else 0.0)

    def with_more_paths(self) -> "DrawnStock | None":
        if self.deviations is None or 4 * self.cohorts.size > MOST_PATHS:
            return None
        return DrawnStock(self.setup, self._sets, self._batch, 4 * self._futures)


class DeltaStock(_AgeStock):
    """Lognormal draws about each refit, by the delta method, as the fit's own status has them.

    Only each optimum and the points just beside it are stepped, so every refit serves any number of paths.
    """

    def __init__(self, setup: Setup, replicates: list[Replicate], draws_each: int) -> None:
        sets = [(each.model, free) for each in replicates for free in _beside(each)]
        super().__init__(setup, Cohorts(sets, setup.tonnes))
        self._replicates, self._uncertainty = replicates, uncertainty_of(setup.inputs)
        self._normals = [each.normals(self._uncertainty.seed, draws_each) for each in replicates]
        self._drawn = cache(partial(_drawn_about, setup, replicates))
        self._f_msy = self._draws("Fmsy", self.cohorts.f_msy[None])
        mortality = self._draws("M", self.cohorts.values.natural_mortality[None])[0]
        self.msst_fraction = msst_fraction(mortality, setup.status.msst_fraction)
        self.present_b_bmsy = self._draws(
            "ssb_ssbmsy", self.cohorts.past_b_bmsy[None, :, setup.status_column]
        )[0]
        self.batch = _batches(len(replicates), draws_each)

    def _draws(self, name: str, values: np.ndarray) -> np.ndarray:
        """From the axes (option, set) to (option, path)."""
        refits = zip(np.split(values, len(self._normals), axis=1), self._normals, strict=True)
        return np.vstack([lognormal(name, Linear.of(each.T), z, self._uncertainty) for each, z in refits]).T

    def step(self, state: np.ndarray, year: int, take: Take) -> tuple[Year, np.ndarray]:
        exact, following = self.cohorts.step(state, take)
        names = ("ssb", "ssb_ssbmsy", "catch", "f")
        ssb, b_bmsy, catch, f = (self._draws(*pair) for pair in zip(names, exact, strict=False))
        return Year(ssb, b_bmsy, catch, f, f / self._f_msy), following

    def for_feedback(self) -> DrawnStock:
        return self._drawn()


def _beside(replicate: Replicate) -> np.ndarray:
    return nearby(replicate.optimum.free, replicate.optimum.covariance)


def _batches(replicates: int, draws_each: int) -> np.ndarray:
    """A refit's draws share its catch, so they stay together, unless the refits are too few to compare."""
    if replicates < _LEAST_BATCHES:
        return consecutive_batches(replicates * draws_each, BATCHES)
    return np.repeat(np.arange(replicates), draws_each)


def _paths(projection: AgeProjection) -> int:
    """How many sets of parameters to draw. With variation in recruitment, each has two futures."""
    return PATHS // 2 if projection.process_error else PATHS


def _drawn_about(setup: Setup, replicates: list[Replicate]) -> DrawnStock:
    """Parameters from the normal approximation at each refit, kept within their bounds."""
    count, seed = -(-_paths(setup.projection) // len(replicates)), uncertainty_of(setup.inputs).seed
    sets: Sets = []
    for each in replicates:
        free, layout = each.optimum.free, each.model.layout
        steps = each.normals(seed, count)[:, : free.size] @ covariance_root(free, each.optimum.covariance).T
        sets += [(each.model, row) for row in np.clip(free + steps, layout.lower, layout.upper)]
    return DrawnStock(setup, sets, _batches(len(replicates), count))


def _posterior(setup: Setup, fit: Fit) -> DrawnStock:
    from .bayes import bayesian_model, free_draws

    model = bayesian_model(setup.inputs)
    free = free_draws(model, fit.draws)
    kept = np.linspace(0, len(free) - 1, min(len(free), _paths(setup.projection))).astype(int)
    return DrawnStock(setup, [(model, row) for row in free[kept]], consecutive_batches(kept.size))


def age_stock(setup: Setup, fit: Fit) -> Stock[Any]:
    uncertainty = uncertainty_of(setup.inputs)
    if uncertainty.method == "nuts":
        return _posterior(setup, fit)
    base, *refits = stored_replicates(setup.inputs, fit)
    if not base.optimum.converged:
        raise FitError(
            "the fit did not converge, so it gives no risks", "Read its checks, and mend it first."
        )
    replicates = usable(refits) if refits else [base]
    if setup.projection.process_error:
        return _drawn_about(setup, replicates)
    return DeltaStock(setup, replicates, uncertainty.draws if refits else DRAWS_ABOUT_ONE_FIT)


def msy_limits(setup: Setup, fit: Fit) -> np.ndarray | None:
    """Draws of MSY, if the catch at each risk is to come from them: by default, where no F can show overfishing."""
    if setup.projection.basis == "projection":
        return None
    base = stored_replicates(setup.inputs, fit)[0]
    fmsy_apical = float(quantities(base.model, base.optimum.free)["Fmsy_apical"])
    if setup.projection.basis == "auto" and msy_is_reachable(base.model, fmsy_apical):
        return None
    if fit.draws.values:
        return fit.draws.pooled("MSY")
    return draws_about(base, uncertainty_of(setup.inputs), DRAWS_ABOUT_ONE_FIT)["MSY"] / setup.tonnes


def linear_forecast(replicate: Replicate, catches: np.ndarray) -> dict[str, Linear]:
    """SSB and F under a catch for each year, in tonnes. `catches` has the axes (option, year)."""
    cohorts = Cohorts([(replicate.model, free) for free in _beside(replicate)], tonnes=1)
    numbers, years = cohorts.final_numbers, []
    for catch in catches.T:
        year, numbers = cohorts.step(numbers, Take("catch", catch[:, None]))
        years.append(year)
    ssb, _, _, f, _ = np.array(years).transpose(1, 3, 2, 0)
    return {"ssb": Linear.of(ssb), "f": Linear.of(f)}
