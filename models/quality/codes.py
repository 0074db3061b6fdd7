"""Are the codes known? Species, areas and methods."""

from collections.abc import Collection, Iterator

import polars as pl

from ...schemas.codes import among
from ...schemas.settings.quality import Codes
from .inspection import (
    LEAST_GRAVE_ROWS,
    REPORTS,
    WEIGHT_COLUMNS,
    YEARLY,
    Between,
    Inspection,
    OneOf,
    SurveyTables,
    counted,
    kind_of,
)

LEAST_YEARS = 3  # for a code's own history to show whether it is known
LONGEST_SHOWN = 30


def species_known(tables: SurveyTables, rule: Codes, named: Collection[str]) -> Iterator[Inspection]:
    """`named` are the codes that the territory's settings deal with, which need no list."""
    key = tables["species_key"].select(code="species_code") if "species_key" in tables else None
    for name, frame in tables.among("catch_lines", "supplied_expansion", "purchases", REPORTS):
        # Reports, such as Hawaii's, have codes of their own, which the surveys' key does not list.
        listed = (
            None
            if key is None or kind_of(name) == REPORTS
            else key.join(frame.select("source").unique(), how="cross")
        )
        if name == "catch_lines":
            frame = frame.filter(pl.col("catch_kg") != 0)  # a trip with no catch has a line of species 0
        if name == "supplied_expansion" and listed is None:
            continue  # forty years of a reef fishery hold a hundred species that were seen once
        rows = frame.select(*_place(frame), code="species_code", kg=WEIGHT_COLUMNS[kind_of(name)])
        yield from _inspections(name, "species", rows, listed, rule, named)


def areas_known(tables: SurveyTables, rule: Codes) -> Iterator[Inspection]:
    for name, frame in tables.among("interviews", "purchases"):
        yield from _inspections(name, "area", frame.select(*_place(frame), code="area"), None, rule)
    for name, frame in tables.among(REPORTS):
        if "area_class" in frame:
            yield _placeholders(name, "area", frame, pl.col("area_class") == "unknown", rule)


def methods_known(tables: SurveyTables, rule: Codes) -> Iterator[Inspection]:
    """A survey with reference values knows the methods that have one: the catch of any other may be lost."""
    listed = (
        tables["reference_values"].select("source", code="method") if "reference_values" in tables else None
    )
    for name, frame in tables.among("interviews", "boat_log", "shift_coverage", "purchases", REPORTS):
        if name == "boat_log":
            frame = frame.filter("fished")
        if not (columns := [column for column in ("method", "gear") if column in frame]):
            continue
        code = pl.col(columns[0]).cast(pl.String)
        inspections = _inspections(name, "method", frame.select(*_place(frame), code=code), listed, rule)
        # Coverage has a row for the unknown method by design, so its share there means nothing.
        yield from inspections[:1] if name == "shift_coverage" else inspections


def _place(frame: pl.DataFrame) -> list[str]:
    return [name for name in (*YEARLY, "file", "row") if name in frame]


def _inspections(
    table: str,
    kind: str,
    rows: pl.DataFrame,
    listed: pl.DataFrame | None,
    rule: Codes,
    named: Collection[str] = (),
) -> list[Inspection]:
    rows = rows.drop_nulls(["code", "year"])
    is_placeholder = pl.col("code").is_in(rule.placeholders)
    return [
        _known(table, kind, rows, listed, rule, named),
        _placeholders(table, kind, rows, is_placeholder, rule),
    ]


def _known(
    table: str,
    kind: str,
    rows: pl.DataFrame,
    listed: pl.DataFrame | None,
    rule: Codes,
    named: Collection[str],
) -> Inspection:
    """A code is known if a list has it or, for a survey with no list, if it occurs in more than one year.

    A survey with no list and too short a history is not judged.
    """
    amounts = rows.group_by(*YEARLY, "code").agg(
        amount=pl.col("kg").abs().sum() if "kg" in rows else pl.len()
    )
    uses = (
        counted(rows, *YEARLY, "code")
        .rename({"count": "rows"})
        .join(amounts, on=[*YEARLY, "code"])
        .with_columns(
            years=pl.len().over("source", "code"), is_young=pl.n_unique("year").over("source") < LEAST_YEARS
        )
    )
    listed = uses.select("source", "code").clear() if listed is None else listed
    unlisted = uses.clear() if rule.codes else uses.join(listed, on="source", how="anti")
    by_history = unlisted.filter(pl.col("years") > 1)
    is_judged = ~(pl.col("is_young") & pl.col("source").is_in(unlisted["source"].unique().implode()))
    by_settings = uses.filter(among("code", (*rule.codes, *rule.placeholders, *named)))
    label = pl.format("{} {}", "source", "code")
    known = pl.concat(frame.select(value=label) for frame in (listed, by_history, by_settings))["value"]
    # A species key may list only the assessed species, so only codes that appear from nowhere are grave.
    new_rows = (
        (pl.col("rows") * (pl.col("failed") & (pl.col("years") == 1) & ~pl.col("is_young")))
        .sum()
        .over(YEARLY)
    )
    # A code that was there from the start is taken to be of a species that no one assesses.
    is_latecomer = pl.min("year").over("source", "code") > pl.min("year").over("source")
    of_known_codes = (pl.col("amount") * ~pl.col("failed")).sum().over(YEARLY)
    return Inspection(
        table,
        f"{kind} codes",
        uses.with_columns(
            value=pl.when(is_judged).then(label), code=pl.col("code").str.slice(0, LONGEST_SHOWN)
        ),
        OneOf(tuple(known.unique().sort())),
        f"{kind} code {{code!r}} is not known, on {{rows:,}} row(s)",
        grave=(pl.col("years") == 1)
        & (new_rows > rule.error_share * pl.sum("rows").over(YEARLY))
        & (new_rows >= LEAST_GRAVE_ROWS),
        effect=is_latecomer * pl.col("amount") / (pl.col("amount") + of_known_codes),
        named_by=("source", "code"),
    )


def _placeholders(
    table: str, kind: str, rows: pl.DataFrame, is_placeholder: pl.Expr, rule: Codes
) -> Inspection:
    shares = (
        rows.select(*YEARLY, value=is_placeholder)
        .group_by(YEARLY)
        .agg(pl.mean("value"), count=pl.sum("value"))
    )
    return Inspection(
        table,
        f"share of unknown {kind}",
        shares.with_columns(value=pl.when(pl.col("count") >= LEAST_GRAVE_ROWS).then("value").otherwise(0.0)),
        Between(high=rule.max_placeholder_share),
        f"{{value:.0%}} of rows give the {kind} as unknown",
        incidental=True,
    )
