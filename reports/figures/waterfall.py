"""From one fit's advice to another's, a group of changes at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ...schemas.formats import at_risks, number, percent, with_unit
from ...schemas.report.charts import (
    GREY,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    Axis,
    Bars,
    Figure,
    Mark,
    Note,
    Panel,
    Points,
    Rule,
    Spans,
    coordinates,
    floats,
)
from ...schemas.report.data import ReportData
from ...schemas.report.marks import groups, in_order
from ...schemas.tables.history import advised_risk

_DECISION = ("OFL", "ABC", "ACL", "ACT", "rebuilding_catch")
QUANTITIES = (
    "biomass_ratio",
    "fishing_ratio",
    "p_overfished",
    "p_overfishing",
    "MSY",
    "catch_limit",
    *_DECISION,
)
DECIDED = pl.col("quantity").is_in(_DECISION)
HEADLINE = pl.col("quantity").str.contains("_ratio|catch_limit|ACL|rebuilding_catch")
_ROOM_FOR_NOTES = 0.5  # of the span of the steps
_LEAST_SPAN = 0.05  # of the figure itself, so that rounding does not fill a panel


def in_reading_order(steps: pl.DataFrame) -> pl.DataFrame:
    others = sorted(set(steps["quantity"]) - set(QUANTITIES))
    return in_order(steps.sort("step"), "quantity", [*QUANTITIES, *others])


def named(figures: pl.DataFrame, *risks: float) -> pl.DataFrame:
    """With the labels that a reader gets, for fits whose advice is at these risks."""
    return figures.with_columns(
        label=pl.Series([at_risks(label, *risks) for label in figures["label"]], dtype=pl.String)
    )


def advised_risks(stock: ReportData) -> dict[int, float]:
    """Of each base fit, by its number."""
    fits = stock.table("fit_history").select("number", "settings").iter_rows()
    return {number: advised_risk(written) for number, written in fits}


def last_change(stock: ReportData) -> pl.DataFrame:
    return named(stock.table("advice_change"), *list(advised_risks(stock).values())[-2:])


def figure_text(value: float | None, quantity: str) -> str:
    if value is None:
        return "no figure"
    return percent(value) if quantity.startswith("p_") else number(value)


def change_text(step: dict[str, Any]) -> str:
    """To the decimals of the figure itself, so that a reader can add the steps up."""
    change = step["change"]
    if not change:
        return "" if change is None else "0"
    if step["quantity"].startswith("p_"):
        size = f"{100 * abs(change):.1f}\N{NO-BREAK SPACE}pts"
    else:
        decimals = len(number(step["value"]).partition(".")[2])
        size = f"{abs(change):,.{decimals}f}"
    return ("−" if change < 0 else "+") + size


def _marks(rows: pl.DataFrame) -> list[Mark]:
    """The first fit is in row 0, each step in the row of its number, and the second fit last."""
    moves, places = rows.slice(1), np.arange(rows.height)
    values, changes, errors = (floats(moves[name]) for name in ("value", "change", "monte_carlo_error"))
    at, starts = places[1:], values - changes
    return [
        Spans(floats(rows["value"].forward_fill()), places, places + 1, colour=GREY, width=0.6),
        Points(rows["value"][[0, -1]], [0, rows.height], "Each fit", INK, "D", 6),
        *(
            Bars(at[chosen], starts[chosen], values[chosen], label, colour, 0.62, horizontal=True)
            for label, colour, chosen in (("Raises", SKY, changes > 0), ("Lowers", ORANGE, changes < 0))
        ),
        Spans(at, values - 2 * errors, values + 2 * errors, "±2 Monte Carlo errors", INK, 1, horizontal=True),
    ]


def _axis(last: dict[str, Any], marks: list[Mark]) -> Axis:
    """Around the steps, which are often small beside the figure itself, with room for notes on the right."""
    reached = np.concatenate([coordinates(mark)[0] for mark in marks])
    lowest, highest = float(np.nanmin(reached)), float(np.nanmax(reached))
    span = max(highest - lowest, _LEAST_SPAN * abs(highest)) or _LEAST_SPAN
    middle, is_chance = (lowest + highest) / 2, last["quantity"].startswith("p_")
    left, right = middle - 0.58 * span, middle + 0.58 * span
    return Axis(
        "Probability" if is_chance else with_unit(last["label"], last["unit"], "ratio"),
        "percent" if is_chance else "number",
        limits=(left, right + _ROOM_FOR_NOTES * span),
        last_tick=min(right, 1) if is_chance else right,
    )


def _panel(rows: pl.DataFrame, before: str, after: str, limit: float | None) -> Panel:
    first, *moves = steps = rows.to_dicts()
    quantity, last = first["quantity"], steps[-1]
    causes = (move["cause"] + " (failed a check)" * (not move["passed_checks"]) for move in moves)
    changes = (change_text(move) or figure_text(move["value"], quantity) for move in moves)
    names = (before, *causes, after)
    notes = (figure_text(first["value"], quantity), *changes, figure_text(last["value"], quantity))
    marks = _marks(rows)
    x = _axis(last, marks)
    left, right = x.limits or (0, 0)
    if limit is not None and left < limit < x.last_tick:
        marks.insert(0, Rule(limit, colour=VERMILION, vertical=True))
    marks += [Note(right, place, note, "right") for place, note in enumerate(notes)]
    alt = f"Waterfall of {last['label']}. " + "; ".join(map(": ".join, zip(names, notes, strict=True))) + "."
    return Panel(last["label"], x, Axis("", names=names), marks, alt, ruled=False)


def waterfall(
    steps: pl.DataFrame, before: str, after: str, biomass_limit: float | None = None
) -> Iterator[Figure]:
    """`steps` is shaped as `advice_change`."""
    table, limits = in_reading_order(steps), {"biomass_ratio": biomass_limit, "fishing_ratio": 1}
    panels = [
        _panel(rows, before, after, limits.get(quantity))
        for quantity, rows in groups(table, "quantity")
        if rows["value"].is_not_null().any()
    ]
    if panels:
        caption = (
            "Each bar is a refit with one more group of changes, so the bars add up to the whole change; their "
            "sizes depend on their order. A bar that its error line outreaches may be sampling noise."
        )
        if any(isinstance(mark, Rule) for panel in panels for mark in panel.marks):
            caption += " A dashed line is the limit that decides status."
        yield Figure("advice_change", "Why the advice changed", caption, table, panels)


def since_last_fit(stock: ReportData) -> Iterator[Figure]:
    limit = stock.status.get("biomass_limit")
    return waterfall(last_change(stock), "Previous fit", "This fit", limit)
