"""Thresholds of the checks on survey data."""

from .base import Settings


class QualityKeys(Settings):
    """The territory file's keys about data quality."""
