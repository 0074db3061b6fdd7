"""Hashes of content. Two things with the same meaning have the same digest."""

import dataclasses
import datetime
import hashlib
import json
from typing import Any

import polars as pl
from pydantic import BaseModel

# Float sums differ in their last bits from one run to the next; this many figures are repeatable.
SIGNIFICANT_FIGURES = 10


def rounded(frame: pl.DataFrame) -> pl.DataFrame:
    """Floats to `SIGNIFICANT_FIGURES`, with no negative zero."""
    figures = pl.col(pl.Float64).round_sig_figs(SIGNIFICANT_FIGURES)
    return frame.with_columns(pl.when(figures != 0).then(figures).otherwise(figures.abs()).name.keep())


def frame_digest(frame: pl.DataFrame) -> str:
    """The rows must be in their table's order. Text is hashed because Polars' own hashes change by version."""
    digest = hashlib.sha256()
    lists = [name for name, dtype in frame.schema.items() if dtype == pl.List]
    for rows in frame.drop(lists).iter_slices(200_000):
        digest.update(rounded(rows).write_csv(float_scientific=True, float_precision=9).encode())
    for name in lists:
        digest.update(frame[name].explode().drop_nulls().to_numpy().tobytes())
    return digest.hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _fields(value: Any) -> Any:
    """Settings as they stand. Dumping a nested one would first build its schema, which takes longer than planning."""
    if not isinstance(value, BaseModel):
        return _plain(value)
    fields = type(value).model_fields.items()
    return {field.alias or name: getattr(value, name) for name, field in fields if not field.exclude}


def canonical_json(value: Any) -> str:
    return json.dumps(value, default=_plain, sort_keys=True, separators=(",", ":"))


def ordered_json(value: Any) -> str:
    """Keys stay in the order in which they were written."""
    return json.dumps(value, default=_fields, separators=(",", ":"))


def digest_of(value: Any) -> str:
    return hashlib.sha256(canonical_json(value).encode()).hexdigest()
