"""How the data were corrected, filtered and standardized, and what the checks on the surveys found."""

from collections.abc import Iterator

import polars as pl

from ...schemas.formats import period
from ...schemas.report.data import ReportData
from ...schemas.report.listing import Listing, listing
from ...schemas.report.marks import groups


def data_quality(stock: ReportData) -> Iterator[Listing]:
    expectations = stock.table("data_quality")
    failed = expectations.filter(~pl.col("passed"))
    if failed.height:
        years = pl.Series(
            "years", [period(*ends) for ends in failed.select("first_year", "last_year").iter_rows()]
        )
        yield listing(
            "How many rows each check found at fault",
            failed.with_columns(years),
            {
                "check": "Check",
                "source_table": "Table",
                "subject": "What was examined",
                "severity": "Severity",
            }
            | {"failures": "Failures", "cases": "Out of", "years": "Years"},
            note=f"The other {expectations.height - failed.height:,} expectations held. "
            "`onaga export quality_findings` lists the rows at fault.",
            marked=pl.col("severity") == "error",
            folded=True,
        )


def corrections(stock: ReportData) -> Iterator[Listing]:
    weights = stock.table("correction_weights").filter(applied_to="catch")
    if weights.height:
        year, kinds = pl.col("year"), ("moved_kg", "lost_kg", "added_kg")
        totals = weights.group_by("correction", "source", maintain_order=True).agg(
            pl.col(kinds).sum().round(), first_year=year.min(), last_year=year.max()
        )
        headers = {"correction": "Correction", "source": "Source", "first_year": "From", "last_year": "To"}
        headers |= dict(zip(kinds, ("Moved (kg)", "Removed (kg)", "Added (kg)"), strict=True))
        note = "Over all species, whether or not they are this stock's."
        yield listing("Corrections to the territory's catch", totals, headers, note=note)


def filters(stock: ReportData) -> Iterator[Listing]:
    for index, steps in groups(stock.table("filter_steps"), "index"):
        headers = {"description": "Step", "unit": "Counting", "removed": "Removed", "left": "Left"}
        headers |= {"vessels_left": "Vessels or fishers left"} if steps["vessels_left"].sum() else {}
        yield listing(f"Filters: {index}", steps, headers)
    if (lengths := stock.table("length_filters")).height:
        headers = {"series": "Lengths", "source": "Source", "filter": "Step"}
        yield listing(
            "Filters on the lengths", lengths, headers | {"removed": "Fish removed", "left": "Fish left"}
        )


def standardization(stock: ReportData) -> Iterator[Listing]:
    if (models := stock.table("cpue_models")).height:
        yield listing(
            "Models of the catch rate",
            models,
            {"index": "Index", "part": "Part", "distribution": "Distribution", "terms": "Terms"}
            | {"interviews": "Interviews", "aic": "AIC", "deviance_explained": "Deviance explained"}
            | {"converged": "Converged"},
            percents=["deviance_explained"],
            marked=~pl.col("converged"),
        )
    if (trials := stock.table("cpue_selection")).height > models.height:
        yield listing(
            "Every model tried while choosing the terms",
            trials,
            {
                "index": "Index",
                "part": "Part",
                "step": "Round",
                "action": "Action",
                "term": "Term",
                "aic": "AIC",
            }
            | {"delta_aic": "Change in AIC", "p_value": "p", "accepted": "Accepted"},
            folded=True,
        )
