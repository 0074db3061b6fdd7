"""The stock's catch, indices and lengths, as the frames that a fit sees."""

from collections.abc import Callable, Mapping

import polars as pl

from ...schemas.errors import DataError, SettingsError
from ...schemas.keys import BASE
from ...schemas.settings.age_structured import AgeStructuredSettings, FleetSettings
from ...schemas.tables.age_structured import INPUT_FRAMES
from ...schemas.units import mass_factor
from ..lengths.periods import yearly_composition


def shaped(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    schema = INPUT_FRAMES[name]
    return frame.select(pl.col(column).cast(dtype) for column, dtype in schema.items())


def unknown(kind: str, name: str, known: list[str]) -> SettingsError:
    return SettingsError(
        f"the stock has no {kind} named '{name}'", f"Choose from: {', '.join(known) or 'none'}."
    )


def fleet_frames(
    fleets: Mapping[str, FleetSettings],
    catch: Callable[[str], pl.DataFrame],
    lengths: Callable[[str], pl.DataFrame],
) -> dict[str, pl.DataFrame]:
    """The series that each fleet names, under its name."""
    frames = {}
    for kind, series in (("catch", catch), ("lengths", lengths)):
        named = {name: getattr(fleet, kind) for name, fleet in fleets.items() if getattr(fleet, kind)}
        if named:
            frames[kind] = pl.concat(
                series(own).with_columns(fleet=pl.lit(name)) for name, own in named.items()
            )
    return frames


def indices_in_use(settings: AgeStructuredSettings) -> tuple[str, ...] | None:
    """With `[fleets]`, those of the fleets, or the ones among them that `use` names."""
    if not settings.has_own_fleets:
        return settings.use.indices
    if settings.use.catch != BASE or settings.use.lengths:
        raise SettingsError(
            "`use` names a catch or lengths, and [fleets] does too", "Name them under the fleet."
        )
    listed = [name for fleet in settings.fleets.values() for name in fleet.indices or ()]
    for name in set(settings.use.indices or ()) - set(listed):
        raise SettingsError(f"the index '{name}' belongs to no fleet", "List it under one's `indices`.")
    return tuple(listed) if settings.use.indices is None else settings.use.indices


def own_frames(
    tables: Mapping[str, pl.DataFrame],
    settings: AgeStructuredSettings,
    unit: str,
    order: list[str],
    read_lengths: Callable[[pl.DataFrame, str | None], pl.DataFrame] | None = None,
) -> dict[str, pl.DataFrame]:
    """What `use` or `[fleets]` selects of whichever of the stock's tables there are."""
    use = settings.use.model_copy(update={"indices": indices_in_use(settings)})

    def table(name: str, kind: str, series: str | None) -> pl.DataFrame:
        if name not in tables:
            raise unknown(kind, str(series), [])
        return tables[name]

    def catch(series: str) -> pl.DataFrame:
        return catch_series(table("annual_catch", "catch", series), series, unit)

    def lengths(series: str | None) -> pl.DataFrame:
        return (read_lengths or length_series)(table("length_composition", "set of lengths", series), series)

    frames = {}
    if settings.has_own_fleets:
        frames = fleet_frames(settings.fleets, catch, lengths)
    else:
        if "annual_catch" in tables or use.catch != BASE:
            frames["catch"] = catch(use.catch)
        if "length_composition" in tables or use.lengths:
            frames["lengths"] = lengths(use.lengths)
    if use.indices == ():
        frames["index"] = pl.DataFrame(schema=INPUT_FRAMES["index"])
    elif "standardized_index" in tables:
        frames["index"] = index_series(tables["standardized_index"], use.indices, order)
    return frames


def catch_series(annual_catch: pl.DataFrame, series: str, unit: str) -> pl.DataFrame:
    rows = annual_catch.filter(pl.col("series") == series)
    if rows.is_empty():
        raise unknown("catch", series, annual_catch["series"].unique().sort().to_list())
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
            raise unknown("index", name, known)
    rows = table.filter(pl.col("index").is_in(chosen))
    for name, year in rows.filter(pl.col("log_se").fill_null(0) <= 0).select("index", "year").iter_rows():
        problem = f"index '{name}' has no standard error in {year}"
        raise DataError(problem, "An age-structured model needs a `log_se` above zero for every value.")
    position = pl.col("index").replace_strict(chosen, range(len(chosen)), return_dtype=pl.Int64)
    if rows.is_empty():
        return pl.DataFrame(schema=INPUT_FRAMES["index"])
    return shaped("index", rows.with_columns(position=position)).sort("position", "year")


def of_folder(index: pl.DataFrame, names: tuple[str, ...]) -> pl.DataFrame:
    known = index["index"].unique(maintain_order=True).to_list()
    for name in set(names) - set(known):
        raise unknown("index", name, known)
    return index.filter(pl.col("index").is_in(names))


def sample_keys(lengths: pl.DataFrame) -> list[str]:
    return ["period", "fleet"] if "fleet" in lengths else ["period"]


def length_series(length_composition: pl.DataFrame, series: str | None) -> pl.DataFrame:
    yearly = yearly_composition(length_composition, series).filter(pl.col("sample_size") > 0)
    converted = yearly.with_columns(
        period=pl.col("first_year"), length_cm=pl.col("lower_mm") / 10, weight=pl.col("sample_size")
    )
    return shaped("lengths", converted).sort("period", "year", "length_cm")


def weighted_as_ss3(lengths: pl.DataFrame) -> pl.DataFrame:
    """Stock Synthesis gives the first year of a super-period a weight of 1."""
    is_first = pl.col("year") == pl.col("year").min().over(sample_keys(lengths))
    return lengths.with_columns(weight=pl.when(is_first).then(1.0).otherwise("weight"))


def weighted_by_sample_size(lengths: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """A folder's pooled row gets the share of the sample that its super-period's other years leave."""
    is_pooled = pl.col("sample_size") > 0
    others = pl.col("weight").filter(~is_pooled).sum().over(keys)
    own = (pl.col("sample_size") - others).clip(lower_bound=1)
    return lengths.with_columns(weight=pl.when(is_pooled).then(own).otherwise("weight"))
