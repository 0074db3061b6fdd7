"""Building a partition and storing it, or storing its failure. Every Dagster asset comes through here."""

import contextlib
import threading
from collections.abc import Iterable, Iterator

from ...assets.scenario.fitting import FIT, INPUTS, fit_inputs
from ...assets.step import Step
from ...resources import alerts, ledger
from ...resources.files import content_digest, remove, write_whole
from ...resources.ledger import Failure, Slot
from ...schemas.errors import SettingsError, UnavailableError
from ...schemas.fits import Fit, FitInputs, Progress, quiet
from ...schemas.project import Project
from . import alerting
from .evaluator import Built, Evaluator
from .fit_tasks import fit_pool, fit_task, use_backend
from .outcome import Outcome
from .planner import Standing, State
from .warner import Warner


class Builder:
    """`errors` holds what failed in this builder's life, `built` what it stored, and `fitted` what it sampled."""

    def __init__(self, project: Project, progress: Progress = quiet, *, unattended: bool = False) -> None:
        self.project = project
        self.evaluator = Evaluator(project, progress=progress, unattended=unattended)
        self.planner = self.evaluator.planner
        self.forced: set[Slot] = set()
        self.accepting: set[Slot] = set()
        self._unattended = unattended
        self.built: list[Slot] = []
        self.fitted: list[str] = []
        self.errors: dict[Slot, Exception] = {}
        self.interrupted = threading.Event()
        self._pool = fit_pool(project, progress)
        use_backend(project)

    def close(self) -> None:
        self._pool.close()

    def trial(self) -> Evaluator:
        """What the stale cheap steps would give now."""
        return Evaluator(self.project, trials=True, unattended=self._unattended, ledger=self.evaluator.ledger)

    def queue_fits(self, keys: Iterable[str]) -> None:
        """Start these scenarios' stale fits, which their Dagster runs will collect, after any warning on their inputs."""
        trial, warn = self.trial(), Warner(self.project, self.evaluator.progress)
        for key in keys:
            # Whatever goes wrong here goes wrong again in the scenario's own run, which reports it.
            with contextlib.suppress(Exception):
                standing = trial.planner.standing(FIT, key)
                if standing and standing.fingerprint and self._is_due(standing) and not self._twin(standing):
                    warn(trial.planner.standing(INPUTS, key))
                    inputs = fit_inputs(trial.context(standing))
                    self._pool.queue([fit_task(self.project, key, self.project.scenario(key).family, inputs)])

    def materialize(self, step: Step, key: str) -> Iterator[Outcome]:
        """Bring the partition up to date, after any stale parent. The last outcome is its own."""
        standing = self.planner.standing(step, key)
        if standing is None:
            yield Outcome(step, key)
            return
        if standing.state in (State.WAITING, State.BLOCKED):
            for parent in self.planner.parents(standing):
                if parent.state is not State.CURRENT and parent.slot not in self.errors:
                    yield from (
                        done for done in self.materialize(parent.step, parent.key) if done.entry or done.error
                    )
            standing = self.planner.standing(step, key) or standing
        yield self._outcome(standing)

    def _is_due(self, standing: Standing) -> bool:
        return standing.state in (State.STALE, State.FAILED) or standing.slot in self.forced

    def _outcome(self, standing: Standing) -> Outcome:
        step, key = standing.step, standing.key
        if standing.slot in self.errors:
            return Outcome(step, key, error=self.errors[standing.slot])
        if standing.state in (State.WAITING, State.BLOCKED):
            return Outcome(step, key, held=standing.reason)
        # Forcing a current partition does not open its gate.
        if not self._is_due(standing) or self.planner.is_gated(step, key):
            frames = {
                table: self.evaluator.stored(table, key)
                for table in step.tables
                if table is not FIT.tables[0]
            }
            return Outcome(step, key, standing.outcome, frames, reused=True)
        try:
            built = self._build(standing)
        except Exception as error:
            self._record_failure(standing, error)
            return Outcome(step, key, error=error)
        except BaseException:
            self.interrupted.set()
            raise
        finally:
            self.forced.discard(standing.slot)
        return Outcome(step, key, built.entry, built.frames, markdown=built.results.markdown)

    def _build(self, standing: Standing) -> Built:
        if standing.error:
            raise standing.error
        twin = self._twin(standing) if standing.step is FIT else None
        fitter = (lambda *_: self.evaluator.stored_fit(twin)) if twin else self._fit
        try:
            built = self.evaluator.build(standing, fitter, standing.slot in self.accepting)
        finally:
            self._require_unchanged_files(standing)
        for name, content in built.results.files.items():
            write_whole(self.project.results_folder / name, content)
        with self.evaluator.warehouse.session() as session:
            alerting.raise_for_result(session, self.project, standing, built.entry, built.results)
            ledger.store(session, standing.slot, built.entry, built.frames)
        if old := self.evaluator.ledger.entries.get(standing.slot):
            remove(self.project.results_folder, set(old.files) - set(built.entry.files))
        self.evaluator.ledger.entries[standing.slot] = built.entry
        self.evaluator.ledger.failures.pop(standing.slot, None)
        self.planner.reconsider()
        self.built.append(standing.slot)
        self.fitted += [standing.key] if standing.step is FIT and not twin else []
        return built

    def _twin(self, fit: Standing) -> str | None:
        """Another scenario of the stock whose stored draws are the very ones that this fit would give."""
        for key in self.planner.same_fits(fit):
            if fit.slot not in self.forced or (FIT.name, key) in self.built:
                return key
        return None

    def _require_unchanged_files(self, standing: Standing) -> None:
        for name, digest in standing.ingredients["files"].items():
            if content_digest(self.project.folder / name) != digest:
                raise UnavailableError(
                    "changed while it was being read", "Run again once it is whole.", file=name
                )

    def _fit(self, key: str, family: str, inputs: FitInputs) -> Fit:
        return self._pool.result(fit_task(self.project, key, family, inputs))

    def _record_failure(self, standing: Standing, error: Exception) -> None:
        """Only a failure that the inputs caused is kept, so that the daemon tries the others again."""
        self.errors[standing.slot] = error
        failure = Failure(standing.fingerprint, alerting.describe(error))
        lasting = not isinstance(error, UnavailableError | MemoryError)
        self.evaluator.ledger.failures[standing.slot] = failure
        self.planner.reconsider()
        with contextlib.suppress(UnavailableError), self.evaluator.warehouse.session() as session:
            if lasting:
                ledger.store_failure(session, standing.slot, failure)
            alerts.store(session, [alerting.of_failure(standing, failure)], self.project.settings.alerts)

    @property
    def has_settings_errors(self) -> bool:
        return any(isinstance(error, SettingsError) for error in self.errors.values())
