"""Sharing the catch of groups among species."""

from collections.abc import Collection

import polars as pl

from ...schemas.codes import EVERY_REGION
from ...schemas.tables.catch import UNSPLIT_CATCH
from .sums import BY_SPECIES, summed

_RECORDED = ["source", "region", "year", "recorded_code"]


def _applying(recorded: pl.DataFrame, proportions: pl.DataFrame) -> pl.DataFrame:
    """Each row of `recorded` beside each proportion for its source, region, year and group."""
    proportions = proportions.rename({"group_code": "recorded_code", "region": "for_region"})
    return recorded.join(proportions, on=["source", "recorded_code"]).filter(
        pl.col("year").is_between("first_year", "last_year"),
        (pl.col("for_region") == pl.col("region")) | (pl.col("for_region") == EVERY_REGION),
    )


def split(rows: pl.DataFrame, proportions: pl.DataFrame, codes: Collection[str], rule: str) -> pl.DataFrame:
    """The rows that hold any of the species `codes`, once for each, with `recorded_code` and its `proportion`."""
    is_wanted = pl.col("species_code").is_in(list(codes))
    identified = rows.filter(is_wanted).with_columns(recorded_code="species_code", proportion=1.0)
    rows = rows.rename({"species_code": "recorded_code"})
    shares = _applying(rows.select(_RECORDED).unique(), proportions.filter(is_wanted, rule=rule))
    from_groups = rows.join(shares.select(*_RECORDED, "species_code", "proportion"), on=_RECORDED)
    return pl.concat([identified, from_groups.select(identified.columns)])


def interview_catch(
    lines: pl.DataFrame, proportions: pl.DataFrame, codes: Collection[str], rule: str = "yearly"
) -> pl.DataFrame:
    """`source, interview_id, catch_kg` of the species `codes`, with their share of groups, where there is any."""
    parts = split(lines, proportions, codes, rule).with_columns(pl.col("catch_kg") * pl.col("proportion"))
    return summed(parts, ["source", "interview_id"], "catch_kg")


def as_one_species(catch_lines: pl.DataFrame, stock: pl.DataFrame, code: str) -> pl.DataFrame:
    """Two lines for each interview: its `interview_catch` under `code`, and the rest under no species."""
    key = ["source", "interview_id"]
    totals = summed(catch_lines, key, "catch_kg").join(stock, on=key, how="left", suffix="_stock")
    own = pl.col("catch_kg_stock").fill_null(0.0)
    parts = {code: own, None: (pl.col("catch_kg") - own).clip(lower_bound=0)}
    return pl.concat(
        totals.select(*key, species_code=pl.lit(name, pl.String), catch_kg=kg) for name, kg in parts.items()
    )


def unsplit_catch(
    catch: pl.DataFrame, proportions: pl.DataFrame, key: pl.DataFrame, rules: Collection[str]
) -> pl.DataFrame:
    """The table `unsplit_catch`: catch of groups that has no proportions under each of `rules`."""
    groups = catch.filter(pl.col("catch_kg") > 0).join(key.filter("is_group"), on="species_code", how="semi")
    groups = groups.select(*BY_SPECIES, "catch_kg").rename({"species_code": "recorded_code"})
    cells = proportions.drop("species_code", "proportion").unique()
    parts = [
        groups.join(_applying(groups, cells.filter(rule=rule)), on=_RECORDED, how="anti").with_columns(
            rule=pl.lit(rule)
        )
        for rule in rules
    ]
    return pl.concat(parts).rename({"recorded_code": "group_code"}).select(list(UNSPLIT_CATCH.dtypes))
