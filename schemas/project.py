"""A user's project, as loaded from its settings files."""

from dataclasses import dataclass, field
from pathlib import Path

from .checks import Verdict
from .errors import SettingsError
from .keys import Stage
from .settings.base import ModelSettings
from .settings.ensembles import Ensemble
from .settings.project import ProjectSettings
from .settings.stock import Stock
from .settings.territory import TerritorySettings


@dataclass(frozen=True)
class Project:
    """`problems` holds, by territory or stock key, the files that could not be loaded."""

    folder: Path
    settings: ProjectSettings
    territories: dict[str, TerritorySettings]
    stocks: dict[str, Stock]
    problems: dict[str, SettingsError] = field(default_factory=dict)

    def territory(self, key: str) -> TerritorySettings:
        """The settings of the territory that holds `key`; all defaults if it has no file."""
        return self.territories[Stage.TERRITORY.key_of(key)]

    def stock(self, key: str) -> Stock:
        return self.stocks[Stage.STOCK.key_of(key)]

    def scenario(self, key: str) -> ModelSettings:
        """An ensemble has the settings of its lead member."""
        ensemble = self.ensemble(key)
        return self.stock(key).scenarios[ensemble.lead if ensemble else key.split(".")[2]]

    def ensemble(self, key: str) -> Ensemble | None:
        """None for the key of a scenario."""
        return self.stock(key).settings.ensembles.get(key.split(".")[2])

    def members(self, key: str) -> list[str]:
        """The keys of the fits behind this one, the lead's first. A scenario is its own only member."""
        ensemble = self.ensemble(key)
        return [f"{Stage.STOCK.key_of(key)}.{name}" for name in ensemble.pooled] if ensemble else [key]

    def acknowledged(self, key: str) -> dict[str, str]:
        """The reasons that hold for a key, by check.

        A territory's hold for each of its stocks, and what all its stocks acknowledge holds for the territory.
        """
        name = Stage.TERRITORY.key_of(key)
        own = self.territories[name].acknowledged if name in self.territories else {}
        stocks = [self.stocks.get(Stage.STOCK.key_of(key))]
        if key == name:
            stocks = [stock for stock in self.stocks.values() if Stage.TERRITORY.key_of(stock.key) == name]
        first, *others = [stock.settings.acknowledged for stock in stocks if stock] or [{}]
        return own | {check: why for check, why in first.items() if all(check in other for other in others)}

    def acknowledgement(self, key: str, verdict: Verdict) -> str | None:
        """The reason that the settings of `key` give for this warning. An error is never acknowledged."""
        is_warning = not verdict.passed and verdict.severity == "warning"
        return self.acknowledged(key).get(verdict.check) if is_warning else None

    def settings_file(self, key: str) -> str:
        return self.stock(key).file if "." in key else f"territories/{key}.toml"

    def has(self, key: str) -> bool:
        territory, *rest = key.split(".")
        if not rest:
            return territory in self.territories
        stock = self.stocks.get(f"{territory}.{rest[0]}")
        return stock is not None and all(name in stock.result_names for name in rest[1:])

    def keys(self, stage: Stage) -> list[str]:
        if stage is Stage.TERRITORY:
            return list(self.territories)
        if stage is Stage.SCENARIO:
            return [f"{key}.{name}" for key, stock in self.stocks.items() for name in stock.result_names]
        return list(self.stocks)

    @property
    def working_folder(self) -> Path:
        return self.folder / ".onaga"

    @property
    def results_folder(self) -> Path:
        return self.folder / "results"
