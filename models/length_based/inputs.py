"""What a length-based fit sees: the chosen lengths, catches and diver counts, checked, and its settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ...schemas.codes import during, spans
from ...schemas.errors import DataError, SettingsError
from ...schemas.fits import FitInputs
from ...schemas.settings.base import Settings
from ...schemas.settings.length_based import Biomass, LengthBasedSettings, Likelihood, MonteCarlo, Sample
from ...schemas.settings.life_history import SMALLEST_REEF_FISH_MM, Bounds, LifeHistory
from ...schemas.units import MassUnit
from ..lengths.codes import absent, is_wanted, listed
from ..lengths.periods import require_known_sectors, series_of
from ..lengths.plausibility import require_plausible_lengths, require_same_unit
from ..life_history.draws import central_values, screened_draws
from ..life_history.species import resolved
from .rules import PUBLISHED_BOUNDS_MM, RECENT_YEARS
from .sample import Composition, composition_of

_FEWEST_FISH = 20
_FEWEST_BINS = 4  # one more than the parameters
_GRAMS_PER_CUBIC_MM = (5e-7, 1e-4)  # weight over length cubed, from an eel to a boxfish


class FitSettings(Settings):
    """`FitInputs.settings`, typed."""

    unit: MassUnit
    likelihood: Likelihood
    life_history: LifeHistory
    sampler: MonteCarlo
    sample: Sample
    biomass: Biomass

    @property
    def as_published(self) -> bool:
        return self.likelihood == "as_published"


def _in_years(rows: pl.DataFrame, years: tuple[int, int] | None, setting: str) -> pl.DataFrame:
    """The stated years, or else the last four."""
    if years is None:
        return rows.filter(pl.col("year").is_null() | (pl.col("year") > pl.col("year").max() - RECENT_YEARS))
    chosen = rows.filter(during(years))
    if chosen.is_empty():
        raise DataError(
            f"{setting} = {list(years)} holds no data",
            f"The years with data are: {spans(rows['year'].drop_nulls()) or 'none'}.",
        )
    return chosen


def _chosen_lengths(composition: pl.DataFrame, series: str | None, sample: Sample) -> pl.DataFrame:
    lengths = series_of(composition, series).filter(pl.col("count").sum().over("year", "gear") > 0)
    if sample.gears:
        if unknown := absent(lengths, "gear", sample.gears):
            remedy = f"The gears are: {listed(lengths['gear'])}."
            raise DataError(f"sample.gears: there are no lengths from '{unknown[0]}'", remedy)
        lengths = lengths.filter(is_wanted("gear", sample.gears))
    lengths = _in_years(lengths, sample.years, "sample.years")
    if sample.sector_weights:
        require_known_sectors(lengths, sample.sector_weights, "sample.sector_weights")
        weighted = [name for name, weight in sample.sector_weights.items() if weight]
        if empty := absent(lengths.filter(pl.col("count") > 0), "sector", weighted):
            remedy = "Fit more years or gears, or share its weight among the other sectors."
            raise DataError(f"sample.sector_weights: no fish were measured in '{empty[0]}'", remedy)
    columns = ("year", "gear", "sector", "replicate", "lower_mm", "upper_mm", "count")
    return lengths.select(columns).sort(columns)


def _require_enough(composition: Composition) -> None:
    if not composition.weighted.sum() > 0:
        raise DataError("sample.female_share leaves no fish to fit", "Give some lengths a share above 0.")
    fish, bins = composition.effective_fish, int((composition.weighted > 0).sum())
    if fish < _FEWEST_FISH:
        raise DataError(
            f"There are too few fish to fit: the sample is worth {fish:.0f}, and {_FEWEST_FISH} is the least",
            "Fit more years or gears. If the counts are proportions, state sample.effective_fish.",
        )
    if bins < _FEWEST_BINS:
        raise DataError(
            f"The fish fall in too few length bins to fit: {bins}, and {_FEWEST_BINS} is the least",
            "Use narrower bins, and check the unit of the lengths.",
        )


def _require_maturity(linf_mm: float, lmat_mm: float) -> None:
    if not 0.15 * linf_mm < lmat_mm < linf_mm:
        raise SettingsError(
            f"life_history: a fish with an Linf of {linf_mm:g} mm cannot mature at {lmat_mm:g} mm",
            "Check linf_mm and lmat_mm, and that the unit of both is mm.",
        )


def _in_whole_mm(settings: LengthBasedSettings, linf_mm: float) -> LengthBasedSettings:
    """The published method's fixed lengths, wherever the settings state none."""
    if linf_mm < SMALLEST_REEF_FISH_MM:
        raise SettingsError(
            f'likelihood = "as_published" works in whole mm, which is too coarse for an Linf of {linf_mm:g} mm',
            "Remove `likelihood`, or check that linf_mm is in mm.",
        )
    sampler, life = settings.monte_carlo, settings.life_history
    bounds = Bounds.model_validate(PUBLISHED_BOUNDS_MM | sampler.bounds.model_dump(exclude_none=True))
    return settings.model_copy(
        update={
            "monte_carlo": sampler.model_copy(update={"bounds": bounds}),
            "life_history": life.model_copy(update={"maturity_width_mm": life.maturity_width_mm or 1.0}),
        }
    )


def _chosen_catches(
    annual_catch: pl.DataFrame, settings: LengthBasedSettings, lengths: pl.DataFrame
) -> pl.DataFrame:
    catches = annual_catch.filter(pl.col("series") == settings.use.catch)
    if catches.is_empty():
        remedy = f"Set use.catch to one of: {listed(annual_catch['series'])}."
        raise SettingsError(f"The stock has no catch series named '{settings.use.catch}'", remedy)
    dated = lengths["year"].drop_nulls().sort()
    years = settings.biomass.catch_years or ((dated[0], dated[-1]) if dated.len() else None)
    setting = "biomass.catch_years" + ("" if settings.biomass.catch_years else " (the years of the lengths)")
    catches = _in_years(catches, years, setting)
    if not catches["catch"].sum() > 0:
        raise DataError(
            f"The catch in {listed(catches['year'])} is zero", "Choose other biomass.catch_years."
        )
    return catches.select("year", "catch", "cv").sort("year")


def _chosen_divers(diver_counts: pl.DataFrame, years: tuple[int, int] | None, linf_mm: float) -> pl.DataFrame:
    divers = _in_years(diver_counts, years, "biomass.diver_years")
    remedy = "Choose other biomass.diver_years."
    if unvisited := absent(divers, "sector", diver_counts["sector"].unique().sort()):
        raise DataError(f"Divers visited no site of '{unvisited[0]}' in {listed(divers['year'])}", remedy)
    seen = divers.drop_nulls("length_mm")
    if seen.is_empty():
        raise DataError(f"Divers saw none of these fish in {listed(divers['year'])}", remedy)
    require_same_unit(seen["length_mm"].to_numpy(), seen["fish_per_m2"].to_numpy(), linf_mm, "divers")
    visit = pl.concat_str(pl.col("year").cast(pl.String), "site", separator=" ", ignore_nulls=True)
    return divers.with_columns(site=visit).sort("sector", "site", "length_mm")


def _require_weight(life: LifeHistory, linf_mm: float) -> None:
    if life.weight_alpha is None or life.weight_beta is None:
        raise SettingsError(
            "Biomass from divers needs life_history.weight_alpha", "State it, for grams from mm."
        )
    grams = life.weight_alpha * linf_mm**life.weight_beta
    if not _GRAMS_PER_CUBIC_MM[0] < grams / linf_mm**3 < _GRAMS_PER_CUBIC_MM[1]:
        raise SettingsError(
            f"life_history.weight_alpha makes a fish of {linf_mm:.0f} mm weigh {grams / 1000:.3g} kg",
            "Check its unit: the weight in grams is weight_alpha * mm ** weight_beta.",
        )


def _fit_settings(
    settings: LengthBasedSettings, life: LifeHistory, unit: MassUnit, divers: bool
) -> dict[str, Any]:
    """Which years and gears were chosen shows in the frames, so those settings are left out."""
    whole = FitSettings(
        unit=unit,
        likelihood=settings.likelihood,
        life_history=life,
        sampler=settings.monte_carlo if settings.monte_carlo.draws else MonteCarlo(draws=0),
        sample=settings.sample,
        biomass=settings.biomass,
    )
    unused = {
        "sample": {"years", "gears"},
        "biomass": {"catch_years", "diver_years"},
        "life_history": set() if divers else {"weight_alpha"},
    }
    return whole.model_dump(mode="json", exclude_none=True, exclude=unused)


def fit_inputs(
    settings: LengthBasedSettings, tables: Mapping[str, pl.DataFrame], unit: MassUnit
) -> FitInputs:
    """`tables` holds `length_composition`, and `annual_catch` and `diver_counts` if they are to be used."""
    life = resolved(settings.life_history)
    central = central_values(life)
    linf_mm = central["linf_mm"].item()
    _require_maturity(linf_mm, central["lmat_mm"].item())
    if settings.likelihood == "as_published":
        settings = _in_whole_mm(settings, linf_mm)
        life = resolved(settings.life_history)
    lengths = _chosen_lengths(tables["length_composition"], settings.use.lengths, settings.sample)
    lower_mm, upper_mm, count = lengths.select("lower_mm", "upper_mm", "count")
    require_plausible_lengths(lower_mm, upper_mm, count, linf_mm, strays_ignored=True)
    _require_enough(composition_of(lengths, settings.sample))
    if settings.monte_carlo.draws:  # this stops a life history whose draws are nearly all impossible
        screened_draws(life, settings.monte_carlo.bounds, 1, np.random.default_rng(settings.monte_carlo.seed))
    frames = {"lengths": lengths}
    if "annual_catch" in tables:
        frames["catch"] = _chosen_catches(tables["annual_catch"], settings, lengths)
    if "diver_counts" in tables:
        _require_weight(life, linf_mm)
        frames["divers"] = _chosen_divers(tables["diver_counts"], settings.biomass.diver_years, linf_mm)
    return FitInputs(_fit_settings(settings, life, unit, "divers" in frames), frames)
