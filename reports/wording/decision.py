"""The Council's decision in plain words: specifications, the adopted limit, overages and rebuilding."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

import polars as pl

from ...schemas.formats import AS_ADOPTED, OVERAGE_FIGURES, in_a_list, mass, period
from ...schemas.settings.management import OFL_RISK
from ...schemas.tables.advice import ACCOUNTABILITY, ADOPTED_LIMITS, ASSUMED_CATCH, REBUILDING, SPECIFICATIONS
from .status import Card, Row, a_risk, limit_amount

LIMITS = {
    "OFL": "Overfishing limit",
    "ABC": "Acceptable biological catch",
    "ACL": "Annual catch limit",
    "ACT": "Annual catch target",
}
TABLES = (SPECIFICATIONS, ADOPTED_LIMITS, ACCOUNTABILITY, REBUILDING, ASSUMED_CATCH)
_PLAN_YEARS = ("first_year", "target_year", "t_min_year", "t_max_year")
_PLAN = {**dict.fromkeys(_PLAN_YEARS, pl.Int64), "rebuilding_catch": pl.Float64, "unit": pl.String}
SCHEMA: dict[str, Any] = {
    "rebuilding": pl.Boolean,  # false once it is rebuilt; null without a plan
    "rebuilding_plan": pl.Struct(_PLAN | {"assumed_catch": pl.List(pl.Struct(ASSUMED_CATCH.dtypes))}),
    "specifications": pl.List(pl.Struct(SPECIFICATIONS.dtypes)),
    "adopted_limit": pl.Struct(ADOPTED_LIMITS.dtypes),  # the newest
    "accountability": pl.Struct(ACCOUNTABILITY.dtypes),  # of the latest year
}


def decision_of(table: Callable[[str], pl.DataFrame]) -> dict[str, Any]:
    """The keys of `SCHEMA`, from one scenario's `TABLES`."""
    specified = {row["quantity"]: row for row in table(SPECIFICATIONS.name).iter_rows(named=True)}
    plan = table(REBUILDING.name)
    return {
        "rebuilding": bool(plan.filter(quantity="rebuilding")["value"][0]) if plan.height else None,
        "rebuilding_plan": _plan_of(plan, table(ASSUMED_CATCH.name)) if plan.height else None,
        "specifications": [specified[name] for name in LIMITS if name in specified],
        "adopted_limit": next(table(ADOPTED_LIMITS.name).tail(1).iter_rows(named=True), None),
        "accountability": next(table(ACCOUNTABILITY.name).tail(1).iter_rows(named=True), None),
    }


def _plan_of(plan: pl.DataFrame, assumed: pl.DataFrame) -> dict[str, Any]:
    values = dict(plan.select("quantity", "value").iter_rows())
    return {name: None if values[name] is None else int(values[name]) for name in _PLAN_YEARS} | {
        "rebuilding_catch": values["rebuilding_catch"],
        "unit": plan.filter(quantity="rebuilding_catch")["unit"][0],
        "assumed_catch": assumed.filter(before="rebuilding").to_dicts(),
    }


def specified(decision: Row) -> dict[str, Row]:
    return {row["quantity"]: row for row in decision["specifications"] or ()}


def years_of(limit: Row) -> str:
    return f" for {period(limit['first_year'], limit['last_year'])}" * bool(limit["first_year"])


def specification_words(decision: Row) -> str:
    if not (limits := specified(decision)):
        return ""
    told = [
        f"{'the overfishing limit' if name == 'OFL' else f'the {name}'} is {limit_amount(row).lower()}"
        for name, row in limits.items()
    ]
    words = f"{years_of(limits['ACL'])}, {in_a_list(told)}.".strip(", ")
    return words[0].upper() + words[1:]


def present_risk(adopted: Row) -> str:
    return (
        "" if adopted["risk"] is None else f"By this fit it has {a_risk(adopted['risk'], adopted['year'])}."
    )


def adopted_words(decision: Row) -> str:
    if not (adopted := decision["adopted_limit"]):
        return ""
    words = f"The ACL adopted{years_of(adopted)} is {mass(adopted['acl'], adopted['unit'], AS_ADOPTED)}."
    return f"{words} {present_risk(adopted)}".strip()


def overage_words(decision: Row) -> str:
    """Nothing unless the latest year has an overage."""
    if not ((latest := decision["accountability"]) and latest["overage"]):
        return ""
    overage, acl, following = (
        mass(latest[name], latest["unit"], OVERAGE_FIGURES) for name in ("overage", "acl", "next_acl")
    )
    what = "catch of" if latest["mean_catch"] == latest["catch"] else "mean catch of the three years to"
    year = latest["year"]
    return f"The {what} {year} was {overage} over the ACL of {acl}, which leaves {following} for {year + 1}."


def assumed_words(catches: Sequence[Row]) -> str:
    """What every date of rebuilding rests on."""
    told = []
    for (catch, source), run in groupby(
        catches, lambda one: (mass(one["catch"] or 0, one["unit"]), one["source"])
    ):
        first, *later = (one["year"] for one in run)
        when = f"in each of {period(first, later[-1])}" if later else f"in {first}"
        told.append(f"{catch} {when} ({source})")
    if not told:
        return "No catch is assumed between the recorded catches and the plan's."
    return f"This follows a catch of {in_a_list(told, len(told))}."


def rebuilding_words(decision: Row) -> str:
    if not decision["rebuilding"]:
        return ""
    plan = decision["rebuilding_plan"]
    catch, target = plan["rebuilding_catch"], plan["target_year"]
    outlook = "No catch" if catch is None else f"A catch of {mass(catch, plan['unit'])} a year"
    unfished = f"rebuilds in {plan['t_min_year']}" if plan["t_min_year"] else "still does not rebuild"
    return (
        f"{outlook} rebuilds the stock {f'by {target}' if target else 'in time'}. With no fishing it {unfished}. "
        + assumed_words(plan["assumed_catch"])
    )


def cards(decision: Row) -> Iterator[Card]:
    """The newest advice, the adopted limit and the plan, side by side."""
    if limits := specified(decision):
        acl = limits["ACL"]
        others = [
            f"{'overfishing limit' if name == 'OFL' else name} {limit_amount(row).lower()}"
            for name, row in limits.items()
            if name != "ACL"
        ]
        risk = "" if acl["catch"] is None else f"It has {a_risk(acl['risk'], acl['year'])}. "
        rest = "; ".join(others)
        detail = f"{risk}Set as: {acl['set_by']}. {rest[0].upper()}{rest[1:]}."
        yield Card(f"Advised ACL{years_of(acl)}", limit_amount(acl), detail)
    if adopted := decision["adopted_limit"]:
        target = (
            ""
            if adopted["act"] is None
            else f"The ACT is {mass(adopted['act'], adopted['unit'], AS_ADOPTED)}."
        )
        detail = " ".join(filter(None, (present_risk(adopted), target, overage_words(decision))))
        is_bad = overage_words(decision) or round(adopted["risk"] or 0, 2) > OFL_RISK
        amount, tone = mass(adopted["acl"], adopted["unit"], AS_ADOPTED), "bad" if is_bad else "neutral"
        yield Card(f"Adopted ACL{years_of(adopted)}", amount, detail, tone, adopted["risk"])
    if plan := decision["rebuilding_plan"]:
        label = f"Rebuilding plan of {plan['first_year']}"
        if not decision["rebuilding"]:
            yield Card(label, "Rebuilt", "Biomass has reached Bmsy.", "good")
        elif plan["rebuilding_catch"] is None:
            yield Card(label, "Cannot rebuild in time", rebuilding_words(decision), "bad")
        else:
            yield Card(label, f"Rebuilding by {plan['target_year']}", rebuilding_words(decision))
