"""Catch that may be a stock's but is not in its annual catch. Each function gives its findings in words."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile

import polars as pl

from ...schemas.codes import during, spans
from ...schemas.errors import DataError
from ...schemas.findings import Finding, words_of
from ...schemas.settings.catch import CatchSettings
from ...schemas.settings.survey import HISTORICAL, PURCHASES
from .annual import StockCatch
from .sums import summed

# A species' absence is remarkable after this many years running with catch, at this share of the stock's.
_FEWEST_YEARS_PRESENT, _MOST_YEARS_COMPARED, _LEAST_SHARE = 3, 5, 0.1
_LEAST_LIKENESS = 0.1  # of the absent weight, for a new code to be worth naming


def _weight(rows: pl.DataFrame, column: str) -> str:
    return f"{rows[column].sum():,.0f} kg"


def unknown_species(catch: pl.DataFrame, known: Collection[str]) -> list[str]:
    """Weight under codes that nothing else uses, as when dealers have a list of their own."""
    rows = catch.filter(~pl.col("species_code").is_in(list(known)), pl.col("catch_kg") > 0)
    findings = []
    for (source,), own in rows.sort("source").group_by("source", maintain_order=True) if known else ():
        heaviest = summed(own, ["species_code"], "catch_kg").sort(
            "catch_kg", descending=True, maintain_order=True
        )
        listed = ", ".join(heaviest["species_code"].head(10))
        findings.append(
            f"{_weight(own, 'catch_kg')} in '{source}' is of {heaviest.height} unknown species ({listed})"
        )
    return findings


def absent_species(catch: StockCatch, recorded: pl.DataFrame, key: pl.DataFrame) -> Iterator[Finding]:
    """Each time that one of the stock's main species stops in a source that goes on, as when it is recoded."""
    totals = dict(catch.annual.select("year", "catch").iter_rows())
    names = dict(key.drop_nulls("name").select("species_code", "name").iter_rows())
    for (source, code), rows in catch.by_source.sort("source", "species_code").group_by(
        "source", "species_code", maintain_order=True
    ):
        records = recorded.filter(source=source)
        years = sorted(totals.keys() & set(records["year"]))
        caught = dict(rows.filter("counted", pl.col("identified") > 0).select("year", "catch").iter_rows())
        present = set(rows.filter(pl.col("identified") + pl.col("filled") > 0)["year"])
        for at, year in enumerate(years):
            before = years[max(0, at - _MOST_YEARS_COMPARED) : at]
            if year in present or len(before) < _FEWEST_YEARS_PRESENT or not caught.keys() >= set(before):
                continue
            usual_kg = sum(caught[earlier] for earlier in before) / len(before)
            share = usual_kg * len(before) / sum(totals[earlier] for earlier in before)
            if share >= _LEAST_SHARE:
                absent = spans(takewhile(lambda later, present=present: later not in present, years[at:]))
                named = f"{code} ({names[code]})" if code in names else code
                what = f"the stock's species {named} is absent from '{source}' in {absent}"
                usual = f"though it was {share:.0%} of the stock's catch in {spans(before)}"
                successor = _successor(records, key, year, usual_kg)
                yield Finding(f"{what}, {usual}{successor}", words_of(what), share)


def _successor(records: pl.DataFrame, key: pl.DataFrame, year: int, usual_kg: float) -> str:
    """Words on the heaviest code that the source first uses in this year."""
    earlier = records.filter(pl.col("year") < year, pl.col("catch_kg") > 0)
    arrivals = records.filter(year=year).join(earlier, on="species_code", how="anti")
    weights = summed(arrivals, ["species_code"], "catch_kg").filter(
        pl.col("catch_kg") >= _LEAST_LIKENESS * usual_kg
    )
    for code, kg in (
        weights.sort("catch_kg", "species_code").tail(1).select("species_code", "catch_kg").iter_rows()
    ):
        unlisted = "" if code in key["species_code"] else ", which is not in the species key,"
        return f", and code {code}{unlisted} first appears in {year} with {kg:,.0f} kg"
    return ""


def unsplit_groups(unsplit: pl.DataFrame, members: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    groups = members.filter(pl.col("species_code").is_in(list(codes)))
    rows = unsplit.join(groups, on="group_code", how="semi")
    if rows.is_empty():
        return []
    listed = ", ".join(rows["group_code"].unique().sort())
    return [
        f"{_weight(rows, 'catch_kg')} recorded as the group(s) {listed} could not be split ({spans(rows['year'])})"
    ]


def left_out(catch: StockCatch) -> list[str]:
    """Catch in years that the first survey did not cover, and records of a filled region that nothing replaced."""
    findings = []
    outside = catch.by_source.filter(pl.col("source") != PURCHASES).join(catch.annual, on="year", how="anti")
    for (source,), rows in outside.sort("source").group_by("source", maintain_order=True):
        findings.append(
            f"{_weight(rows, 'catch')} from '{source}' falls outside the first survey's years ({spans(rows['year'])})"
        )
    for (region,), rows in catch.fills.filter(~pl.col("used")).group_by("region", maintain_order=True):
        findings.append(
            f"'{region}' gets no catch of {', '.join(rows['species_code'])} in its filled years, as the slope is not "
            f"significant, and {_weight(rows, 'discarded_kg')} recorded there is discarded"
        )
    if not catch.annual["catch"].sum():
        findings.append("the stock's species have no catch in any year")
    return findings


def unsurveyed_years(recorded: pl.DataFrame, surveys: Sequence[str], settings: CatchSettings) -> list[str]:
    """The first survey's years that another lacks, unless the settings say what to do about them.

    Giving a survey's mean to the years before it began is the method, and passes without a word.
    """
    if settings.missing_years or not surveys:
        return []
    wanted = set(recorded.filter(during(settings.years), source=surveys[0])["year"])
    treatment = "takes its mean" if settings.fills_with_mean else "counts as 0"
    findings = []
    for source in surveys[1:]:
        own = set(recorded.filter(source=source)["year"])
        if years := [year for year in wanted - own if year > min(own) or not settings.fills_with_mean]:
            findings.append(f"'{source}' has no estimate for {spans(years)}, and {treatment} there")
    return findings


def without_history(other_catch: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    """Species that the historical proportions leave out. It is an error if they leave out every one."""
    history = other_catch.filter(source=HISTORICAL)
    own = history.filter(pl.col("species_code").is_in(list(codes)))
    if own.is_empty():
        listed = ", ".join(history["species_code"].unique().sort().head(20))
        raise DataError(
            f"The historical proportions have none of the stock's species; they have {listed}",
            "Give the species key an `abbreviation` column, or leave 'historical' out of the catch's `sources`.",
        )
    years = set(history["year"])
    absent = defaultdict(list)
    for code in codes:
        if gap := years - set(own.filter(species_code=code)["year"]):
            absent[spans(gap)].append(code)
    return [
        f"there is no historical proportion of {', '.join(listed)} for {gap}"
        for gap, listed in absent.items()
    ]


def unprorated(reported: pl.DataFrame, codes: Sequence[str]) -> list[str]:
    rows = reported.filter(
        pl.col("species_code").is_in(list(codes)), pl.col("main_share").is_null(), pl.col("unknown_kg") > 0
    )
    if rows.is_empty():
        return []
    return [
        f"weight from no valid area is left out in {spans(rows['year'])}, which had none from a valid one"
    ]
