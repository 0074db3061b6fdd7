"""Which columns may identify a vessel or a person."""

import re

import polars as pl

_PEOPLE = "vessel|boat|fisher|licen[cs]e|permit|regist|hull|captain|skipper|owner|interviewer"
_PERSONAL = re.compile(rf"{_PEOPLE}|name$|_id$", re.I)
_NUMBERED = re.compile(rf"({_PEOPLE})(ration|man)?[_ ]?(id|no|num|number|code|fk|pk)?$|_id$", re.I)


def names_people(column: str) -> bool:
    """Whether a column's values may identify a vessel or a person, and so must not reach a table or message."""
    return bool(_PERSONAL.search(column))


def is_identity(column: pl.Series) -> bool:
    """A `licence` names someone even if it is a number; a numeric `boat_length` does not."""
    return bool(_NUMBERED.search(column.name)) if column.dtype.is_numeric() else names_people(column.name)
