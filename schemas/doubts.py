"""What a reader says of a file that it does not refuse.

Within a step that reads files, all that is said becomes the check `files_read_as_meant`. Elsewhere, as in a
library call, a doubt is a Python warning.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .checks import Check, Verdict
from .errors import DataError
from .findings import Finding

FILES_READ_AS_MEANT = Check(
    "files_read_as_meant", "Reading the files took no guess, and passed over nothing that may matter."
)
_MOST_IN_A_MESSAGE = 4


class InputWarning(UserWarning):
    """A file was read, but perhaps not as it was meant."""


@dataclass
class Heard:
    """Each doubt with its remedy, and each mention. A file that is read twice is heard once."""

    doubts: dict[str, str] = field(default_factory=dict)
    mentions: dict[str, None] = field(default_factory=dict)

    def verdict(self, files: Sequence[str]) -> Verdict:
        """Its examples hold the doubts that the message has no room for, and then every mention."""
        said = [f"{problem} {remedy}" for problem, remedy in self.doubts.items()]
        if not said:
            message, remedy = f"Nothing is in doubt in {_first_of(files, ', ')}.", ""
            message = f"{message} {_first_of([*self.mentions], ' ')}".strip()
        else:
            message, remedy = (
                next(iter(self.doubts.items())) if len(said) == 1 else (_first_of(said, " "), "")
            )
        examples = (*said[_MOST_IN_A_MESSAGE:], *self.mentions)
        findings = [Finding.worded(problem) for problem in self.doubts]
        return FILES_READ_AS_MEANT.verdict(not said, message, remedy, examples, findings)


_HEARD: ContextVar[Heard | None] = ContextVar("heard", default=None)


@contextmanager
def listening() -> Iterator[Heard]:
    heard = Heard()
    token = _HEARD.set(heard)
    try:
        yield heard
    finally:
        _HEARD.reset(token)


def doubt(
    problem: str, remedy: str, *, file: str | None = None, row: int | None = None, column: str | None = None
) -> None:
    """Warn that the reading may be wrong, or left out what may matter. The remedy names what settles it.

    The words reach alerts and reports, so they name no vessel, licence or fisher.
    """
    placed = str(DataError(problem, file=file, row=row, column=column))
    if (heard := _HEARD.get()) is None:
        warnings.warn(f"{placed} {remedy}", InputWarning, stacklevel=2)
    else:
        heard.doubts[placed] = remedy


def mention(fact: str, *, file: str | None = None) -> None:
    """Put on record, without a warning, what was passed over or how it was taken."""
    if (heard := _HEARD.get()) is not None:
        heard.mentions[str(DataError(fact, file=file))] = None


def _first_of(items: Sequence[str], separator: str) -> str:
    more = len(items) - _MOST_IN_A_MESSAGE
    return separator.join(items[:_MOST_IN_A_MESSAGE]) + (f" (and {more} more)" if more > 0 else "")
