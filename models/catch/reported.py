"""Hawaii's fisher reports, summed to the main islands' reported and unreported catch by fishing year."""

from collections.abc import Mapping, Sequence

import polars as pl

from ...schemas.codes import spans
from ...schemas.tables.spec import YEAR
from .sums import ratio, summed, total

_IS_CREDIBLE = pl.col("fishing_year").is_between(YEAR.minimum, YEAR.maximum)
_MOST_UNLISTED = 0.05


def reported_catch(
    records: pl.DataFrame, species: Mapping[str, Sequence[str]], ratios: pl.DataFrame | None = None
) -> pl.DataFrame:
    """The table `reported_catch`. `species` names the codes; those of one name share a main-island share.

    Weight from no valid area is prorated by that share, and is left out if the year has no other weight.
    """
    names = {code: name for name, codes in species.items() for code in codes}
    by_class = (
        records.lazy()
        .filter(_IS_CREDIBLE)
        .group_by("fishing_year", "species_code", "area_class")
        .agg(total("weight_kg"))
        .collect()
    )
    weights = {
        f"{name}_kg": pl.col("weight_kg").filter(pl.col("area_class") == name).sum()
        for name in ("main", "outside", "unknown")
    }
    main, outside = (
        total(name).over("year", pl.coalesce("species", "species_code")) for name in ("main_kg", "outside_kg")
    )
    catch = (
        by_class.group_by(year="fishing_year", species_code="species_code")
        .agg(**weights)
        .with_columns(
            species=pl.col("species_code").replace_strict(names, default=None, return_dtype=pl.String)
        )
        .with_columns(main_share=ratio(main, main + outside))
        .with_columns(
            reported_kg=pl.col("main_kg") + pl.col("unknown_kg") * pl.col("main_share").fill_null(0.0)
        )
    )
    if ratios is None or ratios.is_empty():
        return catch.with_columns(unreported_kg=pl.lit(None, pl.Float64))
    if ratios["species_code"].null_count():
        catch = catch.join(ratios.drop("species_code"), on="year", how="left")
    else:
        catch = catch.join(ratios, on=["year", "species_code"], how="left")
    unreported = pl.col("reported_kg") * pl.col("unreported_ratio")
    return catch.with_columns(unreported_kg=unreported).drop("unreported_ratio")


def unlisted_areas(catch: pl.DataFrame) -> list[str]:
    """Years in which much of the named species' weight is prorated, as when a list of areas is incomplete."""
    sums = summed(catch.drop_nulls("species"), ["year"], "main_kg", "outside_kg", "unknown_kg")
    years = sums.filter(pl.col("unknown_kg") > _MOST_UNLISTED * pl.sum_horizontal("^.*_kg$"))["year"]
    return (
        [f"over {_MOST_UNLISTED:.0%} of the weight is from no listed area in {spans(years)}"]
        if len(years)
        else []
    )


def partial_fishing_years(records: pl.DataFrame, first_month: int) -> list[str]:
    """Sentences on records outside any credible year, and on a first or last year that the records cut short."""
    dates = records.lazy().filter(_IS_CREDIBLE).group_by("fishing_year", "date").len().sort("date").collect()
    findings = []
    if lost := records.height - dates["len"].sum():
        findings.append(f"{lost:,} record(s) have no credible year, and are left out")
    ends = ((0, first_month), (-1, (first_month - 2) % 12 + 1)) if dates.height else ()
    if short := {dates["fishing_year"][at] for at, month in ends if dates["date"][at].month != month}:
        findings.append(f"the records do not span the whole of fishing year {spans(short)}")
    return findings
