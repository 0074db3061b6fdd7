"""What must be known of an .xlsx file before it is loaded.

A sheet is loaded as a full rectangle with a copy of each cell's text, so a tiny file can ask for terabytes:
by packing, by one cell in the far corner, or by repeating one long shared string.
"""

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import ParseError

from .formulas import SheetFormulas, Uncomputed, column_index, uncomputed_by_sheet
from .streams import MB, UserFile

MAX_CELLS = 25_000_000
CELLS_PER_MB = 100_000  # of `max_mb`
MAX_UNPACKED_MB = 1000
_CHUNK_BYTES = 4 * MB

_CELL = rb"<(?:\w+:)?c(?=[\s>])"
_ADDRESS = rb"""[^>]*?\sr\s*=\s*["']([A-Za-z]+)([0-9]{1,10})["']"""
_FILLED = re.compile(_CELL + _ADDRESS + rb"[^>]*(?<!/)>")
_ANY_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^>]*?\sr\s*=\s*["']([0-9]{1,10})["'])?""")
_SHARED = re.compile(rb"""\st\s*=\s*["']s["'][^>]*>\s*<(?:\w+:)?v>\s*([0-9]{1,10})""")
_STRING = re.compile(rb"<(?:\w+:)?si[\s>/]")
_LONG_STRING_BYTES = 100


def require_cells(file: UserFile, cells: int) -> None:
    limit = min(MAX_CELLS * file.allowance, CELLS_PER_MB * file.max_mb)
    if cells > limit:
        raise file.error(
            f"A sheet spans {cells:,} cells, over the size limit of {limit:,.0f}",
            "Delete any stray cell far from the table, save the table as CSV, or raise `max_mb`.",
        )


def _require_bytes(file: UserFile, size: int) -> None:
    file.require_size(size, file.path.stat().st_size)
    if size > MAX_UNPACKED_MB * MB * file.allowance:
        problem = f"The workbook's content is over the size limit of {MAX_UNPACKED_MB * file.allowance:g} MB"
        raise file.error(problem, "Save the table as CSV or Parquet.")


def inspect_workbook(file: UserFile) -> dict[str, Uncomputed]:
    """Refuse a workbook that is too large. Returns the uncomputed formulas of each sheet."""
    try:
        with zipfile.ZipFile(file.path) as archive:
            parts = archive.infolist()
            _require_bytes(file, sum(part.file_size for part in parts))
            books = [part.filename for part in parts if part.filename.lower().endswith("workbook.xml")]
            if not books:
                raise file.error(
                    "This archive is not an .xlsx workbook", "Unpack it, or save it as .xlsx or CSV."
                )
            strings = [part for part in parts if "sharedstrings" in part.filename.lower()]
            long_strings = {at: size for part in strings for at, size in _long_strings(archive, part)}
            formulas: dict[str, SheetFormulas] = {}
            for part in parts:
                extent = _Extent(long_strings)
                for chunk in _whole_elements(archive, part, re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)):
                    extent.add(chunk)
                    require_cells(file, extent.rows * extent.columns)
                    _require_bytes(file, extent.text_bytes)
                formulas[part.filename.lower()] = extent.formulas
            return uncomputed_by_sheet(archive, books[0], formulas)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        KeyError,
        ParseError,
    ):
        raise file.error("The workbook is damaged or cut short", "Save it again as .xlsx or CSV.") from None


def _whole_elements(
    archive: zipfile.ZipFile, part: zipfile.ZipInfo, up_to: re.Pattern[bytes]
) -> Iterator[bytes]:
    """The part in pieces that end where `up_to` does. Reading it all proves that its stated size is true."""
    pieces = []
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            if whole := up_to.match(chunk):
                yield b"".join([*pieces, whole[0]])
                pieces, chunk = [], chunk[whole.end() :]
            pieces.append(chunk)
    yield b"".join(pieces)


def _long_strings(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[tuple[int, int]]:
    seen = 0
    for chunk in _whole_elements(archive, part, re.compile(rb".*</(?:\w+:)?si>", re.DOTALL)):
        sizes = [len(string) for string in _STRING.split(chunk)[1:]]
        yield from ((at, size) for at, size in enumerate(sizes, seen) if size > _LONG_STRING_BYTES)
        seen += len(sizes)


@dataclass
class _Extent:
    long_strings: dict[int, int]
    rows: int = 0
    columns: int = 0
    text_bytes: int = 0
    formulas: SheetFormulas = field(default_factory=SheetFormulas)

    def add(self, xml: bytes) -> None:
        addresses = _FILLED.findall(xml)
        if addresses:
            letters, numbers = map(set, zip(*addresses, strict=True))
            self.rows = max(self.rows, *map(int, numbers))
            self.columns = max(self.columns, max(map(column_index, letters)) + 1)
        if len(_ANY_FILLED.findall(xml)) > len(addresses):
            self._add_unaddressed(xml)
        if self.long_strings:
            uses = Counter(_SHARED.findall(xml))
            self.text_bytes += sum(self.long_strings.get(int(at), 0) * count for at, count in uses.items())
        self.formulas.add(xml)

    def _add_unaddressed(self, xml: bytes) -> None:
        """Addresses are optional: a cell or row without one follows the last."""
        pieces = _ROW.split(xml)
        for number in pieces[1::2]:
            self.rows = max(self.rows, int(number)) if number else self.rows + 1
        self.columns = max(self.columns, *(len(re.findall(_CELL, row)) for row in pieces[::2]))
