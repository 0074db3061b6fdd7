"""Running pending work as Dagster runs: one for each partition, in this process."""

import time
from collections.abc import Sequence
from itertools import groupby

import dagster as dg

from ...assets.scenario.fitting import FIT
from ...assets.step import Step
from ...schemas.errors import UnavailableError
from ...schemas.fits import Progress
from ...schemas.keys import Stage
from ..engine.alerting import describe
from ..engine.builder import Builder
from ..engine.planner import Standing, State
from .assets import Graph
from .instance import BATCH_TAG, QUIET
from .jobs import JOB_NAMES, stage_jobs


class Runner:
    def __init__(self, builder: Builder, instance: dg.DagsterInstance, progress: Progress) -> None:
        self._builder = builder
        self._instance = instance
        self._progress = progress
        graph = Graph(builder.project)
        self._definitions = dg.Definitions(
            assets=graph.sources() + graph.assets(declare_checks=False),
            jobs=stage_jobs(),
            resources={"builder": dg.ResourceDefinition.hardcoded_resource(builder)},
        )

    def run(self, work: Sequence[Standing]) -> None:
        """`work` is in building order. What has turned out current or blocked by its turn is passed over."""
        partitions = [(place, list(group)) for place, group in groupby(work, lambda s: (s.step.stage, s.key))]
        fits_queued = False
        for number, ((stage, key), standings) in enumerate(partitions, 1):
            if stage is Stage.SCENARIO and not fits_queued:
                fits_queued = True
                self._builder.queue_fits(s.key for s in work if s.step is FIT)
            steps = self._due([standing.step for standing in standings], key)
            if steps:
                self._run_partition(stage, key, steps, f"[{number}/{len(partitions)}] {key}")

    def _due(self, steps: list[Step], key: str) -> list[Step]:
        """A blocked step is due if the failure that blocks it is about to be tried again."""
        builder, due = self._builder, []
        for step in steps:
            standing = builder.planner.standing(step, key)
            assert standing is not None
            retried = standing.cause in {(other.name, key) for other in due}
            idle = standing.state is State.CURRENT or (standing.state is State.BLOCKED and not retried)
            if not idle or (standing.slot in builder.forced and standing.state is State.CURRENT):
                due.append(step)
        return due

    def _run_partition(self, stage: Stage, key: str, steps: list[Step], label: str) -> None:
        builder, started, already = self._builder, time.monotonic(), len(self._builder.built)
        result = self._definitions.resolve_job_def(JOB_NAMES[stage]).execute_in_process(
            run_config=QUIET,
            instance=self._instance,
            partition_key=key,
            asset_selection=[dg.AssetKey(table.name) for step in steps for table in step.tables],
            tags={BATCH_TAG: str(builder.project.folder)},
            raise_on_error=False,
        )
        if builder.interrupted.is_set() or _was_interrupted(result):
            raise KeyboardInterrupt
        errors = {
            step.name: builder.errors[step.name, key] for step in steps if (step.name, key) in builder.errors
        }
        if not result.success and not builder.errors:
            raise UnavailableError(
                f"Dagster could not finish the run for {key}: {_failure_of(result)}", "Run again."
            )
        built = [name for name, _ in builder.built[already:]]
        if built:
            what = "fitted" if FIT.name in built and key in builder.fitted else f"built {', '.join(built)}"
            self._progress(f"{label}: {what} ({time.monotonic() - started:.1f} s)")
        for name, error in errors.items():
            self._progress(f"{label}: {name} FAILED. {describe(error)}")


def _failure_of(result: dg.ExecuteInProcessResult) -> str:
    errors = (getattr(event.event_specific_data, "error", None) for event in result.all_events)
    return next(
        ((error.cause or error).message.strip() for error in errors if error), "no reason was recorded"
    )


def _was_interrupted(result: dg.ExecuteInProcessResult) -> bool:
    errors = (getattr(event.event_specific_data, "error", None) for event in result.all_events)
    return any(
        error and error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt")
        for error in errors
    )
