"""Dagster's SQLite storage for a folder whose path holds `%20` or `?`.

Dagster puts the path into an address as it stands, and SQLAlchemy then decodes it or cuts it short. These
classes quote it. They open databases that exist already.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.runs import SqliteRunStorage
from dagster._core.storage.schedules import SqliteScheduleStorage
from sqlalchemy import URL, make_url


def address(path: Path | str) -> str:
    return URL.create("sqlite", database=Path(path).absolute().as_posix()).render_as_string()


def needs_quoting(folder: Path) -> bool:
    return make_url(f"sqlite:///{folder.as_posix()}").database != folder.as_posix()


class EventLog(SqliteEventLogStorage):
    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> Self:  # pyright: ignore[reportIncompatibleMethodOverride]
        return cls(config_value["base_dir"], inst_data)

    def conn_string_for_shard(self, shard_name: str) -> str:
        return address(self.path_for_shard(shard_name))


class Runs(SqliteRunStorage):
    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> Self:  # pyright: ignore[reportIncompatibleMethodOverride]
        return cls(address(Path(config_value["base_dir"], "runs.db")), inst_data)


class Schedules(SqliteScheduleStorage):
    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> Self:  # pyright: ignore[reportIncompatibleMethodOverride]
        return cls(address(Path(config_value["base_dir"], "schedules.db")), inst_data)
