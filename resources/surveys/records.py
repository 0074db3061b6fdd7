"""Commercial purchases, and Hawaii's fisher reports with their unreported ratios."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.codes import among, plain_name
from ...schemas.errors import DataError
from ...schemas.settings.source import TableSource
from ...schemas.settings.survey import FisherReports, Records
from ..readers.layout import Field, Layout
from ..readers.series import RATIOS
from ..readers.table import SourceTable, read_table
from .deliveries import Remarks, merged, read_delivery, sources_of
from .layouts import AREA, METHOD, SPECIES, optional, private, weight

PURCHASES = Layout(
    "purchases",
    (
        optional("date", "date", "invoice_date", "sale_date", "purchase_date"),
        optional("year", "integer"),
        private("seller", "code", "seller_id", "seller_fk"),
        replace(SPECIES, aliases=(*SPECIES.aliases, "market_category")),
        weight("weight", "lbs_bought", "kgs_bought", "catch", "lbs", "pounds"),
        optional("resale", "flag", "resale_f", "resale_flag"),
        optional("imported", "flag", "imported_f", "import", "import_f", "import_flag"),
        METHOD,
        AREA,
    ),
)
FISHER_REPORTS = Layout(
    "fisher reports",
    (
        replace(private("licence", "code", "license"), required=True),
        private("first_name", "text", "fname"),
        private("last_name", "text", "lname"),
        Field("date", "date", ("fished",)),
        optional("fishing_year", "integer", "fyear"),
        Field("area", "integer", nullable=True),
        optional("subarea", "code"),
        optional("gear", "integer"),
        optional("hours", "number"),
        optional("port", "integer", "port_land"),
        replace(SPECIES, nullable=True),
        weight("caught", "lbs", "weight"),
        replace(weight("sold", "lbs_sold"), required=False),
    ),
)
_UNKNOWN_SPECIES = "0"


def read_purchases(
    folder: Path, settings: Records, remarks: Remarks, skipped: Collection[str] = ()
) -> pl.DataFrame:
    tables = []
    for source in sources_of(folder, settings, skipped):
        table = read_delivery(folder, source, PURCHASES)
        year = pl.col("date").dt.year().cast(pl.Int64).fill_null(pl.col("year"))
        table.require(
            year.is_not_null(), "date", "The purchase has no date or year", "Add a `date` or a `year`."
        )
        if not table.has("resale"):
            remarks.flaws.append(
                f"{table.file} has no column `resale`, so every purchase counts as a first sale"
            )
        flags = pl.col("resale", "imported").fill_null(False)
        tables.append(replace(table, frame=table.frame.with_columns(flags, year=year)))
    rows = _together(tables, settings, ["year", "date", "seller", "species_code"], "sale", remarks)
    remarks.flaw(rows.filter(pl.col("weight").is_null()), "purchase(s) have no weight, and count as 0")
    return rows.rename({"weight": "weight_kg"})


def read_fisher_reports(
    folder: Path, settings: FisherReports, remarks: Remarks, skipped: Collection[str] = ()
) -> pl.DataFrame:
    tables = [
        read_delivery(folder, source, FISHER_REPORTS) for source in sources_of(folder, settings, skipped)
    ]
    rows = _together(tables, settings, ["licence", "date"], "day's report", remarks)
    date = pl.col("date").dt
    ends_next_year = (date.month() >= settings.first_month) & pl.lit(settings.first_month > 1)
    fishing_year = date.year().cast(pl.Int64) + ends_next_year.cast(pl.Int64)
    misdated = rows.lazy().filter(pl.col("fishing_year") != fishing_year).select("file", "row").collect()
    remarks.flaw(misdated, "record(s) state a fishing year that is not their date's; the date is used")
    return rows.with_columns(
        pl.col("species_code").fill_null(_UNKNOWN_SPECIES),
        fishing_year=fishing_year,
        area_class=_area_class(settings),
        weight_kg=pl.max_horizontal("caught", "sold").fill_null(0.0),
    ).drop("caught", "sold")


def _together(
    tables: Sequence[SourceTable], settings: Records, unit: Sequence[str], what: str, remarks: Remarks
) -> pl.DataFrame:
    if settings.overlap == "add":
        return pl.concat(table.frame for table in tables)
    try:
        return merged(tables, unit, what, remarks)
    except DataError as error:
        error.remedy += ' If the files never repeat a record, set overlap = "add".'
        raise


def _area_class(settings: FisherReports) -> pl.Expr:
    subarea = pl.col("subarea").str.to_uppercase()
    straddles = among("area", settings.subareas)
    main_parts = [
        among("area", [area]) & subarea.is_in([part.upper() for part in parts])
        for area, parts in settings.subareas.items()
    ]
    is_main = pl.any_horizontal(among("area", settings.main_areas) & ~straddles, *main_parts)
    is_outside = (
        pl.when(straddles).then(subarea.is_not_null()).otherwise(among("area", settings.outside_areas))
    )
    return (
        pl.when(is_main)
        .then(pl.lit("main"))
        .when(is_outside)
        .then(pl.lit("outside"))
        .otherwise(pl.lit("unknown"))
    )


def read_unreported_ratios(folder: Path, source: TableSource, settings: FisherReports) -> pl.DataFrame:
    """`year, species_code, unreported_ratio`. A name stands for each of its codes."""
    table = read_table(folder, source, RATIOS)
    named = {plain_name(name): list(codes) for name, codes in settings.species.items()}
    written = table.frame["species"].drop_nulls().unique()
    codes = {text: named.get(plain_name(text), [text] if text.isdecimal() else None) for text in written}
    coded = pl.Series(
        "species_code", [codes.get(text) for text in table.frame["species"]], pl.List(pl.String)
    )
    table = replace(table, frame=table.frame.with_columns(coded))
    table.require(
        pl.col("species_code").is_not_null() | pl.col("species").is_null(),
        "species",
        "{value} is neither a species code nor a name under `species`",
        f"Use a code, or one of: {', '.join(named)}.",
    )
    table = replace(
        table, frame=table.frame.explode("species_code"), headers=table.headers | {"species_code": ""}
    )
    table.require_unique(("year", "species_code"), "Keep one ratio for each year and species.")
    return table.frame.select("year", "species_code", "unreported_ratio")
