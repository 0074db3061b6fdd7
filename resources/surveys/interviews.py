"""Interviews, their catch lines and their measured fish, from separate tables or from one flat export."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from ...schemas.codes import OTHER_REGION
from ...schemas.settings.survey import Region
from ..readers.table import SourceTable
from . import layouts
from .deliveries import Remarks, merged, one_row_each
from .regions import with_region

_TRIP = [field.name for field in layouts.INTERVIEWS.fields]
_LINE = [field.name for field in layouts.CATCH_LINES.fields]
_ORIGIN = ["file", "row"]
_ID = ["interview_id"]


def interview_tables(
    tables: Sequence[SourceTable], regions: Mapping[str, Region], remarks: Remarks
) -> dict[str, pl.DataFrame]:
    """`interviews`, `catch_lines` and `measured_fish`, as far as the tables hold them."""
    exports = [table for table in tables if table.layout is layouts.EXPORT]
    listed = [table for table in tables if table.layout is layouts.INTERVIEWS]
    trips = [one_row_each(_part(table, _TRIP), _ID, "interview") for table in listed + exports]
    for table, distinct in zip(listed, trips, strict=False):
        remarks.repeated(table.frame.height - distinct.frame.height, "interview(s)", table.file)
    interviews = _interviews(trips, regions, remarks)
    lines = [_listed_lines(table, listed, remarks) for table in tables if table.layout is layouts.CATCH_LINES]
    lines += map(_exported_lines, exports)
    found = {"interviews": interviews} if trips else {}
    if lines:
        found["catch_lines"] = _lines(merged(lines, _ID, "interview's catch", remarks), interviews, remarks)
    if fish := [_exported_fish(table, remarks) for table in exports if table.has("length")]:
        rows = merged(fish, _ID, "interview's list of lengths", Remarks()).rename({"length": "length_mm"})
        found["measured_fish"] = rows.join(interviews.drop(_ORIGIN), on="interview_id")
    return found


def _part(table: SourceTable, columns: Sequence[str]) -> SourceTable:
    return replace(table, frame=table.frame.select(*columns, *_ORIGIN))


def _interviews(
    trips: Sequence[SourceTable], regions: Mapping[str, Region], remarks: Remarks
) -> pl.DataFrame:
    if not trips:
        return pl.DataFrame(schema={"interview_id": pl.String, "year": pl.Int64})
    for table in trips:
        if table.has("charter"):
            blank = table.frame.filter(pl.col("charter").is_null())
            remarks.flaw(blank, "interview(s) with no charter flag are taken as not chartered")
    rows = with_region(merged(trips, _ID, "interview", remarks), regions)
    remarks.flaw(
        rows.filter(region=OTHER_REGION), f"interview(s) match no region, and stand under '{OTHER_REGION}'"
    )
    return rows.rename({"total": "total_kg"}).with_columns(
        pl.col("charter", "incomplete").fill_null(False),
        pl.col("island").fill_null(pl.col("route")),
        year=pl.col("date").dt.year().cast(pl.Int64),
    )


def _keyed_once(table: SourceTable) -> SourceTable:
    """Lines that have a key, once each. Lines without one may rightly be alike."""
    has_key = pl.col("line_id").is_not_null()
    keyed = one_row_each(replace(table, frame=table.frame.filter(has_key)), [*_ID, "line_id"], "catch line")
    return replace(table, frame=pl.concat([keyed.frame, table.frame.filter(~has_key)]))


def _listed_lines(table: SourceTable, listed: Sequence[SourceTable], remarks: Remarks) -> SourceTable:
    lines = _without_pasted_copies(_keyed_once(_part(table, _LINE)), listed)
    remarks.repeated(table.frame.height - lines.frame.height, "catch line(s)", table.file)
    return lines


def _exported_lines(export: SourceTable) -> SourceTable:
    """The export repeats a line's weight on the row of each of its fish."""
    rows = export.frame.filter(pl.col("species_code").is_not_null() | (pl.col("catch") > 0))
    rows = rows.select(*_LINE, *_ORIGIN).unique(_LINE, keep="first", maintain_order=True)
    return _keyed_once(replace(export, frame=rows))


def _without_pasted_copies(lines: SourceTable, listed: Sequence[SourceTable]) -> SourceTable:
    """Where overlapping deliveries were pasted into one file, an interview's lines stand as often as it does."""
    if not listed:
        return lines
    counts = pl.concat(
        table.frame.group_by(_ID).agg(pl.col("total").first(), copies=pl.len()) for table in listed
    )
    repeated = counts.filter(pl.col("copies") > 1).sort("copies").unique(_ID, keep="last")
    if repeated.is_empty():
        return lines
    alike, weight, copies = pl.len().over(_LINE), pl.col("catch").sum().over(_ID), pl.col("copies")
    fits_the_total = (
        (weight / copies - pl.col("total")).abs() <= (weight - pl.col("total")).abs()
    ).fill_null(True)
    rows = lines.frame.join(repeated, on=_ID, how="left", maintain_order="left")
    rows = rows.with_columns(alike=alike, place=pl.int_range(pl.len()).over(_LINE))
    pasted = (pl.col("alike") % copies == 0).fill_null(False).all().over(_ID) & fits_the_total
    kept = rows.filter(~(pasted & (pl.col("place") >= pl.col("alike") // copies)).fill_null(False))
    return replace(lines, frame=kept.select(lines.frame.columns))


def _lines(rows: pl.DataFrame, interviews: pl.DataFrame, remarks: Remarks) -> pl.DataFrame:
    # Numbered by content, so that the order of a file's rows does not matter.
    rows = (
        rows.rename({"catch": "catch_kg"})
        .sort("interview_id", "species_code", "catch_kg", "kept", "price_per_lb", "row")
        .with_columns(line=pl.int_range(1, pl.len() + 1).over(_ID))
        .join(interviews.select("interview_id", "year"), on=_ID, how="left")
    )
    remarks.flaw(
        rows.filter(pl.col("year").is_null()), "catch line(s) belong to no interview, and are not used"
    )
    remarks.flaw(rows.filter(pl.col("catch_kg").is_null()), "catch line(s) have no weight, and count as 0")
    unnamed = rows.filter(pl.col("species_code").is_null(), pl.col("catch_kg") > 0)
    remarks.flaw(unnamed, "catch line(s) have a weight but no species, so no species gets it")
    return rows


def _exported_fish(export: SourceTable, remarks: Remarks) -> SourceTable:
    rows = export.frame.filter(pl.col("length").is_not_null())
    remarks.flaw(
        rows.filter(pl.col("species_code").is_null()), "measured fish have no species, and are not used"
    )
    rows = rows.drop_nulls("species_code").select(
        *_ID, "line_id", "fish_id", "species_code", "length", *_ORIGIN
    )
    has_key = pl.col("fish_id").is_not_null()
    keyed = one_row_each(replace(export, frame=rows.filter(has_key)), [*_ID, "line_id", "fish_id"], "fish")
    remarks.repeated(rows["fish_id"].count() - keyed.frame.height, "measured fish", export.file)
    return replace(export, frame=pl.concat([keyed.frame, rows.filter(~has_key)]))
