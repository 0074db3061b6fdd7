"""A panel in words, for a reader who cannot see it."""

import numpy as np

from ...schemas.formats import number, percent
from ...schemas.report.charts import Axis, Bars, Line, Panel, Points, floats

_MOST_SERIES = 4


def alt_text(panel: Panel) -> str:
    if panel.alt:
        return panel.alt
    series = [mark for mark in panel.marks if isinstance(mark, Line | Points | Bars)]
    told = list(filter(None, (_course(mark, panel) for mark in series)))
    more = [f"And {len(told) - _MOST_SERIES} more series."] if len(told) > _MOST_SERIES else []
    axes = f"{panel.y.label} against {panel.x.label}." if panel.y.label else f"{panel.x.label}."
    return " ".join([*([f"{panel.title}."] if panel.title else []), axes, *told[:_MOST_SERIES], *more])


def _said(value: float, axis: Axis) -> str:
    if axis.names:
        return axis.names[round(value)]
    return {"year": "{:.0f}".format, "percent": percent}.get(axis.kind, number)(value)


def _course(mark: Line | Points | Bars, panel: Panel) -> str:
    if isinstance(mark, Bars):
        x, y = floats(mark.at), floats(mark.upper) - floats(mark.lower)
    else:
        x, y = floats(mark.x), floats(mark.y)
    along, across = panel.x, panel.y
    if panel.y.names:
        along, across = across, along
        x, y = (x, y) if isinstance(mark, Bars) else (y, x)
    known = np.isfinite(x + y)
    x, y = x[known], y[known]
    if not x.size:
        return ""

    def point(place: int | np.intp) -> str:
        return f"{_said(y[place], across)} {'in' if along.kind == 'year' else 'at'} {_said(x[place], along)}"

    name = mark.label or "The series"
    if x.size == 1:
        return f"{name}: {point(0)}."
    ends = "" if along.names else f"from {point(0)} to {point(-1)}; "
    return f"{name}: {ends}lowest {point(y.argmin())}, highest {point(y.argmax())}."
