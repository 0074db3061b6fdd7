"""Which of a survey's regions a record belongs to."""

from collections.abc import Mapping

import polars as pl

from ...schemas.codes import EVERY_REGION, OTHER_REGION, among, plain_name
from ...schemas.settings.survey import Region


def with_region(rows: pl.DataFrame, regions: Mapping[str, Region]) -> pl.DataFrame:
    """Adds `region`, from the first of the frame's area, island, route, zone and port that a region lists."""
    if not regions:
        return rows.with_columns(region=pl.lit(EVERY_REGION))
    choices = [
        pl.when(among(column, _codes(rows, column, name, region))).then(pl.lit(name))
        for column in ("area", "island", "route", "zone", "port")
        if column in rows.columns
        for name, region in regions.items()
    ]
    return rows.with_columns(region=pl.coalesce(*choices, pl.lit(OTHER_REGION)))


def _codes(rows: pl.DataFrame, column: str, name: str, region: Region) -> tuple[str, ...]:
    if column != "island":
        return getattr(region, f"{column}s")
    # Exports give the island by name, however spelt, or by the number of its zone.
    names = {plain_name(island) for island in (name, *region.islands)}
    written = rows["island"].drop_nulls().unique()
    return (*(island for island in written if plain_name(island) in names), *region.zones)
