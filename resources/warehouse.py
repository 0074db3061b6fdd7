"""The project's DuckDB file: a lock, short transactions, and partitions written by column name.

DuckDB lets one process at a time hold a file, so every use takes the lock, opens, works and closes.
Analysts open the published copy instead.
"""

import contextlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
from filelock import FileLock

from ..schemas.digests import digest_of
from ..schemas.errors import UnavailableError
from ..schemas.keys import KEY_COLUMNS
from ..schemas.tables.results import POSTERIOR_DRAWS
from ..schemas.tables.spec import Table
from .files import replacing

FORMAT = 1
_SQL_TYPES = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "flag": "BOOLEAN",
    "date": "DATE",
    "numbers": "DOUBLE[]",
}
_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False, "threads": 1, "memory_limit": "1GB"}
_LOCKED_OUT_WAIT_S = 5.0
_PACKED_DRAWS = "posterior_draws_packed"
_DRAWS_VIEW = f"""
    CREATE OR REPLACE VIEW posterior_draws AS
    SELECT territory, stock, scenario, chain, unnest(range(len(draws))) AS draw, parameter, year,
           unnest(draws) AS value
    FROM {_PACKED_DRAWS}"""
_BOOKKEEPING = f"""
    CREATE TABLE format AS SELECT {FORMAT} AS version;
    CREATE TABLE layouts (name VARCHAR, digest VARCHAR);
    CREATE TABLE ledger (asset VARCHAR, key VARCHAR, entry VARCHAR);
    CREATE TABLE failures (asset VARCHAR, key VARCHAR, fingerprint VARCHAR, message VARCHAR);
    CREATE TABLE alerts (
        id VARCHAR, raised_at VARCHAR, kind VARCHAR, severity VARCHAR, key VARCHAR, asset VARCHAR,
        message VARCHAR, remedy VARCHAR, examples VARCHAR);
    CREATE TABLE alert_deliveries (
        id VARCHAR, channel VARCHAR, attempts BIGINT, tried_at VARCHAR, delivered BOOLEAN, error VARCHAR);
"""


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _stored_name(table: Table) -> str:
    return _PACKED_DRAWS if table.name == POSTERIOR_DRAWS.name else table.name


class Session:
    """An open connection, inside one transaction."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._layouts: dict[str, str] = dict(self.rows("SELECT name, digest FROM layouts"))

    def rows(self, query: str, *parameters: Any) -> list[Any]:
        return self._connection.execute(query, list(parameters) or None).fetchall()

    def frame(self, query: str, *parameters: Any) -> pl.DataFrame:
        # Through Arrow's C interface, which spares a command the import of PyArrow.
        return pl.DataFrame(self._connection.sql(query, params=list(parameters) or None))

    def read(self, table: Table, keys: Sequence[str] | None = None) -> pl.DataFrame:
        """The rows of those partitions, or of all, with the key's columns first and in no set order."""
        key_columns = table.stage.key_columns
        schema = dict.fromkeys(key_columns, pl.String()) | table.dtypes
        if table.name not in self._layouts:
            return pl.DataFrame(schema=schema)
        query = f"SELECT * FROM {_quoted(_stored_name(table))}"
        if keys is None:
            found = self.frame(query)
        elif len(keys) == 1:
            condition, parts = _partition(table, keys[0])
            found = self.frame(f"{query} WHERE {condition}", *parts)
        else:
            found = self.frame(
                f"{query} WHERE concat_ws('.', {', '.join(key_columns)}) IN (SELECT unnest(?::VARCHAR[]))",
                list(keys),
            )
        return found.select(
            (pl.col(name) if name in found.columns else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in schema.items()
        )

    def delete(self, table: Table, key: str, **matching: str) -> None:
        if table.name in self._layouts:
            condition, parts = _partition(table, key)
            condition += "".join(f" AND {_quoted(name)} = ?" for name in matching)
            self.rows(
                f"DELETE FROM {_quoted(_stored_name(table))} WHERE {condition}", *parts, *matching.values()
            )

    def insert(self, table: Table, key: str, frame: pl.DataFrame) -> None:
        self._lay_out(table)
        if frame.is_empty():
            return
        parts = zip(KEY_COLUMNS, key.split("."), strict=False)
        self.append(_stored_name(table), frame.with_columns(pl.lit(part).alias(name) for name, part in parts))

    def append(self, name: str, frame: pl.DataFrame) -> None:
        self._connection.register("incoming", frame.to_arrow())
        try:
            self.rows(f"INSERT INTO {_quoted(name)} BY NAME SELECT * FROM incoming")
        finally:
            self._connection.unregister("incoming")

    def _lay_out(self, table: Table) -> None:
        """Create the table, or add the columns that it has gained since it was created."""
        columns = dict.fromkeys(table.stage.key_columns, "VARCHAR")
        columns |= {column.name: _SQL_TYPES[column.type] for column in table.columns}
        digest = digest_of(columns)
        if self._layouts.get(table.name) == digest:
            return
        name = _quoted(_stored_name(table))
        declared = [f"{_quoted(column)} {kind}" for column, kind in columns.items()]
        if table.name in self._layouts:
            for column in declared:
                self.rows(f"ALTER TABLE {name} ADD COLUMN IF NOT EXISTS {column}")
            self.rows("DELETE FROM layouts WHERE name = ?", table.name)
        else:
            self.rows(f"CREATE TABLE {name} ({', '.join(declared)})")
        if table.name == POSTERIOR_DRAWS.name:
            self.rows(_DRAWS_VIEW)
        self.rows("INSERT INTO layouts VALUES (?, ?)", table.name, digest)
        self._layouts[table.name] = digest


def _partition(table: Table, key: str) -> tuple[str, list[str]]:
    """The condition for exactly this key, in a table that may also hold longer keys."""
    parts = key.split(".")
    tests = [
        f"{name} = ?" if i < len(parts) else f"{name} IS NULL"
        for i, name in enumerate(table.stage.key_columns)
    ]
    return " AND ".join(tests), parts


class Warehouse:
    def __init__(self, working_folder: Path) -> None:
        self.path = working_folder / "warehouse.duckdb"
        self._lock = FileLock(working_folder / "warehouse.lock", is_singleton=True)

    @property
    def exists(self) -> bool:
        return self.path.exists()

    @contextlib.contextmanager
    def session(self) -> Iterator[Session]:
        """All that is written in the block is kept, or none of it. Do no long work inside."""
        with self.locked():
            if not self.exists:
                with replacing(self.path) as draft, _connected(draft) as connection:
                    connection.execute(_BOOKKEEPING)
            with _transaction(self.path) as session:
                yield session

    @contextlib.contextmanager
    def publishing(self, copy: Path) -> Iterator[Session]:
        """A session on a new copy, which then replaces `copy`. Whoever holds the old one open keeps it."""
        with self.locked():
            with self.session():
                pass  # Opening replays the log that a killed process left, and closing folds it into the file.
            for abandoned in copy.parent.glob(f".{copy.name}.*.draft*"):
                abandoned.unlink()
            with replacing(copy) as draft:
                shutil.copyfile(self.path, draft)
                with _transaction(draft) as session:
                    yield session
                _refuse_unmerged_log(draft)
                # An analyst's log belongs to the old copy, and DuckDB would replay it into the new one.
                Path(f"{copy}.wal").unlink(missing_ok=True)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self._lock:
                yield
        except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
            raise UnavailableError(
                f"the database could not be used: {error}",
                "Stored results are whole. If the disk is full, free some space; then run again.",
                file=str(self.path),
            ) from None


def _refuse_unmerged_log(path: Path) -> None:
    """DuckDB closes without complaint when it cannot fold its log into the file, as on a full disk."""
    log = Path(f"{path}.wal")
    if log.exists():
        log.unlink()
        raise OSError("the copy could not be completed")


@contextlib.contextmanager
def _transaction(path: Path) -> Iterator[Session]:
    with _connected(path) as connection:
        (version,) = connection.execute("SELECT version FROM format").fetchall()[0]
        if version != FORMAT:
            raise UnavailableError(
                f"the database has format {version}, and this release of Onaga reads format {FORMAT}",
                "Upgrade Onaga. Nothing was changed.",
                file=str(path),
            )
        connection.execute("BEGIN")
        yield Session(connection)
        connection.execute("COMMIT")


@contextlib.contextmanager
def _connected(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """DuckDB takes a `?` in a path for an address's, and cannot write its log. There it works on a copy."""
    if "?" not in str(path):
        with _connect(path) as connection:
            yield connection
        return
    with tempfile.TemporaryDirectory() as plain:
        copy = Path(plain, path.name)
        if path.exists():
            os.utime(shutil.copyfile(path, copy), (0, 0))
        with _connect(copy) as connection:
            yield connection
        _refuse_unmerged_log(copy)
        if copy.stat().st_mtime:
            with replacing(path) as draft:
                shutil.copyfile(copy, draft)


def _connect(path: Path) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + _LOCKED_OUT_WAIT_S
    while True:
        try:
            return duckdb.connect(path, config=_CONFIG)
        except duckdb.IOException as error:
            if "lock" not in str(error).lower().replace("block", ""):
                raise
            if time.monotonic() > deadline:
                holder = re.search(r"PID \d+", str(error))
                raise UnavailableError(
                    f"another program{f' ({holder[0]})' if holder else ''} has the working database open",
                    "Close it, and open results/results.duckdb instead.",
                    file=str(path),
                ) from None
            time.sleep(0.25)
