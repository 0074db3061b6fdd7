"""The model families, by the name that a stock file gives as `model`."""

from typing import Any

from .age_structured.family import FAMILY as AGE_STRUCTURED
from .family import Family
from .length_based.family import FAMILY as LENGTH_BASED
from .production.family import FAMILY as PRODUCTION

FAMILIES: dict[str, Family[Any]] = {
    family.settings_class.family: family for family in (PRODUCTION, AGE_STRUCTURED, LENGTH_BASED)
}
