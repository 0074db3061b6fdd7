"""The steps as Dagster assets and checks. The work itself is done by the resource named `builder`."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationTargetMaterializationData,
)

from ...assets.registry import DELIVERY_STEPS, MAKER, STEPS
from ...assets.scenario.fitting import INPUTS
from ...assets.sources import SOURCE_CHECKS, SOURCES, UP_TO_DATE, freshness
from ...assets.step import Step
from ...assets.versions import version_of
from ...schemas.checks import Check, Verdict
from ...schemas.errors import OnagaError
from ...schemas.keys import Stage
from ...schemas.project import Project
from ...schemas.tables.spec import Table
from ..engine.outcome import Outcome
from .metadata import column_schema, plain, severity_of, table_metadata, verdict_metadata

# Checks by partition are a preview feature, which is why Dagster's minor version is pinned.
warnings.filterwarnings("ignore", category=dg.PreviewWarning)


def asset_of(table_name: str) -> str:
    """A detail table has no asset of its own, and shows under its step's first."""
    step = MAKER[table_name]
    return table_name if any(table.name == table_name for table in step.tables) else step.name


class Graph:
    """The assets of one project, whose partition keys are fixed when this is made."""

    def __init__(self, project: Project) -> None:
        self.keys = {stage: project.keys(stage) for stage in Stage}
        self.partitions = {stage: dg.StaticPartitionsDefinition(keys) for stage, keys in self.keys.items()}
        self._mappings: dict[tuple[Stage, Stage], dg.PartitionMapping] = {}

    def sources(self) -> list[dg.AssetsDefinition]:
        """Nothing materializes these. They are observed, and their checks reported, after each update."""
        return [
            dg.AssetsDefinition(specs=[spec])
            for spec in (
                dg.AssetSpec(
                    source.name,
                    description=source.description,
                    group_name="sources",
                    partitions_def=self.partitions[stage],
                    kinds={"file"},
                )
                for stage, source in SOURCES.items()
            )
        ]

    def source_checks(
        self, verdict_of: Callable[[Check, str], Verdict | None]
    ) -> list[dg.AssetChecksDefinition]:
        """`verdict_of(check, key)` judges a source when its check is run from the UI."""
        return [self._source_check(stage, check, verdict_of) for stage, check in SOURCE_CHECKS]

    def _source_check(
        self, stage: Stage, check: Check, verdict_of: Callable[[Check, str], Verdict | None]
    ) -> dg.AssetChecksDefinition:
        spec = dg.AssetCheckSpec(
            check.name,
            asset=SOURCES[stage].name,
            description=check.description,
            partitions_def=self.partitions[stage],
        )

        # Only a check that can be subset may end without a result.
        @dg.multi_asset_check(name=f"{SOURCES[stage].name}_{check.name}", specs=[spec], can_subset=True)
        def evaluate(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
            if verdict := verdict_of(check, context.partition_key):
                yield dg.AssetCheckResult(**_check_fields(verdict))

        return evaluate

    def assets(self, *, declare_checks: bool = True) -> list[dg.AssetsDefinition]:
        """A run records a plan for every declared check, of every model family, before it starts.

        The command line spares itself that cost. Its verdicts are logged all the same.
        """
        return [self._asset(step, (UP_TO_DATE, *step.checks) if declare_checks else ()) for step in STEPS]

    def _asset(self, step: Step, checks: tuple[Check, ...]) -> dg.AssetsDefinition:
        partitions = self.partitions[step.stage]

        @dg.multi_asset(
            name=step.name,
            specs=[self._spec(step, table) for table in step.tables],
            check_specs=[
                dg.AssetCheckSpec(
                    check.name, asset=step.name, description=check.description, partitions_def=partitions
                )
                for check in checks
            ],
            can_subset=True,
            required_resource_keys={"builder"},
        )
        def materialize(context: dg.AssetExecutionContext) -> Iterator[Any]:
            *parents, own = context.resources.builder.materialize(step, context.partition_key)
            for parent in parents:
                _log_parent(context, parent)
            yield from _results(context, own)

        return materialize

    def _spec(self, step: Step, table: Table) -> dg.AssetSpec:
        parents = {asset_of(name): MAKER[name].stage for name in step.parents + step.gates}
        if step.reads_files or step in (INPUTS, *DELIVERY_STEPS):
            stage = Stage.TERRITORY if step.stage is Stage.TERRITORY else Stage.STOCK
            parents[SOURCES[stage].name] = stage
        return dg.AssetSpec(
            table.name,
            deps=[
                dg.AssetDep(name, partition_mapping=self._mapping(stage, step.stage))
                for name, stage in parents.items()
            ],
            description=table.description,
            group_name=step.group,
            partitions_def=self.partitions[step.stage],
            metadata={"dagster/column_schema": column_schema(table)},
            code_version=version_of(step),
            kinds={"duckdb"},
            skippable=True,
        )

    def _mapping(self, parent: Stage, child: Stage) -> dg.PartitionMapping:
        if parent.key_columns == child.key_columns:
            return dg.IdentityPartitionMapping()
        if (parent, child) not in self._mappings:
            children: dict[str, list[str]] = {}
            if len(parent.key_columns) < len(child.key_columns):
                for key in self.keys[child]:
                    children.setdefault(parent.key_of(key), []).append(key)
            else:
                children = {key: [child.key_of(key)] for key in self.keys[parent]}
            self._mappings[parent, child] = dg.StaticPartitionMapping(children)
        return self._mappings[parent, child]


def _results(context: dg.AssetExecutionContext, outcome: Outcome) -> Iterator[dg.MaterializeResult[Any]]:
    step, entry = outcome.step, outcome.entry
    if isinstance(outcome.error, OnagaError):
        raise dg.Failure(str(outcome.error), allow_retries=False)
    if outcome.error:
        raise outcome.error
    if outcome.held:
        context.log.warning(f"{step.name} was not built: {outcome.held}")
    for table in () if outcome.held else step.tables:
        if dg.AssetKey(table.name) in context.selected_asset_keys:
            yield dg.MaterializeResult(
                asset_key=table.name,
                metadata=table_metadata(outcome, table),
                data_version=dg.DataVersion(entry.digests[table.name] if entry else "none"),
            )
    _log_verdicts(context, outcome)


def _log_parent(context: dg.AssetExecutionContext, outcome: Outcome) -> None:
    """A stale parent that was not selected was built on the way."""
    if outcome.error:
        message = f"{outcome.step.name} failed for {outcome.key}: {outcome.error}"
        raise dg.Failure(message, allow_retries=False)
    for table in outcome.step.tables:
        metadata = table_metadata(outcome, table)
        context.log_event(dg.AssetMaterialization(table.name, partition=outcome.key, metadata=metadata))
    _log_verdicts(context, outcome)


def _log_verdicts(context: dg.AssetExecutionContext, outcome: Outcome) -> None:
    verdicts = [freshness(outcome.held), *(outcome.entry.verdicts if outcome.entry else ())]
    for evaluation in check_evaluations(context.instance, outcome.step.name, outcome.key, verdicts):
        context.op_execution_context.log_event(evaluation)  # pyright: ignore[reportArgumentType]


def check_evaluations(
    instance: dg.DagsterInstance, asset: str, key: str, verdicts: Sequence[Verdict]
) -> list[dg.AssetCheckEvaluation]:
    """The UI shows a verdict only if it names the partition's latest materialization."""
    latest = instance.fetch_materializations(
        dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=[key]), limit=1
    ).records
    targets = [
        AssetCheckEvaluationTargetMaterializationData(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )
        for record in latest
    ]
    return [
        dg.AssetCheckEvaluation(
            dg.AssetKey(asset),
            verdict.check,
            target_materialization_data=targets[0] if targets else None,
            partition=key,
            **_check_fields(verdict),
        )
        for verdict in verdicts
    ]


def _check_fields(verdict: Verdict) -> dict[str, Any]:
    return {
        "passed": verdict.passed,
        "severity": severity_of(verdict),
        "description": plain(verdict.message),
        "metadata": verdict_metadata(verdict),
    }
