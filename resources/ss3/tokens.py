"""One Stock Synthesis file as a stream of values, and the list of features in it that cannot be honoured."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from ...schemas.codes import spans
from ...schemas.doubts import doubt
from ...schemas.errors import DataError

T = TypeVar("T")

END_OF_LIST = -9999
END_OF_FILE = 999
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MISPLACED = "Values are read by position, so one may be missing or extra on this line or above it."


@dataclass(frozen=True)
class Refusal:
    file: str
    line: int
    feature: str


class CannotFollow(Exception):
    """A refused feature changes the layout of the rest of its file."""


@dataclass
class OutsideRows:
    """Rows dated outside `years`, which Stock Synthesis does not use, and the warning that names them."""

    years: range
    found: dict[str, dict[int, int]] = field(default_factory=dict)  # by kind of row: each line's year
    repeated: dict[int, int] = field(default_factory=dict)  # catches that add to an earlier row's

    def admits(self, tokens: "Tokens", kind: str, value: float) -> bool:
        """A negative year is how a file says to leave a row out, so that needs no warning."""
        year = tokens.whole(f"the year of a row of {kind}", value)
        if year >= 0 and year not in self.years:
            self.found.setdefault(kind, {})[tokens.line] = year
        return year in self.years

    def warn(self, file: str, span: str, remedy: str) -> None:
        if self.repeated:
            problem = (
                f"a fleet has a second catch in {spans(self.repeated.values())}, added as in Stock Synthesis"
            )
            doubt(problem, "If that is meant, add them up in one row.", file=file, row=min(self.repeated))
        named = [
            f"{kind} of {spans(rows.values())} (line{'s' * (len(rows) > 1)} {spans(rows)})"
            for kind, rows in self.found.items()
        ]
        if named:
            problem = (
                f"these rows lie outside {span}, and are left out as in Stock Synthesis: {'; '.join(named)}"
            )
            doubt(problem, remedy, file=file)


class Tokens:
    """Comments are never trusted: everything after `#` is dropped."""

    def __init__(self, text: str, file: str, refusals: list[Refusal], passed_over: list[Refusal]) -> None:
        self.file = file
        self._passed_over = passed_over
        self.line = 0
        self._refusals = refusals
        lines = enumerate(re.split(r"\r\n|\n|\r", text), 1)
        self._words = iter([(number, word) for number, line in lines for word in line.split("#")[0].split()])

    def error(self, problem: str, remedy: str = _MISPLACED) -> DataError:
        return DataError(problem, remedy, file=self.file, row=self.line or None)

    def word(self, what: str) -> str:
        try:
            self.line, word = next(self._words)
        except StopIteration:
            remedy = "It is truncated, or a value above is missing. Copy the whole file again."
            raise self.error(f"the file ends where {what} should be", remedy) from None
        return word

    def number(self, what: str) -> float:
        word = self.word(what)
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise self.error(f"{what} should be a number, but is {word[:40]!r}")
        return float(word)

    def numbers(self, what: str, count: int) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def whole(self, what: str, value: float, lowest: float = -1e9, highest: float = 1e9) -> int:
        if value != int(value):
            raise self.error(f"{what} should be a whole number, but is {value:g}")
        if not lowest <= value <= highest:
            raise self.error(f"{what} should be from {lowest:g} to {highest:g}, but is {value:g}")
        return int(value)

    def integer(self, what: str, lowest: float = -1e9, highest: float = 1e9) -> int:
        return self.whole(what, self.number(what), lowest, highest)

    def count(self, what: str, lowest: int = 0) -> int:
        return self.integer(what, lowest, 1000)

    def skip(self, *whats: str) -> None:
        """Values that cannot change a result, such as how much Stock Synthesis prints."""
        for what in whats:
            self.number(what)

    def rows(self, what: str, width: int) -> Iterator[list[float]]:
        """A list, which ends with a full row that starts with -9999."""
        while (row := self.numbers(what, width))[0] != END_OF_LIST:
            yield row

    @contextmanager
    def back_at(self, line: int) -> Iterator[None]:
        """For an option that proves to matter only further on."""
        now, self.line = self.line, line
        yield
        self.line = now

    def refuse(self, feature: str) -> None:
        if not any(known.feature == feature for known in self._refusals):
            self._refusals.append(Refusal(self.file, self.line, feature))

    def pass_over(self, feature: str) -> None:
        """An option that leaves the fit as it is, and is not carried out."""
        if not any(known.feature == feature for known in self._passed_over):
            self._passed_over.append(Refusal(self.file, self.line, feature))

    def stop(self, feature: str) -> CannotFollow:
        self.refuse(feature)
        return CannotFollow()

    def require(self, feature: str, value: float, allowed: Collection[float]) -> bool:
        if value not in allowed:
            self.refuse(f"{feature} = {value:g} (supported: {' or '.join(f'{each:g}' for each in allowed)})")
        return value in allowed

    def option(self, feature: str, *allowed: float) -> float:
        value = self.number(feature)
        self.require(feature, value, allowed)
        return value

    def choice(self, feature: str, meanings: Mapping[int, T]) -> T:
        """What the next value means. One that is refused reads as the first, so that reading goes on."""
        return self.meaning(feature, self.number(feature), meanings)

    def meaning(self, feature: str, value: float, meanings: Mapping[int, T]) -> T:
        return meanings[int(value) if self.require(feature, value, meanings) else next(iter(meanings))]

    def layout_option(self, feature: str, *allowed: float) -> int:
        """An option whose other values change what follows it."""
        value = self.number(feature)
        if not self.require(feature, value, allowed):
            raise CannotFollow
        return int(value)

    def end(self) -> None:
        value = self.number(f"the closing {END_OF_FILE}")
        if value != END_OF_FILE:
            raise self.error(f"the file should close with {END_OF_FILE} here, but has {value:g}")
