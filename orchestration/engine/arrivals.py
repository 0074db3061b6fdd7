"""When a territory's files last changed: whether a delivery is whole yet, and whether one is overdue."""

import contextlib
import time
from datetime import datetime
from pathlib import Path

from ...assets.registry import STAGE_STEPS
from ...assets.sources import DELIVERY_ON_TIME, STOCK_FILES_LOAD
from ...assets.step import Recipe
from ...resources.files import files_under, last_change
from ...schemas.checks import Check, Verdict
from ...schemas.keys import Stage
from .planner import Planner

_DAY_S = 86_400


def files_of(planner: Planner, stage: Stage, key: str) -> list[str]:
    """The settings file of a territory or stock, and the data files that its steps read."""
    recipes = (planner.recipe(step, key) for step in STAGE_STEPS[stage])
    data = (name for recipe in recipes if isinstance(recipe, Recipe) for name in recipe.files)
    return [planner.project.settings_file(key), *dict.fromkeys(data)]


def unsettled(planner: Planner) -> set[str]:
    """The territories with a file that changed too recently to be known whole."""
    project = planner.project
    since = time.time() - project.settings.schedule.settle_seconds
    return {
        Stage.TERRITORY.key_of(key)
        for stage in (Stage.TERRITORY, Stage.STOCK)
        for key in project.keys(stage)
        if any(last_change(project.folder / name) > since for name in files_of(planner, stage, key))
    }


def source_verdict(planner: Planner, check: Check, territory: str) -> Verdict | None:
    """None for a territory that expects no deliveries."""
    return _on_time(planner, territory) if check is DELIVERY_ON_TIME else _files_load(planner, territory)


def _files_load(planner: Planner, territory: str) -> Verdict:
    problems = [
        str(p) for key, p in planner.project.problems.items() if Stage.TERRITORY.key_of(key) == territory
    ]
    return STOCK_FILES_LOAD.verdict(not problems, " ".join(problems) or "Every file loads.")


def _on_time(planner: Planner, territory: str) -> Verdict | None:
    settings = planner.project.territories.get(territory)
    interval_days = settings and settings.delivery_interval_days
    if not interval_days:
        return None
    delivered = _last_delivery(planner, territory)
    return DELIVERY_ON_TIME.verdict(
        time.time() - delivered <= interval_days * _DAY_S,
        f"Data are expected every {interval_days:g} days, and last arrived on {datetime.fromtimestamp(delivered):%Y-%m-%d}.",
        "Ask the survey's office for the delivery, or change `delivery_interval_days`.",
    )


def _last_delivery(planner: Planner, territory: str) -> float:
    """Touching a file is no delivery, and nor is the first reading of an old one: both times must be new."""
    project = planner.project
    places = [(Stage.TERRITORY, territory)]
    if (
        len(files_of(planner, *places[0])) == 1
    ):  # With no survey, the stocks' own files are what is delivered.
        places = [(Stage.STOCK, key) for key in project.stocks if Stage.TERRITORY.key_of(key) == territory]
    written = [_modified(project.folder / name) for place in places for name in files_of(planner, *place)[1:]]
    read = []
    for standing in planner.standings({places[0][0]: [key for _, key in places]} if places else {}):
        if standing.step.reads_files:
            entry = standing.outcome
            read.append(datetime.fromisoformat(entry.changed_at).timestamp() if entry else time.time())
    return min(max(written, default=0.0), max(read, default=time.time()))


def _modified(path: Path) -> float:
    times = [0.0]
    for file in files_under(path):
        with contextlib.suppress(OSError):
            times.append(file.stat().st_mtime)
    return max(times)
