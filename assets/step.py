"""What a step is. The planner, the ledger and the Dagster assets are all made from these descriptions.

A module of steps is imported whenever a project is planned, so it imports JAX, SciPy, statsmodels,
Great Expectations, Matplotlib and the modules that use them only inside `build`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Literal, Protocol

import polars as pl

from ..schemas.checks import Check
from ..schemas.doubts import FILES_READ_AS_MEANT, listening
from ..schemas.fits import Fit, FitInputs, Results
from ..schemas.keys import Stage
from ..schemas.project import Project
from ..schemas.tables.spec import Table

Group = Literal["surveys", "catch", "indices", "lengths", "fit", "advice", "review"]
Availability = Literal["current", "failed", "absent"]


@dataclass(frozen=True)
class Need:
    """A table of a named partition. An optional one enters the fingerprint as current, failed or absent."""

    table: str
    key: str
    optional: bool = False


@dataclass(frozen=True)
class Recipe:
    """All that one partition's result depends on, besides the step's code.

    `settings`: settings objects or JSON values, in any nesting of dicts, lists and tuples.
    `files`: files or folders, as written in the settings; they enter by content.
    `needs`: tables; a bare name means that table in the partition that holds this key.
    `gates`: tables of other partitions that hold this one back, as `Step.gates` do.
    """

    settings: Any = None
    files: tuple[str, ...] = ()
    needs: tuple[str | Need, ...] = ()
    gates: tuple[Need, ...] = ()


class Context(Protocol):
    """What `build` sees. It can read only the tables that its recipe names."""

    @property
    def project(self) -> Project: ...

    @property
    def key(self) -> str: ...

    @property
    def accepting(self) -> bool:
        """Whether `onaga accept` is taking the present files as right."""
        ...

    def table(self, name: str, key: str | None = None) -> pl.DataFrame:
        """A needed table, in the order of its key, without the partition's columns. Empty unless current."""
        ...

    def availability(self, name: str, key: str | None = None) -> Availability: ...

    def verdicts(self) -> pl.DataFrame:
        """The `checks` rows of the steps that made the needed tables, for a step that `reads_checks`."""
        ...

    def provenance(self) -> dict[str, str]:
        """The SHA-256 of each file that the required tables come from, as it is at this moment."""
        ...

    def previous(self, name: str) -> pl.DataFrame:
        """What this partition last stored in a table of this stage, current or not."""
        ...

    def fit(self, family: str, inputs: FitInputs) -> Fit:
        """Fit on the project's cores or cluster, or collect the fit if it was submitted ahead."""
        ...

    def progress(self, message: str) -> None: ...


@dataclass(frozen=True)
class Step:
    """One computation. Each of `tables` is a Dagster asset; `details` are stored beside them.

    `recipe` returns None for a partition that the step does not apply to, and reads no file's content.
    `build` raises an `OnagaError` for bad input. A table that it leaves out is stored as empty, and so is
    a nullable column.
    `parents` names every table that any recipe may need: these are the edges of the graph. Only an ensemble
    needs more: the same step's tables, of its members.
    A `cheap` step only reads and checks input, so `check`, `status` and `--dry-run` try it in memory.
    `check` tries a territory's and a stock's other steps too, unless `in_check` skips one or leaves it empty.
    One that `reads_files` gains the check `files_read_as_meant`, made of its readers' doubts.
    An error check that fails on one of `gates`, where that step applies, keeps this one from running. So does
    a suspect delivery, if no one is at the keyboard.
    Staleness follows the code that `build` can reach (see `versions.py`). Raise `version` only for a change
    outside it, such as another library's.
    """

    tables: tuple[Table, ...]
    group: Group
    recipe: Callable[[Project, str], Recipe | None]
    build: Callable[[Context], Results]
    parents: tuple[str, ...] = ()
    details: tuple[Table, ...] = ()
    checks: tuple[Check, ...] = ()
    gates: tuple[str, ...] = ()
    cheap: bool = False
    reads_files: bool = False
    reads_checks: bool = False
    version: int = 1
    in_check: Literal["built", "empty", "skipped"] = "built"

    def __post_init__(self) -> None:
        if self.reads_files and FILES_READ_AS_MEANT not in self.checks:
            object.__setattr__(self, "checks", (*self.checks, FILES_READ_AS_MEANT))
            object.__setattr__(self, "build", _hearing_doubts(self.build, self.recipe))

    @property
    def name(self) -> str:
        return self.tables[0].name

    @property
    def stage(self) -> Stage:
        return self.tables[0].stage

    @property
    def all_tables(self) -> tuple[Table, ...]:
        return self.tables + self.details


def _hearing_doubts(
    build: Callable[[Context], Results], recipe_of: Callable[[Project, str], Recipe | None]
) -> Callable[[Context], Results]:
    @wraps(build)
    def hearing(context: Context) -> Results:
        with listening() as heard:
            results = build(context)
        files = (recipe_of(context.project, context.key) or Recipe()).files
        if not (files or heard.doubts):
            return results
        return replace(results, verdicts=(*results.verdicts, heard.verdict(sorted(set(files)))))

    return hearing
