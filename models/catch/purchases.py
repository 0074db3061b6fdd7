"""Commercial purchases as a source of catch."""

import polars as pl

from ...schemas.codes import EVERY_REGION
from ...schemas.settings.survey import PURCHASES
from ...schemas.tables.spec import YEAR
from .corrections import weights_of
from .sums import BY_SPECIES, summed


def local_first_sales(purchases: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Rows of `corrected_catch`, less resales and imports; and rows of `correction_weights` for what was left out."""
    rows = purchases.with_columns(source=pl.lit(PURCHASES), region=pl.lit(EVERY_REGION), catch_kg="weight_kg")
    is_credible = pl.col("year").is_between(YEAR.minimum, YEAR.maximum)
    left_out = {
        "(resales)": pl.col("resale"),
        "(imports)": pl.col("imported") & ~pl.col("resale"),
        "(no credible year)": ~is_credible & ~pl.col("imported") & ~pl.col("resale"),
    }
    removed = rows.with_columns(from_code="species_code", species_code=pl.lit(None, pl.String))
    weights = pl.concat(weights_of(name, "catch", removed.filter(rule)) for name, rule in left_out.items())
    counted = rows.filter(is_credible).with_columns(
        pl.col("catch_kg") * ~pl.any_horizontal(left_out.values())
    )
    return summed(counted, BY_SPECIES, "catch_kg").with_columns(variance_kg2=0.0), weights
