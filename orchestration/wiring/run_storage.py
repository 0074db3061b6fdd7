"""Dagster's SQLite storage, in the same files, for a process that makes many short runs.

Dagster's own classes make a new engine, and so compile their SQL anew, for every statement, and run Alembic
for every run. That cost several times a scenario's fit. These keep one engine and their connections. They
override private methods, which is one reason why Dagster's minor version is pinned.
"""

import contextlib
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from dagster._core.storage.runs import SqliteRunStorage
from sqlalchemy import Connection, NullPool, create_engine

from . import quoted_storage

_INDEX = "index"
_BUSY_WAIT_S = 30


class _Kept(sqlite3.Connection):
    """It outlives each of SQLAlchemy's uses of it."""

    def close(self) -> None:
        pass

    def release(self) -> None:
        super().close()


def _open(path: str) -> _Kept:
    connection = sqlite3.connect(path, timeout=_BUSY_WAIT_S, factory=_Kept, check_same_thread=False)
    # With a write-ahead log this still survives a crash whole, and spares a flush for every event.
    connection.execute("PRAGMA synchronous = NORMAL")
    return connection


class EventLog(quoted_storage.EventLog):
    """It holds the index open, and the run last written to."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._shards: dict[str, _Kept] = {}
        self._shard = _INDEX
        self._known_tables: set[str] = set()
        self._engine = create_engine(
            "sqlite://", creator=lambda: self._shards[self._shard], poolclass=NullPool
        )
        super().__init__(base_dir, inst_data)

    @contextlib.contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        with self._db_lock:
            self._hold(shard)
            self._shard = shard
            with self._engine.begin() as connection:
                yield connection

    def has_table(self, table_name: str) -> bool:
        # Dagster asks this while it holds a connection, so it must not take the lock.
        if table_name not in self._known_tables and super().has_table(table_name):
            self._known_tables.add(table_name)
        return table_name in self._known_tables

    def dispose(self) -> None:
        while self._shards:
            self._shards.popitem()[1].release()
        super().dispose()

    def _hold(self, shard: str) -> _Kept:
        if shard not in self._shards:
            if shard != _INDEX:
                for other in self._shards.keys() - {_INDEX}:
                    self._shards.pop(other).release()
                if not Path(self.path_for_shard(shard)).exists():
                    self._create(Path(self.path_for_shard(shard)))
            self._shards[shard] = _open(self.path_for_shard(shard))
        return self._shards[shard]

    def _create(self, path: Path) -> None:
        """A run's database has the index's tables and Alembic revision."""
        index, draft = self._hold(_INDEX), path.with_suffix(".draft")
        schema = index.execute(
            "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite_%'"
        )
        draft.unlink(missing_ok=True)
        with contextlib.closing(sqlite3.connect(draft)) as new:
            new.executescript(f"BEGIN; {'; '.join(sql for (sql,) in schema)}; COMMIT")
            new.executemany(
                "INSERT INTO alembic_version VALUES (?)", index.execute("SELECT * FROM alembic_version")
            )
            new.commit()
            new.execute("PRAGMA journal_mode = WAL")
        draft.replace(path)


class Runs(SqliteRunStorage):
    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        path = Path(base_dir, "runs.db").resolve()
        self._engine = create_engine(
            quoted_storage.address(path),
            creator=lambda: sqlite3.connect(path, _BUSY_WAIT_S, check_same_thread=False),
        )
        super().__init__(quoted_storage.address(path), inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> Self:  # pyright: ignore[reportIncompatibleMethodOverride]
        return cls(config_value["base_dir"], inst_data)

    @contextlib.contextmanager
    def connect(self) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            yield connection

    def dispose(self) -> None:
        self._engine.dispose()
