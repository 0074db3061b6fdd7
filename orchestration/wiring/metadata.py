"""What the Dagster UI shows of a table: its columns, its size, headline figures and a few rows."""

import re
from typing import Any

import dagster as dg
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.tables.results import POSTERIOR_DRAWS
from ...schemas.tables.spec import Table
from ..engine.outcome import Outcome

_PREVIEW_ROWS = 8
_PREVIEW_CHARACTERS = 80


def column_schema(table: Table) -> dg.TableSchema:
    keys = [dg.TableColumn(name, "text", "Part of the partition's key") for name in table.stage.key_columns]
    columns = [
        dg.TableColumn(
            column.name,
            column.type,
            f"{column.description} ({column.unit})" if column.unit else column.description,
            dg.TableColumnConstraints(nullable=column.nullable),
        )
        for column in table.columns
    ]
    return dg.TableSchema(keys + columns)


def table_metadata(outcome: Outcome, table: Table) -> dict[str, Any]:
    entry = outcome.entry
    if entry is None:
        return {"dagster/partition_row_count": 0, "note": "This step does not apply to this partition."}
    metadata: dict[str, Any] = {
        "dagster/partition_row_count": entry.rows[table.name],
        "reused": outcome.reused,
    }
    metadata |= {title: _rounded(value) for title, value in entry.headline.items()}
    if table in outcome.frames and table is not POSTERIOR_DRAWS:
        metadata["preview"] = dg.MetadataValue.md(_preview(table, outcome.frames[table]))
    if table is outcome.step.tables[0]:
        details = (detail.name for detail in outcome.step.details)
        metadata |= {f"rows of {name}": entry.rows[name] for name in details if entry.rows[name]}
        metadata |= {title: dg.MetadataValue.md(text) for title, text in outcome.markdown.items()}
    return metadata


def verdict_metadata(verdict: Verdict) -> dict[str, Any]:
    texts = {"what to do": verdict.remedy, "examples": "; ".join(verdict.examples)}
    return {title: dg.MetadataValue.text(text) for title, text in texts.items() if text}


def severity_of(verdict: Verdict) -> dg.AssetCheckSeverity:
    return dg.AssetCheckSeverity.ERROR if verdict.severity == "error" else dg.AssetCheckSeverity.WARN


def plain(text: str) -> str:
    """Text that Markdown will show as it is."""
    return re.sub(r"([\\`*\[\]<>|#&~]|(?<!\w)_|_(?!\w)|:(?=//))", r"\\\1", " ".join(text.split()))


def _rounded(value: object) -> object:
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _preview(table: Table, frame: pl.DataFrame) -> str:
    if table.confidential:
        return "These rows are confidential, so they are not previewed."
    rows = [[_cell(value) for value in row] for row in frame.head(_PREVIEW_ROWS).iter_rows()]
    return "\n".join(f"| {' | '.join(row)} |" for row in [frame.columns, ["---"] * frame.width, *rows])


def _cell(value: object) -> str:
    if value is None:
        return ""
    text = f"{value:.5g}" if isinstance(value, float) else str(value)
    return plain(text if len(text) <= _PREVIEW_CHARACTERS else f"{text[:_PREVIEW_CHARACTERS]}…")
