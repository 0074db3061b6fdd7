"""The age-structured model for a notebook: frames or a Stock Synthesis folder in, tables out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import polars as pl

from ...schemas.checks import Verdict
from ...schemas.errors import DataError
from ...schemas.fits import Draws, Fit, FitInputs, Results
from ...schemas.frames import GivenFrame, as_polars
from ...schemas.keys import BASE
from ...schemas.settings.age_structured import AgeProjection, AgeStructuredSettings
from ...schemas.units import MassUnit
from . import series
from .family import FAMILY
from .fitting import fit
from .inputs import Sources, check_inputs, fit_inputs
from .summary import summarise


class Folder(Protocol):
    """What `onaga.resources.ss3.folder.read_folder` returns."""

    @property
    def settings(self) -> Mapping[str, Any]: ...

    @property
    def frames(self) -> Mapping[str, pl.DataFrame]: ...


@dataclass(frozen=True)
class AgeStructuredFit:
    settings: AgeStructuredSettings
    inputs: FitInputs
    fit: Fit
    tables: Mapping[str, pl.DataFrame]
    verdicts: tuple[Verdict, ...]

    @property
    def parameters(self) -> pl.DataFrame:
        return self.tables["parameters"]

    @property
    def trajectory(self) -> pl.DataFrame:
        return self.tables["trajectory"]

    @property
    def status(self) -> pl.DataFrame:
        return self.tables["stock_status"]

    @property
    def draws(self) -> Draws:
        return self.fit.draws

    def project(self, **keys: Any) -> Results:
        """`projections` and `catch_by_risk`. The keys are those of `[projection]`, which is the default."""
        stated = self.settings.projection
        projection = stated if stated and not keys else AgeProjection.model_validate(keys)
        return FAMILY.project(
            self.inputs, self.fit, self.settings.model_copy(update={"projection": projection})
        )


def fit_age_structured(
    catch: Any = None,
    index: Any = None,
    lengths: Any = None,
    *,
    ss3: Folder | None = None,
    unit: MassUnit = "t",
    **keys: Any,
) -> AgeStructuredFit:
    """Fit Polars or pandas frames, a folder, or a folder with some of its data replaced by frames.

    `catch`: year, catch (in `unit`), and optionally cv. `index`: year, cpue, log_se, and optionally index.
    `lengths`: year, length_cm (a bin's lower edge; every bin in every year), count, and optionally
    sample_size and first_year (of the year's super-period). With a column `series`, `catch` and `lengths` hold
    several, for `fleets` to name. `keys` are those of a stock file.
    """
    settings = AgeStructuredSettings.model_validate(keys)
    own = _own_frames(catch, index, lengths, settings, unit)
    folder = (ss3.settings, ss3.frames) if ss3 else ({}, {})
    inputs = fit_inputs(Sources(unit, own, *folder), settings)
    fitted = fit(inputs)
    summary = summarise(inputs, fitted, settings.status, settings.diagnostics)
    verdicts = check_inputs(inputs, settings) + summary.verdicts
    return AgeStructuredFit(settings, inputs, fitted, summary.tables, verdicts)


def _own_frames(
    catch: Any, index: Any, lengths: Any, settings: AgeStructuredSettings, unit: str
) -> dict[str, pl.DataFrame]:
    tables, order = {}, []
    if catch is not None:
        tables["annual_catch"] = _checked("catch", catch, ("year",), ("catch",), series=BASE, cv=0.0)
    if index is not None:
        frame = _checked("index", index, ("index", "year"), ("cpue", "log_se"), index="cpue")
        tables["standardized_index"], order = frame, frame["index"].to_list()
    if lengths is not None:
        tables["length_composition"] = _checked(
            "lengths", lengths, ("year", "length_cm"), ("count",), series=BASE
        )
    return series.own_frames(tables, settings, unit, order, _lengths)


def _checked(
    name: str, given: Any, key: tuple[str, ...], numbers: tuple[str, ...], **defaults: Any
) -> pl.DataFrame:
    frame = as_polars(given, name)
    frame = frame.with_columns(
        pl.lit(value).alias(column) for column, value in defaults.items() if column not in frame
    )
    for column in (*key, *numbers):
        if column not in frame:
            raise DataError(f"`{name}` has no such column", "Add it.", column=column)
    if frame.height:
        cells = GivenFrame(frame, name)
        for column in (
            *numbers,
            *(each for each in ("year", "cv", "length_cm", "sample_size") if each in frame),
        ):
            cells.numbers(column, positive=column == "cpue")
        rows = frame.select(*key, *(["series"] if "series" in frame else [])).to_struct()
        cells.require(rows.is_first_distinct(), key[-1], f"repeats an earlier {' and '.join(key)}")
    return frame


def _lengths(every: pl.DataFrame, name: str | None) -> pl.DataFrame:
    known = every["series"].unique().sort().to_list()
    if (name := name or (BASE if known[1:] else known[0])) not in known:
        raise series.unknown("set of lengths", str(name), known)
    frame = every.filter(series=name)
    if frame.height != frame["year"].n_unique() * frame["length_cm"].n_unique():
        raise DataError(
            "`lengths` lacks some bins in some years", "List every bin, with 0 where it is empty."
        )
    size = pl.col("sample_size") if "sample_size" in frame else pl.col("count").sum().over("year")
    period = pl.col("first_year" if "first_year" in frame else "year")
    sampled = frame.with_columns(sample_size=size, weight=size, period=period).filter(
        pl.col("sample_size") > 0
    )
    return series.shaped("lengths", sampled).sort("period", "year", "length_cm")
