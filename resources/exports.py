"""Writing tables for other programs. Text stays text: no cell can become a spreadsheet's formula or link."""

from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import polars as pl

from ..schemas.errors import SettingsError

_EXCEL_ROWS = 1_048_575


def write_csv(frame: pl.DataFrame, file: IO[str], *, header: bool = True) -> None:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    text = pl.col(pl.String)
    runs = text.str.contains(r"^\s*[=+\-@]|^[\t\r]") & ~text.str.contains(
        r"^[+-]?[0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?$"
    )
    safe = frame.with_columns(pl.when(runs).then(text.str.replace("^", "'")).otherwise(text).name.keep())
    file.write(safe.write_csv(include_header=header))


def write_workbook(sheets: Mapping[str, pl.DataFrame], path: Path) -> None:
    import xlsxwriter

    for name, frame in sheets.items():
        if frame.height > _EXCEL_ROWS:
            raise SettingsError(
                f"{name} has {frame.height:,} rows, more than an Excel sheet holds",
                "Select fewer partitions, or use --format parquet.",
            )
    with (
        path.open("wb") as file,
        xlsxwriter.Workbook(file, {"strings_to_formulas": False, "strings_to_urls": False}) as book,
    ):
        heading = book.add_format({"bold": True, "bottom": 1})
        formats: dict[type, Any] = {pl.Date: book.add_format({"num_format": "yyyy-mm-dd"})}
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for place, column in enumerate(frame):
                sheet.write_string(0, place, column.name, heading)
                # `write` would still take "{=...}" for an array formula.
                write = sheet.write_string if column.dtype == pl.String else sheet.write
                for row, value in enumerate(column.to_list(), 1):
                    if value is not None:
                        write(row, place, value, formats.get(type(column.dtype)))
            sheet.autofit(max_width=500)
