"""`onaga check`: the settings, and every step that only reads and checks, tried in memory."""

from argparse import Namespace

from ...resources.ledger import Ledger
from ...schemas.doubts import FILES_READ_AS_MEANT
from ...schemas.errors import SettingsError
from ...schemas.keys import Stage
from ..engine.evaluator import Evaluator, open_project
from ..engine.fit_tasks import refuse_missing_gpu
from ..engine.planner import State
from ..engine.selection import pending, select
from .terminal import say


def main(options: Namespace) -> int:
    project = open_project(options.project)
    selection = select(project, options.selectors)
    refuse_missing_gpu(project)
    stored = Evaluator(project).ledger
    evaluator = Evaluator(project, trials=True, ledger=Ledger(stored.entries))
    work = pending(evaluator.planner, selection)
    failures = [standing for standing in work if standing.state is State.FAILED]
    errors = {str(problem): key for key, problem in selection.problems.items()}
    for standing in failures:  # Scenarios that share a fault share its message.
        errors.setdefault(standing.reason, standing.key)
    for standing in {s.slot: s for s in [*work, *evaluator.planner.standings(selection.keys)]}.values():
        if standing.outcome and standing.step.stage in (Stage.TERRITORY, Stage.STOCK):
            for verdict in standing.outcome.verdicts:
                text = f"{verdict.check}: {verdict.message} {verdict.remedy}"
                if not verdict.passed and verdict.severity == "error":
                    errors[text] = standing.key
                elif not verdict.passed:
                    say(f"warning: {standing.key}: {text}")
                for fact in verdict.examples if verdict.check == FILES_READ_AS_MEANT.name else ():
                    say(f"note: {standing.key}: {fact}")
    for message, key in errors.items():
        say(f"error: {key}: {message}")
    if errors:
        bad_settings = selection.problems or any(isinstance(s.error, SettingsError) for s in failures)
        return 2 if bad_settings else 1
    stocks, scenarios = (len(selection.keys[stage]) for stage in (Stage.STOCK, Stage.SCENARIO))
    print(f"{stocks} stock(s) and {scenarios} scenario(s): settings and input files are valid.")
    return 0
