"""CSV, TSV and their kin, gzipped or not.

Python's `csv` module defines what a file means. Arrow reads the large blocks in which every line is one whole
row, where the two agree; any other block falls back to `csv`, which knows each row's line.
"""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import polars as pl

from ...schemas.errors import DataError
from .cells import Cells, Header, Preview, RawColumn, Row, distinct_and_codes
from .notes import LAST_ROWS, first_note
from .streams import TextBlocks, UserFile, refuse_bomb

DELIMITERS = (",", "\t", ";", "|", " ")
ARROW_FROM_BYTES = 200_000  # below this, importing Arrow costs more than it saves
_PREVIEW_BYTES = 256_000
_NOT_TEXT = re.compile(rb"[\x00-\x08\x0e-\x19]")

Batch = tuple[pl.Series, dict[int, RawColumn]]


class _Lines:
    """Hands out the rows of one block at a time, taking more only to finish a quoted cell."""

    def __init__(self, file: UserFile, blocks: Iterable[bytes], delimiter: str) -> None:
        self.file = file
        self.blocks = iter(blocks)
        self.delimiter = delimiter
        self.done = 0
        self._waiting: deque[str] = deque()
        self._current: list[str] = []

    def rows(self, block: bytes) -> Iterator[Row]:
        self._add(block)
        reader = csv.reader(self._feed(), delimiter=self.delimiter, skipinitialspace=True)
        while self._waiting:
            if not self._waiting[0]:
                self._waiting.popleft()
                self.done += 1
                continue
            self._current.clear()
            try:
                cells = next(reader)
                if len(self._current) > 1:  # an unclosed quote must not swallow the rows after it
                    next(
                        csv.reader(
                            self._current, delimiter=self.delimiter, skipinitialspace=True, strict=True
                        )
                    )
            except csv.Error:
                problem = "A quotation mark in this row is not closed, or a cell is over the size limit"
                raise self.file.error(problem, "Close the quotation, or remove it.", self.done + 1) from None
            number, self.done = self.done + 1, self.done + len(self._current)
            if "".join(cells).strip(" \t\n\xa0\x00\x1a"):
                yield number, cells

    def _add(self, block: bytes) -> None:
        self._waiting.extend(block.decode().split("\n")[:-1])

    def _feed(self) -> Iterator[str]:
        while True:
            if not self._waiting:
                self._add(next(self.blocks, b""))
            if not self._waiting:
                return
            self._current.append(self._waiting.popleft() + "\n")
            yield self._current[-1]


class Delimited:
    def __init__(self, file: UserFile) -> None:
        refuse_bomb(file)
        self.file = file
        self._notes: int | None = None  # the row at which they begin

    def previews(self, rows: int | None) -> list[Preview]:
        text = TextBlocks(self.file, _PREVIEW_BYTES if rows else None)
        blocks = list(islice(text, 2 if rows else None))
        start = blocks[0][:2000] if blocks else b""
        if len(_NOT_TEXT.findall(start)) > len(start) / 20 or start.startswith((b"%PDF", b"PK\x03\x04")):
            raise self.file.error("This is not a table that Onaga reads", "Save it as CSV, .xlsx or Parquet.")
        declared = re.match(rb'"?sep=([ -~\t])"?\n', start, re.IGNORECASE)
        stated = self.file.source.delimiter or (declared[1].decode() if declared else None)
        previews, errors = [], []
        for delimiter in [stated] if stated else DELIMITERS:
            lines, found = _Lines(self.file, blocks, delimiter), []
            try:
                found.extend(islice((row for block in lines.blocks for row in lines.rows(block)), rows))
            except DataError as error:
                errors.append(error)
                if rows is None:
                    continue
            previews.append(Preview(found[1:] if declared else found, delimiter=delimiter))
        if errors and (rows is None or not any(preview.rows for preview in previews)):
            raise errors[0]
        return previews

    def read(self, header: Header, positions: Sequence[int]) -> Cells:
        text = TextBlocks(self.file)
        lines = _Lines(self.file, self._without_notes(text, header), header.preview.delimiter or ",")
        batches: list[Batch] = []
        for block in lines.blocks:
            if lines.done < header.row:
                block = self._below_header(block, header, lines)
            batch = _by_arrow(block, lines, len(header.names), positions)
            batches.append(batch or self._by_csv(lines.rows(block), header, positions))
        columns = {at: _joined([batch.pop(at) for _, batch in batches]) for at in positions}
        return Cells(pl.concat([rows for rows, _ in batches]), columns, frozenset(text.guessed))

    def _without_notes(self, blocks: Iterable[bytes], header: Header) -> Iterator[bytes]:
        """Each block is held back until another of some size follows, so that the last holds the table's end."""
        held, above = b"", 0
        for block in blocks:
            if held and len(block) > _PREVIEW_BYTES:
                yield held
                held, above = b"", above + held.count(b"\n")
            held += block
        start, *last = held.rsplit(b"\n", LAST_ROWS + 1)
        first = above + start.count(b"\n") + 2  # the number of the line last[0]
        lines = _Lines(self.file, (), header.preview.delimiter or ",")
        lines.done = first - 1
        try:
            rows = [row for row in lines.rows(b"\n".join(last)) if row[0] > header.row]
        except DataError:  # these lines start inside a quoted cell, or reading them will say what is wrong
            rows = []
        self._notes = first_note(self.file, rows)
        yield held[: -len(b"\n".join(last[self._notes - first :]))] if self._notes else held

    def _below_header(self, block: bytes, header: Header, lines: _Lines) -> bytes:
        last = header.row + sum(name.count("\n") for name in dict(header.preview.rows)[header.row])
        *above, rest = block.split(b"\n", last - lines.done)
        lines.done += len(above)
        return rest

    def _by_csv(self, rows: Iterable[Row], header: Header, positions: Sequence[int]) -> Batch:
        width, needed = len(header.names), max(positions, default=0) + 1
        # Separators past the last name are harmless only if every row has them.
        below = (row for row in header.preview.rows if row[0] > header.row)
        widths = {len(cells) for number, cells in below if not self._notes or number < self._notes}
        padded = widths.pop() if len(widths) == 1 else width + (header.preview.delimiter == " ")
        numbers, columns = [], {position: [] for position in positions}
        for number, cells in rows:
            if len(cells) < needed or (
                len(cells) > width and (len(cells) > padded or "".join(cells[width:]).strip())
            ):
                raise self._ragged(number, len(cells), header)
            numbers.append(number)
            for position, column in columns.items():
                column.append(cells[position])
        raw = {position: _encoded(column) for position, column in columns.items()}
        return pl.Series("row", numbers, pl.Int64), raw

    def _ragged(self, row: int, cells: int, header: Header) -> DataError:
        remedy = (
            "Put quotation marks around any cell that holds the separator, as a decimal comma or a thousands "
            "separator may."
            if cells > len(header.names)
            else "Complete the row, with a separator for each empty cell, or delete it if it is a note."
        )
        problem = f"This row has {cells} cell{'s' * (cells > 1)}, but the header has {len(header.names)}"
        return self.file.error(problem, remedy, row)


def _encoded(cells: list[str]) -> RawColumn:
    distinct: dict[str, int] = {}
    codes = [distinct.setdefault(cell, len(distinct)) for cell in cells]
    return RawColumn(pl.Series(list(distinct), dtype=pl.String), pl.Series(codes, dtype=pl.UInt32))


def _joined(parts: list[RawColumn]) -> RawColumn:
    if len(parts) == 1:
        return parts[0]
    codes, offset = [], 0
    for part in parts:
        assert part.codes is not None
        codes.append(part.codes + offset)
        offset += len(part.values)
    distinct, places = distinct_and_codes(pl.concat([part.values for part in parts]))
    return RawColumn(distinct.rechunk(), places.rechunk().gather(pl.concat(codes)))


def _by_arrow(block: bytes, lines: _Lines, width: int, positions: Sequence[int]) -> Batch | None:
    """The block's rows, or None unless each of its lines is plainly one row of `width` cells."""
    if len(block) < ARROW_FROM_BYTES or lines.delimiter == " " or not positions:
        return None
    if block.count(b'"', block.rfind(b"\n", 0, -1) + 1) % 2:
        return None
    if b'"' in block and (block.startswith(b' "') or re.search(rb' "(?![\n,;\t|])', block)):
        return None
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    names, wanted = [str(position) for position in range(width)], [str(position) for position in positions]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
            arrow_csv.ParseOptions(delimiter=lines.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.string())),
                include_columns=wanted,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != block.count(b"\n"):
        return None
    arrays = {position: table[str(position)].combine_chunks() for position in positions}
    columns = {
        position: RawColumn(pl.Series(array.dictionary), pl.Series(array.indices).cast(pl.UInt32))
        for position, array in arrays.items()
    }
    if _has_blank_row(columns.values()):
        return None
    first, lines.done = lines.done + 1, lines.done + table.num_rows
    return pl.int_range(first, lines.done + 1, eager=True).alias("row"), columns


def _has_blank_row(columns: Iterable[RawColumn]) -> bool:
    blank = None
    for column in columns:
        here = column.by_row(column.values.str.strip_chars(" \t\xa0\x00\x1a") == "")
        blank = here if blank is None else blank & here
        if not blank.any():
            return False
    return True
