"""Parquet files. Rows are numbered as if the column names were row 1."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from .cells import Cells, Header, Preview, RawColumn, distinct_and_codes
from .streams import UserFile

_UTC = ("UTC", "Etc/UTC", "GMT", "Etc/GMT", "+00:00")


class Parquet:
    def __init__(self, file: UserFile) -> None:
        from pyarrow import parquet

        self.file = file
        with self._reading():
            metadata = parquet.read_metadata(file.path)
            self._frame = pl.scan_parquet(file.path, glob=False, hive_partitioning=False)
            self._names = self._frame.collect_schema().names()
        file.require_rows(metadata.num_rows)
        unpacked = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        file.require_size(unpacked, file.path.stat().st_size)

    def previews(self, rows: int | None) -> list[Preview]:
        """Only the names, unless every row is asked for."""
        found = [(1, self._names)]
        if rows is None:
            with self._reading():
                text = self._frame.select(pl.all().cast(pl.String).fill_null("")).collect()
            found += [(number, list(cells)) for number, cells in enumerate(text.iter_rows(), 2)]
        return [Preview(found)]

    def read(self, header: Header, positions: Sequence[int]) -> Cells:
        with self._reading():
            frame = self._frame.select(pl.nth(list(positions))).collect()
            kept = pl.repeat(True, frame.height, eager=True)
            if frame.select(pl.all_horizontal(pl.all().is_null()).any()).item():
                kept = self._frame.select(pl.any_horizontal(pl.all().is_not_null())).collect().to_series()
                frame = frame.filter(kept)
            columns = {at: _raw(column) for at, column in zip(positions, frame, strict=True)}
        return Cells((kept.arg_true().cast(pl.Int64) + 2).alias("row"), columns)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError, OSError):
            problem = "The Parquet file is damaged, or a column holds lists or other nested values"
            raise self.file.error(problem, "Export it again as a flat table.") from None


def _raw(column: pl.Series) -> RawColumn:
    if isinstance(column.dtype, pl.Datetime):
        is_utc = column.dtype.time_zone in _UTC and (column != column.dt.truncate("1d")).any()
        column = column.dt.to_string("%Y-%m-%d %H:%MZ") if is_utc else column.dt.date()
    if column.dtype in (pl.Null, pl.Categorical, pl.Enum, pl.Boolean) or column.dtype.is_decimal():
        column = column.cast(pl.Float64 if column.dtype.is_decimal() else pl.String)
    distinct, codes = distinct_and_codes(column)
    text = distinct.cast(pl.String)
    # By way of text, so that a 32-bit 0.1 is 0.1.
    numbers = text.cast(pl.Float64) if column.dtype.is_numeric() else None
    return RawColumn(text, codes, numbers)
