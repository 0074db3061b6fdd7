"""What a report opens with: status, the catch limit, and all that should temper trust in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.formats import counted, in_a_list, limit_name, mass, short_number
from ...schemas.keys import BASE
from ...schemas.report.data import ReportData
from ...schemas.report.marks import groups
from ..listings.checks import OF_SURVEYS
from . import decision
from . import status as plain
from .status import Card

_FAULTS = {"failed": "failed", "unconverged": "failed a check"}
_MISSING = {
    "catch_by_risk": "The projection",
    "catch_limit": "The catch limit",
    "rebuilding": "The rebuilding plan",
    "specifications": "The specification of limits",
    "accountability": "The comparison of catch with its limits",
    "advice_change": "The comparison with the previous fit",
}
# The summary says these in its own words.
_SAID_OTHERWISE = ["sensitivities_complete", "peels_complete"]


@dataclass(frozen=True)
class Flag:
    """A failed check, or a result that is missing."""

    title: str
    detail: str
    check: str = ""


@dataclass(frozen=True)
class Summary:
    sentence: str
    cards: Sequence[Card]
    decision: Sequence[Card]
    errors: Sequence[Flag]
    gaps: Sequence[Flag]
    warnings: Sequence[Flag]
    notes: Sequence[str]


def summarise(stock: ReportData, undrawn: Sequence[str]) -> Summary:
    failed = stock.reasoned_checks.filter(~pl.col("passed"), ~pl.col("check").is_in(_SAID_OTHERWISE))
    warned = failed.filter(severity="warning")
    decided = decision.decision_of(stock.table)
    return Summary(
        sentence(stock),
        list(_cards(stock, decided)),
        list(decision.cards(decided)),
        _flags(failed.filter(severity="error")),
        [*_missing(stock), *_unusable(stock), *(Flag("Left out of this report:", f) for f in undrawn)],
        [*_flags(warned.filter(~OF_SURVEYS)), *_survey_warnings(warned.filter(OF_SURVEYS))],
        list(_notes(stock)),
    )


def _flags(checks: pl.DataFrame) -> list[Flag]:
    """The remedy for a mere warning is the analyst's business, and is in the table of checks."""
    remedy = pl.when(severity="error").then("remedy").otherwise(pl.lit(""))
    remedy = pl.coalesce(pl.format("Acknowledged: {}", "reason"), remedy)
    told = checks.select(
        pl.format("Wanted: {}", "claim"), pl.format("Found: {} {}", "message", remedy), "check"
    )
    return [Flag(*row) for row in told.iter_rows()]


def _survey_warnings(checks: pl.DataFrame) -> Iterator[Flag]:
    """Raw surveys always have some faults, and these must not bury the warnings about the fit."""
    if checks.height:
        names = ", ".join(f"`{name}`" for name in checks["check"])
        found = f"{counted(checks.height, 'check')} on the territory's surveys found something."
        yield Flag(found, f"The section Data has the findings of {names}.")


def sentence(stock: ReportData) -> str:
    if not stock.status:
        return "This stock has no model, so it has no status or catch limit. This report shows its data."
    decided = decision.decision_of(stock.table)
    advice = decision.specification_words(decided)
    if advice and stock.limit_of != "catch":
        advice += f" These limits are on {stock.limit_of}."
    sentences = (
        plain.status_sentence({**stock.status, **decided}),
        advice or _limit_sentence(stock),
        decision.adopted_words(decided),
        decision.overage_words(decided),
    )
    return " ".join(filter(None, sentences))


def _limit_sentence(stock: ReportData) -> str:
    if not (limits := stock.table("catch_limit").drop_nulls("catch").to_dicts()):
        return "This assessment gives no catch limit."
    told = " or ".join(f"{plain.limit_amount(row)} a year{plain.basis_words(row)}" for row in limits)
    return f"The {limit_name(limits[0]['risk'], stock.limit_of)} is {told}, {plain.risk_words(limits[0])}."


def _cards(stock: ReportData, decided: plain.Row) -> Iterator[Card]:
    if not stock.status:
        return
    for side, quantity in zip(
        plain.sides_of({**stock.status, **decided}), stock.status_quantities, strict=True
    ):
        figures = plain.ratio_words(side, stock.latest(quantity))
        yield Card(side.label, side.verdict, f"{figures} {plain.chance_words(side)}", side.tone, side.chance)
    yield from _limit_cards(stock)


def _limit_cards(stock: ReportData) -> Iterator[Card]:
    limits = stock.table("catch_limit").to_dicts()
    label = limit_name(limits[0]["risk"] if limits else 0, stock.limit_of).capitalize()
    msy = stock.parameters.get("MSY")
    beside = (
        f" MSY is {mass(msy['estimate'], msy['unit'])}{' of total catch' * (stock.limit_of != 'catch')}."
        if msy
        else ""
    )
    grid = stock.table("projections")["catch"]
    is_on_grid = stock.table("specifications").height and any(limit["catch"] in grid for limit in limits)
    rounded = " Unlike the ACL, it is rounded down to the grid of projected catches." * bool(is_on_grid)
    for limit in limits:
        since = f" from {stock.table('catch_by_risk')['year'].min()}" * bool(limit["year"])
        taken = "No catch was found" if limit["catch"] is None else f"Each year{since},"
        detail = f"{taken} {plain.risk_words(limit)}.{rounded}{beside}"
        yield Card(label + plain.basis_words(limit), plain.limit_amount(limit), detail)
    if not limits:
        yield Card(label, "Not given", _why_no_limit(stock) + beside)
    advised = (pl.col("risk") - stock.settings["advice"]["risk"]).abs() < 1e-9
    for risk, length in stock.table("size_limit_by_risk").filter(advised).drop_nulls().iter_rows():
        verdict = f"{short_number(length)} mm" if length else "None needed"
        yield Card(
            "Minimum size", verdict, f"If F stays as it is, {plain.risk_words({'risk': risk, 'year': None})}."
        )


def _why_no_limit(stock: ReportData) -> str:
    if "catch_limit" in stock.missing:
        return (
            "It could not be worked out."
            if stock.missing["catch_limit"] == "failed"
            else "It has not been run."
        )
    return stock.presentation.why_no_limit


def _missing(stock: ReportData) -> Iterator[Flag]:
    for table, what in _MISSING.items():
        if table in stock.missing and not (table == "catch_limit" and "catch_by_risk" in stock.missing):
            state = "failed" if stock.missing[table] == "failed" else "has not been run"
            yield Flag(f"{what} {state}.", "`onaga run` builds it, or says why not.")


def _unusable(stock: ReportData) -> Iterator[Flag]:
    """Scenarios and peels that were run to no avail."""
    others = stock.table("sensitivities").filter(pl.col("sensitivity") != BASE)
    states = others.select("sensitivity", "state").unique().sort("sensitivity")
    for state, rows in groups(states.filter(pl.col("state").is_in(list(_FAULTS))), "state"):
        count = f"{rows.height} of {counted(states.height, 'scenario')} {_FAULTS[state]}:"
        yield Flag(count, f"{in_a_list(rows['sensitivity'].to_list())}.")
    if unprojected := [name for name, scenario in stock.scenarios.items() if scenario.projection_failed]:
        yield Flag(
            "No catch limit in some scenarios.", f"The projection failed for {in_a_list(unprojected)}."
        )
    peels = stock.table("retrospective").drop_nulls("name")
    has_run = ~pl.col("name").is_in(stock.unrun("retrospective", "name"))
    if (left_out := peels.filter(has_run, measure="left_out")).height:
        count = f"{left_out.height} of {counted(peels['name'].n_unique(), 'retrospective peel')} left out."
        why = pl.col("note").str.strip_prefix(pl.col("name")).str.strip_chars(" .")
        reasons = groups(left_out.select("name", why=why), "why")
        yield Flag(count, " ".join(f"{in_a_list(rows['name'].to_list())}: {why}." for why, rows in reasons))


def _notes(stock: ReportData) -> Iterator[str]:
    explained = stock.checks.filter(pl.col("passed"), check="change_explained")
    yield from (f"Since the previous fit: {message}" for message in explained["message"])
    unrun = {
        "scenario": stock.unrun("sensitivities", "sensitivity"),
        "retrospective peel": stock.unrun("retrospective", "name"),
    }
    if counts := [counted(len(names), noun) for noun, names in unrun.items() if names]:
        yield f"Not run yet: {in_a_list(counts)}. `onaga run {stock.key}` adds them to this report."
    if stock.slips:
        settings = ", ".join(f"`{setting}`" for setting in stock.slips)
        yield f"As published, in place of the default method: {settings}."
    if stock.checks.height:
        yield f"{stock.checks['passed'].sum()} of {counted(stock.checks.height, 'check')} passed."
