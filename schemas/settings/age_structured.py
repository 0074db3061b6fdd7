"""Settings of the age-structured family."""

from .base import Settings


class Ss3Keys(Settings):
    """The stock file's keys about a Stock Synthesis folder."""
