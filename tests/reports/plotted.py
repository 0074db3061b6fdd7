"""Whether what a figure plots can be found in the table behind it."""

import numpy as np
import polars as pl

from onaga.assets.registry import MAKER
from onaga.assets.summary.report_data import gather
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from onaga.reports.outline import outline
from onaga.schemas.report.charts import Band, Cloud, Figure, Line, Points, floats

# These place their marks by rank, or within a cell of a matrix.
_PLACED = ("pairs", "data_by_year")
_RULES = ("Control rule", "Biomass limit")


def _plotted(panel):
    for mark in panel.marks:
        if isinstance(mark, Line | Points | Cloud) and not mark.label.startswith(_RULES):
            yield from (
                floats(mark.x) if not panel.x.ticks else (),
                floats(mark.y) if not panel.y.names else (),
            )
        elif isinstance(mark, Band) or (hasattr(mark, "upper") and not np.any(floats(mark.lower))):
            yield floats(mark.upper)


def numbers_not_in_tables(project, stock):
    evaluator = Evaluator(open_project(project))
    data = gather(evaluator.context(evaluator.planner.standing(MAKER["report"], stock)))
    figures = [
        item
        for section in outline(data.presentation)
        for part in section.parts
        for item in part(data)
        if isinstance(item, Figure)
    ]
    assert figures
    missing = []
    for figure in (figure for figure in figures if figure.name not in _PLACED):
        held = figure.table.select(pl.selectors.numeric().cast(pl.Float64)).to_numpy()
        years = figure.table["year"].drop_nulls() if "year" in figure.table.columns else []
        gaps = range(min(years), max(years)) if len(years) else ()
        for panel in figure.panels:
            plotted = np.concatenate([np.empty(0), *map(floats, _plotted(panel))])
            strays = np.setdiff1d(plotted[np.isfinite(plotted)], [*held.ravel(), *gaps, 0])
            missing += [(figure.name, panel.title, strays[:3])] if strays.size else []
    return missing
