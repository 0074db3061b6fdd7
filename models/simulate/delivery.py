"""Simulated tables, as frames and as the bytes of the files that a data provider would send."""

import io
from dataclasses import dataclass, field

import polars as pl

from .settings import Simulation

YEAR = "_year"  # carried by a table until `delivered` cuts it


@dataclass(frozen=True)
class Delivery:
    """`tables` have the real column names; `missing_text` is how a table spells an empty cell, if not NA.

    `repeated_columns` maps a frame's column to the name that it repeats in the file's header.
    """

    tables: dict[str, pl.DataFrame]
    truth: dict[str, pl.DataFrame] = field(default_factory=dict)
    missing_text: dict[str, str] = field(default_factory=dict)
    repeated_columns: dict[str, str] = field(default_factory=dict)

    def files(self) -> dict[str, bytes]:
        return {f"{name}.csv": self._csv(name) for name in self.tables}

    def _csv(self, name: str) -> bytes:
        table = self.tables[name]
        header = ",".join(f'"{self.repeated_columns.get(column, column)}"' for column in table.columns)
        content = io.BytesIO()
        content.write(f"{header}\n".encode())
        table.write_csv(content, include_header=False, null_value=self.missing_text.get(name, "NA"))
        return content.getvalue()


def delivered(table: pl.DataFrame, simulation: Simulation) -> pl.DataFrame:
    """The rows of the years delivered so far."""
    return table.filter(pl.col(YEAR) <= simulation.last_delivered).drop(YEAR)
