"""Each stock's history of base fits, and why the advice moved between the last two."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

import polars as pl

from ...models.changes.advice import Assessment, figures_of, limit_change, status_words
from ...models.changes.bridge import bridge, summary
from ...models.changes.differences import differences
from ...models.changes.history import HISTORY_TABLES, History, figures_at, recorded_fit, with_fit
from ...models.family import Family
from ...resources.code_digests import classes_of, code_digest
from ...resources.ledger import now
from ...schemas.checks import Check, Notice, NoticeKind
from ...schemas.errors import UnavailableError
from ...schemas.fits import Results
from ...schemas.keys import BASE
from ...schemas.project import Project
from ...schemas.tables.history import ADVICE_CHANGE, FIT_HISTORY, INPUT_CHANGES
from ...schemas.tables.results import CATCH_LIMIT, MODEL_INPUTS, PARAMETERS, STOCK_STATUS
from ..step import Context, Recipe, Step
from .stored_fits import FIT_TABLES, family_of, fit_inputs, stored_fit

ADVICE_TABLES = (MODEL_INPUTS.name, STOCK_STATUS.name, PARAMETERS.name, CATCH_LIMIT.name)
_HISTORY_NAMES = tuple(table.name for table in HISTORY_TABLES)

EXPLAINED = Check(
    "change_explained", "The change since the previous base fit could be shared out among its causes."
)


def _code_of(family: Family[Any]) -> str:
    return code_digest(classes_of(family))


def current_assessment(context: Context) -> Assessment:
    """From `ADVICE_TABLES` and their checks."""
    project, key = context.project, context.key
    figures = figures_of({name: context.table(name) for name in ADVICE_TABLES})
    passed = context.verdicts().filter(~pl.col("passed"), severity="error").is_empty()
    code, status = _code_of(family_of(project, key)), context.table(STOCK_STATUS.name).row(0, named=True)
    return Assessment(
        key, fit_inputs(context), project.scenario(key), figures, passed, code, status=status_words(status)
    )


def _history_recipe(project: Project, key: str) -> Recipe | None:
    return Recipe(needs=ADVICE_TABLES) if key.endswith(f".{BASE}") else None


def _build_history(context: Context) -> Results:
    facts = context.table(STOCK_STATUS.name).row(0, named=True) | {
        "fitted_at": now(),
        "release": version("onaga"),
    }
    earlier = {name: context.previous(name) for name in _HISTORY_NAMES}
    history = with_fit(earlier, current_assessment(context), context.table(MODEL_INPUTS.name), facts)
    return Results(history, headline={"fits kept": history[FIT_HISTORY.name].height})


def _change_recipe(project: Project, key: str) -> Recipe | None:
    return Recipe(needs=_HISTORY_NAMES + FIT_TABLES) if key.endswith(f".{BASE}") else None


def _build_change(context: Context) -> Results:
    history = {name: context.table(name) for name in _HISTORY_NAMES}
    if history[FIT_HISTORY.name].height < 2:
        return Results({})
    earlier, latest = history[FIT_HISTORY.name].tail(2).iter_rows(named=True)
    try:
        tables = _explanation(context, history, earlier["number"], latest["number"])
        verdict = EXPLAINED.verdict(True, summary(tables[ADVICE_CHANGE.name]))
    except UnavailableError:
        raise
    except Exception as error:  # The news of a change of status must go out, with or without its reasons.
        tables, verdict = (
            {},
            EXPLAINED.verdict(False, f"The causes could not be weighed: {error}", "Try `onaga diff`."),
        )
    told = context.previous(ADVICE_CHANGE.name).filter(step=0)["cause"]
    if told.str.starts_with(f"fit {earlier['number']} of").any():  # This change is only being weighed again.
        return Results(tables, (verdict,))
    figures = (figures_at(history, fit["number"]) for fit in (earlier, latest))
    news: dict[NoticeKind, str] = {
        "status_changed": _status_news(earlier, latest),
        "limit_changed": limit_change(*figures, context.project.settings.alerts.limit_change),
    }
    stock = context.key.removesuffix(f".{BASE}")
    doubt = "" if latest["passed_checks"] else " The new fit failed its checks."
    remedy = f"Review the stock's report, or run `onaga diff {stock}@{earlier['number']} {stock}@{latest['number']}`."
    notices = (
        Notice(kind, f"{text}{doubt} {verdict.message}", remedy) for kind, text in news.items() if text
    )
    return Results(tables, (verdict,), notices=tuple(notices))


def _explanation(context: Context, history: History, earlier: int, latest: int) -> dict[str, pl.DataFrame]:
    before, after = (
        recorded_fit(history, earlier),
        replace(recorded_fit(history, latest), fit=stored_fit(context)),
    )
    steps = bridge(before, after, context.fit, context.progress)
    return {ADVICE_CHANGE.name: steps, INPUT_CHANGES.name: differences(before, after)}


def _status_news(earlier: dict[str, Any], latest: dict[str, Any]) -> str:
    words = {
        "overfished": ("no longer overfished", "now overfished"),
        "overfishing": ("no longer undergoing overfishing", "now undergoing overfishing"),
    }
    changes = [
        pair[latest[name]]
        for name, pair in words.items()
        if None not in (earlier[name], latest[name]) and earlier[name] != latest[name]
    ]
    return f"The stock is {' and '.join(changes)}." if changes else ""


HISTORY = Step(
    HISTORY_TABLES[:1],
    "review",
    _history_recipe,
    _build_history,
    ADVICE_TABLES,
    HISTORY_TABLES[1:],
    reads_checks=True,
)
CHANGE = Step(
    (ADVICE_CHANGE,),
    "review",
    _change_recipe,
    _build_change,
    _HISTORY_NAMES + FIT_TABLES,
    (INPUT_CHANGES,),
    (EXPLAINED,),
)
STEPS = (HISTORY, CHANGE)
