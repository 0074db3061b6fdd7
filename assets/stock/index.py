"""A stock's indices of abundance: finished series and standardized ones, gathered in one table."""

from pathlib import Path

import polars as pl

from ...resources.readers.layout import words
from ...resources.readers.series import INDEX, SURVEY, read_index
from ...resources.readers.table import read_header
from ...schemas.errors import DataError
from ...schemas.fits import Results
from ...schemas.keys import BASE
from ...schemas.project import Project
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.source import IndexFile
from ...schemas.tables.index import INDEX_SOURCES, STANDARDIZED_INDEX
from ...schemas.units import UNIT_NAMES
from ..step import Context, Recipe, Step
from .interviews import FILTER_STEP
from .standardization import STANDARDIZATION_STEP


def _has_other_error(project: Project, key: str) -> bool:
    """Whether the stock's file gives its indices an error of the model's own."""
    base = project.stock(key).scenarios.get(BASE)
    return bool(base and base.gives_index_error)


def _recipe(project: Project, key: str) -> Recipe | None:
    stock = project.stock(key).settings
    if not stock.index:
        return None
    return Recipe(
        settings={
            "unit": stock.unit,
            "indices": stock.named_indices(),
            "has other error": _has_other_error(project, key),
        },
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
            frame = read_index(
                context.project.folder,
                source,
                stock.settings.unit,
                name,
                has_other_error=_has_other_error(context.project, context.key),
            )
            unit = unit_in_header(context.project.folder, source, stock.settings.unit)
            frame = frame.with_columns(unit=pl.lit(unit, pl.String))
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


def unit_in_header(folder: Path, source: IndexFile, stock_unit: str) -> str | None:
    """`cpue_lb_per_day` is in lb per day, and a survey's biomass has been converted to the stock's unit."""
    if source.wide or source.se_file is not None:
        return None
    header = read_header(folder, source, [INDEX, SURVEY])
    if not INDEX.matches(header, source.columns):
        return UNIT_NAMES[stock_unit]
    stem, *suffix = words(INDEX.locate(header, source.columns)["cpue"][0].header) or [""]
    return " ".join(suffix) if stem == "cpue" and suffix else None


def _chosen_series(series: pl.DataFrame, name: str, entry: IndexSettings) -> pl.DataFrame:
    chosen = series.filter(pl.col("index") == name, "chosen").select(
        "index", "year", "cpue", "log_se", "unit"
    )
    chosen = chosen.filter(~pl.col("year").is_in(list(entry.drop_years)))
    if entry.is_relative:
        cv = (pl.col("log_se").pow(2).exp() - 1).sqrt()
        chosen = chosen.with_columns(rel_cv=cv / cv.min()).drop("log_se")
    return chosen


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
