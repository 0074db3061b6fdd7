"""A territory file: its surveys, and the checks on them."""

from .quality import QualityKeys
from .survey import SurveyKeys


class TerritorySettings(SurveyKeys, QualityKeys):
    title: str | None = None
