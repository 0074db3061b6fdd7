"""What became of a request to bring one partition up to date."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from ...assets.step import Step
from ...resources.ledger import Entry
from ...schemas.tables.spec import Table


@dataclass(frozen=True)
class Outcome:
    """It has an `entry`, failed with an `error`, is `held` for a reason, or else the step does not apply."""

    step: Step
    key: str
    entry: Entry | None = None
    frames: Mapping[Table, pl.DataFrame] = field(default_factory=dict)
    markdown: Mapping[str, str] = field(default_factory=dict)
    reused: bool = False
    error: Exception | None = None
    held: str | None = None
