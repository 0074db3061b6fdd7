"""Where a stock's catch comes from."""

from .base import Settings


class CatchKeys(Settings):
    """The stock file's keys about catch."""
