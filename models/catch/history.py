"""Catch from before the surveys, and from other sources that give it by species."""

import polars as pl

from ...schemas.errors import DataError
from .species import with_codes_for_names


def reconstruct(totals: pl.DataFrame, proportions: pl.DataFrame) -> pl.DataFrame:
    """`year, species_code, catch_kg, cv`: each year's total, times the proportions of the period that holds it."""
    return (
        totals.join(proportions, how="cross")
        .filter(pl.col("year").is_between("first_year", "last_year"))
        .select("year", "species_code", pl.col("catch_kg") * pl.col("proportion"), "cv")
        .sort("year", "species_code")
    )


def with_key_codes(catch: pl.DataFrame, key: pl.DataFrame, file: str) -> pl.DataFrame:
    """Under the key's codes. Each species must stand once in a year, and none may be a group."""
    catch = with_codes_for_names(catch, key)
    doubled = catch.filter(pl.struct("year", "species_code").is_duplicated())
    if doubled.height:
        problem = (
            f"The species {doubled['species_code'][0]} stands under two of its names in {doubled['year'][0]}"
        )
        raise DataError(problem, "Keep one of them.", file=file)
    if groups := set(catch["species_code"]) & set(key.filter("is_group")["species_code"]):
        remedy = "Share its weight among species: this source is taken as it stands."
        raise DataError(f"{min(groups)} is a group in the species key", remedy, file=file)
    return catch
