"""Showing in Dagster what it cannot see for itself: that a file changed, and which partitions that left stale."""

import json
from collections.abc import Iterator

import dagster as dg
from filelock import FileLock

from ...assets.sources import SOURCE_CHECKS, SOURCES, freshness
from ...resources.files import content_digest, write_whole
from ...schemas.checks import Verdict
from ...schemas.digests import digest_of
from ..engine.arrivals import files_of, source_verdict
from ..engine.planner import Planner, State
from .assets import check_evaluations
from .instance import QUIET

# An asset, a partition, a verdict or the files' digests, and the state that they show. A run shows "" itself.
_Fact = tuple[str, str, Verdict | dict[str, str], str]
_Event = dg.AssetObservation | dg.AssetCheckEvaluation


def observe_project(instance: dg.DagsterInstance, planner: Planner) -> None:
    """Report whatever differs from what was last reported."""
    path = planner.project.working_folder / "shown.json"
    with FileLock(path.with_suffix(".lock")):
        shown: dict[str, str] = json.loads(path.read_text()) if path.exists() else {}
        showing, events = {}, []
        for asset, key, fact, state in _facts(planner):
            name = f"{asset} {key} {fact.check if isinstance(fact, Verdict) else 'files'}"
            if shown.get(name, "") != state:
                events.append(_event(instance, asset, key, fact))
            if state:
                showing[name] = state
        if events:
            _report(instance, events)
        if showing != shown:
            write_whole(path, json.dumps(showing).encode())


def _report(instance: dg.DagsterInstance, events: list[_Event]) -> None:
    """In a run of their own: outside a run, Dagster can store only one verdict ever for a check and partition."""

    @dg.op
    def observe(context: dg.OpExecutionContext) -> None:
        for event in events:
            context.log_event(event)  # pyright: ignore[reportArgumentType]

    @dg.job(description="Records which files changed, and which partitions that left stale.")
    def observe_files() -> None:
        observe()

    observe_files.execute_in_process(run_config=QUIET, instance=instance)


def _facts(planner: Planner) -> Iterator[_Fact]:
    project = planner.project
    for stage, source in SOURCES.items():
        for key in project.keys(stage):
            digests = {name: content_digest(project.folder / name) for name in files_of(planner, stage, key)}
            yield source.name, key, digests, digest_of(digests)
    for stage, check in SOURCE_CHECKS:
        for key in project.keys(stage):
            if verdict := source_verdict(planner, check, key):
                yield SOURCES[stage].name, key, verdict, digest_of(verdict)
    for standing in planner.standings():
        if entry := planner.ledger.entries.get(standing.slot):  # What was never built shows as missing.
            why = None if standing.state is State.CURRENT else standing.reason
            yield *standing.slot, freshness(why), digest_of([why, entry.built_at]) if why else ""


def _event(instance: dg.DagsterInstance, asset: str, key: str, fact: Verdict | dict[str, str]) -> _Event:
    if isinstance(fact, Verdict):
        return check_evaluations(instance, asset, key, [fact])[0]
    metadata = {"SHA-256 of each file": dg.MetadataValue.json(dict(fact))}
    return dg.AssetObservation(
        asset, partition=key, metadata=metadata, tags={"dagster/data_version": digest_of(fact)}
    )
