"""Showing in Dagster what it cannot see for itself: that a file changed, and which partitions that left stale."""

import json
from collections.abc import Callable, Iterator
from functools import partial

import dagster as dg
from filelock import FileLock

from ..assets.graph import check_evaluation
from ..assets.sources import SOURCE_CHECKS, SOURCES, UP_TO_DATE
from ..resources.files import content_digest, write_whole
from ..schemas.digests import digest_of
from .deliveries import files_of, source_verdict
from .planner import Planner, State

Event = Callable[[], dg.AssetObservation | dg.AssetCheckEvaluation]
_CURRENT = "current"


def mirror(instance: dg.DagsterInstance, planner: Planner) -> None:
    """Report whatever differs from what was last reported."""
    path = planner.project.working_folder / "shown.json"
    with FileLock(path.with_suffix(".lock")):
        shown: dict[str, str] = json.loads(path.read_text()) if path.exists() else {}
        showing = {}
        for name, state, event in _facts(planner):
            if shown.get(name, _CURRENT) != state:
                instance.report_runless_asset_event(event())
            if state != _CURRENT:
                showing[name] = state
        if showing != shown:
            write_whole(path, json.dumps(showing).encode())


def _facts(planner: Planner) -> Iterator[tuple[str, str, Event]]:
    project = planner.project
    for stage, source in SOURCES.items():
        for key in project.keys(stage):
            digests = {name: content_digest(project.folder / name) for name in files_of(planner, stage, key)}
            yield f"{source.name} {key}", digest_of(digests), partial(_observation, source.name, key, digests)
    for stage, check in SOURCE_CHECKS:
        for key in project.keys(stage):
            verdict = source_verdict(planner, check, key)
            yield (
                f"{check.name} {key}",
                digest_of(verdict),
                partial(check_evaluation, SOURCES[stage].name, key, verdict),
            )
    for standing in planner.standings():
        entry = planner.ledger.entries.get(standing.slot)
        if entry:  # What was never built already shows as missing.
            current = standing.state is State.CURRENT
            message = "Built from the inputs as they are now." if current else f"Stale: {standing.reason}"
            verdict = UP_TO_DATE.verdict(current, message, "Materialize it, or run `onaga run`.")
            state = _CURRENT if current else digest_of([message, entry.built_at])
            yield " ".join(standing.slot), state, partial(check_evaluation, *standing.slot, verdict)


def _observation(asset: str, key: str, digests: dict[str, str]) -> dg.AssetObservation:
    metadata = {"SHA-256 of each file": dg.MetadataValue.json(dict(digests))}
    return dg.AssetObservation(
        asset, partition=key, metadata=metadata, tags={"dagster/data_version": digest_of(digests)}
    )
