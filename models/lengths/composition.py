"""Length compositions from the fish of one or more sources."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import DataError
from ...schemas.fits import Results
from ...schemas.lengths import Lengths
from ...schemas.settings.lengths import LengthSet, LengthSource
from ...schemas.tables import lengths as described
from . import bins
from .filters import Selection, filter_sizes, select_rows
from .labels import EDGE_DECIMALS, GROUP, require_separate_bins, with_edges
from .mean_length import mean_lengths
from .periods import sample_sizes, the_sample, with_periods

_OPTIONAL = {"year": pl.Int64, "gear": pl.String, "sector": pl.String, "species": pl.String, "row": pl.Int64}
_MOST_DOUBTFUL = 0.05


@dataclass(frozen=True)
class _Composed:
    settings: LengthSet
    selections: list[Selection]
    edges: np.ndarray
    years: pl.DataFrame
    tables: dict[str, pl.DataFrame]


def _require_measurements(lengths: Lengths, settings: LengthSource) -> None:
    """A frequency table whose count column went unrecognised would pass for one fish in each bin."""
    values = lengths.frame["length"].drop_nulls()
    spacing = values.diff().drop_nulls().round(EDGE_DECIMALS)
    ladder = (
        spacing.len() >= 5
        and spacing.mode()[0] > 0
        and (spacing == spacing.mode()[0]).sum() > 0.8 * spacing.len()
    )
    if settings.labels != "exact" and (settings.labels or ladder):
        why = "`labels` is set" if settings.labels else "The lengths rise in even steps, like bins"
        raise DataError(
            f"{why}, but there is no `count` column",
            'Name the column of counts with columns = { count = "..." }, or set `layout` for a column a year. '
            'If each row is one fish, set labels = "exact".',
            file=lengths.name,
        )


def _require_replicates_throughout(selection: Selection) -> None:
    """Pooling would otherwise take the sample from some years or gears, and the replicates from others."""
    for has, what in ((pl.col("replicate") == 0, "no sample"), (pl.col("replicate") > 0, "no replicates")):
        selection.refuse(
            has.any() & ~has.any().over("year", "gear", "sector"),
            f"This year, gear and sector has {what}, and others do",
            "Supply bootstrap replicates, and replicate 0, for all of the lengths or for none.",
        )


def _select(lengths: Lengths, source: LengthSource, settings: LengthSet) -> Selection:
    frame, counted = lengths.frame, "count" in lengths.frame.columns
    if not (counted or source.survey):
        _require_measurements(lengths, source)
    defaults = {name: pl.lit(None, kind) for name, kind in _OPTIONAL.items()} | {
        "file": pl.lit(lengths.name),
        "count": pl.lit(1.0),
        "replicate": pl.lit(0, pl.Int64),
    }
    frame = frame.with_columns(
        **{name: value for name, value in defaults.items() if name not in frame.columns}
    )
    selection = select_rows(
        lengths.name, frame.cast({**_OPTIONAL, "count": pl.Float64, "replicate": pl.Int64}), source
    )
    _require_replicates_throughout(selection)
    if "length" not in frame.columns:
        selection.fish = selection.fish.with_columns(
            pl.col("lower_mm", "upper_mm").cast(float).round(EDGE_DECIMALS)
        )
        require_separate_bins(selection.fish, lengths.name)
    else:
        if selection.fish["length"].null_count():
            selection.doubtful += selection.keep(
                "fish with a length", pl.col("length").is_not_null(), "Fill them in."
            )
        labels = source.labels if counted else "exact"
        selection.fish = with_edges(
            selection.fish.cast({"length": pl.Float64}), labels, lengths.name, lengths.length_column
        )
    filter_sizes(selection, settings)
    return selection


def _pooled(selections: Sequence[Selection]) -> pl.DataFrame:
    fish = pl.concat(
        one.fish.select(*GROUP, "lower_mm", "upper_mm", "count", "row", "file", position=position)
        for position, one in enumerate(selections)
    )
    if len(selections) == 1:
        return fish
    if fish["replicate"].max() != 0:
        raise DataError(
            "Supplied bootstrap replicates cannot be pooled with other sources",
            "Give them a set of their own.",
        )
    if 0 < fish["year"].null_count() < fish.height:
        undated = fish.filter(pl.col("year").is_null())["file"][0]
        raise DataError(
            "These lengths have no years, and the set's others do", "Add a `year` column.", file=undated
        )
    twice = fish.drop_nulls("row").filter(pl.col("position").n_unique().over("file", "row", "year") > 1)
    if twice.height:
        remedy = "Narrow their `years`, `gears` or `keep` so that they do not overlap."
        raise DataError(
            "Two of the `sources` take the same fish", remedy, file=twice["file"][0], row=twice["row"][0]
        )
    return fish


def _filter_table(selections: Sequence[Selection]) -> pl.DataFrame:
    rows = [
        (position, one.source, step, *counts)
        for position, one in enumerate(selections, start=1)
        for step, counts in enumerate(one.steps)
    ]
    return pl.DataFrame(rows, schema=dict(list(described.LENGTH_FILTERS.dtypes.items())[1:]), orient="row")


def _compose(settings: LengthSet, sources: Sequence[Lengths], closed: bins.Closed) -> _Composed:
    selections = [_select(*pair, settings) for pair in zip(sources, settings.all_sources, strict=True)]
    fish = _pooled(selections)
    # Stock Synthesis's bins must suit its own grid of lengths, so they keep their width for small fish.
    edges = bins.choose_edges(fish, settings, scaled=closed == "upper")
    counts = bins.count_into_bins(
        fish, edges, settings.closed or closed, every_bin=bool(settings.bin_edges_mm)
    )
    years = with_periods(sample_sizes(counts, settings.area_shares), settings)
    by_bin = (
        the_sample(counts).group_by("lower_mm").agg(pl.col("count").sort().sum()).sort("count", "lower_mm")
    )
    tables = {
        "length_composition": counts.join(years, on="year", nulls_equal=True, maintain_order="left"),
        "mean_length": mean_lengths(fish, above_mm=by_bin["lower_mm"][-1]),
        "length_filters": _filter_table(selections),
    }
    named = {
        name: table.select(pl.lit(settings.name).alias("series"), pl.all()) for name, table in tables.items()
    }
    return _Composed(settings, selections, edges, years, named)


def _removed(sets: Sequence[_Composed]) -> Verdict:
    shares = [(one.doubtful / (one.doubtful + one.total), one) for each in sets for one in each.selections]
    share, worst = max(shares, key=lambda pair: pair[0])
    message = f"{worst.source}: {worst.doubtful:g} fish ({share:.1%}) lack a length or fail a size filter."
    return described.FEW_LENGTHS_REMOVED.verdict(
        share < _MOST_DOUBTFUL,
        message if share else "No fish was removed for its length.",
        "See `length_filters`; check `min_mm`, `max_mm` and the unit.",
    )


def _matched(sets: Sequence[_Composed]) -> Verdict | None:
    if not any(one.has_codes for each in sets for one in each.selections):
        return None
    unmatched = [code for each in sets for one in each.selections for code in one.unmatched]
    message = (
        f"No row matches {'; '.join(unmatched)}."
        if unmatched
        else "Every filter's codes occur in its source."
    )
    return described.LENGTH_FILTERS_MATCH.verdict(not unmatched, message, "Check the spelling of the codes.")


def _unambiguous(sets: Sequence[_Composed]) -> Verdict:
    check = described.LENGTH_BINS_UNAMBIGUOUS
    for each in sets:
        for one in each.selections:
            if (step := bins.rounding_mm(one.fish)) and bins.sits_on_edges(step, each.edges):
                message = (
                    f"{one.source}: lengths are rounded to {step:g} mm and bin edges fall on those values, "
                    f"which shifts the composition by {step / 2:g} mm."
                )
                return check.verdict(
                    False, message, f"If they were rounded to the nearest, set bin_start_mm = {step / 2:g}."
                )
            if bins.has_run_of_gaps(one.fish):
                message = (
                    f"{one.source}: several bins in a row follow a gap, which was filled with empty bins."
                )
                return check.verdict(
                    False, message, "If those bins are wider, give the columns lower_mm and upper_mm."
                )
    return check.verdict(True, "Each fish has one place in the bins.")


def _large_enough(sets: Sequence[_Composed]) -> Verdict | None:
    if not any(each.settings.min_sample_size for each in sets):
        return None
    thin = [
        f"{each.settings.name} {first}{'' if first == last else f'-{last}'} ({size:.0f})"
        for each in sets
        for first, last, size in each.years.group_by("first_year", "last_year", maintain_order=True)
        .agg(pl.col("sample_size").sum())
        .iter_rows()
        if 0 < size < (each.settings.min_sample_size or 0)
    ]
    message = (
        f"Too few fish, and no neighbour to join: {', '.join(thin)}."
        if thin
        else "No sample is below its minimum."
    )
    return described.LENGTH_SAMPLES_LARGE_ENOUGH.verdict(
        not thin, message, "State `super_periods`, or narrow `years`."
    )


def compose(sets: Sequence[tuple[LengthSet, Sequence[Lengths]]], closed: bins.Closed = "upper") -> Results:
    """`length_composition`, `mean_length` and `length_filters`, from each set and the frames of its sources.

    `closed` is the edge that a bin includes, for a set that does not say.
    """
    composed = [_compose(settings, sources, closed) for settings, sources in sets]
    tables = {name: pl.concat(each.tables[name] for each in composed) for name in composed[0].tables}
    verdicts = tuple(
        filter(None, (judge(composed) for judge in (_removed, _matched, _unambiguous, _large_enough)))
    )
    return Results(
        tables, verdicts, {"fish": round(sum(one.total for each in composed for one in each.selections))}
    )
