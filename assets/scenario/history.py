"""Each stock's history of base fits, and why the advice moved between the last two."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

import polars as pl

from ...models.changes.advice import Assessment, figures_of, limit_change
from ...models.changes.bridge import bridge, summary
from ...models.changes.decision import DECISION_TABLES, Decision, decision_figures, is_rebuilding
from ...models.changes.differences import differences
from ...models.changes.history import HISTORY_TABLES, History, figures_at, recorded_fit, with_fit
from ...models.family import Family
from ...resources.code_digests import classes_of, code_digest
from ...resources.ledger import now
from ...schemas.checks import Check, Notice, NoticeKind
from ...schemas.errors import UnavailableError
from ...schemas.fits import Results
from ...schemas.formats import at_risks, status_words
from ...schemas.keys import BASE
from ...schemas.project import Project
from ...schemas.tables.advice import REBUILDING
from ...schemas.tables.history import ADVICE_CHANGE, FIT_HISTORY, INPUT_CHANGES, advised_risk
from ...schemas.tables.results import CATCH_LIMIT, MODEL_INPUTS, PARAMETERS, STOCK_STATUS
from ..step import Context, Need, Recipe, Step
from .stored_fits import FIT_TABLES, family_of, fit_inputs, stored_fit

ADVICE_TABLES = (MODEL_INPUTS.name, STOCK_STATUS.name, PARAMETERS.name, CATCH_LIMIT.name)
_HISTORY_NAMES = tuple(table.name for table in HISTORY_TABLES)

EXPLAINED = Check(
    "change_explained", "The change since the previous base fit could be shared out among its causes."
)


def _code_of(family: Family[Any]) -> str:
    return code_digest(classes_of(family))


def decision_needs(key: str) -> tuple[Need, ...]:
    """Optional, since a change of status is news even if the limits cannot be specified."""
    return tuple(Need(name, key, optional=True) for name in DECISION_TABLES)


def _decision(context: Context) -> Decision:
    return decision_figures({name: context.table(name) for name in DECISION_TABLES})


def _status(context: Context) -> dict[str, Any]:
    rebuilding = is_rebuilding(context.table(REBUILDING.name))
    return context.table(STOCK_STATUS.name).row(0, named=True) | {"rebuilding": rebuilding}


def current_assessment(context: Context) -> Assessment:
    """From `ADVICE_TABLES` and their checks, and from `decision_needs`."""
    project, key = context.project, context.key
    decided, errors = _decision(context)
    figures = figures_of({name: context.table(name) for name in ADVICE_TABLES}) | decided
    of_fit = context.verdicts().filter(~pl.col("asset").is_in(DECISION_TABLES))
    passed = of_fit.filter(~pl.col("passed"), severity="error").is_empty()
    code, status = _code_of(family_of(project, key)), status_words(_status(context))
    return Assessment(
        key, fit_inputs(context), project.scenario(key), figures, passed, code, None, status, errors
    )


def _history_recipe(project: Project, key: str) -> Recipe | None:
    return Recipe(needs=(*ADVICE_TABLES, *decision_needs(key))) if key.endswith(f".{BASE}") else None


def _build_history(context: Context) -> Results:
    facts = _status(context) | {
        "fitted_at": now(),
        "release": version("onaga"),
    }
    earlier = {name: context.previous(name) for name in _HISTORY_NAMES}
    history = with_fit(earlier, current_assessment(context), context.table(MODEL_INPUTS.name), facts)
    return Results(history, headline={"fits kept": history[FIT_HISTORY.name].height})


def _change_recipe(project: Project, key: str) -> Recipe | None:
    return (
        Recipe(needs=(*_HISTORY_NAMES, *FIT_TABLES, *decision_needs(key)))
        if key.endswith(f".{BASE}")
        else None
    )


def _build_change(context: Context) -> Results:
    history = {name: context.table(name) for name in _HISTORY_NAMES}
    if history[FIT_HISTORY.name].height < 2:
        return Results({})
    earlier, latest = history[FIT_HISTORY.name].tail(2).iter_rows(named=True)
    risks = [advised_risk(fit["settings"]) for fit in (earlier, latest)]
    try:
        tables = _explanation(context, history, earlier["number"], latest["number"])
        verdict = EXPLAINED.verdict(True, at_risks(summary(tables[ADVICE_CHANGE.name]), *risks))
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
    old, new = (figures_at(history, fit["number"]) for fit in (earlier, latest))
    news: dict[NoticeKind, str] = {
        "status_changed": _status_news(earlier, latest),
        "limit_changed": at_risks(
            limit_change(old, new, context.project.settings.alerts.limit_change), *risks
        ),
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
        replace(
            recorded_fit(history, latest), fit=stored_fit(context), decision_errors=_decision(context)[1]
        ),
    )
    steps = bridge(before, after, context.fit, context.progress)
    return {ADVICE_CHANGE.name: steps, INPUT_CHANGES.name: differences(before, after)}


def _status_news(earlier: dict[str, Any], latest: dict[str, Any]) -> str:
    words = {
        "overfished": ("no longer overfished", "now overfished"),
        "overfishing": ("no longer undergoing overfishing", "now undergoing overfishing"),
        "rebuilding": ("now rebuilt", "rebuilding again"),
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
    ADVICE_TABLES + DECISION_TABLES,
    HISTORY_TABLES[1:],
    reads_checks=True,
)
CHANGE = Step(
    (ADVICE_CHANGE,),
    "review",
    _change_recipe,
    _build_change,
    _HISTORY_NAMES + FIT_TABLES + DECISION_TABLES,
    (INPUT_CHANGES,),
    (EXPLAINED,),
)
STEPS = (HISTORY, CHANGE)
