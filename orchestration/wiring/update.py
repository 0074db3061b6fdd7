"""One update of a project: plan, build what is stale, publish, and send the alerts."""

import contextlib
from dataclasses import dataclass

from ...assets.registry import DELIVERY_STEPS, GATES, MAKER
from ...schemas.fits import Progress
from ...schemas.keys import Stage
from ...schemas.project import Project
from ..engine.acceptance import deliveries_behind
from ..engine.builder import Builder
from ..engine.fit_tasks import refuse_missing_gpu
from ..engine.planner import Standing, State
from ..engine.run_lock import sole_builder
from ..engine.selection import Selection, pending
from ..engine.warner import Warner
from ..publishing import finish


@dataclass(frozen=True)
class Update:
    fitted: list[str]
    failed: list[str]
    bad_settings: bool
    built: int
    unsound: list[str]  # with a suspect file, or a fit that failed its checks

    @property
    def exit_status(self) -> int:
        return 2 if self.bad_settings else 1 if self.failed else 0


def update(
    project: Project,
    selection: Selection,
    progress: Progress,
    *,
    force: bool = False,
    unattended: bool = False,
) -> Update:
    """An `unattended` update holds back suspect deliveries, and leaves a failure until its inputs change."""
    refuse_missing_gpu(project)
    for problem in selection.problems.values():
        progress(f"error: {problem}")
    with sole_builder(project, progress, unattended) as builder:
        _warn_of_deliveries(builder, selection, Warner(project, progress))
        work = pending(builder.planner, selection, force)
        if force:
            builder.forced = {standing.slot for standing in builder.planner.standings(selection.keys)}
        if unattended:
            work = [standing for standing in work if standing.cause is None]
        try:
            if work:
                _run(builder, work, progress)
        finally:
            finish(project, progress)
        return _account(builder, selection, work, progress)


def _warn_of_deliveries(builder: Builder, selection: Selection, warn: Warner) -> None:
    is_known = all(standing.outcome for standing in deliveries_behind(builder.planner, selection))
    planner = builder.planner if is_known else builder.trial().planner
    # Whatever goes wrong in a trial goes wrong again in the step's own run, which reports it.
    with contextlib.suppress(Exception):
        for standing in deliveries_behind(planner, selection):
            if standing.suspicions or standing.state is not State.CURRENT:
                warn(standing)


def _run(builder: Builder, work: list[Standing], progress: Progress) -> None:
    # Dagster takes a second to import, which a run with nothing to do is spared.
    from .instance import close_abandoned_runs, open_instance
    from .observations import observe_project
    from .runs import Runner

    with open_instance(builder.project) as instance:
        close_abandoned_runs(instance, builder.project)
        Runner(builder, instance, progress).run(work)
        observe_project(instance, builder.planner)


def _account(builder: Builder, selection: Selection, work: list[Standing], progress: Progress) -> Update:
    """A partition has failed if it, or a parent or gate that it needs, did."""
    planner = builder.planner
    standings = [
        *planner.standings(selection.keys),
        *filter(None, (planner.standing(s.step, s.key) for s in work)),
    ]
    gates = {s.slot: s for s in standings if s.step.name in GATES and s.outcome and s.outcome.errors}
    failed = {s.key for s in standings if s.cause} | {key for _, key in [*builder.errors, *gates]}
    causes = {s.cause for s in standings if s.cause} | gates.keys()
    for slot in dict.fromkeys([*builder.built, *sorted(causes)]):
        entry = planner.ledger.entries.get(slot)
        for verdict in entry.errors if entry and slot not in builder.errors else ():
            progress(f"{slot[1]}: FAILED the check {verdict.check}. {verdict.message} {verdict.remedy}")
    warn = Warner(builder.project, progress)
    for name, key in builder.built:
        if MAKER[name].stage in (Stage.TERRITORY, Stage.STOCK) and MAKER[name] not in DELIVERY_STEPS:
            warn(planner.standing(MAKER[name], key))
    unsound = {s.key for s in deliveries_behind(planner, selection) if s.suspicions}
    unsound |= {s.key for s in standings if s.outcome and s.outcome.errors}
    return Update(
        fitted=builder.fitted,
        failed=sorted(failed | selection.problems.keys()),
        bad_settings=bool(selection.problems) or builder.has_settings_errors,
        built=len(builder.built),
        unsound=sorted(unsound),
    )
