"""Where a stock's lengths and diver counts come from."""

from .base import Settings


class LengthKeys(Settings):
    """The stock file's keys about lengths and divers."""
