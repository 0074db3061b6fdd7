"""The tables that a fishery management council asks for, as the sheets of one workbook."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ...schemas.formats import limit_name
from ...schemas.keys import KEY_COLUMNS
from ...schemas.settings.management import OFL_RISK
from ...schemas.tables import advice, catch, ensembles, history, index, length_based, results, review
from ...schemas.tables.records import CHECKS
from ...schemas.tables.spec import Table
from ..wording import decision
from ..wording import status as plain

SHEETS: dict[str, Table] = {
    "Catch limits": results.CATCH_LIMIT,
    "Specifications": advice.SPECIFICATIONS,
    "Adopted limits": advice.ADOPTED_LIMITS,
    "Catch against limits": advice.ACCOUNTABILITY,
    "Rebuilding": advice.REBUILDING,
    "Rebuilding projections": advice.REBUILDING_PROJECTIONS,
    "Assumed catch": advice.ASSUMED_CATCH,
    "Catch by risk": results.CATCH_BY_RISK,
    "Size limits": length_based.SIZE_LIMIT_BY_RISK,
    "Projections": results.PROJECTIONS,
    "Policies": advice.POLICY_PROJECTIONS,
    "Parameters": results.PARAMETERS,
    "Trajectory": results.TRAJECTORY,
    "Catch": catch.ANNUAL_CATCH,
    "Indices": index.STANDARDIZED_INDEX,
    "Ensemble members": ensembles.ENSEMBLE_MEMBERS,
    "Sensitivities": review.SENSITIVITIES,
    "Retrospective": review.RETROSPECTIVE,
    "Change in advice": history.ADVICE_CHANGE,
    "Checks": CHECKS,
}
_STATUS_NOTES = {
    "status": "The stock's status, in words",
    "state": "Current, stale, failed or not run. A stale or failed stock's figures are its last good ones",
    "reason": "Why it is not current",
    "failed_checks": "If any is named, the results must not be used",
    "warnings": "Checks that failed with a warning",
    "catch_limit": "The catch limit in words; the sheet Catch limits has its numbers",
    "specifications": "The overfishing limit, ABC, ACL and ACT in words",
    "adopted_limit": "The newest adopted limit, its present risk, and any overage in the latest year",
    "rebuilding": "The rebuilding catch and its year, with the catches assumed before the plan",
    "msy": "Maximum sustainable yield, in `unit`",
}
_OTHER_NOTES = (
    ("Ensembles", None, "Each ensemble, in the columns of the sheet Status."),
    ("Catch limits", "limit", "What the catch is called. At 50% risk it is the overfishing limit"),
    (
        "Risk table",
        None,
        "The yearly catch, in `unit`, at each risk of overfishing in that year. At 50% it is the overfishing limit.",
    ),
    ("Catch by risk", "risk", "The catch at 0.5 is the overfishing limit"),
    (
        "Kobe II matrix",
        None,
        "The chance in each year that biomass is at least Bmsy and there is no overfishing.",
    ),
    ("Rebuilding", "assumed_catch", "The catches before the plan, on which each of its years rests"),
    ("Rebuilding projections", "assumed_catch", "As in the sheet Rebuilding"),
    (
        "Published slips",
        None,
        "Each setting that is as published, in place of the default method, and what it does.",
    ),
)


def sheets(
    status: pl.DataFrame, stored: Mapping[str, pl.DataFrame], as_published: Mapping[str, Mapping[str, str]]
) -> dict[str, pl.DataFrame]:
    """`stored` has the rows of those of `SHEETS` that have any, and `as_published` each stock's such settings."""
    made: dict[str, pl.DataFrame] = {}
    if (limits := stored.get("Catch limits")) is not None:
        made["Catch limits"] = limits.with_columns(limit=pl.Series(map(limit_name, limits["risk"])))
    if "Catch by risk" in stored:
        made["Risk table"] = _risk_table(stored["Catch by risk"])
    for title, rows in stored.items():
        if title.startswith("Rebuilding"):
            rows = _with_assumptions(rows, stored.get("Assumed catch"))
        if title == "Specifications":
            place = pl.col("quantity").replace_strict({name: i for i, name in enumerate(decision.LIMITS)})
            rows = rows.sort(*KEY_COLUMNS, place)
        if title == "Ensemble members":
            pooled = status["ensembles"].explode().drop_nulls().struct.unnest()
            made["Ensembles"] = _status_sheet(pooled, KEY_COLUMNS)
        made.setdefault(title, rows)
        if title == "Projections" and (green := rows.drop_nulls("p_green")).height:
            by = [*KEY_COLUMNS, "catch", "unit", "standing"]
            made["Kobe II matrix"] = green.sort("year").pivot("year", index=by, values="p_green").sort(by)
    if settings := [(*key.split("."), *pair) for key, own in as_published.items() for pair in own.items()]:
        made["Published slips"] = pl.DataFrame(
            settings, ["territory", "stock", "setting", "effect"], orient="row"
        )
    notes = pl.DataFrame(
        list(_notes(made)), dict.fromkeys(("sheet", "column", "meaning"), pl.String), orient="row"
    )
    return {"Status": _status_sheet(status, KEY_COLUMNS[:2]), **made, "Notes": notes}


def _with_assumptions(rows: pl.DataFrame, assumed: pl.DataFrame | None) -> pl.DataFrame:
    catches = (
        {} if assumed is None else assumed.filter(before="rebuilding").partition_by(KEY_COLUMNS, as_dict=True)
    )
    words = {key: decision.assumed_words(own.to_dicts()) for key, own in catches.items()}
    told = [words.get(key) or decision.assumed_words([]) for key in rows.select(KEY_COLUMNS).iter_rows()]
    return rows.with_columns(assumed_catch=pl.Series(told))


def _risk_table(by_risk: pl.DataFrame) -> pl.DataFrame:
    """A row for each year, and a column for every fifth percent of risk."""
    percent = (100 * pl.col("risk")).round().cast(pl.Int64)
    rows = by_risk.filter(percent % 5 == 0).with_columns(risk=pl.format("{}%", percent))
    return rows.pivot("risk", index=[*KEY_COLUMNS, "basis", "year", "unit", "standing"], values="catch")


def _limit_in_words(stock: dict[str, Any]) -> str:
    of = "" if stock["limit_of"] in (None, "catch") else f" of {stock['limit_of']}"
    limits = stock["catch_limits"] or ()
    words = "; ".join(f"{plain.limit_amount(limit)}{of} {plain.limit_terms(limit)}" for limit in limits)
    return words + ": the overfishing limit" * any(limit["risk"] == OFL_RISK for limit in limits)


def _adopted_in_words(stock: dict[str, Any]) -> str:
    return f"{decision.adopted_words(stock)} {decision.overage_words(stock)}".strip()


def _status_sheet(status: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    rows = status.to_dicts()
    words = [None if row["biomass_ratio"] is None else plain.status_sentence(row) for row in rows]
    return status.select(
        *(pl.col("key").str.split(".").list.get(place).alias(name) for place, name in enumerate(key)),
        "title",
        "state",
        pl.col("failed_checks").list.join(", "),
        pl.Series("status", words, pl.String),
        pl.Series("catch_limit", map(_limit_in_words, rows), pl.String),
        "model",
        *results.STOCK_STATUS.dtypes,
        "msy",
        "unit",
        pl.col("warnings").list.join(", "),
        "reason",
        pl.Series("specifications", map(decision.specification_words, rows), pl.String),
        pl.Series("adopted_limit", map(_adopted_in_words, rows), pl.String),
        pl.Series("rebuilding", map(decision.rebuilding_words, rows), pl.String),
    )


def _notes(sheets: dict[str, pl.DataFrame]) -> Iterator[tuple[str, str | None, str]]:
    yield "Every sheet", "unit", "kg, t, lb, klb (thousand lb) or mlb (million lb)"
    yield (
        "Every sheet",
        "standing",
        "Current, stale, failed, or failed a check. Use a row only if it is current",
    )
    yield from (note for note in _OTHER_NOTES if note[0] in sheets)
    yield from (("Status", name, meaning) for name, meaning in _STATUS_NOTES.items())
    for title, table in ({"Status": results.STOCK_STATUS} | SHEETS).items():
        if title in sheets:
            yield title, None, table.description
        if title in sheets or title == "Status":
            yield from ((title, column.name, column.description) for column in table.columns)
