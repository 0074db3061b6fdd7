"""A stock's finished catch series, read from its own files."""

import polars as pl

from ...resources.readers.series import read_catch_and_species
from ...schemas.codes import during
from ...schemas.digests import rounded
from ...schemas.errors import DataError
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.tables import catch as tables
from ..step import Context, Recipe, Step


def _recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key).settings
    finished = {name: catch for name, catch in stock.named_catches().items() if catch.file}
    files = tuple(file for catch in finished.values() for file in catch.files)
    return Recipe({"unit": stock.unit, "catch": finished}, files) if finished else None


def _read_files(context: Context) -> Results:
    stock = context.project.stock(context.key).settings
    series, by_species = [], [tables.CATCH_FILE_SPECIES.empty()]
    for name, catch in stock.named_catches().items():
        if catch.file:
            rows, species = read_catch_and_species(context.project.folder, catch, stock.unit)
            rows = rows.filter(during(catch.years))
            if rows.is_empty():
                raise DataError(
                    "No year of this file is within the catch's `years`", "Widen them.", file=catch.file
                )
            labels = {"series": pl.lit(name), "unit": pl.lit(stock.unit)}
            series.append(rows.drop("row").with_columns(**labels))
            if species is not None:
                by_species.append(_as_parts(species.filter(during(catch.years))).with_columns(**labels))
    return Results(
        {
            tables.CATCH_FILES.name: rounded(pl.concat(series, how="vertical_relaxed")),
            tables.CATCH_FILE_SPECIES.name: rounded(pl.concat(by_species, how="diagonal_relaxed")),
        }
    )


def _as_parts(species: pl.DataFrame) -> pl.DataFrame:
    unreported = pl.col("unreported").fill_null(0.0)
    return species.drop("as_written", "row").with_columns(
        source=pl.lit("file"),
        species_code=pl.col("species").fill_null("unnamed"),
        identified=(pl.col("catch") - unreported).clip(0.0),
        from_groups=0.0,
        filled=0.0,
        unreported=unreported,
        counted=True,
    )


STEPS = (
    Step(
        (tables.CATCH_FILES,),
        "catch",
        _recipe,
        _read_files,
        details=(tables.CATCH_FILE_SPECIES,),
        cheap=True,
        reads_files=True,
    ),
)
