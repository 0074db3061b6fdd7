"""How a table is described. `validation.py` makes the pandera schema from this description."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from ..keys import Stage

ColumnType = Literal["text", "integer", "number", "flag", "date", "numbers"]

POLARS_TYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "flag": pl.Boolean(),
    "date": pl.Date(),
    "numbers": pl.List(pl.Float64()),
}


@dataclass(frozen=True)
class Column:
    """A number is always finite: what is unknown is null, in a nullable column."""

    name: str
    type: ColumnType
    description: str
    unit: str = ""
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    choices: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Table:
    """The columns of one partition. The warehouse adds `territory`, `stock` and `scenario`.

    `key` is unique within a partition and gives the order in which rows are read back; a table without
    one is ordered by all its columns. Rows of a `confidential` table never appear in a preview or message.
    """

    name: str
    stage: Stage
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    confidential: bool = False

    @property
    def dtypes(self) -> dict[str, pl.DataType]:
        return {column.name: POLARS_TYPES[column.type] for column in self.columns}

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.dtypes)


YEAR = Column("year", "integer", "Year", minimum=1800, maximum=2300)
