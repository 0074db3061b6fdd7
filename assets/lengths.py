"""A stock's length compositions and diver counts."""

from ..models.lengths.bins import Closed
from ..models.lengths.composition import Lengths, compose
from ..models.lengths.divers import diver_densities
from ..schemas.fits import Results
from ..schemas.project import Project
from ..schemas.settings.lengths import LengthSource
from ..schemas.settings.stock import StockSettings
from ..schemas.tables.lengths import (
    DIVER_COUNTS,
    LENGTH_CHECKS,
    LENGTH_COMPOSITION,
    LENGTH_FILTERS,
    MEAN_LENGTH,
)
from .length_files import read_diver_counts, read_diver_sites, read_lengths
from .step import Context, Recipe, Step


def _closed(stock: StockSettings) -> Closed:
    """Stock Synthesis counts a fish that is on an edge into the bin above, the length-based model below."""
    return "lower" if stock.model == "age-structured" else "upper"


def _composition_recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key).settings
    if not stock.lengths:
        return None
    sources = [source for one in stock.lengths for source in one.all_sources]
    files = tuple(dict.fromkeys(source.file for source in sources if source.file))
    return Recipe({"lengths": stock.lengths, "closed": _closed(stock)}, files)


def _read(context: Context, source: LengthSource) -> Lengths:
    return read_lengths(context.project.folder, source, source.file or "")


def _build_composition(context: Context) -> Results:
    stock = context.project.stock(context.key).settings
    sets = [(one, [_read(context, source) for source in one.all_sources]) for one in stock.lengths]
    return compose(sets, _closed(stock))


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
        details=(MEAN_LENGTH, LENGTH_FILTERS),
        checks=LENGTH_CHECKS,
        cheap=True,
        reads_files=True,
    ),
    Step((DIVER_COUNTS,), "lengths", _diver_recipe, _build_divers, cheap=True, reads_files=True),
)
