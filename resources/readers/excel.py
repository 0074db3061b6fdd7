"""Excel workbooks, read with calamine once `excel_limits` has found them safe to load."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import polars as pl

from ...schemas.doubts import doubt
from .cells import Cells, Header, Preview, RawColumn, Row
from .excel_limits import inspect_workbook, require_cells
from .formulas import Address, Uncomputed
from .layout import squashed
from .notes import LAST_ROWS, first_note
from .streams import UserFile

if TYPE_CHECKING:
    from fastexcel import ExcelSheet

_ERROR_TEXT = {
    "Div0": "#DIV/0!",
    "NA": "#N/A",
    "Name": "#NAME?",
    "Null": "#NULL!",
    "Num": "#NUM!",
    "Ref": "#REF!",
}
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it (in LibreOffice, with Ctrl+Shift+F9) and save it."


class Workbook:
    def __init__(self, file: UserFile) -> None:
        import fastexcel

        self.file = file
        self._uncomputed = inspect_workbook(file) if file.start().startswith(b"PK") else {}
        with self._reading():
            self._book = fastexcel.read_excel(file.path.read_bytes())
        self._texts: dict[str, tuple[pl.DataFrame, list[int]]] = {}

    def previews(self, rows: int | None) -> list[Preview]:
        previews = []
        for name in self._sheet_names():
            with self._reading():
                sheet = self._load(name, "string")
                if sheet.visible != "visible" and self.file.source.sheet is None:
                    continue
                text = _with_errors(sheet)
            self._texts[name] = text, [column.absolute_index for column in sheet.selected_columns]
            previews.append(Preview(_rows(text, _filled_rows(text)[:rows]), name))
            if rows is None:
                self._require_computed(name, lambda address: True, {}, text.height)
        return previews

    def read(self, header: Header, positions: Sequence[int]) -> Cells:
        name = header.preview.sheet or ""
        text, sheet_columns = self._texts[name]
        kept = _filled_rows(text)
        kept = kept.filter(kept >= header.row)
        notes = first_note(self.file, _rows(text, kept.tail(LAST_ROWS)))
        kept = kept.filter(kept + 1 < notes) if notes else kept
        names = {sheet_columns[at]: header.names[at] for at in positions}
        self._require_computed(
            name,
            lambda at: at[1] in names and header.row < at[0] and not (notes and at[0] >= notes),
            names,
            kept[-1] + 1 if len(kept) else header.row,
        )
        cells = {at: text.to_series(at).gather(kept) for at in positions}
        # Calamine's text rounds to nine decimals, and its numbers include text that looks like one.
        with self._reading():
            numbers = self._load(name, "float").to_polars()
            commas = any(column.str.contains(r"[0-9],[0-9]").any() for column in cells.values())
            stored = (
                self._load(name, "boolean").to_polars() if commas or self.file.source.decimal else numbers
            )
        columns = {}
        for at, column in cells.items():
            as_text = (
                stored.to_series(at).gather(kept).is_null() | column.cast(pl.Float64, strict=False).is_null()
            )
            columns[at] = RawColumn(column, None, numbers.to_series(at).gather(kept).set(as_text, None))
        return Cells((kept.cast(pl.Int64) + 1).alias("row"), columns)

    def _sheet_names(self) -> list[str]:
        names, wanted = self._book.sheet_names, self.file.source.sheet
        if wanted is None:
            return names
        found = [name for name in names if name == wanted] or [
            n for n in names if squashed(n) == squashed(wanted)
        ]
        if len(found) != 1:
            raise self.file.error(
                f"There is no sheet '{wanted}'", f"Set `sheet` to one of: {', '.join(names)}."
            )
        return found

    def _load(self, name: str, dtype: Any) -> "ExcelSheet":
        sheet = self._book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
        require_cells(self.file, sheet.height * sheet.width)
        return sheet

    def _require_computed(
        self, sheet: str, is_read: Callable[[Address], bool], names: dict[int, str], last_row: int
    ) -> None:
        """Below the last row that holds anything, formulas may be further records, or a form left blank."""
        uncomputed = self._uncomputed.get(sheet, Uncomputed())
        if first := min(filter(is_read, uncomputed.surely), default=None):
            row, column = first[0], names.get(first[1])
            if row <= last_row:
                raise self.file.error("This formula has no stored value", _RECALCULATE, row, column)
            problem = "The formulas from this row on have no stored value, so the rows are not read"
            doubt(problem, _RECALCULATE, file=self.file.source.file, row=row, column=column)
        if first := min(filter(is_read, uncomputed.perhaps), default=None):
            problem = "This formula's stored value is 0 or empty, and it may never have been computed"
            doubt(problem, _RECALCULATE, file=self.file.source.file, row=first[0], column=names.get(first[1]))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        from fastexcel import FastExcelError

        try:
            yield
        except FastExcelError:
            problem = (
                "The file is not an Excel workbook that can be read: it may be damaged or have a password"
            )
            raise self.file.error(problem, "Save it again as .xlsx or CSV, without a password.") from None


def _with_errors(sheet: "ExcelSheet") -> pl.DataFrame:
    """The cells as text, with errors spelt as the spreadsheet shows them: calamine would leave them empty."""
    batch, errors = sheet.to_arrow_with_errors()
    columns = pl.DataFrame(batch).get_columns() if batch.num_columns else []
    by_column: dict[int, dict[int, str]] = {}
    for error in errors.errors if errors else ():
        row, column = error.offset_position
        kind = error.detail.rpartition("(")[2].rstrip(")'")
        by_column.setdefault(column, {})[row] = _ERROR_TEXT.get(kind, "#VALUE!")
    for position, cells in by_column.items():
        columns[position] = columns[position].scatter(list(cells), list(cells.values()))
    return pl.DataFrame(columns)


def _rows(text: pl.DataFrame, places: pl.Series) -> list[Row]:
    shown = text[places].fill_null("").iter_rows() if len(places) else ()
    return [(at + 1, list(row)) for at, row in zip(places, shown, strict=True)]


def _filled_rows(text: pl.DataFrame) -> pl.Series:
    if not text.width:
        return pl.Series(dtype=pl.UInt32)
    return (
        text.select(pl.any_horizontal(pl.all().str.strip_chars() != "").fill_null(False))
        .to_series()
        .arg_true()
    )
