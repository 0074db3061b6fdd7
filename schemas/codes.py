"""Codes of ports, methods, areas and species. They are text, whether a file or a setting wrote 7, "7" or "007"."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any

import polars as pl
from pydantic import AfterValidator, BeforeValidator, Field

EVERY_REGION = "all"
OTHER_REGION = "other"
_RANGE = re.compile(r"([0-9]{1,15}) *- *([0-9]{1,15})")


def _code(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | str):
        return value
    return re.sub(r"^0+([0-9]+)$", r"\1", str(value).strip())


def as_list(value: Any) -> Any:
    """A single value stands for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else (value,)


def _forwards(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError(f"the years run backwards. Write [{years[1]}, {years[0]}].")
    return years


def _ranges_run_forwards(codes: tuple[str, ...]) -> tuple[str, ...]:
    for match in filter(None, map(_RANGE.fullmatch, codes)):
        if int(match[1]) > int(match[2]):
            raise ValueError(f'the range "{match[0]}" runs backwards. Write "{match[2]}-{match[1]}".')
    return codes


Code = Annotated[str, Field(min_length=1), BeforeValidator(_code)]
Codes = Annotated[tuple[Code, ...], BeforeValidator(as_list)]
CodeRanges = Annotated[Codes, AfterValidator(_ranges_run_forwards)]  # "101-159" stands for each code in it
Year = Annotated[int, Field(ge=1800, le=2300)]
Years = Annotated[tuple[Year, Year], AfterValidator(_forwards)]  # first and last


def among(column: str, codes: Iterable[str]) -> pl.Expr:
    """Whether a column of codes or whole numbers holds one of `codes`, which may include ranges."""
    number = pl.col(column).cast(pl.Int64, strict=False)
    ranges = {code: _RANGE.fullmatch(code) for code in codes}
    tests = [number.is_between(int(match[1]), int(match[2])) for match in ranges.values() if match]
    if single := [code for code, match in ranges.items() if not match]:
        tests.append(pl.col(column).cast(pl.String).is_in(single))
    return pl.any_horizontal(tests).fill_null(False) if tests else pl.lit(False)


def during(years: tuple[int, int] | None) -> pl.Expr:
    return pl.col("year").is_between(*years) if years else pl.lit(True)


def plain_name(name: str) -> str:
    """A name without case, accents, spaces or punctuation: Manu'a is manua, and ʻōpakapaka is opakapaka."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(letter for letter in letters if letter.isalnum() and unicodedata.category(letter) != "Lm")


def spans(years: Iterable[int]) -> str:
    """Years for a message: 1988-1989, 1994."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
