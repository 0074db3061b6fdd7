"""From one fit's advice to another's, a group of changes at a time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ..charts import BLUE, GREY, INK, ORANGE, Axis, Bars, Figure, Mark, Note, Panel, Spans, floats
from ..dossier import Dossier
from ..words import number, percent, with_unit
from .parts import groups, in_order

QUANTITIES = ("biomass_ratio", "fishing_ratio", "p_overfished", "p_overfishing", "MSY", "catch_limit")
_ROOM_FOR_NOTES = 1.45


def in_reading_order(steps: pl.DataFrame) -> pl.DataFrame:
    others = sorted(set(steps["quantity"]) - set(QUANTITIES))
    return in_order(steps.sort("step"), "quantity", [*QUANTITIES, *others])


def figure_text(value: float | None, quantity: str) -> str:
    if value is None:
        return "no figure"
    return percent(value) if quantity.startswith("p_") else number(value)


def change_text(change: float | None, quantity: str) -> str:
    if change is None:
        return ""
    size = f"{100 * abs(change):.1f} pts" if quantity.startswith("p_") else number(abs(change), 2)
    return f"{'−' if change < 0 else '+' if change > 0 else ''}{size}"


def _panel(rows: pl.DataFrame, before: str, after: str) -> Panel:
    quantity, last = rows["quantity"][0], rows.row(-1, named=True)
    moves = rows.slice(1)
    names = [
        before,
        *(
            cause + ("" if passed else " (failed a check)")
            for cause, passed in moves.select("cause", "passed_checks").iter_rows()
        ),
        after,
    ]
    values, changes, errors = (
        floats(moves["value"]),
        floats(moves["change"]),
        2 * floats(moves["monte_carlo_error"]),
    )
    at, ends = np.arange(1, moves.height + 1), floats([rows["value"][0], last["value"]])
    marks: list[Mark] = [Bars([0, len(names) - 1], 0, ends, "Each fit", GREY, 0.7, horizontal=True)]
    for label, colour, chosen in (("Raises", BLUE, changes > 0), ("Lowers", ORANGE, changes < 0)):
        marks.append(
            Bars(at[chosen], (values - changes)[chosen], values[chosen], label, colour, 0.7, horizontal=True)
        )
    levels = floats(rows["value"].forward_fill())
    marks += [
        Spans(levels, np.arange(rows.height) - 0.35, np.arange(rows.height) + 1.35, colour=GREY, width=0.5),
        Spans(at, values - errors, values + errors, "±2 Monte Carlo errors", INK, 1, horizontal=True),
    ]
    reach = float(np.nanmax([*ends, *values, *(values + errors), 0])) or 1.0
    changed = (
        change_text(change, quantity) or figure_text(value, quantity)
        for change, value in moves.select("change", "value").iter_rows()
    )
    notes = [figure_text(rows["value"][0], quantity), *changed, figure_text(last["value"], quantity)]
    marks += [Note(_ROOM_FOR_NOTES * reach, place, note, "right") for place, note in enumerate(notes)]
    is_chance = quantity.startswith("p_")
    x = Axis(
        "Probability" if is_chance else with_unit(last["label"], last["unit"], "ratio"),
        "percent" if is_chance else "number",
        limits=(0, _ROOM_FOR_NOTES * reach),
        last_tick=min(1.05 * reach, 1) if is_chance else 1.05 * reach,
    )
    alt = f"Waterfall of {last['label']}. " + "; ".join(map(": ".join, zip(names, notes, strict=True))) + "."
    return Panel(last["label"], x, Axis("", names=tuple(names)), marks, alt)


def waterfall(steps: pl.DataFrame, before: str, after: str) -> Iterator[Figure]:
    """`steps` is shaped as `advice_change`."""
    table = in_reading_order(steps)
    panels = [
        _panel(rows, before, after)
        for _, rows in groups(table, "quantity")
        if rows["value"].is_not_null().any()
    ]
    if panels:
        caption = (
            "Each bar is a refit with one more group of changes, so the bars add up to the whole change; their "
            "sizes depend on their order. A bar shorter than its error line may be sampling noise."
        )
        yield Figure("advice_change", "Why the advice changed", caption, table, panels)


def since_last_fit(dossier: Dossier) -> Iterator[Figure]:
    return waterfall(dossier.table("advice_change"), "Previous fit", "This fit")
