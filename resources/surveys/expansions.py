"""Expansions made elsewhere. Their keys spell out the stratum."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from ...schemas.codes import OTHER_REGION
from ...schemas.settings.survey import Region
from ...schemas.tables.spec import YEAR
from ...schemas.units import KG_PER_UNIT
from ..readers.table import SourceTable
from . import layouts
from .deliveries import Remarks, merged, one_row_each
from .regions import with_region

# The species, which only the keys of species tables hold, is the unnamed group in each.
_BOAT_KEY = r"^Y(?<year>\d{4})\d\d(?<method>\d{4})(?<zone>\d{3})(?:\d{5})?(?<day>\w\w)(?<kind>\w)\w$"
_SHORE_KEY = r"^(?<zone>\d\d?)(?<year>\d\d)CY(?<kind>[DN])(?<day>\d)(?<method>\d\d)(?:\d{4})?$"
_SHORE_YEAR_ZERO = 1947


def supplied_tables(
    tables: Sequence[SourceTable], regions: Mapping[str, Region], remarks: Remarks
) -> dict[str, pl.DataFrame]:
    """`supplied_expansion` and `supplied_strata`, as far as the tables hold them."""
    found = {}
    by_species = [t for t in tables if t.layout in (layouts.KEYED_EXPANSION, layouts.PLAIN_EXPANSION)]
    by_stratum = [table for table in tables if table.layout is layouts.EXPANSION_STRATA]
    for name, chosen in (("supplied_expansion", by_species), ("supplied_strata", by_stratum)):
        if chosen:
            placed = [_placed(table, regions, remarks) for table in chosen]
            rows = merged(placed, ["year", "region"], "year's expansion", remarks)
            remarks.flaw(
                rows.filter(region=OTHER_REGION), f"expanded row(s) stand under the region '{OTHER_REGION}'"
            )
            found[name] = rows.rename({"catch": "catch_kg", "variance": "variance_kg2"}, strict=False)
    return found


def _placed(table: SourceTable, regions: Mapping[str, Region], remarks: Remarks) -> SourceTable:
    if table.has("key"):
        rows, table = table.frame.height, _unkeyed(table)
        remarks.repeated(rows - table.frame.height, "row(s)", table.file)
    else:
        parts = pl.coalesce("route", "island"), pl.col("day_type"), pl.col("day_night"), pl.col("method")
        stratum = pl.concat_str([part.fill_null("") for part in parts], separator="/")
        table = replace(table, frame=table.frame.with_columns(stratum=stratum))
        twins = table.frame.filter(~pl.struct(pl.exclude("row")).is_first_distinct(), pl.col("catch") > 0)
        remarks.flaw(twins, "expanded row(s) equal an earlier row, and are added to it")
    is_a_year = pl.col("year").is_between(YEAR.minimum, YEAR.maximum)
    table.require(
        is_a_year, "key" if table.has("key") else "year", "{value} has no credible year", "Correct it."
    )
    rows = with_region(table.frame, regions)
    if table.layout is layouts.EXPANSION_STRATA:
        values = ("trips", "catch")
    else:
        values = ("species_code", "catch", pl.col("variance") * KG_PER_UNIT[_unit_of_variance(table)] ** 2)
    return replace(table, frame=rows.select("region", "year", "stratum", "method", *values, "file", "row"))


def _unit_of_variance(table: SourceTable) -> str:
    stated = re.search("kg|lb", table.headers.get("variance", "").lower())
    return stated[0] if stated else table.units["catch"]


def _unkeyed(table: SourceTable) -> SourceTable:
    """With the parts of its key as columns, and each stratum's species once."""
    key = pl.col("key").str.to_uppercase()
    is_boat = key.str.contains(_BOAT_KEY)
    table.require(
        is_boat | key.str.contains(_SHORE_KEY),
        "key",
        "{value} is not the key of a yearly boat or shore expansion",
        "A boat key reads like Y201901000400100247WDNG, and a shore key like 0172CYD1230247.",
    )
    boat, shore = (key.str.extract_groups(pattern).struct for pattern in (_BOAT_KEY, _SHORE_KEY))
    parts = {name: pl.coalesce(boat[name], shore[name]) for name in ("year", "zone", "day", "kind", "method")}
    zone, method = (parts[name].cast(pl.Int64).cast(pl.String) for name in ("zone", "method"))
    rows = table.frame.with_columns(
        year=parts["year"].cast(pl.Int64) + pl.when(is_boat).then(0).otherwise(_SHORE_YEAR_ZERO),
        stratum=pl.concat_str(zone, parts["day"], parts["kind"], method, separator="/"),
        method=method,
        route=pl.when(~is_boat).then(zone),
        zone=pl.when(is_boat).then(zone),
    )
    # Species that were recoded in the file keep their own keys, and so their own rows.
    return one_row_each(replace(table, frame=rows), ["key"], "stratum")
