"""A stock's scenarios: those written out, families of sensitivities, and retrospective peels."""

from typing import Any

from ..keys import BASE
from .base import ModelSettings, Settings


class ScenarioKeys(Settings):
    """The stock file's keys that define scenarios."""

    scenarios: dict[str, dict[str, Any]] = {}

    def expand_scenarios(self, model: type[ModelSettings], base: dict[str, Any]) -> dict[str, dict[str, Any]]:
        """Each scenario's whole model settings, unvalidated, with `base` first."""
        return {BASE: base} | {name: model.overridden(base, keys) for name, keys in self.scenarios.items()}
