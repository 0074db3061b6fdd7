"""What goes into a fit and what comes out, in the one form that every model family shares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from .checks import Notice, Verdict

Progress = Callable[[str], None]


def quiet(message: str) -> None:
    """A `Progress` that says nothing."""


@dataclass(frozen=True)
class FitInputs:
    """Everything that a fit sees, seed included. It is refitted when, and only when, this changes.

    `settings` is plain JSON. `frames` hold numbers, text and flags, under the analyst's names for them
    (`catch`, `index`, `lengths`), with a column `year` where one applies.
    """

    settings: dict[str, Any]
    frames: dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Draws:
    """Finite arrays with axes (chain, draw), or (chain, draw, year) for the names in `years`."""

    values: dict[str, np.ndarray] = field(default_factory=dict)
    years: dict[str, np.ndarray] = field(default_factory=dict)

    def pooled(self, name: str) -> np.ndarray:
        """The chains end to end: axes (draw,) or (draw, year)."""
        array = self.values[name]
        return array.reshape(-1, *array.shape[2:])


@dataclass(frozen=True)
class Fit:
    """Draws, and small frames of whatever else the summaries and projections need."""

    draws: Draws
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class Results:
    """Tables by name, the checks on them, and a few headline figures for the Dagster UI.

    `files` are documents to write under the project's `results/` folder, by relative path.
    `markdown` is shown in the Dagster UI, by title. Each of `notices` raises an alert.
    """

    tables: Mapping[str, pl.DataFrame]
    verdicts: tuple[Verdict, ...] = ()
    headline: Mapping[str, float | int | str] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    markdown: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
