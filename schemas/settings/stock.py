"""A stock file, less its model settings: the data that all its scenarios share."""

from dataclasses import dataclass

from ..units import MassUnit
from .acknowledged import AcknowledgedKeys
from .age_structured import Ss3Keys
from .base import ModelSettings
from .catch import CatchKeys
from .index import IndexKeys
from .lengths import LengthKeys
from .scenarios import ScenarioKeys


class StockSettings(CatchKeys, IndexKeys, LengthKeys, Ss3Keys, ScenarioKeys, AcknowledgedKeys):
    title: str | None = None
    introduction: str | None = None
    discussion: str | None = None
    model: str | None = None
    unit: MassUnit


@dataclass(frozen=True)
class Stock:
    """A loaded stock file. A stock with no model has no scenarios."""

    key: str
    file: str
    settings: StockSettings
    scenarios: dict[str, ModelSettings]

    @property
    def result_names(self) -> list[str]:
        """Those under which results stand: the scenarios', and then the ensembles' that pool them."""
        return [*self.scenarios, *self.settings.ensembles]
