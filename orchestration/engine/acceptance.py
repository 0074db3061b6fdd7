"""Suspect deliveries: finding them before anything is built, and taking them as right."""

from collections.abc import Iterator

from ...assets.registry import DELIVERY_STEPS, MAKER
from ...schemas.errors import DataError
from ...schemas.keys import Stage
from ...schemas.tables.quality import DATA_QUALITY
from ...schemas.tables.report import REPORT
from .builder import Builder
from .planner import Planner, Standing, State
from .selection import Selection

_REVISIONS = "past_years_unchanged"


def deliveries_behind(planner: Planner, selection: Selection) -> Iterator[Standing]:
    """Those of the selected territories and stocks, and of the ones that hold a selected scenario."""
    selected = [key for keys in selection.keys.values() for key in keys]
    for step in DELIVERY_STEPS:
        depth = len(step.stage.key_columns)
        for key in dict.fromkeys(step.stage.key_of(key) for key in selected if key.count(".") + 1 >= depth):
            yield from filter(None, [planner.standing(step, key)])


def accept_files(builder: Builder, selection: Selection) -> list[str]:
    """Take the present files of the selected territories and stocks as right. Returns their keys."""
    keys = {Stage.TERRITORY: selection.keys[Stage.TERRITORY], Stage.STOCK: selection.stocks}
    trial = builder.trial().planner
    for standing in trial.standings(keys):
        if standing.step.reads_files and standing.state is State.FAILED:
            raise standing.error or DataError(
                standing.reason, "A file that cannot be read cannot be accepted."
            )
    slots = [s.slot for s in trial.standings(keys) if s.step in DELIVERY_STEPS or _may_be_revised(builder, s)]
    builder.accepting |= set(slots)
    builder.forced |= set(slots)
    for name, key in slots:
        *_, outcome = builder.materialize(MAKER[name], key)
        if outcome.error:
            raise outcome.error
    _redraw_reports(builder)
    return list(dict.fromkeys(key for _, key in slots))


def _may_be_revised(builder: Builder, standing: Standing) -> bool:
    """A survey's revisions are judged by its quality checks."""
    entry = builder.evaluator.ledger.entries.get(standing.slot)
    if standing.step.name != DATA_QUALITY.name or entry is None:
        return False
    is_revised = any(verdict.check == _REVISIONS and not verdict.passed for verdict in entry.verdicts)
    return is_revised or standing.state is not State.CURRENT


def _redraw_reports(builder: Builder) -> None:
    """Those that need nothing else built, so that they no longer carry the warning."""
    for key in builder.project.stocks:
        report = builder.planner.standing(MAKER[REPORT.name], key)
        if report and report.state is State.STALE and report.slot in builder.evaluator.ledger.entries:
            list(builder.materialize(report.step, key))
