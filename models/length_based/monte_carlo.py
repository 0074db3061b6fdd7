"""The fit at the stated values, and the Monte Carlo over life history, lengths, catch and diver biomass."""

from collections.abc import Callable, Iterable, Iterator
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
from .neighbours import Neighbours, Problems
from .reference_points import reference_points
from .rules import LOWEST_F, REJECTIONS
from .sample import Composition, composition_of

Quantities = dict[str, np.ndarray]

_FIRST_BLOCK = 480  # draws whose answers suggest the starts of the rest
_BLOCK = 4896  # draws at a time, which bounds the memory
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


def _outcome(life: LifeDraws, population: Population, estimates: Estimates, wanted: np.ndarray) -> _Fitted:
    """Add the reference points of the `wanted` draws."""
    fishing, rows = estimates.fishing, np.flatnonzero(wanted)
    spr, f30, lc30 = points = np.full((3, wanted.size), np.nan)
    if rows.size:
        points[:, rows] = reference_points(population.take(rows), fishing.take(rows))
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


def _blocks(
    life: LifeDraws, composition: Composition, settings: FitSettings, rng: np.random.Generator
) -> Iterator[tuple[LifeDraws, Problems]]:
    draws = settings.sampler.draws
    for rows in np.split(np.arange(draws), range(_FIRST_BLOCK, draws, _BLOCK)):
        some = {name: values[rows] for name, values in life.items()}
        if settings.sampler.bootstrap:
            counts = composition.resampled(rows.size, rng)
        else:
            counts = np.tile(composition.weighted[:, None], rows.size)
        yield (
            some,
            Problems(
                population_of(some, settings.as_published), composition.upper_mm, counts, settings.likelihood
            ),
        )


def _fit_draws(
    blocks: Iterable[tuple[LifeDraws, Problems]],
    central: tuple[Population, Estimates],
    done: Callable[[int], None],
) -> _Fitted:
    neighbours, parts = None, []
    for life, problems in blocks:
        neighbours = neighbours or Neighbours(*central, problems)
        estimates = neighbours.fit(problems)
        parts.append(_outcome(life, problems.population, estimates, estimates.usable))
        done(sum(part.rejection.size for part in parts))
    quantities = {
        name: np.concatenate([part.quantities[name] for part in parts]) for name in parts[0].quantities
    }
    return _Fitted(quantities, np.concatenate([part.rejection for part in parts]))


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


def _central_fit(life: LifeDraws, composition: Composition, settings: FitSettings) -> Estimates:
    estimates = estimate(
        population_of(life, settings.as_published),
        composition.upper_mm,
        composition.weighted[:, None],
        settings.likelihood,
    )
    if np.isnan(estimates.fishing.f[0]):
        raise FitError(
            f"Under three length bins hold fish that an Linf of {life['linf_mm'][0]:g} mm allows; the rest are above it",
            "Check the life history and the unit of the lengths, or use narrower bins.",
        )
    return estimates


def _central_values(
    life: LifeDraws, estimates: Estimates, inputs: FitInputs, settings: FitSettings
) -> pl.DataFrame:
    population = population_of(life, settings.as_published)
    central = _outcome(life, population, estimates, np.ones(1, bool))
    values = central.quantities | _biomasses(central, inputs, settings, None)
    values |= {
        "converged": estimates.converged,
        "rival_F": estimates.rival_f,
        "longest_mm": population.longest_mm,
    }
    return _named_values({name: value[0] for name, value in values.items()})


def _monte_carlo(
    inputs: FitInputs,
    settings: FitSettings,
    composition: Composition,
    central: tuple[Population, Estimates],
    progress: Progress,
) -> Fit:
    sampler = settings.sampler
    life_rng, length_rng, biomass_rng = np.random.default_rng(sampler.seed).spawn(3)
    screened = screened_draws(settings.life_history, sampler.bounds, sampler.draws, life_rng)
    blocks = _blocks(screened.life, composition, settings, length_rng)
    fitted = _fit_draws(
        blocks, central, lambda count: progress(f"fitted {count:,} of {sampler.draws:,} draws")
    )
    _require_some_kept(fitted.rejection)
    rows = np.flatnonzero(fitted.rejection < 0)
    values = fitted.quantities | _biomasses(fitted, inputs, settings, biomass_rng)
    outcomes = {cause: np.mean(fitted.rejection == place) for place, cause in enumerate(REJECTIONS)}
    fishing = Fishing(values["F"], values["LS50"], values["LS95"]).take(rows)
    frames = {
        "outcomes": _named_values({**outcomes, "replaced": screened.share_replaced}),
        "screen": _named_values(screened.reasons),
        **curves(population_of(screened.life, settings.as_published).take(rows), fishing, composition),
    }
    return Fit(Draws({name: draws[None, rows] for name, draws in values.items()}), frames)


def fit(inputs: FitInputs, progress: Progress = quiet) -> Fit:
    """The frame `central` holds the fit at the stated values; `outcomes` and `screen`, what became of the draws."""
    settings = FitSettings.model_validate(inputs.settings)
    composition = composition_of(inputs.frames["lengths"], settings.sample)
    life = central_values(settings.life_history)
    population, estimates = (
        population_of(life, settings.as_published),
        _central_fit(life, composition, settings),
    )
    if settings.sampler.draws:
        found = _monte_carlo(inputs, settings, composition, (population, estimates), progress)
    else:
        found = Fit(Draws(), curves(population, estimates.fishing, composition))
    return Fit(found.draws, {"central": _central_values(life, estimates, inputs, settings), **found.frames})
