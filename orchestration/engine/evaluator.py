"""A project with its warehouse, ledger and planner, and the building of one step's partition in memory."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import polars as pl

from ...assets.registry import CHECK_NAMED, MAKER, TABLES
from ...assets.scenario.fitting import FIT
from ...assets.scenario.stored_fits import fit_from
from ...assets.step import Availability, Need
from ...assets.territory.source_kinds import KINDS
from ...models.families import FAMILIES
from ...resources.ledger import Entry, Ledger, check_rows, now, stored_entry
from ...resources.project_files import load_project
from ...resources.warehouse import Warehouse
from ...schemas.digests import frame_digest
from ...schemas.errors import DataError, SettingsError, UnavailableError
from ...schemas.fits import Fit, FitInputs, Progress, Results, quiet
from ...schemas.keys import KEY_COLUMNS, Stage
from ...schemas.project import Project
from ...schemas.tables.records import CHECKS
from ...schemas.tables.spec import Table
from ...schemas.tables.validation import ordered, validated
from .planner import Planner, Standing

PROJECT_VARIABLE = "ONAGA_PROJECT"
DEMO_FOLDER = Path("onaga-demo")
RELEASE = version("onaga")
_REMEMBERED_BYTES = 200e6

Fitter = Callable[[str, str, FitInputs], Fit]  # given a key, a family's name and the inputs


def open_project(folder: Path) -> Project:
    models = {name: family.settings_class for name, family in FAMILIES.items()}
    return load_project(folder, models, CHECK_NAMED, {name: kind.settings for name, kind in KINDS.items()})


@dataclass(frozen=True)
class Built:
    entry: Entry
    frames: dict[Table, pl.DataFrame]
    results: Results


class Evaluator:
    """Reads and computes, and stores nothing. With `trials`, its planner tries stale cheap steps in memory.

    Thorough trials take in all that comes before the fits.
    An `unattended` one holds back whatever rests on a suspect delivery.
    """

    def __init__(
        self,
        project: Project,
        *,
        trials: bool | Literal["thorough"] = False,
        unattended: bool = False,
        ledger: Ledger | None = None,
        progress: Progress = quiet,
    ) -> None:
        self.project = project
        self.warehouse = Warehouse(project.working_folder)
        self.ledger = Ledger.load(self.warehouse) if ledger is None else ledger
        self.planner = Planner(project, self.ledger, self._try if trials else None, unattended)
        self.progress = progress
        self._is_thorough = trials == "thorough"
        self._tried: dict[str, pl.DataFrame] = {}
        self._recent: OrderedDict[str, pl.DataFrame] = OrderedDict()

    def context(self, standing: Standing, fitter: Fitter | None = None) -> "StepContext":
        return StepContext(self, standing, fitter)

    def build(self, standing: Standing, fitter: Fitter | None = None, accepting: bool = False) -> Built:
        step = standing.step
        try:
            results = step.build(StepContext(self, standing, fitter, accepting))
        except (SettingsError, DataError) as error:
            if error.file is None and error.row is None:
                error.file = self.project.settings_file(standing.key)
            raise
        undeclared = results.tables.keys() - {table.name for table in step.all_tables}
        undeclared |= {verdict.check for verdict in results.verdicts} - {check.name for check in step.checks}
        if undeclared or len({verdict.check for verdict in results.verdicts}) < len(results.verdicts):
            raise TypeError(f"the step {step.name} repeats a check, or does not declare {sorted(undeclared)}")
        frames = {table: validated(table, results.tables.get(table.name)) for table in step.all_tables}
        digests = {table.name: frame_digest(frame) for table, frame in frames.items()}
        old = self.ledger.entries.get(standing.slot)
        entry = Entry(
            fingerprint=standing.fingerprint,
            ingredients=standing.ingredients,
            digests=digests,
            rows={table.name: frame.height for table, frame in frames.items()},
            verdicts=tuple(results.verdicts),
            headline={name: _plain(value) for name, value in results.headline.items()},
            files=tuple(results.files),
            built_at=now(),
            changed_at=old.changed_at if old and old.digests == digests else now(),
            release=RELEASE,
        )
        for table, frame in frames.items():
            self._remember(table.name + digests[table.name], frame)
        return Built(entry, frames, results)

    def table(self, need: Need) -> pl.DataFrame:
        """The very rows that the planner judged by, or no rows if the table is not current."""
        table, source = TABLES[need.table], self.planner.source(need)
        return self._rows(table, need.key, source.outcome) if source and source.outcome else table.empty()

    def stored_fit(self, key: str) -> Fit:
        """The fit that the ledger holds for a scenario, whether or not the scenario's settings have moved on."""
        return fit_from(
            *(self._rows(table, key, self.ledger.entries[FIT.name, key]) for table in FIT.all_tables)
        )

    def _rows(self, table: Table, key: str, made: Entry) -> pl.DataFrame:
        if not made.rows[table.name]:
            return table.empty()
        digest = made.digests[table.name]
        for kept in (self._tried, self._recent):
            if table.name + digest in kept:
                return kept[table.name + digest]
        with self.warehouse.session() as session:
            entry = stored_entry(session, (MAKER[table.name].name, key))
            if entry is None or entry.digests.get(table.name) != digest:
                raise UnavailableError(f"another run has just changed {table.name} of {key}", "Run again.")
            frame = session.read(table, [key])
        frame = ordered(table, frame.select(list(table.dtypes)))
        self._remember(table.name + digest, frame)
        return frame

    def stored(self, table: Table, key: str) -> pl.DataFrame:
        """What the partition last stored, current or not."""
        if not self.warehouse.exists:
            return table.empty()
        with self.warehouse.session() as session:
            return ordered(table, session.read(table, [key]).select(list(table.dtypes)))

    def _try(self, standing: Standing) -> Entry | None:
        step = standing.step
        is_early = step.stage in (Stage.TERRITORY, Stage.STOCK) and step.in_check != "skipped"
        if not (step.cheap or (self._is_thorough and is_early)):
            return None
        if step.in_check == "empty":
            standing = replace(standing, step=replace(step, build=lambda _: Results({})))
        built = self.build(standing)
        self._tried |= {
            table.name + built.entry.digests[table.name]: frame for table, frame in built.frames.items()
        }
        return built.entry

    def _remember(self, name: str, frame: pl.DataFrame) -> None:
        self._recent[name] = frame
        self._recent.move_to_end(name)
        while len(self._recent) > 1 and (
            len(self._recent) > 400
            or sum(f.estimated_size() for f in self._recent.values()) > _REMEMBERED_BYTES
        ):
            self._recent.popitem(last=False)


@contextmanager
def snapshot(project: Project, *, trials: bool = False) -> Iterator[Evaluator]:
    """An evaluator whose ledger and tables agree: a run that is under way stores nothing until the block ends."""
    warehouse = Warehouse(project.working_folder)
    with warehouse.locked() if warehouse.exists else nullcontext():
        yield Evaluator(project, trials=trials)


def _plain(value: object) -> object:
    """NumPy's scalars as Python's."""
    return getattr(value, "item", lambda: value)()


class StepContext:
    """The `Context` of `assets/step.py`."""

    def __init__(
        self, evaluator: Evaluator, standing: Standing, fitter: Fitter | None, accepting: bool = False
    ) -> None:
        self._evaluator = evaluator
        self._standing = standing
        self._fitter = fitter
        self._needs = {(need.table, need.key): need for need in standing.needs}
        self.project = evaluator.project
        self.key = standing.key
        self.accepting = accepting

    def table(self, name: str, key: str | None = None) -> pl.DataFrame:
        return self._evaluator.table(self._need(name, key))

    def availability(self, name: str, key: str | None = None) -> Availability:
        return self._evaluator.planner.availability(self._need(name, key))

    def verdicts(self) -> pl.DataFrame:
        if not self._standing.step.reads_checks:
            raise TypeError(f"the step {self._standing.step.name} reads checks, and does not say so")
        sources = {
            source.slot: source
            for need in self._standing.needs
            if (source := self._evaluator.planner.source(need))
        }
        parts = [pl.DataFrame(schema=dict.fromkeys(KEY_COLUMNS, pl.String()) | CHECKS.dtypes)]
        for (asset, key), source in sources.items():
            if source.outcome and source.outcome.verdicts:
                columns = (
                    pl.lit(part).alias(name) for name, part in zip(KEY_COLUMNS, key.split("."), strict=False)
                )
                parts.append(check_rows(asset, source.outcome.verdicts).with_columns(columns))
        return pl.concat(parts, how="diagonal")

    def provenance(self) -> dict[str, str]:
        planner, seen, found = self._evaluator.planner, set(), {}
        unvisited = [self._standing]
        while unvisited:
            standing = unvisited.pop()
            found |= standing.ingredients.get("files", {})
            for parent in planner.parents(standing):
                if parent.slot not in seen:
                    seen.add(parent.slot)
                    unvisited.append(parent)
        return dict(sorted(found.items()))

    def previous(self, name: str) -> pl.DataFrame:
        if TABLES[name].stage is not self._standing.step.stage:
            raise TypeError(f"{name} is not a table of the stage of {self._standing.step.name}")
        return self._evaluator.stored(TABLES[name], self.key)

    def fit(self, family: str, inputs: FitInputs) -> Fit:
        if self._fitter is None:
            raise TypeError(f"the cheap step {self._standing.step.name} cannot fit")
        return self._fitter(self.key, family, inputs)

    def progress(self, message: str) -> None:
        self._evaluator.progress(f"{self.key}: {message}")

    def _need(self, name: str, key: str | None) -> Need:
        key = key or TABLES[name].stage.key_of(self.key)
        if (name, key) not in self._needs:
            raise TypeError(f"the recipe of {self._standing.step.name} does not name {name} of {key}")
        return self._needs[name, key]
