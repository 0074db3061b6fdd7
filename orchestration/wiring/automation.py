"""Updates with no one at the keyboard: a sensor on the files and a schedule, which both start the job `update`.

That job is the command line's own update, so a delivery that touches many scenarios costs one process, one
compilation and one published copy, and its fits overlap. Each partition still gets a Dagster run of its own.
"""

import json
import time
from pathlib import Path

import dagster as dg
from filelock import Timeout

from ...resources import alerts
from ...resources.files import last_change
from ...resources.warehouse import Warehouse
from ...schemas.digests import digest_of
from ...schemas.errors import OnagaError
from ...schemas.keys import Stage
from ...schemas.project import Project
from ...schemas.settings.project import Schedule
from ..engine import alerting
from ..engine.arrivals import unsettled
from ..engine.evaluator import Evaluator, open_project
from ..engine.planner import Planner, Standing, State
from ..engine.run_lock import run_lock
from ..engine.selection import Selection, select
from ..publishing import finish
from .instance import UNFINISHED, close_abandoned_runs
from .observations import observe_project
from .update import update

UPDATE_JOB = "update"
# Work that stays stale though nothing is wrong with its inputs, as when a cluster is down, is tried this
# often by the sensor and then left to the schedule.
_ATTEMPTS = 3
_LONGEST_WAIT_S = 3600


class UpdateConfig(dg.Config):
    wait_for_deliveries: bool = True


def update_job(folder: Path) -> dg.JobDefinition:
    @dg.op(description="Builds every stale partition whose files are whole, then publishes and sends alerts.")
    def update_stale_partitions(context: dg.OpExecutionContext, config: UpdateConfig) -> None:
        deadline = time.monotonic() + (_LONGEST_WAIT_S if config.wait_for_deliveries else 0)
        try:
            while True:
                project = open_project(folder)
                arriving = unsettled(Evaluator(project).planner)
                if not arriving or time.monotonic() >= deadline:
                    break
                time.sleep(project.settings.schedule.poll_seconds)
            keys = {
                stage: [key for key in keys if Stage.TERRITORY.key_of(key) not in arriving]
                for stage, keys in select(project, []).keys.items()
            }
            done = update(project, Selection(keys, project.problems), context.log.info, unattended=True)
        except OnagaError as error:
            raise dg.Failure(str(error)) from None
        context.add_output_metadata({"fitted": ", ".join(done.fitted), "failed": ", ".join(done.failed)})

    @dg.job(
        name=UPDATE_JOB,
        description="What `onaga run` does, but it holds back suspect files and retries no failure.",
    )
    def job() -> None:
        update_stale_partitions()

    return job


def files_sensor(folder: Path, settings: Schedule, job: dg.JobDefinition) -> dg.SensorDefinition:
    @dg.sensor(
        job=job,
        minimum_interval_seconds=settings.poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Marks stale partitions, starts an update once a delivery is whole, and retries alerts.",
    )
    def watch_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        try:
            return _tick(context, open_project(folder))
        except OnagaError as error:
            return dg.SkipReason(str(error))

    return watch_files


def update_schedule(folder: Path, settings: Schedule, job: dg.JobDefinition) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=job,
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Starts an update at the times in onaga.toml, if anything is stale.",
    )
    def scheduled_update(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if _updates(context.instance, [dg.DagsterRunStatus.QUEUED, *UNFINISHED]):
            return dg.SkipReason("An update is under way.")
        stale = _stale(Evaluator(open_project(folder), unattended=True).planner)
        return dg.RunRequest() if stale else dg.SkipReason("Everything is current.")

    return scheduled_update


def _stale(planner: Planner) -> list[Standing]:
    return [standing for standing in planner.standings() if standing.state is State.STALE]


def _updates(instance: dg.DagsterInstance, statuses: list[dg.DagsterRunStatus]) -> list[dg.DagsterRun]:
    return list(instance.get_runs(dg.RunsFilter(job_name=UPDATE_JOB, statuses=statuses), limit=1))


def _tick(context: dg.SensorEvaluationContext, project: Project) -> dg.RunRequest | dg.SkipReason:
    if _updates(context.instance, [dg.DagsterRunStatus.QUEUED, *UNFINISHED]):
        return dg.SkipReason("An update is under way.")
    try:
        with run_lock(project).acquire(timeout=0):
            close_abandoned_runs(context.instance, project)
            planner = Evaluator(project, unattended=True).planner
            observe_project(context.instance, planner)
            _tell_of_crash(context.instance, project)
            if not _is_being_edited(project):
                finish(project, context.log.warning, patiently=True)
    except Timeout:
        return dg.SkipReason("`onaga run` is under way.")
    arriving = unsettled(planner)
    due = [standing for standing in _stale(planner) if Stage.TERRITORY.key_of(standing.key) not in arriving]
    if not due or not project.settings.schedule.watch:
        notes = [f"Waiting for the files of {', '.join(sorted(arriving))} to rest."] if arriving else []
        notes += [
            f"The files of {s.key} are held back as suspect." for s in planner.standings() if s.suspicions
        ]
        return dg.SkipReason(" ".join([*notes, *map(str, project.problems.values())]) or "Nothing to start.")
    # What is stored now is part of the digest, so a return to earlier content is new work.
    work = digest_of([(s.slot, s.fingerprint, planner.ledger.entries.get(s.slot)) for s in due])
    last_work, attempts = json.loads(context.cursor or '["", 0]')
    attempts = attempts + 1 if work == last_work else 1
    if attempts > _ATTEMPTS:
        return dg.SkipReason(
            f"The same work has been started {_ATTEMPTS} times without result; see `onaga alerts`."
        )
    context.update_cursor(json.dumps([work, attempts]))
    config = dg.RunConfig({"update_stale_partitions": UpdateConfig(wait_for_deliveries=False)})
    return dg.RunRequest(run_config=config, tags={"onaga/work": work[:16]})


def _is_being_edited(project: Project) -> bool:
    """A settings file that was saved half-written a moment ago is not yet worth an alert."""
    since = time.time() - project.settings.schedule.settle_seconds
    return any(
        last_change(project.folder / (problem.file or "")) > since for problem in project.problems.values()
    )


def _tell_of_crash(instance: dg.DagsterInstance, project: Project) -> None:
    """A partition's failure is told by its builder. This is for an update that died as a whole."""
    for run in _updates(instance, [dg.DagsterRunStatus.FAILURE]):
        failures = instance.all_logs(run.run_id, of_type={dg.DagsterEventType.STEP_FAILURE})
        errors = (getattr(entry.get_dagster_event().event_specific_data, "error", None) for entry in failures)
        reason = next((error.message.strip() for error in errors if error), "Its process ended.")
        alert = alerting.of_crash(
            run.tags.get("onaga/work", run.run_id), f"The update {run.run_id[:8]} failed. {reason}"
        )
        with Warehouse(project.working_folder).session() as session:
            alerts.store(session, [alert], project.settings.alerts)
