"""What a run would refuse or warn of, as far as that can be known without fitting. Nothing is stored."""

from dataclasses import dataclass

from ...assets.scenario.fitting import INPUTS
from ...resources.ledger import Ledger
from ...schemas.doubts import FILES_READ_AS_MEANT
from ...schemas.errors import SettingsError
from ...schemas.fits import Progress
from ...schemas.keys import Stage
from ...schemas.project import Project
from ..engine.evaluator import Evaluator
from ..engine.fit_tasks import refuse_missing_gpu
from ..engine.planner import State
from ..engine.selection import Selection, pending
from ..engine.warner import Warner


@dataclass(frozen=True)
class Foreseen:
    """`errors` gives the key of each message. The stocks in `unjudged` wait for a model of their CPUE."""

    errors: dict[str, str]
    bad_settings: bool
    unjudged: list[str]


def foresee(project: Project, selection: Selection, say: Progress) -> Foreseen:
    """Warnings are said as they are found."""
    refuse_missing_gpu(project)
    entries = Evaluator(project).ledger.entries
    planner = Evaluator(project, trials="thorough", ledger=Ledger(entries)).planner
    work, warn = pending(planner, selection), Warner(project, say)
    failures = [standing for standing in work if standing.state is State.FAILED]
    errors = {str(problem): key for key, problem in selection.problems.items()}
    for standing in failures:  # Scenarios that share a fault share its message.
        errors.setdefault(standing.reason, standing.key)
    standings = {s.slot: s for s in [*work, *planner.standings(selection.keys)]}.values()
    for standing in standings:
        if standing.outcome and (
            standing.step.stage in (Stage.TERRITORY, Stage.STOCK) or standing.step is INPUTS
        ):
            warn(standing)
            read = (one for one in standing.outcome.verdicts if one.check == FILES_READ_AS_MEANT.name)
            for fact in (fact for verdict in read for fact in verdict.examples):
                say(f"note: {standing.key}: {fact}")
            for verdict in standing.outcome.errors:
                errors.setdefault(f"{verdict.check}: {verdict.message} {verdict.remedy}", standing.key)
    waiting = (s.key for s in standings if s.step is INPUTS and s.state is State.WAITING)
    return Foreseen(
        errors,
        bool(selection.problems) or any(isinstance(s.error, SettingsError) for s in failures),
        list(dict.fromkeys(map(Stage.STOCK.key_of, waiting))),
    )
