"""Where a stock's indices come from."""

from .base import Settings


class IndexKeys(Settings):
    """The stock file's keys about indices."""
