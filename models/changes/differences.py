"""What differs between two assessments' data and settings, in a short list."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl

from ...schemas.cells import flatten
from ...schemas.tables.history import INPUT_CHANGES
from .advice import Assessment

_ABSENT = "none"
_Difference = tuple[str, str, str, str]


def differences(before: Assessment, after: Assessment) -> pl.DataFrame:
    """Shaped as `input_changes`."""
    found: list[_Difference] = []
    for name in dict.fromkeys([*before.inputs.frames, *after.inputs.frames]):
        found += _frame_differences(name, before.inputs.frames.get(name), after.inputs.frames.get(name))
    old, new = _settings_of(before), _settings_of(after)
    for name in sorted(old.keys() | new.keys()):
        if old.get(name) != new.get(name):
            found.append(("settings", name, _shown(old.get(name)), _shown(new.get(name))))
    return pl.DataFrame(
        [(place, *row) for place, row in enumerate(found)], INPUT_CHANGES.dtypes, orient="row"
    )


def _settings_of(assessment: Assessment) -> dict[str, Any]:
    """The stock file's settings, and those that reach the fit from elsewhere, as from an SS3 folder."""
    written = assessment.settings.model_dump(mode="json", by_alias=True)
    elsewhere = {name: value for name, value in assessment.inputs.settings.items() if name not in written}
    named = {"model": assessment.settings.family, "Onaga's code": assessment.code, **written, **elsewhere}
    return {name: value for name, value in flatten(named) if value not in (None, {}, [])}


def _shown(value: Any) -> str:
    if value is None:
        return _ABSENT
    return (
        value
        if isinstance(value, str)
        else f"{value:.10g}"
        if isinstance(value, float)
        else json.dumps(value)
    )


def _frame_differences(
    name: str, old: pl.DataFrame | None, new: pl.DataFrame | None
) -> Iterator[_Difference]:
    if old is not None and new is not None and old.equals(new):
        return
    keys = _row_keys(old, new) if old is not None and new is not None and old.schema == new.schema else None
    if old is None or new is None or not keys:
        was, now = (_ABSENT if frame is None else f"{frame.height} rows" for frame in (old, new))
        yield name, "rows", was, now
        return
    if (removed := old.join(new, keys, "anti", nulls_equal=True)).height:
        yield name, "rows removed", _rows(removed), _ABSENT
    if (added := new.join(old, keys, "anti", nulls_equal=True)).height:
        yield name, "rows added", _ABSENT, _rows(added)
    shared = old.join(new, keys, suffix=" after", nulls_equal=True, maintain_order="left")
    for column in (column for column in old.columns if column not in keys):
        yield from _revisions(name, shared, keys, column)


def _row_keys(old: pl.DataFrame, new: pl.DataFrame) -> list[str] | None:
    """The fewest leading columns that tell the rows apart: names and years first, then such as length bins."""
    labels = [name for name, dtype in old.schema.items() if name == "year" or dtype == pl.String]
    others = [name for name in old.columns if name not in labels]
    for count in range(len(others)):
        keys = labels + others[:count]
        if keys and not any(frame.select(keys).is_duplicated().any() for frame in (old, new)):
            return keys
    return None


def _revisions(name: str, shared: pl.DataFrame, keys: list[str], column: str) -> Iterator[_Difference]:
    after = f"{column} after"
    revised = shared.filter(pl.col(column).ne_missing(pl.col(after)))
    if revised.height > 3 and revised[column].dtype.is_numeric():
        means = (revised[side].mean() for side in (column, after))
        was, now = (_ABSENT if mean is None else f"mean {mean:.4g}" for mean in means)
        yield name, f"{column} revised in {_rows(revised)}", was, now
        return
    for row in revised.iter_rows(named=True):
        yield (
            name,
            f"{column} of {', '.join(str(row[key]) for key in keys)}",
            _shown(row[column]),
            _shown(row[after]),
        )


def _rows(frame: pl.DataFrame) -> str:
    years = frame["year"].drop_nulls().sort() if "year" in frame.columns else pl.Series([])
    span = (
        ""
        if years.is_empty()
        else f", {years[0]}"
        if years[0] == years[-1]
        else f", {years[0]} to {years[-1]}"
    )
    return f"{frame.height} row{'' if frame.height == 1 else 's'}{span}"
