"""A stock's files of lengths and diver counts, in each layout, as the frames that the models take."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from ...schemas.lengths import Lengths
from ...schemas.settings.lengths import Divers, LengthSource
from .grid import Grid
from .layout import MM_PER_UNIT, Field, Layout, squashed
from .table import SourceTable, read_grid, read_header, read_table

_LENGTH_NAMES = ("len", "fork_length", "fl", "size")
_LENGTH = Field("length", "length", _LENGTH_NAMES, nullable=True, minimum=0)
_EDGES = (
    Field("lower", "length", ("length_min", "size_above"), minimum=0),
    Field("upper", "length", ("length_max", "size_up_to"), minimum=0),
)
_COUNT = Field("count", "number", ("counts", "frequency", "freq", "n"), required=False, minimum=0)
_WHEN = (
    Field("year", "integer", ("data_year",), required=False, nullable=True, minimum=1800, maximum=2300),
    Field("date", "date", ("sample_date",), required=False, nullable=True),
)
_SECTOR = Field("sector", "code", ("area",), required=False, nullable=True)
_SPECIES = Field(
    "species", "code", ("species_code", "species_fk", "scientific_name"), required=False, nullable=True
)
_GEAR = Field("gear", "code", ("method", "method_fk", "fishing_method"), required=False, nullable=True)
_REPLICATE = Field("replicate", "integer", ("boot",), required=False, minimum=0)
_SITE = Field("site", "code", ("site_visit", "site_id"))
_DENSITY = Field("fish_per_m2", "number", required=False, minimum=0)

_REPLICATE_COLUMN = re.compile(r"(?:boot|bootstrap|replicate)\d+")
_YEAR = re.compile(r"x?((?:19|20)\d\d)(?:\.0)?", re.IGNORECASE)  # R writes the column 2010 as X2010


def _layout(name: str, fields: tuple[Field, ...], filters: Mapping[str, object]) -> Layout:
    """A column that a filter names must exist. One that is not ours might identify a fisher."""
    ours = tuple(replace(field, required=True) if filters.get(field.name) else field for field in fields)
    others = sorted(name for name in filters.keys() - {field.name for field in fields} if filters[name])
    return Layout(
        name, ours + tuple(Field(name, "code", nullable=True, confidential=True) for name in others)
    )


def _size_fields(header: tuple[str, ...], columns: Mapping[str, str]) -> tuple[Field, ...]:
    return _EDGES if Layout("bins", _EDGES).matches(header, columns) else (_LENGTH,)


def _dated(table: SourceTable) -> pl.DataFrame:
    return table.frame.with_columns(year=pl.coalesce("year", pl.col("date").dt.year().cast(pl.Int64))).drop(
        "date"
    )


def _read_table(folder: Path, settings: LengthSource, file: str) -> Lengths:
    source = settings.source(file)
    header = read_header(folder, source, [Layout("lengths", (_LENGTH,)), Layout("bins", _EDGES)])
    if any(_YEAR.fullmatch(name) for name in header if name):
        remedy = 'For a column a year, set layout = "lbspr_frequencies" or "lbspr_measurements".'
        raise DataError("The header holds years", remedy, file=file)
    sizes = _size_fields(header, settings.columns)
    boots = [name for name in header if name and _REPLICATE_COLUMN.fullmatch(squashed(name))]
    fields = (*sizes, _COUNT, *_WHEN, _GEAR, _SECTOR, _SPECIES, _REPLICATE)
    fields += tuple(Field(name, "number", minimum=0) for name in boots)
    filters = {
        "species": settings.species,
        "gear": settings.gears,
        "sector": settings.sectors,
        **settings.keep,
    }
    filters["count"] = sizes is _EDGES and not boots
    table = read_table(folder, source, _layout("lengths", fields, filters))
    frame = _dated(table).rename({"lower": "lower_mm", "upper": "upper_mm"}, strict=False)
    frame = frame.with_columns(pl.col("replicate").fill_null(0))
    if boots:
        if table.has("replicate"):
            raise table.error(
                "Replicates are given both as rows and as columns", "Keep one form.", column="replicate"
            )
        columns = enumerate(["count", *boots]) if table.has("count") else enumerate(boots, start=1)
        frame = pl.concat(
            frame.with_columns(count=name, replicate=pl.lit(number, pl.Int64)).drop(boots)
            for number, name in columns
        )
    elif not table.has("count"):
        frame = frame.drop("count")
    return Lengths(file, frame, table.headers.get("length"))


def _lbspr_years(grid: Grid, settings: LengthSource, skipped: int) -> list[int | None]:
    """The year of each column after the first `skipped`."""
    row, first = grid.rows[0]
    width = max(place for _, cells in grid.rows for place, cell in enumerate(cells, start=1) if cell)
    names = [*first, *[None] * width][skipped:width]
    years: list[int | None] = [
        int(found[1]) if (found := _YEAR.fullmatch(name or "")) else None for name in names
    ]
    if settings.header:
        if len(names) == 1 and not grid.is_number(names[0]):
            return years
        if None in years or len(set(years)) < len(years):
            remedy = "Head each column with its own year, or set header = false if this row is data."
            raise DataError("The header does not give each column a year", remedy, file=grid.file, row=row)
        return years
    if names and None not in years:
        raise DataError(
            "The first row looks like a header of years", "Set header = true.", file=grid.file, row=row
        )
    if settings.first_year:
        return list(range(settings.first_year, settings.first_year + len(names)))
    if len(names) > 1:
        remedy = "Set `first_year` to the year of the first."
        raise DataError(f"There are {len(names)} columns of years and no header", remedy, file=grid.file)
    return [None] * len(names)


def _read_lbspr(folder: Path, settings: LengthSource, file: str) -> Lengths:
    """A column a year: of measurements, or of counts beside a first column of bin labels."""
    grid, counted = read_grid(folder, settings.source(file)), settings.layout == "lbspr_frequencies"
    years = _lbspr_years(grid, settings, skipped=int(counted))
    if not years:
        raise DataError(
            "There is no column of counts", 'For measurements, set layout = "lbspr_measurements".', file=file
        )
    records = []
    for row, cells in grid.rows[int(bool(settings.header)) :]:
        numbers = [*(grid.number(cell, row) for cell in cells), *[None] * len(years)]
        if any(number is not None and number < 0 for number in numbers):
            raise DataError("A length or a count is negative", "Correct it.", file=file, row=row)
        if not counted:
            records += [
                (row, year, length, 1)
                for year, length in zip(years, numbers, strict=False)
                if length is not None
            ]
        elif None in numbers[: len(years) + 1]:
            raise DataError(
                "A cell is empty", "Give each bin a label, and write 0 for no fish.", file=file, row=row
            )
        else:
            records += [
                (row, year, numbers[0], count) for year, count in zip(years, numbers[1:], strict=False)
            ]
    schema = {"row": pl.Int64, "year": pl.Int64, "length": pl.Float64, "count": pl.Float64}
    frame = pl.DataFrame(records, schema, orient="row")
    frame = frame.with_columns(pl.col("length") * MM_PER_UNIT[settings.length_unit or "mm"])
    return Lengths(file, frame if counted else frame.drop("count"))


def read_lengths(folder: Path, settings: LengthSource, file: str) -> Lengths:
    return (_read_table if settings.layout == "table" else _read_lbspr)(folder, settings, file)


def read_diver_counts(folder: Path, settings: Divers) -> pl.DataFrame:
    source = settings.source(settings.file)
    header = read_header(folder, source, [Layout("diver counts", (_SITE,))])
    fields = (_SITE, *_WHEN, _SECTOR, _SPECIES, *_size_fields(header, settings.columns), _COUNT, _DENSITY)
    layout = _layout("diver counts", fields, {"species": settings.species, **settings.keep})
    table = read_table(
        folder, source.model_copy(update={"columns": _mapping(layout, header, settings)}), layout
    )
    if table.has("count") == table.has("fish_per_m2"):
        raise table.error(
            "Diver counts need one of the columns `count` and `fish_per_m2`", "Keep exactly one."
        )
    length = pl.col("length") if table.has("length") else (pl.col("lower") + pl.col("upper")) / 2
    density = pl.coalesce("fish_per_m2", pl.col("count") / settings.site_area_m2)
    return _dated(table).with_columns(length=length, fish_per_m2=density)


def read_diver_sites(folder: Path, settings: Divers, file: str) -> pl.DataFrame:
    source, layout = settings.source(file), Layout("diver sites", (_SITE, *_WHEN, _SECTOR))
    columns = _mapping(layout, read_header(folder, source, [layout]), settings)
    return _dated(read_table(folder, source.model_copy(update={"columns": columns}), layout))


def _mapping(layout: Layout, header: tuple[str, ...], settings: Divers) -> dict[str, str]:
    """With two files, `columns` is written once for both."""
    return layout.applicable(header, settings.columns) if settings.sites else settings.columns
