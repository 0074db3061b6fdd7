"""A territory file: its surveys, and the checks on them."""

from pydantic import Field

from .acknowledged import AcknowledgedKeys
from .quality import QualityKeys
from .survey import SurveyKeys


class TerritorySettings(SurveyKeys, QualityKeys, AcknowledgedKeys):
    title: str | None = None
    delivery_interval_days: float | None = Field(default=None, gt=0)  # after this long, a delivery is overdue
