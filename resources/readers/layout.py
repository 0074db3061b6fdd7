"""The columns that a table should have, and how they are found in a file's header."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from ...schemas.tables.spec import YEAR

FieldType = Literal["text", "code", "integer", "number", "flag", "date", "mass", "length"]

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": 25.4}
_STATISTIC_WORDS = {"se", "sd", "cv", "var", "variance", "log", "ln", "lower", "upper", "lci", "uci"}
_POUNDS = ("lb", "lbs", "pounds")
_UNIT_SPELLINGS: dict[str, dict[str, str]] = {
    "mass": {
        **dict.fromkeys(("kg", "kgs", "kilograms"), "kg"),
        **dict.fromkeys(("t", "mt", "tonnes", "metrictons"), "t"),
        **dict.fromkeys(_POUNDS, "lb"),
        **{scale + pounds: "klb" for scale in ("k", "1000", "thousand") for pounds in _POUNDS},
        **{scale + pounds: "mlb" for scale in ("m", "million") for pounds in _POUNDS},
    },
    "length": {"mm": "mm", "cm": "cm", "in": "in", "inches": "in"},
}
_SCALE_WORD = re.compile(r"00|thous|million|hundred|^[kmx]$|^x?10|^per$")


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold().replace("%", " percent "))


@lru_cache(maxsize=4096)
def squashed(name: str) -> str:
    """What is left of a name without letter case, spaces and punctuation: `Catch (kg)` is `catchkg`."""
    return "".join(words(name))


@dataclass(frozen=True)
class Field:
    """A column to read. It must exist if `required`, and may have empty cells if `nullable`.

    A `code` is text in which each number or name has one spelling. A `mass` or `length` column takes its unit from
    its name. Earlier aliases win over later ones. With `any_suffix`, `cpue` also finds `cpue_lb_per_day`.
    The values of a `confidential` field never appear in a message.
    """

    name: str
    type: FieldType
    aliases: tuple[str, ...] = ()
    required: bool = True
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    choices: tuple[str, ...] | None = None
    confidential: bool = False
    any_suffix: bool = False

    @property
    def has_unit(self) -> bool:
        return self.type in _UNIT_SPELLINGS

    @property
    def label(self) -> str:
        return f"{self.name}_<unit>" if self.has_unit else self.name

    def unit_in(self, name: str) -> str | None:
        """The unit that a column's name states, unless it is unclear, as in `thousands of lb`."""
        spellings, parts = _UNIT_SPELLINGS.get(self.type, {}), words(name)
        for size in (2, 1):
            for start in reversed(range(len(parts) - size + 1)):
                unit = spellings.get("".join(parts[start : start + size]))
                rest = parts[:start] + parts[start + size :]
                if unit and (unit != "in" or start + size == len(parts)):
                    return None if any(_SCALE_WORD.search(word) for word in rest) else unit
        return None

    @cached_property
    def spellings(self) -> dict[str, tuple[int, str | None]]:
        """Each squashed name of this field, with its rank (0 is best) and its unit."""
        stems, found = (self.name, *self.aliases), {}
        for rank, stem in enumerate(stems):
            stated = self.unit_in(stem)
            found.setdefault(
                squashed(stem), (rank + len(stems) if self.has_unit and not stated else rank, stated)
            )
            for suffix, unit in _UNIT_SPELLINGS.get(self.type, {}).items():
                found.setdefault(squashed(stem) + suffix, (rank, unit))
        return found

    def recognise(self, name: str) -> tuple[int, str | None] | None:
        return self.spellings.get(squashed(name))


SERIES_YEAR = Field(
    "year", "integer", ("fishing_year", "fyear", "yr", "fy"), minimum=YEAR.minimum, maximum=YEAR.maximum
)


@dataclass(frozen=True)
class Match:
    """A column of the file that may be a field."""

    position: int
    header: str
    unit: str | None = None


@dataclass(frozen=True)
class Layout:
    """With `keep_others`, undeclared columns are read too. With `may_be_empty`, a header alone will do.

    At least one of the fields in `one_of` must exist. `hint` is added to the message for a missing column.
    """

    name: str
    fields: tuple[Field, ...]
    keep_others: bool = False
    may_be_empty: bool = False
    one_of: tuple[str, ...] = ()
    hint: str = ""

    @property
    def confidential(self) -> bool:
        return any(field.confidential for field in self.fields)

    @cached_property
    def _spellings(self) -> set[str]:
        return {spelling for field in self.fields for spelling in field.spellings}

    def locate(self, header: Sequence[str], columns: Mapping[str, str]) -> dict[str, list[Match]]:
        """The best candidates for each field that has any. `columns` maps our names to the file's."""
        found = {field.name: _mapped(field, header, columns) for field in self.fields}
        taken = {match.position for matches in found.values() for match in matches}
        free = [(position, name) for position, name in enumerate(header) if name and position not in taken]
        known = [(position, name) for position, name in free if squashed(name) in self._spellings]
        for field in self.fields:
            found[field.name] = found[field.name] or _named(field, known)
            if field.any_suffix and not found[field.name]:
                unknown = (column for column in free if column not in known)
                found[field.name] = [Match(at, name) for at, name in unknown if _extends(name, field.name)]
        return {name: matches for name, matches in found.items() if matches}

    def lacking(self, found: Collection[str]) -> list[Field]:
        """The fields that are needed besides those found."""
        wanted = () if any(name in found for name in self.one_of) else self.one_of[:1]
        needed = (field for field in self.fields if field.required or field.name in wanted)
        return [field for field in needed if field.name not in found]

    def matches(self, header: Sequence[str], columns: Mapping[str, str] | None = None) -> bool:
        """Whether the header has every required column."""
        return not self.lacking(self.locate(header, columns or {}))

    def applicable(self, header: Sequence[str], columns: Mapping[str, str]) -> dict[str, str]:
        """The part of a mapping, written for several tables, that concerns this one."""
        present = set(map(squashed, header))
        return {
            ours: theirs
            for ours, theirs in columns.items()
            if squashed(theirs) in present and any(field.recognise(ours) for field in self.fields)
        }


def positions_of(name: str, header: Sequence[str]) -> list[int]:
    """Where a name from the settings stands in a header: as written if possible, else however spelt."""
    exact = [position for position, cell in enumerate(header) if cell == name]
    return exact or [at for at, cell in enumerate(header) if cell and squashed(cell) == squashed(name)]


def _mapped(field: Field, header: Sequence[str], columns: Mapping[str, str]) -> list[Match]:
    return [
        Match(position, header[position], spelling[1] or field.unit_in(header[position]))
        for ours, theirs in columns.items()
        if (spelling := field.recognise(ours))
        for position in positions_of(theirs, header)
    ]


def _extends(name: str, stem: str) -> bool:
    """`cpue_lb_per_day` is a `cpue`, but `cpue_sd` and `cpue_log` are not."""
    parts = words(name)
    return parts[: len(words(stem))] == words(stem) and not _STATISTIC_WORDS & set(parts)


def _named(field: Field, header: Sequence[tuple[int, str]]) -> list[Match]:
    ranked = [
        (found[0], Match(at, name, found[1])) for at, name in header if (found := field.recognise(name))
    ]
    best = min((rank for rank, _ in ranked), default=0)
    return [match for rank, match in ranked if rank == best]
