"""A third kind of source: a market's tally of each species' weight in each year."""

import polars as pl

from onaga.assets.territory.source_kind import SourceKind
from onaga.models.catch.annual import StockCatch, with_total
from onaga.resources.readers.layout import Field, Layout
from onaga.resources.surveys.deliveries import read_delivery, sources_of
from onaga.resources.surveys.layouts import SPECIES
from onaga.schemas.checks import Check
from onaga.schemas.keys import Stage
from onaga.schemas.settings.survey import Records
from onaga.schemas.tables.spec import YEAR, Column, Table
from onaga.schemas.tables.survey import SPECIES_CODE

LAYOUT = Layout("market tallies", (Field("year", "integer"), SPECIES, Field("weight", "mass")))
COLUMNS = (
    Column("weight_kg", "number", "Weight sold", "kg"),
    Column("file", "text", "File that this row came from"),
    Column("row", "integer", "Its row there"),
)
TABLE = Table("market", Stage.TERRITORY, "Each tally.", (YEAR, SPECIES_CODE, *COLUMNS), key=("file", "row"))


class Market(Records):
    share_sold: float = 1


def read(folder, settings, remarks, skipped):
    tables = [read_delivery(folder, source, LAYOUT) for source in sources_of(folder, settings, skipped)]
    return pl.concat(table.frame for table in tables).rename({"weight": "weight_kg"})


def catch(context, settings):
    share = context.project.territory(context.key).market.share_sold
    rows = context.table("market").filter(pl.col("species_code").is_in(settings.species))
    parts = {"from_groups": 0.0, "filled": 0.0, "unreported": pl.col("weight_kg") * (1 / share - 1)}
    by_source = with_total(
        rows.select(
            "year", "species_code", source=pl.lit("market"), identified="weight_kg", counted=True, **parts
        )
    )
    annual = by_source.group_by("year").agg(pl.sum("catch", "unreported")).sort("year")
    return StockCatch(annual.with_columns(cv=pl.lit(None, pl.Float64)), by_source), {}, []


KIND = SourceKind(
    TABLE,
    Market,
    read,
    Check("market_read_whole", "Each tally came once."),
    "Correct the tallies.",
    later_settings=frozenset({"share_sold"}),
    catch=catch,
    catch_needs=("market",),
)
