"""From a stock's catch and indices to exactly what one scenario's fit sees."""

import difflib
from collections.abc import Iterable

import numpy as np
import polars as pl

from ...schemas.errors import DataError, SettingsError
from ...schemas.fits import FitInputs
from ...schemas.settings.production import ProductionPriors, ProductionSettings
from ...schemas.units import MassUnit
from ..input_checks import require_projected
from ..projection.timeline import timeline_of
from .padding import Lengths, padded_lengths
from .spec import FitSettings
from .timeline import catch_record

LEAST_YEARS = 3


def fit_inputs(
    catch: pl.DataFrame, index: pl.DataFrame, unit: MassUnit, settings: ProductionSettings
) -> FitInputs:
    """`catch` is one series without gaps. `index` holds all the stock's indices, with `file` and `row` if known."""
    first, last = _model_years(catch, settings)
    whole = _lengths(max(catch.height, last - first + 1), index.filter(~pl.col("alternative")))
    catch = _catch_seen(catch.filter(pl.col("year").is_between(first, last)), settings)
    index = _indices_chosen(index, settings)
    _require_within(index, first, last)
    status, peel, end = status_year(catch["year"], settings), settings.peel, last
    _require_enough(index, first, last, 0)
    if peel.years:
        # Each index stays as far ahead of the status year as it is in the full fit.
        index = index.with_columns(reach=pl.col("year").max().over("index").clip(status) - peel.years)
        last_seen = max(index["reach"])
        index = index.filter(pl.col("year") <= pl.col("reach"))
        _require_enough(index, first, last_seen, peel.years)
        if peel.remove_catch:
            catch = catch.head(catch.height - peel.years)
            end = max(last_seen, catch["year"][-1])
    index = _index_seen(index, settings)
    if settings.projection and not peel.years:
        timeline = timeline_of(catch_record(settings.projection, last, catch, unit), settings.projection)
        require_projected(settings.advice, timeline.years)
    own = _lengths(end - first + 1, index)
    fit_settings = FitSettings(
        unit=unit,
        curve=settings.curve,
        priors=_priors_used(settings.priors, index),
        soft_bounds=settings.soft_bounds,
        sampler=settings.sampler,
        unreported_error=settings.catch_error.unreported,
        year_after_catch=end > catch["year"][-1],
        years_removed=last - end,
        padded_to=None if (shared := padded_lengths(own, whole)) == padded_lengths(own) else shared,
    )
    return FitInputs(fit_settings.written(), {"catch": catch, "index": index})


def _lengths(years: int, index: pl.DataFrame) -> Lengths:
    return Lengths(years, index["index"].n_unique(), index.height)


def status_year(catch_years: pl.Series, settings: ProductionSettings) -> int:
    first, last, year = catch_years[0], catch_years[-1], settings.status.year
    if year is None or (settings.peel.years and settings.peel.remove_catch and year > last):
        return last
    if not first <= year <= last:
        raise SettingsError(
            f"status.year = {year} is outside the model's years with a catch, {first} to {last}",
            "Name one of those years, or remove the key to use the last.",
        )
    return year


def _model_years(catch: pl.DataFrame, settings: ProductionSettings) -> tuple[int, int]:
    years = catch["year"].sort()
    first, last = settings.years or (years[0], years[-1])
    if first < years[0] or first > years[-1] or last > years[-1] + 1:
        raise SettingsError(
            f"years = [{first}, {last}], but the catch runs from {years[0]} to {years[-1]}",
            "The model needs a catch for every year but its last. Narrow `years`, or add the missing catches.",
        )
    return first, last


def _catch_seen(catch: pl.DataFrame, settings: ProductionSettings) -> pl.DataFrame:
    error = settings.catch_error
    if error.unreported and catch["unreported"].null_count():
        raise SettingsError(
            "catch_error.unreported is set, but the catch does not say how much of it is unreported",
            "Give the reported catch with its unreported catch or ratios, or remove the key.",
        )
    seen = catch.select(
        "year",
        "catch",
        cv=pl.col("cv").fill_null(0.0) if error.cv is None else pl.lit(error.cv, pl.Float64),
        unreported=pl.col("unreported") if error.unreported else pl.lit(0.0),
    )
    if error.unreported and (seen["cv"] > 0).any():
        raise SettingsError(
            "the catch has both a CV and catch_error.unreported, and the model takes one kind of catch error",
            "Set catch_error.cv = 0, or remove catch_error.unreported.",
        )
    return seen.sort("year")


def _require_known(names: Iterable[str], index: pl.DataFrame, key: str) -> None:
    known = index["index"].unique().sort().to_list()
    for name in names:
        if name not in known:
            nearest = "".join(
                f"Did you mean '{near}'? " for near in difflib.get_close_matches(name, known, n=1)
            )
            raise SettingsError(
                f"{key} names the index '{name}', which this stock does not have",
                f"{nearest}Its indices are: {', '.join(known)}.",
            )


def _without_dropped_years(index: pl.DataFrame, settings: ProductionSettings) -> pl.DataFrame:
    dropped = settings.drop_index_years
    if isinstance(dropped, dict):
        _require_known(dropped, index, "drop_index_years")
    named = [(name, year) for name in dropped for year in dropped[name]] if isinstance(dropped, dict) else []
    named += [] if isinstance(dropped, dict) else [(None, year) for year in dropped]
    kept = index
    for name, year in named:
        matches = (pl.col("year") == year) & (pl.col("index") == name if name else True)
        if index.filter(matches).is_empty():
            raise SettingsError(
                f"drop_index_years names {year}, but {f'the index {name!r}' if name else 'the stock'} has no index "
                "value for that year",
                "Correct the year, or remove it from the list.",
            )
        kept = kept.filter(~matches)
    return kept


def _indices_chosen(index: pl.DataFrame, settings: ProductionSettings) -> pl.DataFrame:
    names = settings.use.indices
    _require_known(settings.priors.index, index, "priors.index")
    _require_known(names or (), index, "use.indices")
    if isinstance(settings.added_log_se, dict):
        _require_known(settings.added_log_se, index, "added_log_se")
    chosen = ~pl.col("alternative") if names is None else pl.col("index").is_in(names)
    return _without_dropped_years(index, settings).filter(chosen)


def _require_within(index: pl.DataFrame, first: int, last: int) -> None:
    outside = index.filter(~pl.col("year").is_between(first, last)).sort("index", "year")
    if outside.is_empty():
        return
    culprit, years = outside.row(0, named=True), outside["year"].unique().sort().to_list()
    raise DataError(
        f"the index '{culprit['index']}' has a value for {culprit['year']}, outside the model's years, {first} to {last}",
        f"Correct the year, extend the catch or `years`, or add drop_index_years = {years} to the stock file.",
        file=culprit["file"],
        row=culprit["row"],
        column="year",
    )


def _require_enough(index: pl.DataFrame, first: int, last: int, peeled_years: int) -> None:
    after_peel = f" after a peel of {peeled_years} years" if peeled_years else ""
    remedy = "Use fewer peels." if peeled_years else "Give longer series, or widen `years`."
    if last - first + 1 < LEAST_YEARS:
        raise SettingsError(f"the model has fewer than {LEAST_YEARS} years of data{after_peel}", remedy)
    if index.is_empty():
        raise SettingsError(
            f"no index value is left to fit{after_peel}",
            remedy if peeled_years else "Add an [[index]], or check use.indices and drop_index_years.",
        )


def _index_seen(index: pl.DataFrame, settings: ProductionSettings) -> pl.DataFrame:
    added = settings.added_log_se
    added = [added.get(name, 0) for name in index["index"]] if isinstance(added, dict) else added
    log_se = np.hypot(index["log_se"].fill_null(0.0).to_numpy(), added)
    index = index.with_columns(pl.col("rel_cv").fill_null(1.0), log_se=log_se).sort("index", "year")
    for exact in index.filter(pl.col("log_se") == 0).iter_rows(named=True):
        tau2 = settings.priors.of_index(exact["index"]).tau2
        if tau2 and tau2.fixed == 0:
            raise DataError(
                f"the index '{exact['index']}' has no error in {exact['year']}, and its tau2 is fixed at 0",
                "Give that year a standard error, or give tau2 a prior.",
                file=exact["file"],
                row=exact["row"],
                column="log_se",
            )
    return index.select("index", "year", "cpue", "log_se", "rel_cv")


def _priors_used(priors: ProductionPriors, index: pl.DataFrame) -> ProductionPriors:
    used = set(index["index"])
    return priors.model_copy(
        update={"index": {name: own for name, own in priors.index.items() if name in used}}
    )
