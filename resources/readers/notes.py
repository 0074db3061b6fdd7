"""Notes under a table, such as its source and footnotes, told from its last rows of data."""

import re
from collections.abc import Sequence

from ...schemas.doubts import doubt, mention
from .cells import Row
from .streams import UserFile

LAST_ROWS = 60  # as far up as notes are looked for

_START = 100  # the characters of a cell that tell what it is
_MARKER = re.compile(
    r"(?:[*†‡§¹²³]+|#(?![A-Z/]+[0-9]?[!?]?$)|\(?[a-z0-9][/)] )\W*[0-9]*\W*[^\W\d]{2}"
    r"|(?i:(?:foot)?notes?|sources?)(?:$|\s)|[^\W\d][\w .]*:(?:$|\s)"
)
_WORD = re.compile(r"[^\W\d_]{2,}")
_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)


def names_a_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def first_note(file: UserFile, rows: Sequence[Row]) -> int | None:
    """The number of the row at which the notes begin. `rows` are the last that are not empty, below the header."""
    filled = [(number, [cell.strip()[:_START] for cell in cells if cell.strip()]) for number, cells in rows]
    filled = [row for row in filled if row[1]]
    start = len(filled)
    while start > 1 and _may_be_a_note(filled[start - 1][1]):
        start -= 1
    for at in range(max(start, 1), len(filled)):
        if _opens_notes(filled[at], filled[at - 1]):
            _say_passed_over(file, filled[at:])
            return filled[at][0]
    return None


def _figures(cells: list[str]) -> int:
    return sum(bool(re.search(r"\d", cell)) and len(_WORD.findall(cell)) < 2 for cell in cells)


def _may_be_a_note(cells: list[str]) -> bool:
    """A comma in `Source: Lee, 2020` leaves one figure in a cell of its own."""
    if names_a_total(cells[0]):
        return False
    if _MARKER.match(cells[0]):
        return _figures(cells[1:]) <= 1
    return not _figures(cells)


def _opens_notes(row: Row, above: Row) -> bool:
    """Words alone could be a record: of a table with no figures, or one that was cut short."""
    cells, is_set_apart = row[1], row[0] > above[0] + 1
    if _MARKER.match(cells[0]):
        return True
    if not _figures(above[1]):
        return False
    least_words = 4 if not is_set_apart else 1 if len(cells) == 1 else 3
    return len(cells[0].split()) >= least_words


def _say_passed_over(file: UserFile, notes: Sequence[Row]) -> None:
    first, last = notes[0][0], notes[-1][0]
    said = (
        f"Row {first} is taken as a note" if first == last else f"Rows {first} to {last} are taken as notes"
    )
    if any(_figures(cells[1:]) for _, cells in notes):
        remedy = "If that is data, write it like the rows above. If not, keep each note in one cell."
        doubt(f"{said} and not read, though a cell there holds a figure", remedy, file=file.source.file)
    else:
        mention(f"{said} and not read", file=file.source.file)
