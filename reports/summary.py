"""What a report opens with: status, the catch limit, and all that should temper trust in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ..schemas.keys import BASE
from . import plain_words as plain
from .dossier import Dossier
from .figures.parts import groups
from .figures.projections import catch_name
from .words import counted, in_a_list, mass, short_number

Tone = Literal["good", "bad", "neutral"]

_TONES: dict[bool | None, Tone] = {True: "bad", False: "good", None: "neutral"}
_FAULTS = {"failed": "failed", "unconverged": "failed a check", "absent": "not run"}
_MISSING = {
    "catch_by_risk": "The projection",
    "catch_limit": "The catch limit",
    "advice_change": "The comparison with the previous fit",
}
# The summary says these in its own words.
_SAID_OTHERWISE = ["sensitivities_complete", "peels_complete"]


@dataclass(frozen=True)
class Card:
    label: str
    verdict: str
    detail: str
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Flag:
    """A failed check, or a result that is missing."""

    title: str
    message: str
    remedy: str = ""
    check: str = ""


@dataclass(frozen=True)
class Summary:
    sentence: str
    cards: Sequence[Card]
    errors: Sequence[Flag]
    gaps: Sequence[Flag]
    warnings: Sequence[Flag]
    notes: Sequence[str]


def summarise(dossier: Dossier, undrawn: Sequence[str]) -> Summary:
    failed = dossier.checks.filter(~pl.col("passed"), ~pl.col("check").is_in(_SAID_OTHERWISE))
    errors, warnings = (
        [
            Flag(*row)
            for row in failed.filter(severity=severity)
            .select(pl.format("Not met: {}", "claim"), "message", "remedy", "check")
            .iter_rows()
        ]
        for severity in ("error", "warning")
    )
    gaps = [*_gaps(dossier), *(Flag("Left out of this report:", fault) for fault in undrawn)]
    return Summary(_sentence(dossier), list(_cards(dossier)), errors, gaps, warnings, list(_notes(dossier)))


def _sentence(dossier: Dossier) -> str:
    if not dossier.status:
        return "This stock has no model, so it has no status or catch limit. This report shows its data."
    limits = dossier.table("catch_limit").drop_nulls("catch").to_dicts()
    told = " or ".join(f"{plain.limit_amount(row)} a year{plain.basis_words(row)}" for row in limits)
    advice = (
        f"The {catch_name(dossier)} limit is {told}, {plain.risk_words(limits[0])}."
        if limits
        else "There is no catch limit."
    )
    return f"{plain.status_sentence(dossier.status)} {advice}"


def _cards(dossier: Dossier) -> Iterator[Card]:
    status = dossier.status
    if not status:
        return
    year = f" in {status['year']}" if status["year"] else ""
    for label, state, verdict, words in (
        ("Stock size", "overfished", plain.overfished_words, plain.biomass_words),
        ("Fishing", "overfishing", plain.overfishing_words, plain.fishing_words),
    ):
        detail = f"{words(status)} {plain.chance_words(status, state)}"
        yield Card(label + year, verdict(status), detail, _TONES[status[state]])
    yield from _limit_cards(dossier)


def _limit_cards(dossier: Dossier) -> Iterator[Card]:
    label, limits = f"{catch_name(dossier).capitalize()} limit", dossier.table("catch_limit").to_dicts()
    msy = dossier.parameters.get("MSY")
    beside = (
        f" MSY is {mass(msy['estimate'], msy['unit'])}{' of total catch' * (catch_name(dossier) != 'catch')}."
        if msy
        else ""
    )
    for limit in limits:
        since = f" from {dossier.table('catch_by_risk')['year'].min()}" * bool(limit["year"])
        taken = "No catch was found" if limit["catch"] is None else f"Each year{since},"
        detail = f"{taken} {plain.risk_words(limit)}.{beside}"
        yield Card(label + plain.basis_words(limit), plain.limit_amount(limit), detail)
    if not limits:
        yield Card(label, "None", _why_no_limit(dossier) + beside)
    advised = (pl.col("risk") - dossier.settings["advice"]["risk"]).abs() < 1e-9
    for risk, length in dossier.table("size_limit_by_risk").filter(advised).drop_nulls().iter_rows():
        verdict = f"{short_number(length)} mm" if length else "None needed"
        yield Card(
            "Minimum size", verdict, f"If F stays as it is, {plain.risk_words({'risk': risk, 'year': None})}."
        )


def _why_no_limit(dossier: Dossier) -> str:
    if "catch_limit" in dossier.missing:
        return (
            "It could not be worked out."
            if dossier.missing["catch_limit"] == "failed"
            else "It has not been run."
        )
    if dossier.model == "length-based":
        return "A limit needs the stock's catch, or a diver survey."
    return "The stock file asks for no projection."


def _gaps(dossier: Dossier) -> Iterator[Flag]:
    for table, what in _MISSING.items():
        if table in dossier.missing and not (table == "catch_limit" and "catch_by_risk" in dossier.missing):
            failed = dossier.missing[table] == "failed"
            yield Flag(
                f"{what} {'failed' if failed else 'has not been run'}.",
                "`onaga run` builds it, or says why not.",
            )
    states = (
        dossier.table("sensitivities")
        .filter(pl.col("sensitivity") != BASE)
        .select("sensitivity", "state")
        .unique()
        .sort("sensitivity")
    )
    for state, rows in groups(states.filter(pl.col("state") != "current"), "state"):
        count = f"{rows.height} of {counted(states.height, 'scenario')} {_FAULTS[state]}:"
        yield Flag(count, f"{in_a_list(rows['sensitivity'].to_list())}.")
    if unprojected := [name for name, scenario in dossier.scenarios.items() if scenario.projection_failed]:
        yield Flag(
            "No catch limit in some scenarios.", f"The projection failed for {in_a_list(unprojected)}."
        )
    peels = dossier.table("retrospective").drop_nulls("name")
    if (left_out := peels.filter(measure="left_out")).height:
        reasons = left_out.select(
            "name", why=pl.col("note").str.strip_prefix(pl.col("name")).str.strip_chars(" .")
        )
        told = [
            f"{why[0].upper()}{why[1:]}: {in_a_list(rows['name'].to_list())}."
            for why, rows in groups(reasons, "why")
        ]
        yield Flag(
            f"{left_out.height} of {counted(peels['name'].n_unique(), 'retrospective peel')} left out.",
            " ".join(told),
        )


def _notes(dossier: Dossier) -> Iterator[str]:
    if dossier.checks.height:
        yield f"{dossier.checks['passed'].sum()} of {counted(dossier.checks.height, 'check')} passed."
    if dossier.slips:
        yield f"In force, to repeat a published assessment's slip or unstated choice: {', '.join(dossier.slips)}."
    yield from (
        dossier.checks.filter(pl.col("passed"), check="change_explained")
        .select(pl.format("Since the previous fit: {}", "message"))
        .to_series()
    )
