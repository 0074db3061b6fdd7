"""The fit at the stated values, and the Monte Carlo over life history, lengths, catch and diver biomass."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas.errors import FitError
from ...schemas.fits import Draws, Fit, FitInputs, Progress, quiet
from ...schemas.settings.life_history import Uncertain
from ...schemas.units import mass_factor
from ..life_history.draws import LifeDraws, central_values, screened_draws
from ..life_history.sampling import draws_of
from .biomass import biomass_from_catch, diver_biomass_kg, harvest_rate, mean_catch
from .curves import curves
from .estimate import Estimates, estimate
from .groups import Fishing, Population, population_of
from .inputs import FitSettings
from .reference_points import reference_points
from .rules import LOWEST_F, REJECTIONS
from .sample import Composition, composition_of

Quantities = dict[str, np.ndarray]

_BLOCK = 5000  # draws at a time, which bounds the memory
_TRIAL = 96  # draws that are fitted both ways, to see whether the central answer is a safe start
_MOST_ASTRAY = 0.02
_FEWEST_KEPT = 10
_LIFE_NAMES = {
    "M": "m",
    "Linf": "linf_mm",
    "CV_Linf": "cv_linf",
    "K": "k",
    "Lmat": "lmat_mm",
    "longevity": "longevity",
}


class _Fitted(NamedTuple):
    """Every draw's values, NaN where it has none, and why it is rejected: an index into `REJECTIONS`, or -1."""

    quantities: Quantities
    rejection: np.ndarray


def _outcome(life: LifeDraws, estimates: Estimates, wanted: np.ndarray) -> _Fitted:
    """Add the reference points of the `wanted` draws."""
    fishing, rows = estimates.fishing, np.flatnonzero(wanted)
    spr, f30, lc30 = points = np.full((3, wanted.size), np.nan)
    if rows.size:
        points[:, rows] = reference_points(population_of(life).take(rows), fishing.take(rows))
    quantities = {
        "F": fishing.f,
        "LS50": fishing.ls50,
        "LS95": fishing.ls95,
        "SPR": spr,
        "F30": f30,
        "Lc30": lc30,
        "F_F30": fishing.f / f30,
        "F_M": fishing.f / life["m"],
    } | {name: life[key] for name, key in _LIFE_NAMES.items()}
    causes = [~estimates.converged, fishing.f <= LOWEST_F, np.isnan(f30)]
    return _Fitted(quantities, np.select(causes, range(len(REJECTIONS)), default=-1))


def _near(central: Quantities, population: Population) -> Fishing:
    """The central answer as a start for every draw. The lengths fix Z/K, whatever M and K may be."""
    z = np.maximum((central["F"] + central["M"]) / central["K"] * population.k, population.m / 2)
    ls50 = np.broadcast_to(central["LS50"], z.shape)
    # From a knife edge a search could not feel its way to a wider selectivity.
    return Fishing(z - population.m, ls50, np.maximum(central["LS95"], ls50 + central["Linf"] / 25))


def _safe_start(
    central: Quantities,
    population: Population,
    upper_mm: np.ndarray,
    counts: np.ndarray,
    settings: FitSettings,
) -> bool:
    """Whether, on the first few draws, one search from the central answer finds what several from the data do."""
    rows = np.arange(min(_TRIAL, population.m.size))
    trial = population.take(rows), upper_mm, counts[:, rows], settings.likelihood
    quick, thorough = estimate(*trial, _near(central, trial[0])), estimate(*trial)
    differ = np.abs(quick.fishing.f - thorough.fishing.f) > 1e-3
    matters = (quick.converged & (quick.fishing.f > LOWEST_F)) | (
        thorough.converged & (thorough.fishing.f > LOWEST_F)
    )
    return bool((differ & matters).mean() <= _MOST_ASTRAY)


def _fit_draws(
    life: LifeDraws,
    composition: Composition,
    central: _Fitted,
    settings: FitSettings,
    rng: np.random.Generator,
    progress: Progress,
) -> _Fitted:
    draws, upper_mm, blocks = settings.sampler.draws, composition.upper_mm, []
    quick = central.rejection[0] != REJECTIONS.index("unconverged")
    for first in range(0, draws, _BLOCK):
        some = {name: values[first : first + _BLOCK] for name, values in life.items()}
        population = population_of(some)
        if settings.sampler.bootstrap:
            counts = composition.resampled(population.m.size, rng)
        else:
            counts = np.tile(composition.weighted[:, None], population.m.size)
        if first == 0:
            quick = quick and _safe_start(central.quantities, population, upper_mm, counts, settings)
        near = _near(central.quantities, population) if quick else None
        estimates = estimate(population, upper_mm, counts, settings.likelihood, near)
        blocks.append(_outcome(some, estimates, estimates.converged & (estimates.fishing.f > LOWEST_F)))
        progress(f"fitted {first + population.m.size:,} of {draws:,} draws")
    quantities = {
        name: np.concatenate([block.quantities[name] for block in blocks]) for name in central.quantities
    }
    return _Fitted(quantities, np.concatenate([block.rejection for block in blocks]))


def _biomasses(
    fitted: _Fitted, inputs: FitInputs, settings: FitSettings, rng: np.random.Generator | None
) -> Quantities:
    """Biomass and C30 by each route that the stock has. Without `rng`, at the stated values."""
    values, count = fitted.quantities, fitted.rejection.size
    catch_rng, diver_rng = rng.spawn(2) if rng else (None, None)

    def drawn(value: Uncertain, stream: np.random.Generator | None) -> np.ndarray:
        return draws_of(value, count, stream) if stream else np.full(count, value.mean)

    found: Quantities = {}
    if catch := mean_catch(inputs.frames["catch"]) if "catch" in inputs.frames else settings.biomass.catch:
        f = np.where(values["F"] > LOWEST_F, values["F"], np.nan)
        found["catch"] = drawn(catch, catch_rng)
        found["biomass_from_catch"] = biomass_from_catch(
            found["catch"], f, values["M"], settings.biomass.catch_equation
        )
    if "divers" in inputs.frames:
        life = settings.life_history
        weight = {"alpha": life.weight_alpha or np.nan, "beta": life.weight_beta or np.nan}
        fishing = Fishing(values["F"], values["LS50"], values["LS95"])
        kg = diver_biomass_kg(inputs.frames["divers"], fishing, weight, diver_rng)
        found["biomass_from_divers"] = kg * mass_factor("kg", settings.unit)
    elif settings.biomass.divers:
        found["biomass_from_divers"] = drawn(settings.biomass.divers, diver_rng)
    rate = harvest_rate(values["F30"], values["M"])
    return found | {name.replace("biomass", "C30"): found[name] * rate for name in found if name != "catch"}


def _require_some_kept(rejection: np.ndarray) -> None:
    if (kept := (rejection < 0).sum()) >= _FEWEST_KEPT:
        return
    cause = {
        "unconverged": "the fit did not converge, as happens when selectivity is near the largest size",
        "low_f": "F/M is implausible: F is zero or negative, since there are more large fish than Linf and M allow",
        "no_f30": "no F brings SPR down to 0.30, since selectivity is near the largest size, well above maturity",
    }[REJECTIONS[np.bincount(rejection[rejection >= 0]).argmax()]]
    raise FitError(
        f"Only {kept} of {rejection.size:,} draws were kept; the rest were rejected. In most, {cause}",
        "Check the life history, the bin labels and the gear. Set monte_carlo.draws = 0 to look at a single fit.",
    )


def _named_values(values: dict[str, float]) -> pl.DataFrame:
    known = {name: float(value) for name, value in values.items() if np.isfinite(value)}
    return pl.DataFrame(
        {"name": list(known), "value": list(known.values())}, {"name": pl.String, "value": pl.Float64}
    )


def fit(inputs: FitInputs, progress: Progress = quiet) -> Fit:
    """The frame `central` holds the fit at the stated values; `outcomes` and `screen`, what became of the draws."""
    settings = FitSettings.model_validate(inputs.settings)
    composition = composition_of(inputs.frames["lengths"], settings.sample)
    life = central_values(settings.life_history)
    estimates = estimate(
        population_of(life), composition.upper_mm, composition.weighted[:, None], settings.likelihood
    )
    if np.isnan(estimates.fishing.f[0]):
        raise FitError(
            f"Under three length bins hold fish that an Linf of {life['linf_mm'][0]:g} mm allows; the rest are above it",
            "Check the life history and the unit of the lengths, or use narrower bins.",
        )
    central = _outcome(life, estimates, np.ones(1, bool))
    values = central.quantities | _biomasses(central, inputs, settings, None)
    values |= {
        "converged": estimates.converged,
        "rival_F": estimates.rival_f,
        "longest_mm": population_of(life).longest_mm,
    }
    frames = {"central": _named_values({name: value[0] for name, value in values.items()})}
    if not settings.sampler.draws:
        return Fit(Draws(), frames | curves(population_of(life), estimates.fishing, composition))

    life_rng, length_rng, biomass_rng = np.random.default_rng(settings.sampler.seed).spawn(3)
    screened = screened_draws(
        settings.life_history, settings.sampler.bounds, settings.sampler.draws, life_rng
    )
    fitted = _fit_draws(screened.life, composition, central, settings, length_rng, progress)
    _require_some_kept(fitted.rejection)
    rows = np.flatnonzero(fitted.rejection < 0)
    values = fitted.quantities | _biomasses(fitted, inputs, settings, biomass_rng)
    outcomes = {cause: np.mean(fitted.rejection == place) for place, cause in enumerate(REJECTIONS)}
    frames["outcomes"] = _named_values({**outcomes, "replaced": screened.share_replaced})
    frames["screen"] = _named_values(screened.reasons)
    fishing = Fishing(values["F"], values["LS50"], values["LS95"]).take(rows)
    frames |= curves(population_of(screened.life).take(rows), fishing, composition)
    return Fit(Draws({name: draws[None, rows] for name, draws in values.items()}), frames)
