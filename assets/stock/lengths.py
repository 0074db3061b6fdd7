"""A stock's length compositions and diver counts."""

import polars as pl

from ...models.catch.species import species_codes
from ...models.lengths.composition import compose
from ...models.lengths.divers import diver_densities
from ...models.lengths.raised import sign_of_raising
from ...resources.readers.lengths import read_diver_counts, read_diver_sites, read_lengths
from ...schemas.doubts import doubt
from ...schemas.errors import SettingsError
from ...schemas.fits import Results
from ...schemas.keys import BASE
from ...schemas.lengths import Lengths
from ...schemas.project import Project
from ...schemas.settings.base import ModelSettings
from ...schemas.settings.lengths import LengthSource
from ...schemas.tables.lengths import (
    DIVER_COUNTS,
    LENGTH_CHECKS,
    LENGTH_COMPOSITION,
    LENGTH_FILTERS,
    MEAN_LENGTH,
)
from ...schemas.tables.survey import MEASURED_FISH, SPECIES_KEY
from ..step import Context, Recipe, Step

_TERRITORY_TABLES = (MEASURED_FISH.name, SPECIES_KEY.name)


def _model(project: Project, key: str) -> ModelSettings:
    return project.stock(key).scenarios.get(BASE) or ModelSettings()


def _require_survey(project: Project, key: str, source: LengthSource) -> None:
    stock, surveys = project.stock(key), project.territory(key).named_surveys()
    if source.survey not in surveys:
        remedy = (
            f"Its surveys are: {', '.join(surveys)}." if surveys else "Describe one in the territory's file."
        )
        raise SettingsError(
            f"lengths: the territory has no survey '{source.survey}'", remedy, file=stock.file
        )
    if not (source.species or stock.settings.species):
        remedy = "Add species = [...] to the stock, or to this source."
        raise SettingsError("lengths: a survey measures many species", remedy, file=stock.file)


def _composition_recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key).settings
    if not stock.lengths:
        return None
    sources = [source for one in stock.lengths for source in one.all_sources]
    files = tuple(dict.fromkeys(source.file for source in sources if source.file))
    surveyed = [source for source in sources if source.survey]
    for source in surveyed:
        _require_survey(project, key, source)
    used = {
        "lengths": stock.lengths,
        "closed": _model(project, key).bins_closed,
        "species": stock.species if surveyed else (),
    }
    return Recipe(used, files, _TERRITORY_TABLES if surveyed else ())


def _surveyed(context: Context, source: LengthSource) -> Lengths:
    """The stock's fish among those that a survey measured. A fish's sector is its region, unless renamed."""
    fish = context.table(MEASURED_FISH.name).filter(pl.col("source") == source.survey)
    species = source.species or context.project.stock(context.key).settings.species
    codes = species_codes(species, context.table(SPECIES_KEY.name), recorded=fish["species_code"])
    fish = fish.filter(pl.col("species_code").is_in(codes))
    return Lengths(
        f"the {source.survey} survey",
        fish.with_columns(length="length_mm", gear="method", sector="region").drop("length_mm"),
    )


def _read(context: Context, source: LengthSource) -> Lengths:
    return (
        read_lengths(context.project.folder, source, source.file)
        if source.file
        else _surveyed(context, source)
    )


def _build_composition(context: Context) -> Results:
    stock = context.project.stock(context.key).settings
    sets = [(one, [_read(context, source) for source in one.all_sources]) for one in stock.lengths]
    model = _model(context.project, context.key)
    composed = compose(sets, model.bins_closed)
    if model.counts_are_sample_sizes:
        for one, sources in sets:
            _doubt_sample_sizes(composed.tables[LENGTH_COMPOSITION.name].filter(series=one.name), sources)
    return composed


def _doubt_sample_sizes(composition: pl.DataFrame, sources: list[Lengths]) -> None:
    """An age-structured fit takes the sum of a year's counts as its sample size."""
    counted = [source.name for source in sources if "count" in source.frame.columns]
    if counted and (sign := sign_of_raising(composition, fractions_allowed=True)):
        doubt(
            f"The counts look raised or weighted: {sign}. Each year's sum is taken as its sample size",
            "Scale each year's counts so that they add up to the number of fish measured.",
            file=", ".join(counted),
        )


def _diver_recipe(project: Project, key: str) -> Recipe | None:
    divers = project.stock(key).settings.divers
    return Recipe(divers, tuple(filter(None, (divers.file, divers.sites)))) if divers else None


def _build_divers(context: Context) -> Results:
    folder, divers = context.project.folder, context.project.stock(context.key).settings.divers
    assert divers is not None
    sites = read_diver_sites(folder, divers, divers.sites) if divers.sites else None
    table = diver_densities(read_diver_counts(folder, divers), sites, divers)
    return Results({DIVER_COUNTS.name: table}, headline={"site visits": table.n_unique(["site", "year"])})


STEPS = (
    Step(
        (LENGTH_COMPOSITION,),
        "lengths",
        _composition_recipe,
        _build_composition,
        parents=_TERRITORY_TABLES,
        details=(MEAN_LENGTH, LENGTH_FILTERS),
        checks=LENGTH_CHECKS,
        cheap=True,
        reads_files=True,
    ),
    Step((DIVER_COUNTS,), "lengths", _diver_recipe, _build_divers, cheap=True, reads_files=True),
)
