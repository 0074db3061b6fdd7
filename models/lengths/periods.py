"""Sample sizes by year, and the super-periods that pool thin years."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from ...schemas.errors import DataError, SettingsError
from ...schemas.settings.lengths import LengthSet
from .bins import contiguous_edges
from .codes import is_among, listed, plain, plain_column

_LONGEST_GAP_YEARS = 2  # years with no lengths that a super-period may bridge by itself


class _Period(NamedTuple):
    first: int
    last: int
    size: float
    stated: bool = False


def the_sample(counts: pl.DataFrame) -> pl.DataFrame:
    """The rows of the sample itself. Where only replicates were supplied, rows that add up to their mean."""
    if (counts["replicate"] == 0).any():
        return counts.filter(pl.col("replicate") == 0)
    return counts.with_columns(pl.col("count") / pl.col("replicate").n_unique())


def require_known_sectors(counts: pl.DataFrame, shares: Mapping[str, float], setting: str) -> None:
    strays = counts.filter(~is_among("sector", shares), pl.col("count") > 0)["sector"]
    if strays.len():
        which = "Some fish have no sector" if strays.null_count() else f"`{setting}` lacks {listed(strays)}"
        raise DataError(which, f"Give every fish a sector that `{setting}` names, or filter those fish out.")


def sample_sizes(counts: pl.DataFrame, area_shares: Mapping[str, float] | None) -> pl.DataFrame:
    """By year, the sum over areas of min(fish measured there, the area's share of all fish measured)."""
    sample = the_sample(counts)
    by_area = sample.group_by("year", plain_column("sector")).agg(fish=pl.col("count").sort().sum())
    if area_shares:
        require_known_sectors(sample, area_shares, "area_shares")
        shares = {plain(name): share for name, share in area_shares.items()}
        share = pl.col("sector").replace_strict(shares, default=0, return_dtype=pl.Float64)
        by_area = by_area.with_columns(
            fish=pl.min_horizontal("fish", share * pl.col("fish").sum().over("year"))
        )
    return by_area.group_by("year").agg(sample_size=pl.col("fish").sort().sum()).sort("year")


def _stated_periods(sizes: Mapping[int, float], spans: tuple[tuple[int, int], ...]) -> list[_Period]:
    periods, alone = [], dict(sizes)
    for first, last in spans:
        years = [year for year in sizes if first <= year <= last]
        if not years:
            raise DataError(f"The super-period {first}-{last} holds no lengths", "Correct `super_periods`.")
        periods.append(_Period(min(years), max(years), sum(alone.pop(year) for year in years), stated=True))
    return sorted(periods + [_Period(year, year, size) for year, size in alone.items()])


def _join_thin(periods: list[_Period], least: float) -> list[_Period]:
    """Join neighbours until none is thin: the closest in time first, and of those the smallest together."""
    while True:
        joins = [
            (later.first - earlier.last, earlier.size + later.size, place)
            for place, (earlier, later) in enumerate(pairwise(periods))
            if min(earlier.size, later.size) < least
            and later.first - earlier.last <= _LONGEST_GAP_YEARS + 1
            and not (earlier.stated or later.stated)
        ]
        if not joins:
            return periods
        _, size, place = min(joins)
        joined = _Period(periods[place].first, periods[place + 1].last, size)
        periods = [*periods[:place], joined, *periods[place + 2 :]]


def with_periods(sizes: pl.DataFrame, settings: LengthSet) -> pl.DataFrame:
    """Add each year's `first_year` and `last_year` to a frame of `sample_sizes`."""
    if (settings.super_periods or settings.min_sample_size) and sizes["year"].null_count():
        raise DataError(
            "Super-periods need the year of each length", "Add a `year` column, or remove the setting."
        )
    measured = sizes.drop_nulls("year").filter(pl.col("sample_size") > 0)
    periods = _stated_periods(
        dict(measured.select("year", "sample_size").iter_rows()), settings.super_periods
    )
    periods = _join_thin(periods, settings.min_sample_size or 0)
    ends = pl.DataFrame(
        [
            (year, period.first, period.last)
            for period in periods
            for year in range(period.first, period.last + 1)
        ],
        schema=dict.fromkeys(("year", "first_year", "last_year"), pl.Int64),
        orient="row",
    )
    return sizes.join(ends, on="year", how="left").with_columns(
        pl.col("first_year", "last_year").fill_null(pl.col("year"))
    )


def series_of(composition: pl.DataFrame, series: str | None) -> pl.DataFrame:
    """One set's rows of `length_composition`: the one named, or else `base` or the only one."""
    names = composition["series"].unique().sort().to_list()
    chosen = series or (names[0] if len(names) == 1 else "base")
    if chosen not in names:
        raise SettingsError(
            f"The stock has no set of lengths named '{chosen}'",
            f"Set `use.lengths` to one of: {', '.join(names)}."
            if names
            else "Add `lengths` to the stock's file.",
        )
    return composition.filter(pl.col("series") == chosen)


def yearly_composition(composition: pl.DataFrame, series: str | None = None) -> pl.DataFrame:
    """Every bin in every year that has fish, summed over gears and sectors, with the year's own sample size."""
    sample = the_sample(series_of(composition, series))
    if sample["year"].null_count():
        raise DataError(
            "This model needs the year of each length", "Add a `year` or `date` column to the lengths."
        )
    edges = contiguous_edges(sample)
    years = (
        sample.filter(pl.col("sample_size") > 0)
        .select("year", "first_year", "last_year", "sample_size")
        .unique()
    )
    counts = sample.group_by("year", "lower_mm").agg(pl.col("count").sort().sum())
    return (
        years.join(pl.DataFrame({"lower_mm": edges[:-1], "upper_mm": edges[1:]}), how="cross")
        .join(counts, on=("year", "lower_mm"), how="left")
        .with_columns(pl.col("count").fill_null(0))
        .sort("year", "lower_mm")
    )
