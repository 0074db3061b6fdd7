"""Reading stored results for a user: none that the settings no longer define, and a word about any that are stale."""

from collections.abc import Sequence

import polars as pl

from ...assets.registry import MAKER
from ...schemas.fits import Progress
from ...schemas.keys import selects
from ...schemas.tables.records import CHECKS
from ...schemas.tables.spec import Table
from ..engine.evaluator import Evaluator


class StoredResults:
    def __init__(self, evaluator: Evaluator, warn: Progress) -> None:
        self.evaluator = evaluator
        self._warn = warn
        self._retired = evaluator.planner.retired()
        self._shown = sorted(evaluator.ledger.entries.keys() - self._retired)

    def keys(self, table: Table, selectors: Sequence[str]) -> list[str]:
        """The stored partitions that the selectors name. A scenario's key names its stock and territory too."""

        def named(key: str) -> bool:
            leading = (".".join(selector.split(".")[: key.count(".") + 1]) for selector in selectors)
            return not selectors or any(
                selects(s, key) for s in [*selectors, *(() if key.count(".") == 2 else leading)]
            )

        maker = None if table is CHECKS else MAKER[table.name].name
        return sorted({key for name, key in self._shown if maker in (None, name) and named(key)})

    def read(self, table: Table, keys: Sequence[str]) -> pl.DataFrame:
        """With the partition's columns, in order."""
        key_columns = table.stage.key_columns
        if not keys:
            return pl.DataFrame(schema=dict.fromkeys(key_columns, pl.String()) | table.dtypes)
        with self.evaluator.warehouse.session() as session:
            frame = session.read(table, keys)
        if table is CHECKS:
            slot = pl.concat_str(
                "asset", pl.lit(" "), pl.concat_str(key_columns, separator=".", ignore_nulls=True)
            )
            frame = frame.filter(~slot.is_in([" ".join(slot) for slot in self._retired]))
        elif stale := [key for key in keys if not self.is_current(table, key)]:
            more = f" and {len(stale) - 3} more" if len(stale) > 3 else ""
            self._warn(
                f"warning: {table.name} is stale for {', '.join(stale[:3])}{more}; these are the last good rows."
            )
        return frame.sort(*key_columns, *(table.key or table.dtypes))

    def is_current(self, table: Table, key: str) -> bool:
        step = MAKER[table.name]
        standing = self.evaluator.planner.standing(step, key)
        stored = self.evaluator.ledger.entries[step.name, key].digests.get(table.name)
        return bool(standing and standing.outcome and standing.outcome.digests[table.name] == stored)
