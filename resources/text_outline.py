"""How long a text file is, and whether it ends as a whole file does, without reading it as a table."""

import re
from dataclasses import dataclass
from pathlib import Path
from statistics import median

_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat")
_MOST_BYTES, _TAIL_BYTES, _CHUNK_BYTES = 2e9, 8192, 1 << 22
_SEPARATOR = re.compile(rb"[,;|\t ]+")


@dataclass(frozen=True)
class Outline:
    """`cut_line` is the last line, if it has no line break and its last cell is shorter than is usual."""

    lines: int
    ends_line: bool
    cut_line: int | None


def outline_of(path: Path) -> Outline | None:
    """None for a workbook, a packed file, a folder and whatever cannot be opened."""
    try:
        if path.suffix.lower() not in _TEXT_SUFFIXES or path.stat().st_size > _MOST_BYTES:
            return None
        feeds, returns, tail = 0, 0, b""
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
                tail = (tail + chunk)[-_TAIL_BYTES:]
    except (OSError, ValueError):
        return None
    tail = tail.replace(b"\0", b"")  # UTF-16
    filled = tail.rstrip(b"\r\n,;\t ")
    padding = tail[len(filled) :]
    lines = feeds - padding.count(b"\n") if feeds else returns - padding.count(b"\r")
    ends_line = b"\n" in padding or b"\r" in padding
    rows = [_SEPARATOR.split(line) for line in tail.splitlines()[1:]]
    is_short = len(rows) > 2 and (
        len(rows[-1]) < len(rows[-2]) or len(rows[-1][-1]) < median(len(row[-1]) for row in rows[:-1])
    )
    return Outline(lines + bool(filled), ends_line, lines + 1 if is_short and not ends_line else None)
