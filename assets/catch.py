"""A stock's annual catch."""

import polars as pl

from ..resources.readers.series import read_catch
from ..schemas.digests import rounded
from ..schemas.fits import Results
from ..schemas.project import Project
from ..schemas.tables.catch import ANNUAL_CATCH, CATCH_FILES
from .step import Context, Recipe, Step


def _files_recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key).settings
    finished = {name: catch for name, catch in stock.named_catches().items() if catch.file}
    files = tuple(file for catch in finished.values() for file in catch.files)
    return Recipe({"unit": stock.unit, "catch": finished}, files) if finished else None


def _read_files(context: Context) -> Results:
    stock = context.project.stock(context.key).settings
    series = [
        read_catch(context.project.folder, catch, stock.unit).with_columns(
            series=pl.lit(name), unit=pl.lit(stock.unit)
        )
        for name, catch in stock.named_catches().items()
        if catch.file
    ]
    return Results({CATCH_FILES.name: rounded(pl.concat(series, how="vertical_relaxed").drop("row"))})


def _recipe(project: Project, key: str) -> Recipe | None:
    return Recipe(needs=("catch_files",)) if project.stock(key).settings.named_catches() else None


def _build(context: Context) -> Results:
    return Results({ANNUAL_CATCH.name: context.table("catch_files")})


STEPS = (
    Step((CATCH_FILES,), "catch", _files_recipe, _read_files, cheap=True, reads_files=True),
    Step((ANNUAL_CATCH,), "catch", _recipe, _build, parents=("catch_files",), cheap=True),
)
