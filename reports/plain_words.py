"""A stock's status and catch limit in plain words, from rows of `stock_status` and `catch_limit`."""

from collections.abc import Mapping
from typing import Any

from .words import mass, percent, ratio, short_number

Row = Mapping[str, Any]

BASES = {
    "projection": "from projections",
    "msy": "from the uncertainty of MSY",
    "catch": "from catch",
    "divers": "from diver surveys",
}


def overfished_words(status: Row) -> str:
    return {True: "Overfished", False: "Not overfished", None: "Not determined"}[status["overfished"]]


def overfishing_words(status: Row) -> str:
    return {True: "Overfishing", False: "No overfishing", None: "Not determined"}[status["overfishing"]]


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
    return f"{when} {', and '.join(clauses)}.{unknown}"


def biomass_words(status: Row) -> str:
    limit = status["biomass_limit"]
    words = f"{status['biomass_measure']} is {ratio(status['biomass_ratio'], limit)}"
    return words + ("." if limit is None else f"; the limit is {short_number(limit)}.")


def fishing_words(status: Row) -> str:
    if status["fishing_ratio"] is None:
        return f"{status['fishing_measure']} cannot be estimated."
    return f"{status['fishing_measure']} is {ratio(status['fishing_ratio'], 1)}; the limit is 1."


def chance_words(status: Row, state: str) -> str:
    """`state` is "overfished" or "overfishing"."""
    chance = status[f"p_{state}"]
    what = "that it was overfished" if state == "overfished" else "of overfishing"
    return "" if chance is None else f"The chance {what} is {percent(chance)}."


def limit_amount(limit: Row) -> str:
    return "Not found" if limit["catch"] is None else mass(limit["catch"], limit["unit"])


def risk_words(limit: Row) -> str:
    article = "an" if round(100 * limit["risk"]) in (8, 11, 18) else "a"
    return f"at {article} {limit['risk']:.0%} risk of overfishing" + f" in {limit['year']}" * bool(
        limit["year"]
    )


def basis_words(limit: Row) -> str:
    """Nothing for a limit from projections, which is the usual kind."""
    return "" if limit["basis"] == "projection" else f" ({BASES[limit['basis']]})"


def limit_terms(limit: Row) -> str:
    return risk_words(limit) + basis_words(limit)
