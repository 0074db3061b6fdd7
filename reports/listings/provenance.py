"""What made the report, and what its terms mean."""

from collections.abc import Iterator

from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, from_rows
from .settings import seed_of

_TERMS = {
    "95% interval": "The range that holds the true value with a chance of 95%, if the model is right.",
    "Overfishing": "Fishing takes fish at a higher rate than its limit allows.",
}
_DECISION_TERMS = {
    "specifications": {
        "OFL": "Overfishing limit: the yearly catch that has a 50% risk of overfishing.",
        "ABC, P*": "Acceptable biological catch, and the risk of overfishing that it is set at.",
        "ACL, ACT": "Annual catch limit, which is at most the ABC, and the catch target, which is at most the ACL.",
    },
    "rebuilding": {
        "Rebuilding": "Under a plan, until biomass reaches its level at MSY.",
        "Tmin, Tmax": "The time that rebuilding takes with no fishing, and the longest that a plan may take.",
    },
}


def provenance(stock: ReportData) -> Iterator[Listing]:
    seed = seed_of(stock)
    facts = [*stock.provenance.items(), *([] if seed is None else [("Seed", str(seed))])]
    for fit in stock.table("fit_history").tail(1).iter_rows(named=True):
        facts.append(
            (f"Base fit number {fit['number']}", f"made on {fit['fitted_at'][:10]} by Onaga {fit['release']}")
        )
    yield from_rows("What made these results", ("Item", "Value"), facts)
    if stock.files:
        note = "As they were when this report was drawn. A folder's hash covers the names and contents of its files."
        yield from_rows("Input files", ("File", "SHA-256"), list(stock.files.items()), note=note)


def terms(stock: ReportData) -> Iterator[Listing]:
    if stock.model:
        known = {**_TERMS, **stock.presentation.terms}
        for table, own in _DECISION_TERMS.items():
            known |= own if stock.table(table).height else {}
        yield from_rows(
            "What the terms mean",
            ("Term", "Meaning"),
            sorted(known.items(), key=lambda pair: pair[0].lower()),
        )
