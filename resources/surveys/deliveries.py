"""Several files of one table. What two deliveries share counts once, and must be the same in both."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import polars as pl

from ...schemas.digests import SIGNIFICANT_FIGURES
from ...schemas.errors import DataError
from ...schemas.findings import Finding
from ...schemas.settings.source import ReadOptions, TableSource
from ...schemas.settings.survey import Deliveries
from ..readers.layout import Layout
from ..readers.table import SourceTable, read_table, table_files

_DELIVERY = "delivery"


@dataclass
class Remarks:
    """What was accepted in reading, but should be known."""

    repeats: list[str] = field(default_factory=list)
    flaws: list[str | Finding] = field(default_factory=list)

    def flaw(self, rows: pl.DataFrame, what: str) -> None:
        """Each file's and each year's rows are a part, so that a new delivery's do not pass for the old."""
        if rows.height:
            parts = []
            rows = rows.select(
                "file", "row", pl.col("year") if "year" in rows.columns else pl.lit(None).alias("year")
            )
            for (_, year), some in rows.sort("file", "row").group_by("file", "year", maintain_order=True):
                parts.append(Finding.worded(_counted(some, f"{what}, in {year}" if year else what)))
            self.flaws.append(replace(Finding.worded(_counted(rows, what)), parts=tuple(parts)))

    def repeated(self, count: int, what: str, file: str) -> None:
        if count:
            self.repeats.append(f"{count:,} {what} are repeated within {file}")


def _counted(rows: pl.DataFrame, what: str) -> str:
    file, row = rows.sort("file", "row").select("file", "row").row(0)
    return f"{rows.height:,} {what} (first: {file}, row {row})"


def sources_of(folder: Path, settings: Deliveries, skipped: Collection[str] = ()) -> list[TableSource]:
    """Each file, with the options that it is read by."""
    stated = {}
    for source in settings.files:
        own = source.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
        own["columns"] = settings.columns | source.columns
        stated[str(PurePosixPath(source.file)), source.sheet] = settings.source(source.file).model_copy(
            update=own
        )
    named = {*skipped, *(file for file, _ in stated)}
    listed = table_files(folder, settings.folder) if settings.folder else ()
    sources = [*stated.values(), *(settings.source(file) for file in listed if file not in named)]
    if not sources:
        raise DataError(
            "The folder holds no table", "Put CSV, Excel or Parquet files in it.", file=settings.folder
        )
    return sorted(sources, key=label_of)


def label_of(source: TableSource) -> str:
    return f"{source.file} [{source.sheet}]" if source.sheet else source.file


def read_delivery(folder: Path, source: TableSource, layout: Layout) -> SourceTable:
    """The table, in kilograms, with a column `file`."""
    table = read_table(folder, source, layout, "kg")
    return replace(
        table, file=label_of(source), frame=table.frame.with_columns(file=pl.lit(label_of(source)))
    )


def one_row_each(table: SourceTable, key: Sequence[str], what: str) -> SourceTable:
    """The first row of each key. Rows that share a key must agree in every other column."""
    frame = table.frame
    if not frame.select(pl.struct(key).is_duplicated().any()).item():
        return table
    values = [name for name in frame.columns if name not in ("file", "row")]
    distinct = frame.unique(values, keep="first", maintain_order=True)
    rivals = distinct.filter(~pl.struct(key).is_first_distinct())
    if rivals.height:
        pair = distinct.join(rivals.head(1), on=list(key), how="semi", nulls_equal=True).sort("row").head(2)
        column = next(name for name in values if pair[name].n_unique() > 1)
        raise table.error(
            f"This row and row {pair['row'][0]} are for the same {what}, but they differ{_others(rivals.height)}",
            "Correct one of them, or delete the wrong one.",
            pair["row"][1],
            column,
        )
    return replace(table, frame=distinct)


def merged(tables: Sequence[SourceTable], unit: Sequence[str], what: str, remarks: Remarks) -> pl.DataFrame:
    """All the tables' rows. The rows of one `unit`, such as an interview, are taken from one file only."""
    if len(tables) == 1:
        return tables[0].frame
    tables = sorted(tables, key=lambda table: -len(table.headers))  # the fullest export is the one kept
    numbered = [
        table.frame.with_columns(pl.lit(at, pl.Int32).alias(_DELIVERY)) for at, table in enumerate(tables)
    ]
    rows = pl.concat(numbered).with_columns(keeper=pl.col(_DELIVERY).min().over(unit))
    is_kept = pl.col(_DELIVERY) == pl.col("keeper")
    for (kept, other), repeats in sorted(
        rows.filter(~is_kept).group_by("keeper", _DELIVERY), key=lambda p: p[0]
    ):
        originals = numbered[kept].join(repeats, on=list(unit), how="semi", nulls_equal=True)
        _require_same(
            replace(tables[kept], frame=originals), replace(tables[other], frame=repeats), unit, what
        )
        remarks.repeats.append(
            f"{repeats.height:,} row(s) of {tables[other].file} repeat {tables[kept].file}"
        )
    return rows.filter(is_kept).drop(_DELIVERY, "keeper")


def _require_same(first: SourceTable, second: SourceTable, unit: Sequence[str], what: str) -> None:
    shared = [
        name for name in first.frame.columns if first.has(name) and second.has(name) and name not in unit
    ]
    shared = [name for name in shared if not name.endswith("_id")]  # an export may number its rows anew
    if (differing := _differing(first, second, unit, shared)).is_empty():
        return
    worst = differing.sort("row_right").head(1)
    pair = [
        replace(t, frame=t.frame.join(worst, list(unit), "semi", nulls_equal=True)) for t in (first, second)
    ]
    columns = (name for name in shared if _differing(pair[0], pair[1], unit, [name]).height)
    raise second.error(
        f"This {what} is also in {first.file}, row {worst['row'][0]}, where it differs{_others(differing.height)}",
        "Delete it from the delivery that is wrong or out of date.",
        worst["row_right"][0],
        next(columns, None) if pair[0].frame.height == pair[1].frame.height else None,
    )


def _differing(
    first: SourceTable, second: SourceTable, unit: Sequence[str], columns: Sequence[str]
) -> pl.DataFrame:
    """The units whose rows, in any order, are not the same in both tables."""

    def signatures(frame: pl.DataFrame) -> pl.DataFrame:
        # Rounded, because Excel and CSV keep different last digits.
        frame = frame.with_columns(pl.col(pl.Float64).round_sig_figs(SIGNIFICANT_FIGURES))
        signature = pl.struct(*unit, *columns).hash() % 2**40
        return frame.group_by(unit).agg(pl.col("row").min(), signature=signature.sum())

    both = signatures(first.frame).join(signatures(second.frame), on=list(unit), nulls_equal=True)
    return both.filter(pl.col("signature") != pl.col("signature_right"))


def _others(count: int) -> str:
    return f" ({count - 1:,} more like it)" if count > 1 else ""
