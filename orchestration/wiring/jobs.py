"""One job for each stage, since a Dagster job holds one set of partitions."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from ...assets.registry import STAGE_STEPS
from ...schemas.keys import Stage
from ..engine.builder import Builder
from ..engine.evaluator import open_project

JOB_NAMES = {
    Stage.TERRITORY: "build_territory",
    Stage.STOCK: "build_stock",
    Stage.SCENARIO: "fit_scenario",
    Stage.SUMMARY: "summarise_stock",
}


def stage_jobs() -> list["dg.UnresolvedAssetJobDefinition"]:  # pyright: ignore[reportAttributeAccessIssue]
    return [
        dg.define_asset_job(
            name,
            dg.AssetSelection.assets(*(table.name for step in STAGE_STEPS[stage] for table in step.tables)),
            description=f"Brings one partition of the {stage.value} stage up to date, reusing what is current.",
        )
        for stage, name in JOB_NAMES.items()
        if STAGE_STEPS[stage]
    ]


def builder_resource(folder: Path) -> dg.ResourceDefinition:
    """For runs started in the UI: each reads the settings afresh, and publishes when it ends."""

    @dg.resource(
        description="Builds a partition if the ledger says that it is stale, and stores it in DuckDB."
    )
    def builder(context: dg.InitResourceContext) -> Iterator[Builder]:
        from ..publishing import finish

        made = Builder(open_project(folder), context.log.info if context.log else print)
        try:
            yield made
        finally:
            made.close()
            finish(made.project, made.evaluator.progress)

    return builder
