"""Partition keys: `guam`, `guam.bmus` and `guam.bmus.base`."""

import re
from enum import Enum
from fnmatch import fnmatchcase

BASE = "base"
KEY_COLUMNS = ("territory", "stock", "scenario")
KEY_PART = re.compile(r"[a-z0-9_]+")


class Stage(Enum):
    """The stages in the order in which they run. Summaries are keyed by stock."""

    TERRITORY = "territory"
    STOCK = "stock"
    SCENARIO = "scenario"
    SUMMARY = "summary"

    @property
    def key_columns(self) -> tuple[str, ...]:
        return KEY_COLUMNS[: {"territory": 1, "stock": 2, "scenario": 3, "summary": 2}[self.value]]

    def key_of(self, key: str) -> str:
        """The partition of this stage that holds `key`."""
        return ".".join(key.split(".")[: len(self.key_columns)])


def selects(selector: str, key: str) -> bool:
    """Whether the selector, which may be a glob, matches the key or its leading whole parts."""
    parts = key.split(".")
    return any(fnmatchcase(".".join(parts[:depth]), selector) for depth in range(1, len(parts) + 1))
