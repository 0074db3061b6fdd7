"""The catch, and which years have which data."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.formats import period
from ...schemas.keys import BASE
from ...schemas.report.charts import (
    BLUE,
    COLOURS,
    INK,
    ORANGE,
    SKY,
    YEARS,
    Axis,
    Bars,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Spans,
    amount,
    floats,
    strokes,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import groups, log_sd_of, lognormal_interval
from ...schemas.units import mass_factor

_PARTS = {
    "identified": "Recorded by species",
    "from_groups": "Share of species groups",
    "filled": "Filled in",
    "unreported": "Unreported",
}


def data_by_year(stock: ReportData) -> Iterator[Figure]:
    parts = []
    for name in ("catch", "index", "lengths", "samples", "amounts", "divers"):
        if "year" in (frame := stock.fitted(name)).columns:
            frame = frame.filter(frame.get_column("fitted", default=True))
            kind = (
                pl.col("kind").str.replace("_", " ").str.to_titlecase()
                if "kind" in frame
                else pl.lit(name.capitalize())
            )
            whose = "index" if name == "index" else "fleet" if "fleet" in frame and name != "catch" else None
            label = pl.format("{}: {}", kind, whose) if whose else kind
            parts.append(frame.select(data=label, year="year").drop_nulls().unique().sort("data", "year"))
    table = pl.concat(parts) if parts else pl.DataFrame()
    if table.is_empty():
        return
    kinds = dict(groups(table, "data"))
    marks = [
        Points(rows["year"], [row] * rows.height, colour=BLUE, marker="s", size=2.5)
        for row, rows in enumerate(kinds.values())
    ]
    alt = "; ".join(f"{name}, {period(rows['year'][0], rows['year'][-1])}" for name, rows in kinds.items())
    panel = Panel("Years with data", YEARS, Axis("", names=tuple(kinds)), marks, f"Years with data: {alt}.")
    yield Figure("data_by_year", "Data in the fit", "Each square is a year that the fit saw.", table, [panel])


def _catches(stock: ReportData) -> pl.DataFrame:
    """A Stock Synthesis folder's catch is in the fit's inputs alone, and the fit adds up that of several fleets."""
    catches, fitted = stock.table("annual_catch"), stock.fitted("catch")
    if {"fleet", "season", "catch_thousands"} & set(fitted.columns):
        whole = stock.course("catch").select("year", "unit", "lower95", "upper95", catch="estimate")
        return whole.with_columns(series=pl.lit(BASE), unreported=pl.lit(None, pl.Float64))
    if catches.height:
        interval = lognormal_interval("catch", log_sd_of(pl.col("cv")))
        return catches.select("series", "year", "unit", "catch", *interval, "unreported")
    if "catch_t" not in fitted.columns:
        return catches
    in_unit = fitted.with_columns(catch=pl.col("catch_t") * mass_factor("t", stock.unit))
    return in_unit.select(
        pl.lit(BASE).alias("series"),
        "year",
        pl.lit(stock.unit).alias("unit"),
        "catch",
        *lognormal_interval("catch", pl.col("log_se")),
        unreported=pl.lit(None, pl.Float64),
    )


def _used_series(stock: ReportData) -> str:
    return stock.settings.get("use", {}).get("catch", BASE)


def fitted_catch(stock: ReportData) -> pl.DataFrame:
    """The series that base uses; for a stock with no such series, its first."""
    series = dict(groups(table := _catches(stock), "series"))
    return series.get(_used_series(stock), next(iter(series.values()), table))


def catch(stock: ReportData) -> Iterator[Figure]:
    table = _catches(stock)
    if table.is_empty():
        return
    series, y = dict(groups(table, "series")), amount(f"Catch ({stock.mass})")
    rows = fitted_catch(stock)
    name = rows["series"][0]
    marks: list[Mark] = [Bars(rows["year"], 0, rows["catch"], "Catch", SKY)]
    if rows["unreported"].sum():
        marks.append(Bars(rows["year"], 0, rows["unreported"], "Of which unreported", ORANGE))
    caption = "The total catch of each year."
    if not rows["lower95"].is_null().all():
        marks.append(Spans(rows["year"], rows["lower95"], rows["upper95"], "95% interval", INK))
        caption += " The interval is lognormal, from the catch's stated error."
    panels = [Panel("Total catch" if name == BASE else f"Total catch: {name}", YEARS, y, marks)]
    if len(series) > 1:
        lines = [
            Line(rows["year"], rows["catch"], name, *stroke)
            for (name, rows), stroke in zip(series.items(), strokes(), strict=False)
        ]
        panels.append(Panel("Every catch series", YEARS, y, lines))
    yield Figure("catch", "Catch", caption, table, panels)


def _stacked(rows: pl.DataFrame) -> list[Mark]:
    """`rows` has part, year and catch."""
    years = rows["year"].unique().sort().to_frame()
    top, marks = np.zeros(years.height), []
    for (name, part), colour in zip(groups(rows, "part"), COLOURS, strict=False):
        height = floats(years.join(part, on="year", how="left", maintain_order="left")["catch"].fill_null(0))
        marks.append(Bars(years["year"], top, top + height, name, colour, width=0.85))
        top = top + height
    return marks


def _largest_first(rows: pl.DataFrame) -> pl.DataFrame:
    """Parts beyond the number of colours are pooled."""
    totals = rows.group_by("part").agg(pl.col("catch").sum()).filter(pl.col("catch") > 0)
    names = totals.sort("catch", "part", descending=[True, False])["part"].to_list()
    kept = names if len(names) <= len(COLOURS) else names[: len(COLOURS) - 1]
    rank = pl.col("part").replace_strict({name: place for place, name in enumerate(kept)}, default=len(kept))
    label = pl.when(pl.col("part").is_in(kept)).then("part").otherwise(pl.lit("All others"))
    pooled = rows.filter(pl.col("part").is_in(names)).group_by(
        rank.alias("rank"), label.alias("part"), "year"
    )
    return pooled.agg(pl.col("catch").sum()).sort("rank", "year").drop("rank")


def catch_by_source(stock: ReportData) -> Iterator[Figure]:
    rows = stock.table("catch_by_source").filter(pl.col("counted"), series=_used_series(stock))
    if not rows["catch"].sum():
        return
    by = {
        "source": rows.select("year", "catch", part="source"),
        "species": rows.select("year", "catch", part=pl.coalesce("species", "species_code")),
        "origin": rows.drop("catch")
        .unpivot(list(_PARTS), index="year", variable_name="part", value_name="catch")
        .with_columns(pl.col("part").replace(_PARTS)),
    }
    split = {name: _largest_first(frame) for name, frame in by.items()}
    # A split into one part only repeats the total, but it names the source or the species.
    if split["origin"]["part"].n_unique() < 2:
        del split["origin"]
    y = amount(f"Catch ({stock.mass})")
    yield Figure(
        "catch_by_source",
        "Catch by source and species",
        "The total catch by the survey or record that it comes from, and by species."
        + " Its origin is whether it was recorded under a species, or worked out." * ("origin" in split),
        pl.concat(
            frame.select(pl.lit(name).alias("by"), pl.all(), unit=pl.lit(stock.unit))
            for name, frame in split.items()
        ),
        [Panel(f"By {name}", YEARS, y, _stacked(frame)) for name, frame in split.items()],
    )
