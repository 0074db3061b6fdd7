"""Whether text that was not UTF-8, and was taken as Windows-1252, can be trusted."""

import re
from collections.abc import Sequence

from .values import FileColumn

_LETTER = "À-ÖØ-öø-ÿ"
# Other alphabets come out as runs of accents, as odd symbols, or as capitals inside words.
_GARBLED = (
    rf"[^\x00-\x7f{_LETTER}‘’“”´–—…°µ±½¼¾€£©®]|[{_LETTER}]{{3}}|[a-z][À-Þ]|^[^A-Za-z]*[{_LETTER}][^A-Za-z]*$"
)
# Windows-1257 is the one code page with Hawaiian's long vowels. It has āēīōū where 1252 has these.
_MACRONS_IN_1257 = set("âçîôûÂÇÎÔÛ")
_HAWAIIAN_FISH = re.compile("ôpakapaka|hâpu|ôpelu|kâhala", re.IGNORECASE)


def better_encoding(columns: Sequence[FileColumn], guessed: frozenset[str]) -> str | None:
    """None if the guess stands. Raises where the code page is in doubt and changes a value that is read."""
    touched = [(column, column.text.str.contains_any(sorted(guessed))) for column in columns]
    foreign = [cell for column, cells in touched for cell in column.text.filter(cells)]
    letters = set(re.findall(f"[{_LETTER}]", "".join(foreign)))
    may_be_macrons = bool(letters) and letters <= _MACRONS_IN_1257
    if may_be_macrons and any(map(_HAWAIIAN_FISH.search, foreign)):
        return "cp1257"
    for column, cells in touched:
        column.refuse(
            cells & column.text.str.contains(f"[{_LETTER}]" if may_be_macrons else _GARBLED),
            "{value} may be misread: the file is not UTF-8, and its code page is in doubt",
            'Save it as UTF-8, or name its code page, such as encoding = "cp1252" (Western European) or '
            '"cp1257" (which has ā and ō).',
        )
    return None
