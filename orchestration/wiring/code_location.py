"""Everything that Dagster loads for one project."""

from pathlib import Path

import dagster as dg

from ...schemas.checks import Check, Verdict
from ..engine.arrivals import source_verdict
from ..engine.evaluator import Evaluator, open_project
from .assets import Graph
from .automation import files_sensor, update_job, update_schedule
from .jobs import builder_resource, stage_jobs


def project_definitions(folder: Path) -> dg.Definitions:
    project = open_project(folder)
    graph, job = Graph(project), update_job(project.folder)

    def verdict_now(check: Check, territory: str) -> Verdict | None:
        return source_verdict(Evaluator(open_project(project.folder)).planner, check, territory)

    return dg.Definitions(
        assets=graph.sources() + graph.assets(),
        asset_checks=graph.source_checks(verdict_now),
        jobs=[*stage_jobs(), job],
        sensors=[files_sensor(project.folder, project.settings.schedule, job)],
        schedules=[update_schedule(project.folder, project.settings.schedule, job)],
        resources={"builder": builder_resource(project.folder)},
        executor=dg.in_process_executor,
    )
