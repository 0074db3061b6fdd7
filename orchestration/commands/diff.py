"""`onaga diff`."""

import contextlib
import json
from argparse import Namespace
from dataclasses import replace
from typing import Any

import polars as pl

from ...assets.scenario.history import ADVICE_TABLES, HISTORY, current_assessment, decision_needs
from ...assets.scenario.stored_fits import FIT_TABLES, stored_fit
from ...assets.step import Need
from ...models.changes.advice import Assessment, status_change
from ...models.changes.bridge import bridge, summary
from ...models.changes.differences import differences
from ...models.changes.history import recorded_fit
from ...reports.figures.waterfall import DECIDED, HEADLINE, in_reading_order, named
from ...resources.files import write_whole
from ...resources.toml_files import nearest
from ...schemas.errors import FitError, SettingsError
from ...schemas.fits import Fit, FitInputs
from ...schemas.formats import short_number
from ...schemas.keys import BASE, Stage
from ...schemas.project import Project
from ...schemas.settings.management import OFL_RISK
from ..engine.evaluator import Evaluator, open_project
from ..engine.fit_tasks import fit_pool, fit_task
from ..engine.planner import Standing, State
from ..engine.selection import select
from ..queries.earlier_fits import EarlierFits
from ..wiring.update import update
from .terminal import aligned, printable, say


def main(options: Namespace) -> int:
    project = open_project(options.project)
    sides = [options.before, options.after]
    keys = [_scenario_key(project, name) for name in sides if "@" not in name]
    # Both sides are brought up to date first, so that `@previous` is the fit before today's.
    if keys and (failed := update(project, select(project, keys), say).failed):
        raise FitError(f"{', '.join(failed)} failed, so there is nothing current to compare")
    evaluator = Evaluator(project)
    before, after = (_assessment(evaluator, name) for name in sides)
    with contextlib.closing(fit_pool(project, say)) as pool:

        def fit(family: str, inputs: FitInputs) -> Fit:
            return pool.result(fit_task(project, "diff", family, inputs))

        steps = bridge(before, after, fit, say)
    changes, status = differences(before, after), status_change(before, after)
    shown = named(steps, before.settings.advice.risk, after.settings.advice.risk)
    if options.output:
        from ...reports.pages.diff_page import diff_page

        write_whole(
            options.output,
            diff_page(before.name, after.name, changes, shown, _status(before, after)).encode(),
        )
        say(f"Wrote {options.output}.")
    if options.json:
        listed = {"differences": changes.to_dicts(), "steps": steps.to_dicts(), "summary": summary(steps)}
        print(json.dumps({"before": before.name, "after": after.name, "status": status, **listed}))
    else:
        print(_text(before, after, changes, shown))
    return 0


def _scenario_key(project: Project, name: str) -> str:
    key = f"{name}.{BASE}" if name.count(".") == 1 else name
    if problem := project.problems.get(Stage.STOCK.key_of(key)):
        raise problem
    scenarios = project.keys(Stage.SCENARIO)
    if key not in scenarios:
        raise SettingsError(f"'{name}' is not a scenario, or a stock with a model", nearest(key, scenarios))
    if project.ensemble(key):
        raise SettingsError(
            f"'{name}' is an ensemble, and `diff` compares two single fits",
            f"Compare its members ({', '.join(project.members(key))}), or see `onaga export ensemble_members {key}`.",
        )
    return key


def _assessment(evaluator: Evaluator, name: str) -> Assessment:
    stock, earlier, word = name.partition("@")
    if earlier:
        fits = EarlierFits(evaluator, stock)
        return replace(recorded_fit(fits.history, fits.number(word)), name=name)
    key = _scenario_key(evaluator.project, name)
    needs = (*(Need(table, key) for table in ADVICE_TABLES + FIT_TABLES), *decision_needs(key))
    context = evaluator.context(Standing(HISTORY, key, State.CURRENT, needs=needs))
    return replace(current_assessment(context), fit=stored_fit(context))


def _status(before: Assessment, after: Assessment) -> str:
    """With a word on limits that are not alike, since one label then stands for both."""
    limited = [
        side for side in (before, after) if any(name.startswith("catch_limit") for name in side.figures)
    ]
    at_half = [side.name for side in limited if side.settings.advice.risk == OFL_RISK]
    is_mixed = len(at_half) == 1 and before.settings.advice.risk != after.settings.advice.risk
    unlike = f" The catch limit of {at_half[0]} is its overfishing limit, at 50% risk." if is_mixed else ""
    return (status_change(before, after) + unlike).strip()


def _text(before: Assessment, after: Assessment, changes: pl.DataFrame, steps: pl.DataFrame) -> str:
    heading = printable(f"From {before.name} to {after.name}")
    if changes.is_empty() and steps["step"].max() == 0:
        return f"{heading}: nothing differs in data, settings or advice."
    parts = (steps.filter(HEADLINE, ~DECIDED), steps.filter(DECIDED))
    return "\n\n".join(
        [
            heading,
            aligned(("Differs in", "What", "Before", "After"), changes.drop("position").rows()),
            *(_steps_text(part, after.name) for part in parts if part.height),
            "± is one Monte Carlo standard error; ~ marks a change within twice that. The steps add up to the whole.",
            printable(f"{_status(before, after)} {summary(steps)}".strip()),
        ]
    )


def _steps_text(steps: pl.DataFrame, end: str) -> str:
    ordered = in_reading_order(steps).group_by("quantity", maintain_order=True)
    columns = [rows.to_dicts() for _, rows in ordered]
    header = ["Step", *(f"{column[0]['label']} {column[0]['unit']}".strip() for column in columns)]
    rows = [
        [_cause(cells[0]), *(_level(cell) if cell["step"] == 0 else _move(cell) for cell in cells)]
        for cells in zip(*columns, strict=True)
    ]
    return aligned(header, [*rows, [end, *(_level(column[-1]) for column in columns)]])


def _cause(cell: dict[str, Any]) -> str:
    return (
        ("  " if cell["step"] else "")
        + cell["cause"]
        + ("" if cell["passed_checks"] else " (FAILED its checks)")
    )


def _number(cell: dict[str, Any], name: str) -> str:
    return short_number(abs(cell[name])) if cell["unit"] else f"{abs(cell[name]):.3f}"


def _level(cell: dict[str, Any]) -> str:
    return (
        "none"
        if cell["value"] is None
        else _number(cell, "value") + (f" in {cell['year']}" if cell["year"] else "")
    )


def _move(cell: dict[str, Any]) -> str:
    if cell["change"] is None:
        return _level(cell)
    if cell["change"] == cell["monte_carlo_error"] == 0:
        return "no change"
    error = "" if cell["monte_carlo_error"] is None else f" ± {cell['monte_carlo_error']:.1g}"
    sign, doubt = "-" if cell["change"] < 0 else "+", " ~" if cell["beyond_error"] is False else ""
    return f"{sign}{_number(cell, 'change')}{error}{doubt}"
