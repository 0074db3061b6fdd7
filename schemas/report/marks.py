"""Pieces that many figures share."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from ..digests import digest_of
from .charts import BLUE, GREY, INK, Axis, Band, Bars, Figure, Line, Mark, Panel, Points, Rule, Spans

Z_95 = 1.959964
ZERO = Rule(0, dash="-", colour=GREY)
RISK = Axis("Risk of overfishing", "percent", from_zero=True)
LENGTH_MM = Axis("Length (mm)")
SHARE_OF_FISH = Axis("Share of fish", "percent", from_zero=True)
BIN_MIDDLE = ((pl.col("lower_mm") + pl.col("upper_mm")) / 2).alias("middle_mm")


def groups(frame: pl.DataFrame, column: str) -> Iterator[tuple[Any, pl.DataFrame]]:
    """In the order of their first rows."""
    return ((name, rows) for (name,), rows in frame.group_by(column, maintain_order=True))


def in_order(frame: pl.DataFrame, column: str, order: Sequence[str]) -> pl.DataFrame:
    """Only the rows that `order` names."""
    return pl.concat([frame.clear(), *(frame.filter(pl.col(column) == name) for name in order)])


def evenly(count: int, most: int) -> np.ndarray:
    """The places of at most `most` of `count` things, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def file_name(stem: str, name: str) -> str:
    """A user's name may hold anything, so one that is not plain is told apart by its digest."""
    plain = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40]
    return f"{stem}_{plain}" if plain == name else "_".join(filter(None, (stem, plain, digest_of(name)[:6])))


def every_year(rows: pl.DataFrame) -> pl.DataFrame:
    """With empty rows for missing years, so that a line breaks there."""
    years = rows.select(year=pl.int_range(pl.col("year").min(), pl.col("year").max() + 1))
    return years.join(rows, on="year", how="left", maintain_order="left")


def lognormal_interval(centre: str, log_sd: pl.Expr, prefix: str = "") -> list[pl.Expr]:
    spread = pl.when(log_sd > 0).then(Z_95 * log_sd).exp()
    return [
        (pl.col(centre) / spread).alias(f"{prefix}lower95"),
        (pl.col(centre) * spread).alias(f"{prefix}upper95"),
    ]


def log_sd_of(cv: pl.Expr) -> pl.Expr:
    return cv.pow(2).log1p().sqrt()


def with_interval(rows: pl.DataFrame, x: str, y: str, label: str, band: str = "95% interval") -> list[Mark]:
    line = Line(rows[x], rows[y], label)
    if rows["lower95"].is_null().all():
        return [line]
    return [Band(rows[x], rows["lower95"], rows["upper95"], band), line]


def observations(rows: pl.DataFrame, x: str, y: str, prefix: str = "") -> list[Mark]:
    lower, upper = rows[f"{prefix}lower95"], rows[f"{prefix}upper95"]
    bars = [] if lower.is_null().all() else [Spans(rows[x], lower, upper, "Observed: 95%")]
    return [*bars, Points(rows[x], rows[y], "Observed", INK, hollow=True)]


def stems(x: pl.Series, y: pl.Series) -> list[Mark]:
    return [ZERO, Spans(x, 0, y, colour=BLUE, width=1), Points(x, y, colour=BLUE)]


def length_bins(rows: pl.DataFrame, column: str, label: str, colour: str) -> Bars:
    return Bars(
        rows["middle_mm"], 0, rows[column], label, colour, 0.94 * (rows["upper_mm"] - rows["lower_mm"])
    )


def normal_interval(centre: str, se: str) -> dict[str, pl.Expr]:
    return {"lower95": pl.col(centre) - Z_95 * pl.col(se), "upper95": pl.col(centre) + Z_95 * pl.col(se)}


def selectivity_figure(table: pl.DataFrame, length: str, x: Axis, maturity: Mark) -> Figure:
    marks = [Line(table[length], table["selectivity"], "Selected by the gear"), maturity]
    caption = "Where selection comes before maturity, the fishery takes fish that have not yet spawned."
    panel = Panel("By length", x, SHARE_OF_FISH, marks)
    return Figure("selectivity", "Selectivity and maturity", caption, table, [panel])
