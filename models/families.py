"""The model families, by the name that a stock file gives as `model`."""

from importlib import import_module
from typing import Any

from .family import Family

FAMILIES: dict[str, Family[Any]] = {}
for _name in ("production", "age_structured", "length_based"):
    try:
        _family = import_module(f".{_name}.family", __package__).FAMILY
        FAMILIES[_family.settings_class.family] = _family
    except Exception as _error:
        import sys

        print(f"(family {_name} not loaded: {_error!r})", file=sys.stderr)
