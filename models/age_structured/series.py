"""The stock's catch, indices and lengths, as the frames that a fit sees."""

from collections.abc import Mapping

import polars as pl

from ...schemas.errors import DataError, SettingsError
from ...schemas.keys import BASE
from ...schemas.settings.age_structured import AgeUse
from ...schemas.tables.age_structured import INPUT_FRAMES
from ...schemas.units import mass_factor
from ..lengths.periods import yearly_composition


def shaped(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    schema = INPUT_FRAMES[name]
    return frame.select(pl.col(column).cast(dtype) for column, dtype in schema.items())


def _unknown(kind: str, name: str, known: list[str]) -> SettingsError:
    return SettingsError(
        f"the stock has no {kind} named '{name}'", f"Choose from: {', '.join(known) or 'none'}."
    )


def own_frames(
    tables: Mapping[str, pl.DataFrame], use: AgeUse, unit: str, order: list[str]
) -> dict[str, pl.DataFrame]:
    """What `use` selects of whichever of the stock's tables there are."""
    frames = {}
    if "annual_catch" in tables:
        frames["catch"] = catch_series(tables["annual_catch"], use.catch, unit)
    elif use.catch != BASE:
        raise _unknown("catch", use.catch, [])
    if use.indices == ():
        frames["index"] = pl.DataFrame(schema=INPUT_FRAMES["index"])
    elif "standardized_index" in tables:
        frames["index"] = index_series(tables["standardized_index"], use.indices, order)
    elif use.indices:
        raise _unknown("index", use.indices[0], [])
    if "length_composition" in tables:
        frames["lengths"] = length_series(tables["length_composition"], use.lengths)
    elif use.lengths:
        raise _unknown("set of lengths", use.lengths, [])
    return frames


def catch_series(annual_catch: pl.DataFrame, series: str, unit: str) -> pl.DataFrame:
    rows = annual_catch.filter(pl.col("series") == series)
    if rows.is_empty():
        raise _unknown("catch", series, annual_catch["series"].unique().sort().to_list())
    converted = rows.sort("year").with_columns(
        catch_t=pl.col("catch") * mass_factor(unit, "t"),
        log_se=(pl.col("cv").fill_null(0) ** 2).log1p().sqrt(),
    )
    return shaped("catch", converted)


def index_series(table: pl.DataFrame, names: tuple[str, ...] | None, order: list[str]) -> pl.DataFrame:
    """`order` is that of the stock file, whose first index gets the plain name `log_q`."""
    known = sorted(
        table["index"].unique(), key=lambda name: (order.index(name) if name in order else len(order), name)
    )
    alternatives = (
        set(table.filter(pl.col("alternative"))["index"]) if "alternative" in table.columns else set()
    )
    chosen = (
        [name for name in known if name not in alternatives] if names is None else list(dict.fromkeys(names))
    )
    for name in chosen:
        if name not in known:
            raise _unknown("index", name, known)
    rows = table.filter(pl.col("index").is_in(chosen))
    for name, year in rows.filter(pl.col("log_se").fill_null(0) <= 0).select("index", "year").iter_rows():
        problem = f"index '{name}' has no standard error in {year}"
        raise DataError(problem, "An age-structured model needs a `log_se` above zero for every value.")
    position = pl.col("index").replace_strict(chosen, range(len(chosen)), return_dtype=pl.Int64)
    if rows.is_empty():
        return pl.DataFrame(schema=INPUT_FRAMES["index"])
    return shaped("index", rows.with_columns(position=position)).sort("position", "year")


def length_series(length_composition: pl.DataFrame, series: str | None) -> pl.DataFrame:
    yearly = yearly_composition(length_composition, series).filter(pl.col("sample_size") > 0)
    converted = yearly.with_columns(
        period=pl.col("first_year"), length_cm=pl.col("lower_mm") / 10, weight=pl.col("sample_size")
    )
    return shaped("lengths", converted).sort("period", "year", "length_cm")


def weighted_as_ss3(lengths: pl.DataFrame) -> pl.DataFrame:
    """Stock Synthesis gives the first year of a super-period a weight of 1."""
    is_first = pl.col("year") == pl.col("year").min().over("period")
    return lengths.with_columns(weight=pl.when(is_first).then(1.0).otherwise("weight"))


def weighted_by_sample_size(lengths: pl.DataFrame) -> pl.DataFrame:
    """A folder's pooled row gets the share of the sample that its super-period's other years leave."""
    is_pooled = pl.col("year") == pl.col("period")
    others = pl.col("weight").filter(~is_pooled).sum().over("period", "length_cm")
    own = (pl.col("sample_size") - others).clip(lower_bound=1)
    return lengths.with_columns(weight=pl.when(is_pooled).then(own).otherwise("weight"))
