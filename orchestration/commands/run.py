"""`onaga run`."""

import json
from argparse import Namespace
from itertools import groupby

from ...assets.scenario.fitting import FIT
from ...schemas.digests import digest_of
from ...schemas.keys import Stage
from ...schemas.project import Project
from ..engine.evaluator import Evaluator, open_project, snapshot
from ..engine.planner import Planner, Standing, State, what_is_fitted
from ..engine.selection import Selection, pending, select
from ..queries.status import status_table
from ..wiring.update import Update, update
from .terminal import printable, say, status_text


def main(options: Namespace) -> int:
    project = open_project(options.project)
    selection = select(project, options.selectors)
    if options.dry_run:
        return _dry_run(project, selection, options)
    done = update(project, selection, say, force=options.force)
    if options.json:
        print(json.dumps({"fitted": done.fitted, "failed": done.failed}))
    else:
        print_summary(project, selection, done)
    if options.strict and done.unsound:
        say(f"A check failed, or a file is suspect, for {_some(done.unsound)}.")
        return done.exit_status or 1
    return done.exit_status


def print_summary(project: Project, selection: Selection, done: Update) -> None:
    if done.failed:
        say(f"Failed or held back: {_some(done.failed)}. Their last good results are kept.")
    elif not done.built:
        say("Everything is current; nothing to do.")
    if stocks := selection.stocks:
        with snapshot(project) as evaluator:
            status = status_table(evaluator, stocks)
        print(status_text(status))


def _some(keys: list[str]) -> str:
    return ", ".join(keys[:8]) + (f" and {len(keys) - 8} more" if len(keys) > 8 else "")


def _dry_run(project: Project, selection: Selection, options: Namespace) -> int:
    evaluator = Evaluator(project, trials=True)
    work = pending(evaluator.planner, selection, options.force)
    for problem in selection.problems.values():
        say(f"error: {problem}")
    fits = _to_fit(evaluator.planner, work, options.force)
    failed = sorted({standing.key for standing in work if standing.cause} | selection.problems.keys())
    if options.json:
        stale = [
            {"asset": s.step.name, "key": s.key, "state": s.state.value, "reason": s.reason} for s in work
        ]
        print(json.dumps({"fitted": [], "failed": failed, "would_fit": fits, "stale": stale}))
    else:
        for key, standings in groupby(work, lambda standing: standing.key):
            print(key)
            for reason, alike in groupby(standings, lambda standing: _why(evaluator, standing)):
                print(printable(f"  {', '.join(standing.step.name for standing in alike)}: {reason}"))
        print(f"{len(fits)} scenario(s) to fit." if work else "Everything is current; nothing to do.")
    return 2 if selection.problems else 0


def _to_fit(planner: Planner, work: list[Standing], force: bool) -> list[str]:
    """Scenarios of a stock that give the model the same inputs share one fit."""
    fits: dict[str, str] = {}
    for fit in (standing for standing in work if standing.step is FIT and standing.cause is None):
        if not fit.ingredients:
            fits[fit.key] = fit.key
        elif force or not any(planner.same_fits(fit)):
            fits.setdefault(
                digest_of([Stage.STOCK.key_of(fit.key), what_is_fitted(fit.ingredients)]), fit.key
            )
    return list(fits.values())


def _why(evaluator: Evaluator, standing: Standing) -> str:
    entry = evaluator.ledger.entries.get(standing.slot)
    if standing.state is State.CURRENT:
        return "forced"
    if standing.cause:
        return f"{standing.state.value}: {standing.reason}"
    same = entry and standing.outcome and standing.outcome.digests == entry.digests
    return f"{standing.reason}, but its rows come out the same" if same else standing.reason
