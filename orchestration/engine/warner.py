"""Warnings as `check` and `run` print them."""

from ...schemas.fits import Progress
from ...schemas.keys import Stage
from ...schemas.project import Project
from .planner import Standing


class Warner:
    """Says a partition's warnings, but for those acknowledged. Scenarios that share one share its line."""

    def __init__(self, project: Project, say: Progress) -> None:
        self._project = project
        self._say = say
        self._said: set[tuple[str, str, str]] = set()

    def __call__(self, standing: Standing | None) -> None:
        if standing is None or standing.outcome is None:
            return
        for verdict in standing.outcome.verdicts:
            warning = Stage.STOCK.key_of(standing.key), verdict.check, verdict.message
            is_due = verdict.severity == "warning" and not self._project.acknowledgement(
                standing.key, verdict
            )
            if is_due and not verdict.passed and warning not in self._said:
                self._said.add(warning)
                self._say(
                    f"warning: {standing.key}: {verdict.check}: {verdict.message} {verdict.remedy}".strip()
                )
