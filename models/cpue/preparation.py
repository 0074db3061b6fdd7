"""From a source's interviews to the rows that are standardized: covariates, effort, filters and targeting scores."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.index import IndexSettings
from ...schemas.settings.index_filters import Filter
from .filter_doubts import about_assumed
from .filters import FilterLog, apply_filters, require_recorded
from .interviews import (
    EFFORT_COLUMNS,
    recorded_columns,
    regrouped,
    with_calendar,
    with_effort,
    with_wind_classes,
)
from .targeting import Targeting, scree_count, targeting_scores

_SCORE = re.compile(r"pc\d+")


@dataclass(frozen=True)
class Interviews:
    """`frame` has `interview_id`, `date` or `year`, `catch`, and whichever covariates were recorded.

    `lines` are the catches by species (`interview_id`, `species`, `weight`), of which `species` are the stock's.
    `usual_filters` apply if the settings name none.
    """

    frame: pl.DataFrame
    lines: pl.DataFrame | None = None
    species: tuple[str, ...] = ()
    usual_filters: tuple[Filter, ...] = ()


@dataclass(frozen=True)
class Prepared:
    """`covariates` are those that the models will use; `components` describes the targeting scores, if any.

    `doubts` concern filters that were assumed, and `gaps` the interviews lost to missing values.
    """

    interviews: pl.DataFrame
    covariates: tuple[str, ...]
    steps: pl.DataFrame
    components: pl.DataFrame | None
    doubts: list[str]
    gaps: list[str]


def prepare(source: Interviews, settings: IndexSettings, log: FilterLog | None = None) -> Prepared:
    """`log` holds the steps that made the source, if there were any."""
    frame = _with_covariates(source.frame, settings).sort("interview_id")
    if log is None:
        log = FilterLog()
        log.start(frame, "all", "every interview", "interviews")
    filters = _filters(source, settings)
    other_lines = (
        None if source.lines is None else source.lines.filter(~pl.col("species").is_in(source.species))
    )

    def to_be_scored(name: str) -> bool:
        return bool(_SCORE.fullmatch(name)) and source.lines is not None and name not in frame.columns

    def needed(recorded: Collection[str]) -> list[str]:
        return [name for name in settings.covariates(recorded) if not to_be_scored(name)]

    kept, components = apply_filters(frame, filters, needed, log, other_lines), None
    if source.lines is not None and any(
        map(to_be_scored, settings.covariates([*recorded_columns(kept), "pc1"]))
    ):
        analysed, other_filters = kept, [step for step in filters if step.column != "year"]
        if settings.targeting.all_years and other_filters != filters:
            scratch = FilterLog(log.rows[:1])
            analysed = pl.concat([kept, apply_filters(frame, other_filters, needed, scratch, other_lines)])
        targeting = _targeting(analysed["interview_id"].unique(), source.lines, settings)
        kept = kept.join(targeting.scores, on="interview_id", how="left", maintain_order="left")
        components = _component_table(targeting)
    covariates = settings.covariates(recorded_columns(kept))
    if unscored := [name for name in covariates if name not in kept.columns]:
        raise DataError(f"There is no targeting score '{unscored[0]}'", "Raise `targeting.components`.")
    steps = log.table()
    doubts = about_assumed(frame, source.usual_filters, steps) if settings.filters is None else []
    return Prepared(kept, covariates, steps, components, doubts, log.gaps)


def _with_covariates(frame: pl.DataFrame, settings: IndexSettings) -> pl.DataFrame:
    if "date" in frame.columns:
        frame = with_calendar(frame)
    if "wind_speed" in frame.columns:
        frame = with_wind_classes(frame)
    if settings.area_groups:
        require_recorded(frame, ["area"])
        frame = frame.with_columns(regrouped("area", settings.area_groups))
    measure = settings.effort_measure
    if lacking := [name for name in EFFORT_COLUMNS[measure] if name not in recorded_columns(frame)]:
        raise DataError(
            f"No interview has a value of '{lacking[0]}', which effort = \"{measure}\" needs",
            'Say under `columns` what your data call it, or set `effort` to "hours", "trip" or "column".',
        )
    return with_effort(frame, measure)


def _filters(source: Interviews, settings: IndexSettings) -> list[Filter]:
    filters = list(source.usual_filters if settings.filters is None else settings.filters)
    # The choice by species composition is made on both of Hawaii's periods together.
    place = 1 + max((at for at, step in enumerate(filters) if step.rule == "species-composition"), default=-1)
    if settings.fisher_events is not None:
        filters.insert(
            place,
            Filter(rule="keep", name="period", column="period", values=(settings.fisher_events.period,)),
        )
    if settings.years is not None:
        first, last = settings.years
        filters.insert(0, Filter(rule="keep", name="years", column="year", minimum=first, maximum=last))
    return filters


def _targeting(interview_ids: pl.Series, lines: pl.DataFrame, settings: IndexSettings) -> Targeting:
    options = settings.targeting
    components = None if options.components == "scree" else options.components
    merged = lines.with_columns(regrouped("species", options.groups))
    return targeting_scores(interview_ids, merged, components, options.minimum_share)


def _component_table(targeting: Targeting) -> pl.DataFrame:
    taxon, component = (codes.ravel() for codes in np.indices(targeting.loadings.shape))
    return pl.DataFrame(
        {
            "component": component + 1,
            "taxon": np.array(targeting.taxa)[taxon],
            "loading": targeting.loadings.ravel(),
            "eigenvalue": targeting.eigenvalues[component],
            "passes_scree_rule": component < scree_count(targeting.eigenvalues),
        }
    )
