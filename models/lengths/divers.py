"""Densities of fish at the sites of a diver survey."""

import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.lengths import Divers
from .codes import absent, is_among, is_wanted, listed, plain, plain_column

_VISIT = ("site", "year")
_ONE_SECTOR = "all"


def _sector_areas(settings: Divers) -> dict[str, float]:
    weights = settings.sector_weights or {_ONE_SECTOR: 1.0}
    by_weight = {
        name: (settings.area_ha or 0) * weight / sum(weights.values()) for name, weight in weights.items()
    }
    return settings.sector_areas_ha or by_weight


def _visits(rows: pl.DataFrame, settings: Divers) -> pl.DataFrame:
    """One row a visit, with its sector's area."""
    file, areas = settings.sites or settings.file, _sector_areas(settings)
    if not (settings.sector_areas_ha or settings.sector_weights):
        rows = rows.with_columns(sector=pl.lit(_ONE_SECTOR))
    if (strays := rows.filter(~is_among("sector", areas))).height:
        problem = (
            f"No area is given for the sector '{strays['sector'][0]}'" if strays["sector"][0] else "No sector"
        )
        remedy = f"Each site must be in one of: {', '.join(areas)}."
        raise DataError(problem, remedy, file=file, row=strays["row"][0], column="sector")
    if unvisited := absent(rows, "sector", [name for name, area in areas.items() if area > 0]):
        remedy = "Add its area to a neighbouring sector's, or leave it out."
        raise DataError(f"The sector '{unvisited[0]}' has an area but no sites", remedy, file=file)
    names = {plain(name): name for name in areas}
    rows = rows.with_columns(sector=plain_column("sector").replace_strict(names))
    if (split := rows.filter(pl.col("sector") != pl.col("sector").first().over(_VISIT))).height:
        remedy = "Give each site a name that is unique across the sectors."
        raise DataError("This site is in two sectors", remedy, file=file, row=split["row"][0], column="site")
    area = pl.col("sector").replace_strict(areas, return_dtype=pl.Float64)
    return rows.select(*_VISIT, "sector", sector_area_ha=area).unique()


def _sightings(counts: pl.DataFrame, settings: Divers) -> pl.DataFrame:
    """The rows that count fish of the stock's species."""
    seen = counts.filter(pl.col("fish_per_m2") > 0)
    wanted = ({"species": settings.species} if settings.species else {}) | settings.keep
    seen = seen.filter(True, *(is_wanted(column, codes) for column, codes in wanted.items()))
    if seen.is_empty():
        remedy = f"Check `species` and `keep`. The file's species are: {listed(counts['species'])}."
        raise DataError("The divers saw none of these fish", remedy, file=settings.file)
    if not settings.species and seen["species"].drop_nulls().n_unique() > 1:
        problem = f"These counts are of several species: {listed(seen['species'])}"
        raise DataError(problem, "Name the stock's own with `species`.", file=settings.file)
    if (unsized := seen.filter(pl.col("length").fill_null(0) <= 0)).height:
        raise DataError("These fish have no length", "Fill it in.", file=settings.file, row=unsized["row"][0])
    return seen


def diver_densities(counts: pl.DataFrame, sites: pl.DataFrame | None, settings: Divers) -> pl.DataFrame:
    """`diver_counts`: a row for each length seen on each visit, or one row of zero for a visit that saw none.

    Both frames have `site`, `year`, `sector` and `row`; `counts` also has `species`, `length` in mm and
    `fish_per_m2`. Without `sites`, every visit in `counts` is a site, whatever species it saw.
    """
    visits, seen = _visits(counts if sites is None else sites, settings), _sightings(counts, settings)
    key = _VISIT if seen["year"].null_count() == 0 else ("site",)
    if visits.select(key).is_duplicated().any():
        remedy = "Give every row a year, so that each count belongs to one visit."
        raise DataError("Some sites were visited in several years", remedy, file=settings.file, column="year")
    if (unlisted := seen.join(visits, on=key, how="anti")).height:
        problem, row = f"This visit is not in {settings.sites}", unlisted["row"].min()
        raise DataError(problem, "Add it there.", file=settings.file, row=int(str(row)), column="site")
    length_mm = (pl.col("length") * settings.fork_to_total).round(6)
    densities = seen.group_by(*key, length_mm=length_mm).agg(pl.col("fish_per_m2").sort().sum())
    return (
        visits.join(densities, on=key, how="left")
        .select(*_VISIT, "sector", "length_mm", pl.col("fish_per_m2").fill_null(0), "sector_area_ha")
        .sort("year", "sector", "site", "length_mm")
    )
