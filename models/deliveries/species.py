"""A listed species that stops before its catch file does, which needs no earlier delivery to be seen."""

from collections.abc import Iterable

import polars as pl

from ...schemas.checks import Verdict
from ...schemas.tables.deliveries import SPECIES_CONTINUE
from .baseline import Source

_STEADY_YEARS = 3


def _stops(rows: pl.DataFrame) -> pl.DataFrame:
    """`part, year, row` of each species with rows in several years on end, and then none."""
    steady = (pl.col("year") > pl.max("year") - _STEADY_YEARS).sum() == _STEADY_YEARS
    ends = rows.group_by("part").agg(pl.max("year", "row"), steady=steady).sort("part")
    return ends.filter("steady", pl.col("year") < rows["year"].max()).drop("steady")


def new_codes(listed: pl.DataFrame, everything: pl.DataFrame) -> str:
    """A sentence on the unlisted codes that start as a listed one stops, if there are any."""
    starts = everything.join(listed, on="part", how="anti").group_by("part").agg(pl.min("year")).sort("part")
    heirs = starts.filter((pl.col("year") - 1).is_in(_stops(listed)["year"].implode()))
    return " ".join(
        f"The code '{part}' starts in {year}, and is not listed." for part, year in heirs.head(3).rows()
    )


def species_continue(sources: Iterable[Source]) -> list[Verdict]:
    looked_at = [(one.rows, one.hint) for one in sources if one.has_listed_species and one.rows is not None]
    sentences = [
        f"{rows['file'][0]}, row {row}: the species '{part}' stops in {year}, and the catch goes on. {hint}".strip()
        for rows, hint in looked_at
        for part, year, row in _stops(rows).iter_rows()
    ]
    remedy = "If it was renamed, list both codes under `species`. If none was caught, give it rows of 0."
    message = " ".join(sentences) or SPECIES_CONTINUE.description
    return [SPECIES_CONTINUE.verdict(not sentences, message, remedy)] if looked_at else []
