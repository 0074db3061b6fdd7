"""What makes one series of a new delivery suspect, and what is merely revised. Frames are shaped as `deliveries`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.codes import spans
from ...schemas.units import KG_PER_LB

_OF_MASS = {
    1 / KG_PER_LB: "lb to kg",
    10.0: "a slipped decimal point",
    100.0: "a slipped decimal point",
    1e3 * KG_PER_LB: "kg to thousand lb",
    1e3: "kg to t, or lb to thousand lb",
    1e3 / KG_PER_LB: "lb to t",
    1e6: "lb to million lb",
}
_OF_LENGTH = {2.54: "cm to inches", 10.0: "mm to cm", 25.4: "mm to inches"}
# One year may land near a ratio of units by chance, so it must land nearer than the median of many.
_NEAR_FOR_ONE, _NEAR_FOR_MANY, _MANY = 1.05, 1.12, 5
_MOVED = 1.25  # less than this is no change of units
_REVISED = 1.005  # less than this is rounding
_BEYOND_ANY_REVISION = 8.0
# A new year has no earlier value to go by, so it is judged by the range of all accepted years.
_BEYOND_RANGE = {"catch": 20.0, "biomass": 20.0, "index": 20.0, "lengths": 2.0}
_LOST_SHARE, _LOST_COUNT = {"lengths": 0.1, "records": 0.01}, {"lengths": 10, "records": 2}
_STEADY_YEARS, _MAIN_SHARE = 3, 0.05
_KEY = ["part", "year"]


@dataclass(frozen=True)
class Difference:
    text: str
    row: int | None = None
    is_suspect: bool = True


def compare(
    before: pl.DataFrame, after: pl.DataFrame, *, has_listed_species: bool = False
) -> Iterator[Difference]:
    """The accepted and the new rows of one source."""
    kind = after["kind"][0]
    if kind == "catch" and (before["part"] == "").any() != (after["part"] == "").any():
        before, after = _totals(before), _totals(after)
    pairs = before.join(after, on=_KEY, how="left", suffix="_now", nulls_equal=True).sort(_KEY)
    yield from _lost(pairs, after, kind)
    if kind == "records":
        return
    fresh = after.join(before, on=_KEY, how="anti", nulls_equal=True)
    for (part,), rows in pairs.group_by("part", maintain_order=True):
        yield from _moved(rows, fresh.filter(part=part), kind)
    if kind == "catch":
        yield from _stopped(before, after, has_listed_species)


def _totals(rows: pl.DataFrame) -> pl.DataFrame:
    others = pl.exclude("year", "value", "part", "error")
    return rows.group_by("year").agg(pl.col("value").sum(), others.first(), part=pl.lit(""), error=None)


def _of(part: str) -> str:
    return f" of '{part}'" if part else ""


def _when(years: pl.Series) -> str:
    return spans(years.drop_nulls()) or "the sample"


def _lost(pairs: pl.DataFrame, after: pl.DataFrame, kind: str) -> Iterator[Difference]:
    """A row of no catch may go unmissed only while its year stays."""
    had_value = pl.col("value").fill_null(1.0) > 0
    is_gone = pl.col("kind_now").is_null() & (had_value | ~pl.col("year").is_in(after["year"].implode()))
    gone, last_row = pairs.filter(is_gone), after.select(pl.max("row")).item()
    whole = gone.filter(~pl.col("year").is_in(after["year"].implode()))
    if whole.height and kind != "index":
        yield Difference(f"{_when(whole['year'])} {'is' if _is_one(whole) else 'are'} gone", last_row)
        gone = gone.join(whole, on=_KEY, how="anti")
    for (part,), rows in gone.group_by("part", maintain_order=True):
        yield Difference(
            f"{_when(rows['year'])}{_of(str(part))} {'is' if _is_one(rows) else 'are'} gone", last_row
        )
    if kind in _LOST_SHARE:
        fewer = pl.col("count") - pl.col("count_now")
        thinned = pairs.filter(fewer > _LOST_SHARE[kind] * pl.col("count"), fewer >= _LOST_COUNT[kind])
        if thinned.height:
            what = "lines" if kind == "records" else f"fish of {_when(thinned['year'])}"
            yield Difference(
                f"{thinned['count'].sum():,.0f} {what} became {thinned['count_now'].sum():,.0f}", last_row
            )
    elif kind == "catch":
        yearly = pairs.group_by("year").agg(pl.sum("value", "value_now"), pl.min("row_now")).sort("year")
        emptied = yearly.filter(
            pl.col("value") > 0, pl.col("value_now") == 0, pl.col("row_now").is_not_null()
        )
        if emptied.height:
            yield Difference(f"the catch of {_when(emptied['year'])} became 0", emptied["row_now"][0])


def _is_one(rows: pl.DataFrame) -> bool:
    return rows["year"].n_unique() == 1


def _moved(pairs: pl.DataFrame, fresh: pl.DataFrame, kind: str) -> Iterator[Difference]:
    of, kept = _of(pairs["part"][0]), pairs.drop_nulls("kind_now")
    both = kept.filter(pl.col("value") > 0, pl.col("value_now") > 0)
    if both.is_empty():
        return
    ratio = pl.col("value_now") / pl.col("value")
    # An index is relative, so only what moves against its other years counts.
    scale = both.select(ratio.quantile(0.5, "lower")).item() if kind == "index" else 1.0
    both = both.with_columns(ratio=ratio / scale).with_columns(size=pl.col("ratio").log().abs())
    moved, against = both.filter(pl.col("size") > math.log(_MOVED)), "" if scale == 1 else " against the rest"
    culprits, cause = _in_other_units(moved, _OF_LENGTH if kind == "lengths" else _OF_MASS)
    if culprits.height:
        times = _times(culprits.select(pl.median("ratio")).item())
        text = f"{_when(culprits['year'])}{of} moved{against} to {times} the accepted values{cause}"
        yield Difference(text, culprits["row_now"][0])
    revised = both.filter(pl.col("size") > math.log(_REVISED)).join(
        culprits, on=_KEY, how="anti", nulls_equal=True
    )
    if revised.height:
        most = revised.sort("size").row(-1, named=True)
        many = f"{revised.height} past years{of} changed ({_when(revised['year'])})"
        what = many if revised.height > 1 else f"{_when(revised['year'])}{of} changed"
        yield Difference(
            f"{what}, by {'up to ' * (revised.height > 1)}{most['ratio'] - 1:+.1%}", most["row_now"], False
        )
    if (filled := kept.filter(pl.col("value") == 0, pl.col("value_now") > 0)).height:
        yield Difference(f"{_when(filled['year'])}{of} changed from 0", filled["row_now"][0], False)
    drift = (pl.col("error_now").fill_null(0) - pl.col("error").fill_null(0)).abs()
    if (errors := kept.filter(drift > 0.005, pl.col("error").is_not_null())).height:
        yield Difference(f"the errors{of} changed in {_when(errors['year'])}", errors["row_now"][0], False)
    yield from _out_of_range(both["value"].to_numpy() * scale, fresh, kind, culprits.is_empty())


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio >= 100 else f"{ratio:.3g} times"


def _in_other_units(moved: pl.DataFrame, ratios: dict[float, str]) -> tuple[pl.DataFrame, str]:
    """The years that moved by a ratio of units, if they are at least half of those that moved far."""
    for ratio, cause in ratios.items() if moved.height else ():
        for signed in (ratio, 1 / ratio):
            off = (moved["ratio"] / signed).log()
            near = moved.filter(off.abs() < math.log(_NEAR_FOR_ONE))
            if moved.height >= _MANY and abs(float(np.median(off))) < math.log(_NEAR_FOR_MANY):
                near = moved.filter(off.abs() < math.log(_MOVED))
            if 2 * near.height >= moved.height:
                return near, f", about the ratio of {cause}"
    return moved.filter(pl.col("size") > math.log(_BEYOND_ANY_REVISION)), ""


def _out_of_range(
    accepted: np.ndarray, fresh: pl.DataFrame, kind: str, is_comparable: bool
) -> Iterator[Difference]:
    low, high = accepted.min() / _BEYOND_RANGE[kind], accepted.max() * _BEYOND_RANGE[kind]
    odd = fresh.filter(pl.col("value") > 0, ~pl.col("value").is_between(low, high))
    if odd.height and is_comparable and len(accepted) >= _STEADY_YEARS:
        times = _times(odd["value"][0] / float(np.median(accepted)))
        text = f"the new {_when(odd['year'])}{_of(odd['part'][0])} is {times} the usual value, as if in another unit"
        yield Difference(text, odd["row"][0])


def _stopped(before: pl.DataFrame, after: pl.DataFrame, are_listed: bool) -> Iterator[Difference]:
    """A species that was caught in each of the last accepted years, and has no row in the newest."""
    last, newest = (rows.select(pl.max("year")).item() for rows in (before, after))
    if newest <= last:
        return
    recent = before.filter(pl.col("year") > last - _STEADY_YEARS, pl.col("value") > 0)
    steady = (
        recent.group_by("part")
        .agg(years=pl.len(), share=pl.sum("value") / recent["value"].sum())
        .filter(pl.col("years") == _STEADY_YEARS, (pl.col("share") >= _MAIN_SHARE) | are_listed)
    )
    ends = after.group_by("part").agg(pl.max("year", "row")).join(steady, on="part", how="semi").sort("part")
    for part, year, row in ends.filter(pl.col("year").is_between(last, newest, closed="left")).iter_rows():
        yield Difference(f"the species '{part}' stops in {year}, and the others go on to {newest}", row)
