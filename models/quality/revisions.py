"""Have years that were delivered before been changed?

Each year of each table is kept as a digest. A delivery is compared with the last accepted one, so one that
was rejected never becomes the baseline. The same delivery checked again keeps the baseline that it had.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ...schemas.digests import SIGNIFICANT_FIGURES, frame_digest
from ...schemas.settings.quality import Revisions
from ...schemas.tables.quality import DELIVERY_DIGESTS
from .inspection import WEIGHT_COLUMNS, YEARLY, Between, Inspection, SurveyTables, kind_of

KEY = ("source_table", *YEARLY)
# These follow from the order of rows, the names of files or the settings, and not from what was recorded.
NOT_CONTENT = ("file", "row", "line", "region", "area_class")
SLIGHTEST_EDIT = 1e-12


@dataclass(frozen=True)
class Comparison:
    latest: pl.DataFrame
    baseline: pl.DataFrame
    was_accepted: bool

    def stored(self, has_errors: bool) -> pl.DataFrame:
        """The `delivery_digests` that the next comparison starts from."""
        return pl.concat(
            [
                self.latest.with_columns(
                    delivery=pl.lit("latest"), accepted=self.was_accepted or not has_errors
                ),
                self.baseline.with_columns(delivery=pl.lit("baseline"), accepted=True),
            ]
        ).select(list(DELIVERY_DIGESTS.dtypes))


def compare_with_previous(tables: SurveyTables, previous: pl.DataFrame) -> Comparison:
    latest = _digests(tables)
    last, before = (
        previous.filter(delivery=name).select(latest.columns).sort(KEY) for name in ("latest", "baseline")
    )
    last_was_accepted = previous.filter(delivery="latest")["accepted"].any()
    if last.select(*KEY, "digest").equals(latest.select(*KEY, "digest")):
        return Comparison(latest, before, last_was_accepted)
    return Comparison(latest, last if last_was_accepted else before, was_accepted=False)


def _digests(tables: SurveyTables) -> pl.DataFrame:
    rows = []
    for name, frame in tables.dated():
        content = frame.drop(NOT_CONTENT, strict=False)
        years = frame.select(YEARLY).with_row_index().group_by(YEARLY).agg("index").drop_nulls("year")
        # A year at a time, so that millions of rows are never copied at once.
        for (source, year), positions in zip(years.select(YEARLY).iter_rows(), years["index"], strict=True):
            part = content[positions].sort(content.columns)
            weight = (
                part[WEIGHT_COLUMNS[kind_of(name)]].sort().sum() if kind_of(name) in WEIGHT_COLUMNS else None
            )
            rows.append((name, source, year, len(part), weight, frame_digest(part)))
    schema = {
        name: dtype for name, dtype in DELIVERY_DIGESTS.dtypes.items() if name not in ("delivery", "accepted")
    }
    digests = pl.DataFrame(rows, schema, orient="row")
    return digests.with_columns(pl.col("weight_kg").round_sig_figs(SIGNIFICANT_FIGURES)).sort(KEY)


def past_years_unchanged(comparison: Comparison, rule: Revisions) -> Iterator[Inspection]:
    """A survey that has left the settings is no revision, nor is the last year's growth; a lost table only warns."""
    rows, rows_now, kg, kg_now = map(pl.col, ("rows", "rows_now", "weight_kg", "weight_kg_now"))
    years = (
        comparison.baseline.join(comparison.latest, on="source", how="semi")
        .join(comparison.latest, on=KEY, how="left", suffix="_now")
        .with_columns(rows_now.fill_null(0), pl.when(kg.is_not_null()).then(kg_now.fill_null(0)))
        .filter((pl.col("year") < pl.max("year").over(KEY[:2])) | (rows_now <= rows))
    )
    change = pl.max_horizontal(
        (rows_now / rows - 1).abs(), ((kg_now - kg) / kg.abs().clip(lower_bound=1)).abs(), SLIGHTEST_EDIT
    )
    rows_ratio = (rows_now.sum() / rows.sum()).over("source")
    kg_ratio = (kg_now.sum() / kg.sum()).over("source").fill_nan(1)
    is_upheaval = (rows_ratio > 0) & pl.any_horizontal(
        ~ratio.is_between(1 / rule.error_factor, rule.error_factor) for ratio in (rows_ratio, kg_ratio)
    )
    for (name,), cases in years.sort(KEY).group_by("source_table", maintain_order=True):
        finding = "revised: {rows:,} rows became {rows_now:,}"
        yield Inspection(
            str(name),
            "change in each past year",
            cases.with_columns(
                value=pl.when(pl.col("digest").eq_missing(pl.col("digest_now"))).then(0.0).otherwise(change)
            ),
            Between(high=rule.tolerance),
            finding
            + (
                ", and {weight_kg:,.1f} kg became {weight_kg_now:,.1f}"
                if kind_of(name) in WEIGHT_COLUMNS
                else ""
            ),
            grave=is_upheaval & (not comparison.was_accepted),
            effect=pl.col("value"),
            named_by=(*YEARLY, "digest", "digest_now"),
        )
