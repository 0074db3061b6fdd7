"""A project on disk, with a method for each command that an analyst would call from a notebook."""

import warnings
from html import escape
from os import PathLike
from pathlib import Path

import polars as pl

from ...assets.registry import TABLES
from ...resources.toml_files import nearest
from ...schemas.draws import one_row_a_draw
from ...schemas.errors import DataError, OnagaError, SettingsError
from ...schemas.fits import Progress
from ...schemas.keys import Stage
from ...schemas.tables.records import CHECKS
from ...schemas.tables.report import REPORT
from ...schemas.tables.results import POSTERIOR_DRAWS
from ..commands.terminal import printable, say, status_text
from ..engine.evaluator import open_project, snapshot
from ..engine.selection import select
from ..queries.foresight import foresee
from ..queries.status import status_table
from ..queries.stored_results import StoredResults
from ..wiring.update import update


class OnagaWarning(UserWarning):
    """What a command would print as a warning, such as that a table is stale."""


class Project:
    """A project's folder. Each call reads its settings afresh, and holds nothing open afterwards.

    A selector is a key such as "guam.bmus.base", its leading whole parts, or a glob. None selects everything.
    """

    def __init__(self, folder: str | PathLike[str] = ".") -> None:
        self.folder: Path = open_project(Path(folder).expanduser()).folder

    @property
    def stocks(self) -> list[str]:
        """The keys of the stocks whose files load."""
        return open_project(self.folder).keys(Stage.STOCK)

    def check(self, *selectors: str) -> None:
        """Validate the settings and input files without fitting, as `onaga check` does.

        Args:
            *selectors: What to check.

        Raises:
            OnagaError: A `SettingsError` or `DataError` that lists every fault. A doubt is an `OnagaWarning`.
        """
        project, said = open_project(self.folder), []
        foreseen = foresee(project, select(project, selectors), said.append)
        _warn(said)
        if foreseen.errors:
            kind = SettingsError if foreseen.bad_settings else DataError
            raise kind(printable("\n".join(f"{key}: {text}" for text, key in foreseen.errors.items())))

    def run(self, *selectors: str, force: bool = False, progress: Progress = say) -> list[str]:
        """Build what is stale, store it and send any alerts, as `onaga run` does.

        Args:
            *selectors: What to build.
            force: Build it even if it is current.
            progress: Called with each line that the command would print as it works.

        Returns:
            The keys of the scenarios that were fitted.

        Raises:
            OnagaError: Where the command would end with a failure. Everything else has been built and stored.
        """
        project, said = open_project(self.folder), []

        def tell(line: str) -> None:
            said.append(line)
            progress(line)

        done = update(project, select(project, selectors), tell, force=force)
        if done.exit_status:
            reasons = [line for line in said if line.startswith("error") or "FAILED" in line]
            problem = "\n".join([f"Failed or held back: {', '.join(done.failed)}.", *reasons])
            kind = SettingsError if done.bad_settings else OnagaError
            raise kind(printable(problem), "The last good results are kept.")
        return done.fitted

    def status(self, *selectors: str) -> pl.DataFrame:
        """A row for each stock, with the fields of `onaga status --json`. Read `state` and `failed_checks` first.

        Args:
            *selectors: Which stocks.
        """
        project = open_project(self.folder)
        stocks = select(project, selectors).stocks
        with snapshot(project, trials=True) as evaluator:
            return status_table(evaluator, stocks)

    def table(self, name: str, *selectors: str) -> pl.DataFrame:
        """A stored table, as `onaga export` gives it. Rows that are stale come with an `OnagaWarning`.

        Args:
            name: Such as "catch_by_risk", "parameters", "fit_history" or "checks".
            *selectors: Whose rows.
        """
        known = TABLES | {CHECKS.name: CHECKS}
        if name not in known:
            raise SettingsError(f"there is no table '{name}'", nearest(name, known))
        project, table, said = open_project(self.folder), known[name], []
        select(project, selectors)
        with snapshot(project, trials=True) as evaluator:
            results = StoredResults(evaluator, said.append)
            if not (keys := results.keys(table, selectors)):
                raise DataError(f"nothing is stored in {name} for this selection", "Build it with `run`.")
            frame = results.read(table, keys)
        _warn(said)
        return one_row_a_draw(frame) if table is POSTERIOR_DRAWS else frame

    def report(self, stock: str) -> Path:
        """The path of a stock's report, as `run` last wrote it.

        Args:
            stock: One of `stocks`.
        """
        if stock not in (stocks := self.stocks):
            raise SettingsError(f"there is no stock '{stock}'", nearest(stock, stocks))
        self.table(REPORT.name, stock)  # It refuses a report that was never built, and warns of a stale one.
        return open_project(self.folder).results_folder / "reports" / f"{stock}.html"

    def __repr__(self) -> str:
        return f"{printable(str(self.folder))}\n{status_text(self.status())}"

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre; overflow-x: auto">{escape(repr(self))}</pre>'


def open(folder: str | PathLike[str] = ".") -> Project:
    """Open a project, to run it and read its tables.

    Args:
        folder: The folder that holds `onaga.toml`.

    Raises:
        SettingsError: There is no project there, or its `onaga.toml` is malformed.
    """
    return Project(folder)


def _warn(lines: list[str]) -> None:
    for line in lines:
        warnings.warn(printable(line.removeprefix("warning: ")), OnagaWarning, stacklevel=3)
