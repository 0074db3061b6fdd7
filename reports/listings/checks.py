"""The verdicts of the checks: the stock's own, and those on the surveys that it rests on."""

from collections.abc import Iterator

import polars as pl

from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, listing

OF_SURVEYS = pl.col("stock").is_null()


def _verdicts(title: str, checks: pl.DataFrame, *, folded: bool = False) -> Iterator[Listing]:
    """The worst come first. A finding that only repeats its claim is left blank."""
    failure = pl.col("severity").replace({"error": "FAILED", "warning": "warning"})
    remedy = pl.when(~OF_SURVEYS | (pl.col("severity") == "error")).then("remedy").otherwise(pl.lit(""))
    is_acknowledged = pl.col("reason").is_not_null()
    failure = pl.when(is_acknowledged).then(pl.lit("acknowledged")).otherwise(failure)
    remedy = pl.when(is_acknowledged).then(pl.format("Acknowledged: {}", "reason")).otherwise(remedy)
    rows = checks.sort("passed", "severity", is_acknowledged, maintain_order=True).with_columns(
        outcome=pl.when("passed").then(pl.lit("passed")).otherwise(failure),
        claim=pl.format("{} `{}`", "claim", "check"),
        found=pl.when(pl.col("message") != pl.col("claim")).then(pl.format("{} {}", "message", remedy)),
    )
    if rows.height:
        headers = {"outcome": "Outcome", "claim": "What should hold", "found": "What was found"}
        yield listing(title, rows, headers, marked=~pl.col("passed") & ~is_acknowledged, folded=folded)


def of_the_stock(stock: ReportData) -> Iterator[Listing]:
    return _verdicts("Checks on the stock's data and fit", stock.reasoned_checks.filter(~OF_SURVEYS))


def of_the_surveys(stock: ReportData) -> Iterator[Listing]:
    checks = stock.reasoned_checks.filter(OF_SURVEYS)
    yield from _verdicts(
        "Checks on the territory's surveys that found something", checks.filter(~pl.col("passed"))
    )
    yield from _verdicts(
        "Checks on the territory's surveys that passed", checks.filter("passed"), folded=True
    )
