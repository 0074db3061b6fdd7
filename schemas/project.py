"""A user's project, as loaded from its settings files."""

from dataclasses import dataclass, field
from pathlib import Path

from .errors import SettingsError
from .keys import Stage
from .settings.base import ModelSettings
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
        return self.stock(key).scenarios[key.split(".")[2]]

    def settings_file(self, key: str) -> str:
        return self.stock(key).file if "." in key else f"territories/{key}.toml"

    def has(self, key: str) -> bool:
        territory, *rest = key.split(".")
        if not rest:
            return territory in self.territories
        stock = self.stocks.get(f"{territory}.{rest[0]}")
        return stock is not None and all(name in stock.scenarios for name in rest[1:])

    def keys(self, stage: Stage) -> list[str]:
        if stage is Stage.TERRITORY:
            return list(self.territories)
        if stage is Stage.SCENARIO:
            return [f"{key}.{name}" for key, stock in self.stocks.items() for name in stock.scenarios]
        return list(self.stocks)

    @property
    def working_folder(self) -> Path:
        return self.folder / ".onaga"

    @property
    def results_folder(self) -> Path:
        return self.folder / "results"
