"""The assessments that lie between two, each one group of changes from the last.

Revisions come before new years, and are judged on the years that both assessments have. The other order
would splice a restandardized index onto its earlier self, at another scale.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.fits import FitInputs
from .advice import Assessment

_FRAME_CAUSES = {"catch": "revised catch", "index": "the index", "lengths": "the lengths"}
# Settings that name years, and so must move when the data's years do.
_YEAR_SETTINGS = (
    *(("years",), ("projection",), ("status", "year"), ("advice", "year"), ("sample", "years")),
    *(("management", "years"), ("rebuilding", "bridge")),
)
_YEAR_FIT_SETTINGS = (("year_after_catch",), ("years_removed",))
_SETTING_CAUSES = {
    "priors": ("priors", "life_history"),
    "other model settings": (),  # every key that no other group names
    "sampler settings": ("sampler", "uncertainty", "monte_carlo"),
    "status rules": ("status",),
    "projection settings": ("projection",),
    "the advice's risk and year": ("advice",),
    "the rebuilding plan": ("rebuilding",),
    "management settings": ("management",),
}


@dataclass(frozen=True)
class Waypoint:
    """`settings` are the model settings as JSON, not yet validated: a mixture may contradict itself."""

    cause: str
    inputs: FitInputs
    settings: dict[str, Any]

    def same_fit(self, inputs: FitInputs) -> bool:
        mine, theirs = self.inputs.frames, inputs.frames
        same_frames = mine.keys() == theirs.keys() and all(mine[name].equals(theirs[name]) for name in mine)
        return same_frames and self.inputs.settings == inputs.settings


def route(before: Assessment, after: Assessment) -> list[Waypoint]:
    """The last waypoint is `after`. There is none if nothing differs."""
    start, end = (
        Waypoint("", a.inputs, a.settings.model_dump(mode="json", by_alias=True)) for a in (before, after)
    )
    if before.settings.family != after.settings.family:
        return [Waypoint("another model", end.inputs, end.settings)]
    if start.inputs.settings.get("unit") != end.inputs.settings.get("unit"):
        return [Waypoint("every change, as the unit differs", end.inputs, end.settings)]
    waypoints = [start]
    for waypoint in _mixtures(start, end):
        if not (waypoint.same_fit(waypoints[-1].inputs) and waypoint.settings == waypoints[-1].settings):
            waypoints.append(waypoint)
    return waypoints[1:]


def _mixtures(start: Waypoint, end: Waypoint) -> Iterator[Waypoint]:
    frames, fit_settings, settings = start.inputs.frames, start.inputs.settings, start.settings

    def waypoint(cause: str) -> Waypoint:
        return Waypoint(cause, FitInputs(fit_settings, frames), settings)

    old_span, new_span = _span(start.inputs), _span(end.inputs)
    shared = None
    if old_span and new_span and old_span != new_span:
        shared = max(old_span[0], new_span[0]), min(old_span[1], new_span[1])
    if shared and shared != old_span:
        frames = {name: _within(frame, shared) for name, frame in frames.items()}
        if shared[1] == (new_span or shared)[1]:
            settings = _taking(settings, end.settings, _YEAR_SETTINGS)
        yield waypoint("years removed")

    names = sorted(
        frames.keys() | end.inputs.frames.keys(), key=lambda name: (name not in _FRAME_CAUSES, name)
    )
    for name in names:
        revised = end.inputs.frames.get(name)
        frames = {other: frame for other, frame in frames.items() if other != name}
        frames |= {} if revised is None else {name: _within(revised, shared)}
        if name == "index":
            settings = _taking(settings, end.settings, (("use", "indices"), ("drop_index_years",)))
        if name == "index" and _index_names(start.inputs) != _index_names(end.inputs):
            # An index's own priors, such as a survey's radius, come and go with it.
            settings = _taking(settings, end.settings, (("priors", "index"),))
            fit_settings = _taking(fit_settings, end.inputs.settings, (("priors", "index"),))
        if name == "catch":
            settings = _taking(settings, end.settings, (("use", "catch"),))
        if name in _FRAME_CAUSES or name == names[-1]:
            yield waypoint(_FRAME_CAUSES.get(name, "other data"))

    if shared:
        frames = end.inputs.frames
        settings = _taking(settings, end.settings, _YEAR_SETTINGS)
        fit_settings = _taking(fit_settings, end.inputs.settings, _YEAR_FIT_SETTINGS)
        yield waypoint("new years" if shared != new_span else "projection settings")

    grouped = {name for group in _SETTING_CAUSES.values() for name in group}
    every = {*settings, *end.settings, *fit_settings, *end.inputs.settings}
    for cause, group in _SETTING_CAUSES.items():
        paths = tuple((name,) for name in group or every - grouped)
        settings = _taking(settings, end.settings, paths)
        fit_settings = _taking(fit_settings, end.inputs.settings, paths)
        yield waypoint(cause)


def _span(inputs: FitInputs) -> tuple[int, int] | None:
    years = [
        year
        for frame in inputs.frames.values()
        if "year" in frame.columns
        for year in frame["year"].drop_nulls()
    ]
    return (min(years), max(years)) if years else None


def _within(frame: pl.DataFrame, span: tuple[int, int] | None) -> pl.DataFrame:
    if span is None or "year" not in frame.columns:
        return frame
    return frame.filter(pl.col("year").is_between(*span).fill_null(True))


def _index_names(inputs: FitInputs) -> set[str]:
    frame = inputs.frames.get("index")
    return set(frame["index"]) if frame is not None and "index" in frame.columns else set()


def _taking(
    mine: dict[str, Any], theirs: dict[str, Any], paths: tuple[tuple[str, ...], ...]
) -> dict[str, Any]:
    """`mine`, with the value that `theirs` has at each path, or without any where it has none."""
    mixed = dict(mine)
    for name, *inner in paths:
        if inner:
            if isinstance(mixed.get(name), dict) and isinstance(theirs.get(name), dict):
                mixed[name] = _taking(mixed[name], theirs[name], (tuple(inner),))
        elif name in theirs:
            mixed[name] = theirs[name]
        else:
            mixed.pop(name, None)
    return mixed
