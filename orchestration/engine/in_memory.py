"""Building a project's steps in memory, for a caller that has no use for Dagster or a database."""

from collections.abc import Iterator

import polars as pl

from ...assets.registry import STAGE_STEPS
from ...assets.step import Step
from ...models.families import FAMILIES
from ...resources.ledger import Failure, Ledger
from ...schemas.errors import DataError, FitError
from ...schemas.fits import Fit, FitInputs, Progress
from ...schemas.keys import BASE, Stage
from ...schemas.project import Project
from .evaluator import Evaluator
from .planner import Standing, State


def partitions(project: Project) -> Iterator[tuple[Step, str]]:
    """Parents first."""
    return ((step, key) for stage in Stage for key in project.keys(stage) for step in STAGE_STEPS[stage])


class InMemory(Evaluator):
    """It keeps every table. Whatever an `earlier` one built from the same inputs is not built again."""

    def __init__(self, project: Project, progress: Progress, earlier: "InMemory | None" = None) -> None:
        ledger = Ledger(dict(earlier.ledger.entries)) if earlier else Ledger()
        super().__init__(project, ledger=ledger, progress=progress)
        self._tried |= earlier._tried if earlier else {}

    def build_all(self, but: Step) -> None:
        """The cheap steps go first, so that a mistake in any scenario is raised before the first fit."""
        for only_cheap in (True, False):
            for step, key in partitions(self.project):
                is_due = step is not but and (step.cheap or not only_cheap)
                if is_due and (standing := self.planner.standing(step, key)):
                    self._settle(standing)

    def _settle(self, standing: Standing) -> None:
        if standing.error:
            raise standing.error
        gate = self.ledger.entries.get(standing.cause) if standing.cause else None
        if (
            standing.state is State.BLOCKED
            and gate
            and gate.errors
            and standing.cause not in self.ledger.failures
        ):
            raise DataError(gate.errors[0].message, gate.errors[0].remedy)
        if standing.state is not State.STALE:
            return
        try:
            self.ledger.entries[standing.slot] = self.build(standing, self._fit).entry
        except FitError as error:
            if standing.step.stage is not Stage.SCENARIO or standing.key.endswith(f".{BASE}"):
                raise
            # As in a project, the other scenarios stand, and the checks of their comparison name this one.
            self.ledger.failures[standing.slot] = Failure(standing.fingerprint, str(error))
        self.planner.reconsider()

    def _fit(self, key: str, family: str, inputs: FitInputs) -> Fit:
        return FAMILIES[family].fit(inputs, lambda message: self.progress(f"{key}: {message}"))

    def _remember(self, name: str, frame: pl.DataFrame) -> None:
        self._tried[name] = frame
