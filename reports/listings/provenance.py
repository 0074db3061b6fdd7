"""What made the report, and what its terms mean."""

from collections.abc import Iterator

from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, from_rows
from .settings import seed_of

_DRAWS = {
    "95% interval": "The range that holds the true value with a chance of 95%, if the model is right.",
    "Overfishing": "Fishing takes fish at a higher rate than its limit allows.",
}
_MSY = {
    "Overfished": "Biomass is below its limit, the minimum stock size threshold (MSST).",
    "MSY": "Maximum sustainable yield: the largest catch that can be taken year after year.",
    "CPUE": "Catch per unit of effort, used as an index of abundance.",
    "Peel": "A refit without the latest years' observations, to see whether new data keep moving the estimates one way.",
}
_SPR = "Spawning potential ratio: a fished recruit's lifetime spawning as a share of an unfished one's."
_TERMS = {
    "production": _DRAWS
    | _MSY
    | {
        "B, Bmsy": "Biomass, and the biomass that yields MSY.",
        "H, Hmsy": "Harvest rate, the catch as a share of biomass, and the rate that yields MSY.",
        "Hcr": "The control rule's limit on H: Hmsy, lowered in proportion when biomass is below its limit.",
        "R-hat, ESS": "Whether the chains agree (1 if they do), and how many independent draws they are worth.",
    },
    "age-structured": _DRAWS
    | _MSY
    | {
        "SSB, SSBmsy": "Spawning biomass, the weight of mature females, and its level at MSY.",
        "F, Fmsy": "Fishing mortality, and the rate that yields MSY.",
        "SPR": _SPR,
    },
    "length-based": _DRAWS
    | {
        "SPR": _SPR,
        "F, F30": "Fishing mortality, and the rate that leaves an SPR of 0.30.",
        "C30, Lc30": "The yearly catch at F30, and the minimum size that leaves an SPR of 0.30 at the present F.",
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
    if known := _TERMS.get(stock.model or ""):
        yield from_rows(
            "What the terms mean",
            ("Term", "Meaning"),
            sorted(known.items(), key=lambda pair: pair[0].lower()),
        )
