"""Years as tables label them: `2023 (preliminary)`, and the fishing years `1981/82` and `FY1982`."""

import re

from .dates import FIRST_TWO_DIGIT_YEAR

_REMARK = r"(?: ?[*†‡§¹²³]+| ?\([^\W\d][^\d()]*\))?"
_PLAIN = re.compile(rf"([0-9]{{4}}){_REMARK}")
_SPLIT = re.compile(rf"(?:FY ?)?([0-9]{{4}}) ?[-/–] ?([0-9]{{2}}|[0-9]{{4}}){_REMARK}", re.IGNORECASE)
_FISCAL = re.compile(rf"FY[ _-]?([0-9]{{4}}|[0-9]{{2}}){_REMARK}", re.IGNORECASE)


def marked_year(label: str) -> int | None:
    return int(found[1]) if (found := _PLAIN.fullmatch(label)) else None


def ending_year(label: str) -> int | None:
    """The year in which a fishing year ends. A span of several years is not one."""
    if found := _SPLIT.fullmatch(label):
        end = int(found[1]) + 1
        return end if str(end).endswith(found[2]) else None
    if found := _FISCAL.fullmatch(label):
        year = int(found[1])
        return year if year > 99 else FIRST_TWO_DIGIT_YEAR + (year - FIRST_TWO_DIGIT_YEAR) % 100
    return None
