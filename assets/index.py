"""A stock's indices of abundance: finished series and standardized ones, gathered in one table."""

import polars as pl

from ..resources.readers.series import read_index
from ..schemas.errors import DataError
from ..schemas.fits import Results
from ..schemas.project import Project
from ..schemas.settings.index import IndexSettings
from ..schemas.tables.index import INDEX_SOURCES, STANDARDIZED_INDEX
from .interviews import FILTER_STEP
from .standardization import STANDARDIZATION_STEP
from .step import Context, Recipe, Step


def _recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key).settings
    if not stock.index:
        return None
    return Recipe(
        settings={"unit": stock.unit, "indices": stock.named_indices()},
        files=tuple(
            file for entry in stock.index if entry.file for file in entry.index_file(entry.file).files
        ),
        needs=("cpue_series",) if stock.indices_to_standardize() else (),
    )


def _build(context: Context) -> Results:
    stock = context.project.stock(context.key)
    series: list[pl.DataFrame] = []
    for name, entry in stock.settings.named_indices().items():
        if entry.file is None:
            frame = _chosen_series(context.table("cpue_series"), name, entry)
        else:
            source = entry.index_file(entry.file)
            frame = read_index(context.project.folder, source, stock.settings.unit, default_name=name)
        if frame.is_empty():
            raise DataError(f"`drop_years` leaves the index '{name}' no year", "Shorten it.", file=stock.file)
        if doubled := set(frame["index"]) & {known for earlier in series for known in earlier["index"]}:
            problem = f"Two of the stock's indices are named '{min(doubled)}'"
            raise DataError(
                problem, "Give one another `name`, or `select` from the file.", file=entry.file or stock.file
            )
        series.append(frame.with_columns(alternative=pl.lit(entry.alternative)))
    rows = pl.concat([STANDARDIZED_INDEX.empty(), INDEX_SOURCES.empty(), *series], how="diagonal_relaxed")
    return Results(
        {table.name: rows.select(list(table.dtypes)) for table in (STANDARDIZED_INDEX, INDEX_SOURCES)},
        headline={
            "indices": rows["index"].n_unique(),
            "years": f"{rows['year'].min()} to {rows['year'].max()}",
        },
    )


def _chosen_series(series: pl.DataFrame, name: str, entry: IndexSettings) -> pl.DataFrame:
    chosen = series.filter(pl.col("index") == name, "chosen").select("index", "year", "cpue", "log_se")
    if entry.is_relative:
        cv = (pl.col("log_se").pow(2).exp() - 1).sqrt()
        chosen = chosen.with_columns(rel_cv=cv / cv.min()).drop("log_se")
    return chosen.filter(~pl.col("year").is_in(list(entry.drop_years)))


STEPS = (
    FILTER_STEP,
    STANDARDIZATION_STEP,
    Step(
        (STANDARDIZED_INDEX,),
        "indices",
        _recipe,
        _build,
        parents=("cpue_series",),
        details=(INDEX_SOURCES,),
        gates=("cpue_series",),
        cheap=True,
        reads_files=True,
    ),
)
