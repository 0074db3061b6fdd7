"""The three calls that fit one stock. Each only names its model, and puts its data under a stock file's keys."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.fits import Progress, quiet
from ...schemas.settings.lengths import Labels
from ...schemas.units import MassUnit
from .assessment import Assessment

if TYPE_CHECKING:
    import pandas as pd

# A frame, a path, or a dict that has one of those as `file`, beside the options for reading it.
Data: TypeAlias = "pl.DataFrame | pl.LazyFrame | pd.DataFrame | str | PathLike[str] | Mapping[str, Any]"


def fit_production(
    catch: Data,
    index: "Data | Sequence[Data]",
    *,
    unit: MassUnit,
    progress: Progress = quiet,
    **settings: Any,
) -> Assessment:
    """Fit the Bayesian surplus production model.

    Each table is a Polars frame, a pandas frame or a path. To add a reader's options, give a dict, as in
    `{"file": frame, "columns": {"cpue": "Index"}}`.

    Args:
        catch: A row for every year: `year`, `catch` and optionally `cv`. A name such as `catch_lb` gives its own unit.
        index: `year`, `cpue`, and `log_se` or `cv`. For several indices, add a column `index`, or give a list.
        unit: The unit of the results, of the prior on K, and of a column `catch`: kg, t, lb, klb or mlb.
        progress: Called with a line of text now and then, such as `print`.
        **settings: Any other keys of a stock file. `priors` is required, as in
            `priors={"r": {"median": 0.4, "cv": 0.5}, "K": {"median": 500, "cv": 0.5}, "m": 2, "psi": 1}`.
            Others are `projection`, `advice`, `sampler`, `status`, `scenarios` and `retrospective`.

    Returns:
        The fitted stock. Look at its `usable` first.

    Raises:
        OnagaError: A `SettingsError` or `DataError` for a wrong setting or table, or a `FitError`.
    """
    keys = {"unit": unit, "catch": _source(catch, mass_unit=unit), "index": _sources(index)}
    return _fit("production", keys, settings, progress)


def fit_age_structured(
    catch: "Data | None" = None,
    index: "Data | Sequence[Data] | None" = None,
    lengths: "Data | Sequence[Data] | None" = None,
    *,
    ss3: str | PathLike[str] | None = None,
    labels: Labels | None = None,
    unit: MassUnit | None = None,
    progress: Progress = quiet,
    **settings: Any,
) -> Assessment:
    """Fit the age-structured model to tables, to a Stock Synthesis folder, or to a folder with some data replaced.

    Each table is a Polars frame, a pandas frame or a path. To add a reader's options, give a dict, as in
    `{"file": frame, "bin_width_mm": 20}`.

    Args:
        catch: A row for every year: `year`, `catch` and optionally `cv`. A name such as `catch_lb` gives its own unit.
        index: `year`, `cpue` and `log_se`. For several indices, add a column `index`, or give a list.
        lengths: `year` and `length_mm` or `length_cm`, for each fish or with a `count`.
        ss3: The path of a Stock Synthesis folder.
        labels: What a length beside a `count` is: its bin's "lower" edge, "upper" edge or "midpoint", or "exact".
        unit: The unit of the results, and of a column `catch`. Without it, results are in tonnes.
        progress: Called with a line of text now and then, such as `print`.
        **settings: Any other keys of a stock file. Without `ss3`, `life_history` and `recruitment` are required.
            Others are `uncertainty`, `projection`, `advice`, `scenarios` and `retrospective`.

    Returns:
        The fitted stock. Look at its `usable` first.

    Raises:
        OnagaError: A `SettingsError` or `DataError` for a wrong setting or table, or a `FitError`.
    """
    keys = {
        "unit": unit or "t",
        "ss3": ss3,
        "catch": _source(catch, mass_unit=unit),
        "index": _sources(index),
        "lengths": _sources(lengths, labels=labels),
    }
    return _fit("age-structured", keys, settings, progress)


def fit_length_based(
    lengths: "Data | Sequence[Data]",
    catch: "Data | None" = None,
    *,
    labels: Labels | None = None,
    unit: MassUnit | None = None,
    progress: Progress = quiet,
    **settings: Any,
) -> Assessment:
    """Estimate the spawning potential ratio from lengths, and a catch limit if there is a catch or a diver survey.

    Each table is a Polars frame, a pandas frame or a path. To add a reader's options, give a dict, as in
    `{"file": frame, "years": [2015, 2020]}`.

    Args:
        lengths: `length_mm` or `length_cm`, for each fish or with a `count`; or `lower_mm`, `upper_mm` and `count`.
        catch: `year`, `catch` and optionally `cv`. A name such as `catch_lb` gives its own unit.
        labels: What a length beside a `count` is: its bin's "lower" edge, "upper" edge or "midpoint", or "exact".
        unit: The unit of the results, and of a column `catch`. Without it, results are in kg.
        progress: Called with a line of text now and then, such as `print`.
        **settings: Any other keys of a stock file. `life_history` is required, as in
            `life_history={"species": "Naso unicornis"}`. Others are `divers`, `biomass`, `monte_carlo` and `advice`.

    Returns:
        The fitted stock. Look at its `usable` first. It is in equilibrium, so its `trajectory` has no rows.

    Raises:
        OnagaError: A `SettingsError` or `DataError` for a wrong setting or table, or a `FitError`.
    """
    keys = {
        "unit": unit or "kg",
        "lengths": _sources(lengths, labels=labels),
        "catch": _source(catch, mass_unit=unit),
    }
    return _fit("length-based", keys, settings, progress)


def _fit(model: str, keys: dict[str, Any], settings: dict[str, Any], progress: Progress) -> Assessment:
    if "model" in settings:
        raise SettingsError(f"this call fits the {model} model", "Remove `model`.")
    return Assessment({"model": model, "title": f"{model.capitalize()} model", **keys, **settings}, progress)


def _source(data: Any, **options: Any) -> dict[str, Any] | None:
    """A dict's own options come before the call's."""
    if data is None:
        return None
    if not isinstance(data, Mapping):
        return options | {"file": data}
    if "sources" in data and "labels" in options:
        return {**data, "sources": _sources(data["sources"], **options)}
    return options | dict(data)


def _sources(data: Any, **options: Any) -> Any:
    if isinstance(data, list | tuple):
        return [_source(each, **options) for each in data]
    return _source(data, **options)
