"""A user's file as bytes: finding it, keeping it within the size limits, unpacking and decoding it."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from ...schemas.errors import DataError
from ...schemas.settings.source import TableSource

MB = 1_000_000
DEFAULT_MAX_MB = 4000
BLOCK_BYTES = 16 * MB
MAX_LINE_BYTES = MB
MAX_ROWS = 20_000_000
MAX_PACKING = 200  # real exports pack 5 to 50 times

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP = b"\x1f\x8b"
_UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class UserFile:
    path: Path
    source: TableSource

    @classmethod
    def find(cls, folder: Path, source: TableSource) -> "UserFile":
        file = cls(Path(folder) / source.file, source)
        if file.path.is_dir():
            raise file.error("This is a folder, not a table", "Name a file in it.")
        if not file.path.is_file():
            beside = [path.name for path in file.path.parent.iterdir()] if file.path.parent.is_dir() else []
            nearest = "".join(
                f"Did you mean '{name}'? " for name in get_close_matches(file.path.name, beside, 1)
            )
            raise file.error("There is no such file", f"{nearest}Paths are relative to the project folder.")
        file.require_size(file.path.stat().st_size)
        return file

    def error(
        self, problem: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> DataError:
        return DataError(problem, remedy, file=self.source.file, row=row, column=column)

    def too_large(self, problem: str) -> DataError:
        return self.error(
            problem, "Check that it is the right file. If so, split it, or raise `max_mb` beside its name."
        )

    @property
    def max_mb(self) -> float:
        return self.source.max_mb or DEFAULT_MAX_MB

    @property
    def allowance(self) -> float:
        """How many times the default limits the user has allowed."""
        return max(1.0, self.max_mb / DEFAULT_MAX_MB)

    def require_size(self, unpacked: int, packed: int | None = None) -> None:
        if unpacked > self.max_mb * MB:
            raise self.too_large(f"The file's content is over the size limit of {self.max_mb:g} MB")
        if packed and unpacked >= BLOCK_BYTES and unpacked > packed * MAX_PACKING * self.allowance:
            raise self.too_large(
                f"The file is too large once unpacked: over the limit of {MAX_PACKING * self.allowance:g} "
                "times its packed size"
            )

    def require_rows(self, rows: int) -> None:
        if rows > MAX_ROWS * self.allowance:
            raise self.too_large(f"The file is over the size limit of {MAX_ROWS * self.allowance:,.0f} rows")

    def start(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(8)


def refuse_bomb(file: UserFile) -> None:
    """The first block of a gzip file shows how tightly it is packed, before any of it is parsed."""
    if file.start().startswith(_GZIP):
        next(_unpacked_chunks(file, BLOCK_BYTES), None)


def _unpacked_chunks(file: UserFile, size: int) -> Iterator[bytes]:
    packed, total = file.start().startswith(_GZIP), 0
    with file.path.open("rb") as stored:
        stream = gzip.GzipFile(fileobj=stored) if packed else stored
        try:
            while chunk := stream.read(size):
                total += len(chunk)
                file.require_size(total, stored.tell() if packed else None)
                yield chunk
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise file.error("The gzip file is damaged or cut short", "Copy or pack it again.") from None


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class TextBlocks:
    """A text file as blocks of whole lines, in UTF-8 with `\\n` line ends.

    Unless the encoding is stated or marked, bytes that are not UTF-8 are taken as Windows-1252, and `guessed`
    collects the characters that come of it, so that the caller can judge them.
    """

    def __init__(self, file: UserFile, size: int | None = None) -> None:
        self.file = file
        self.size = size or BLOCK_BYTES
        self.guessed: set[str] = set()
        self._lines = 0

    def __iter__(self) -> Iterator[bytes]:
        rest = b""
        for chunk in self._decoded_chunks():
            chunk = rest + chunk
            # A final \r may be half of a \r\n.
            end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
            rest = chunk[end:]
            if end:
                yield self._tidy(chunk[:end])
            if len(rest) > MAX_LINE_BYTES:
                problem = f"This line is over the size limit of {MAX_LINE_BYTES // MB} MB"
                raise self.file.error(problem, "Check that the file is a table.", self._lines + 1)
        if rest:
            yield self._tidy(rest + b"\n")

    def _decoded_chunks(self) -> Iterator[bytes]:
        decoder, encoding = None, None
        try:
            for number, chunk in enumerate(_unpacked_chunks(self.file, self.size)):
                if number == 0:
                    stated = None if chunk.startswith(codecs.BOM_UTF8) else self.file.source.encoding
                    encoding = _marked_encoding(chunk) or stated
                    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
                yield decoder.decode(chunk).encode() if decoder else chunk
            if decoder:
                yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            before = error.object[: error.start].count(b"\n") if isinstance(error, UnicodeDecodeError) else 0
            remedy = "Save the file as UTF-8, or set `encoding` to the one that it is in."
            raise self.file.error(
                f"The text is not valid {encoding}", remedy, self._lines + before + 1
            ) from None

    def _tidy(self, block: bytes) -> bytes:
        if b"\r" in block:
            block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not block.isascii():
            block = block.replace(codecs.BOM_UTF8, b"")
            try:
                block.decode()
            except UnicodeDecodeError:
                block = _UNDECODED.sub(self._guess, block.decode(errors="surrogateescape")).encode()
        self._lines += block.count(b"\n")
        self.file.require_rows(self._lines)
        return block

    def _guess(self, undecoded: re.Match[str]) -> str:
        character = bytes([ord(undecoded[0]) - 0xDC00]).decode("cp1252", "replace")
        self.guessed.add(character)
        return character
