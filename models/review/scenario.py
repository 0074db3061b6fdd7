"""What the reviews need to know of one scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.settings.scenarios import Review
from ...schemas.tables.results import PARAMETERS, TRAJECTORY
from ...schemas.tables.spec import Table

Row = dict[str, Any]

UNLIKE_REMEDY = "Give scenarios that are compared the same `uncertainty` or `monte_carlo` settings."


@dataclass(frozen=True)
class Scenario:
    """`tables` holds its result tables by name. `failed_checks` are the error checks that its fit failed."""

    name: str
    availability: Literal["current", "failed", "absent"] = "current"
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    failed_checks: tuple[str, ...] = ()

    @property
    def state(self) -> str:
        return "unconverged" if self.availability == "current" and self.failed_checks else self.availability

    @property
    def fault(self) -> str | None:
        """Why it is not to be relied on, as the end of a sentence about it."""
        return {
            "failed": "failed",
            "absent": "has not been run",
            "unconverged": f"did not pass {', '.join(self.failed_checks)}",
        }.get(self.state)

    def unlike(self, reference: "Scenario") -> str | None:
        """A best fit and a median of draws differ even on the same data, which would pass for a change."""
        own, theirs = ({row["mean"] is not None for row in one.rows(PARAMETERS)} for one in (self, reference))
        if not own or not theirs or any(own) == any(theirs):
            return None
        return f"has {'' if any(own) else 'no '}draws, unlike {reference.name}, so a best fit is compared with a median"

    def rows(self, table: Table, year: int | None = None) -> list[Row]:
        frame = self.tables.get(table.name)
        if frame is None or self.availability != "current":
            return []
        return (frame if year is None else frame.filter(pl.col("year") == year)).to_dicts()


def require_known_quantities(review: Review, scenario: Scenario) -> None:
    known = {row["parameter"] for row in scenario.rows(PARAMETERS)}
    known |= {row["quantity"] for row in scenario.rows(TRAJECTORY)}
    if known and (unknown := set(review.median_for) - known):
        raise SettingsError(
            f"review.median_for names '{min(unknown)}', which this model does not estimate",
            f"Choose from: {', '.join(sorted(known))}.",
        )


def statistic_for(quantity: str, review: Review, *rows: Row | None) -> str:
    """The column to compare. A fit without draws has no mean, and is compared on its estimate."""
    wanted = review.statistic == "mean" and quantity not in review.median_for
    return "mean" if wanted and all(row.get("mean") is not None for row in rows if row) else "estimate"


def frame_of(table: Table, rows: Sequence[Row]) -> pl.DataFrame:
    return pl.DataFrame({name: [row.get(name) for row in rows] for name in table.dtypes}, schema=table.dtypes)
