"""Lengths as measured, and the fish that divers saw."""

from collections.abc import Iterator

import polars as pl

from ...schemas.report.charts import (
    BLUE,
    YEARS,
    Axis,
    Bars,
    Figure,
    Panel,
    amount,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import (
    BIN_MIDDLE,
    LENGTH_MM,
    file_name,
    groups,
    length_bins,
    normal_interval,
    observations,
)


def lengths(stock: ReportData) -> Iterator[Figure]:
    for series, own in groups(stock.table("length_composition").filter(replicate=0), "series"):
        counts = (
            own.group_by("lower_mm", "upper_mm")
            .agg(pl.col("count").sum())
            .sort("lower_mm")
            .with_columns(BIN_MIDDLE)
        )
        means = stock.table("mean_length").filter(series=series, gear="all").drop_nulls("year")
        means = means.select("year", "fish", "mean_mm", **normal_interval("mean_mm", "se_mm"))
        panels = [
            Panel(
                "All years together",
                LENGTH_MM,
                amount("Fish measured"),
                [length_bins(counts, "count", "", BLUE)],
            )
        ]
        if means.height:
            panels.append(Panel("Mean length", YEARS, LENGTH_MM, observations(means, "year", "mean_mm")))
        yield Figure(
            file_name("lengths", series),
            "Lengths measured" + f": {series}" * (series != "base"),
            "Every fish that passed the filters, before any weighting or choice of years.",
            pl.concat([counts, means], how="diagonal"),
            panels,
        )


def diver_density(stock: ReportData) -> Iterator[Figure]:
    counts = stock.table("diver_counts")
    sites = counts.group_by("year", "sector", "site").agg(pl.col("fish_per_m2").sum())
    table = (
        sites.group_by("sector")
        .agg(visits=pl.len(), fish_per_ha=pl.col("fish_per_m2").mean() * 1e4)
        .sort("sector")
    )
    if table.height:
        names = tuple(f"{sector} ({visits})" for sector, visits, _ in table.iter_rows())
        bars = Bars(range(table.height), 0, table["fish_per_ha"], colour=BLUE, horizontal=True)
        panel = Panel("By sector", amount("Density (fish per hectare)"), Axis("", names=names), [bars])
        caption = "The mean density over all years' site visits, whose number is in brackets."
        yield Figure("diver_density", "Fish seen by divers", caption, table, [panel])
