"""A stock's status and catch limit in plain words, from rows of `stock_status` and `catch_limit`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...schemas.formats import interval_words, mass, percent, ratio, short_number

Row = Mapping[str, Any]
Tone = Literal["good", "bad", "neutral"]

_TONES: dict[bool | None, Tone] = {True: "bad", False: "good", None: "neutral"}
_BASES = {"projection": "projections", "msy": "the uncertainty of MSY", "divers": "diver surveys"}


@dataclass(frozen=True)
class Card:
    label: str
    verdict: str
    detail: str
    tone: Tone = "neutral"
    chance: float | None = None


@dataclass(frozen=True)
class Side:
    """One of the two sides of a status: stock size, or fishing. `event` is what `chance` is of."""

    label: str
    verdict: str
    tone: Tone
    measure: str
    ratio: float | None
    limit: float | None
    chance: float | None
    event: str


def sides_of(status: Row) -> list[Side]:
    year = f" in {status['year']}" if status["year"] else ""
    size, fishing = [
        Side(
            label + year,
            {True: bad, False: good, None: "Not determined"}[status[state]],
            _TONES[status[state]],
            status[f"{side}_measure"],
            status[f"{side}_ratio"],
            limit,
            status[f"p_{state}"],
            event,
        )
        for label, side, state, limit, bad, good, event in (
            (
                "Stock size",
                "biomass",
                "overfished",
                status["biomass_limit"],
                "Overfished",
                "Not overfished",
                "being overfished",
            ),
            ("Fishing", "fishing", "overfishing", 1, "Overfishing", "No overfishing", "overfishing"),
        )
    ]
    if status.get("rebuilding"):
        tone = "bad" if status["overfished"] else "neutral"
        size = replace(size, verdict=f"{size.verdict}, rebuilding", tone=tone)
    return [size, fishing]


def status_sentence(status: Row) -> str:
    clauses = [
        clause
        for clause in (
            {True: "the stock was overfished", False: "the stock was not overfished"}.get(
                status["overfished"]
            ),
            {True: "overfishing was occurring", False: "overfishing was not occurring"}.get(
                status["overfishing"]
            ),
        )
        if clause
    ]
    if not clauses:
        return "The model cannot tell the stock's status."
    when = f"In {status['year']}" if status["year"] else "When the fish were measured,"
    unknown = " This method cannot tell whether the stock is overfished." * (status["overfished"] is None)
    plan = {True: " The stock is rebuilding.", False: " The stock is rebuilt.", None: ""}[
        status.get("rebuilding")
    ]
    return f"{when} {', and '.join(clauses)}.{unknown}{plan}"


def has_sloped_rule(status: Row) -> bool:
    """Whether the limit on fishing falls with biomass, as it does in H/Hcr and F/Fcr."""
    return status["fishing_measure"].endswith("cr")


def ratio_words(side: Side, estimate: Row) -> str:
    if side.ratio is None:
        return f"{side.measure} cannot be estimated."
    words = f"{side.measure} is {ratio(side.ratio, side.limit)}{interval_words(estimate)}"
    return words + ("." if side.limit is None else f"; the limit is {short_number(side.limit)}.")


def chance_words(side: Side) -> str:
    return "" if side.chance is None else f"The chance of {side.event} is {percent(side.chance)}."


def limit_amount(limit: Row) -> str:
    return "Not found" if limit["catch"] is None else mass(limit["catch"], limit["unit"])


def a_risk(risk: float, year: int | None) -> str:
    share = percent(risk)
    article = "an" if share.startswith(("8", "11%", "18%", "under", "over")) else "a"
    words = f"{article} {share} risk of overfishing"
    return words + f" in {year}" * bool(year)


def risk_words(limit: Row) -> str:
    return f"at {a_risk(limit['risk'], limit['year'])}"


def basis_name(basis: str) -> str:
    """A family may give a basis of its own, whose name is then its label."""
    return f"from {_BASES.get(basis, basis.replace('_', ' '))}"


def basis_words(limit: Row) -> str:
    """Nothing for a limit from projections, which is the usual kind."""
    return "" if limit["basis"] == "projection" else f" ({basis_name(limit['basis'])})"


def limit_terms(limit: Row) -> str:
    return risk_words(limit) + basis_words(limit)


def ratio_and_chance(side: Side) -> str:
    """As a cell of a table has them."""
    if side.ratio is None:
        return ""
    return f"{side.measure} {ratio(side.ratio, side.limit)}" + f" ({percent(side.chance)})" * (
        side.chance is not None
    )
