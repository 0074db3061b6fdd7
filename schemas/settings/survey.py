"""A territory's surveys."""

from .base import Settings


class SurveyKeys(Settings):
    """The territory file's keys about surveys."""
