"""A stock's earlier base fits, and what moved the advice from one fit to another."""

import json
from dataclasses import replace

from ..keys import Stage
from ..settings.base import Advice
from .results import MODEL_INPUTS, STOCK_STATUS
from .spec import YEAR, Column, Table

_NUMBER = Column("number", "integer", "The fit's place in the stock's history, from 1", minimum=1)
_QUANTITY = (
    Column(
        "quantity",
        "text",
        "biomass_ratio, fishing_ratio, p_overfished, p_overfishing, MSY, catch_limit, "
        "OFL, ABC, ACL, ACT or rebuilding_catch",
    ),
    Column("label", "text", "The quantity in the analyst's words, such as B/Bmsy"),
    Column("unit", "text", "Its unit; empty for a ratio or a probability"),
    replace(YEAR, nullable=True, description="The year that the figure is for"),
)

FIT_HISTORY = Table(
    "fit_history",
    Stage.SCENARIO,
    "Every base fit of the stock that differed from the one before it.",
    (
        _NUMBER,
        Column("fitted_at", "text", "When it was recorded, in UTC"),
        Column("release", "text", "The release of Onaga that made it"),
        Column("model", "text", "The model family"),
        Column("inputs_digest", "text", "SHA-256 of its `model_inputs`"),
        Column("passed_checks", "flag", "Whether it passed every check whose failure is an error"),
        *STOCK_STATUS.columns,
        Column("code", "text", "Digest of the family's code and lookup tables"),
        Column("settings", "text", "Its model settings, as JSON"),
        Column("rebuilding", "flag", "False once the stock is rebuilt; null without a plan", nullable=True),
    ),
    key=("number",),
)

FIT_HISTORY_ADVICE = Table(
    "fit_history_advice",
    Stage.SCENARIO,
    "The status figures, MSY and limits of each fit in `fit_history`.",
    (_NUMBER, *_QUANTITY, Column("value", "number", "The figure")),
    key=("number", "quantity"),
)

FIT_HISTORY_INPUTS = Table(
    "fit_history_inputs",
    Stage.SCENARIO,
    "The `model_inputs` of each fit in `fit_history`.",
    (_NUMBER, *MODEL_INPUTS.columns),
    key=("number", *MODEL_INPUTS.key),
)

FIT_NAMES = Table(
    "fit_names",
    Stage.STOCK,
    "The names that users have given to fits in `fit_history`.",
    (Column("name", "text", "The name"), _NUMBER),
    key=("name",),
)

INPUT_CHANGES = Table(
    "input_changes",
    Stage.SCENARIO,
    "What differs in data and settings between the stock's previous base fit and this one.",
    (
        Column("position", "integer", "Order of listing", minimum=0),
        Column("part", "text", "`settings`, or the table that the fit sees: catch, index, lengths"),
        Column("item", "text", "The setting, or the rows and column"),
        Column("before", "text", "As it was"),
        Column("after", "text", "As it is"),
    ),
    key=("position",),
)

ADVICE_CHANGE = Table(
    "advice_change",
    Stage.SCENARIO,
    "From the stock's previous base fit to this one, a group of changes at a time. The changes add up.",
    (
        Column("step", "integer", "0 is the earlier fit; the last step ends at the later one", minimum=0),
        Column("cause", "text", "The group of changes that this step makes; for step 0, the earlier fit"),
        *_QUANTITY,
        Column("value", "number", "The figure after this step; null if that fit gives none", nullable=True),
        Column("change", "number", "Since the last step that gave a figure", nullable=True),
        Column(
            "monte_carlo_error",
            "number",
            "Standard error of the change from sampling alone",
            nullable=True,
            minimum=0,
        ),
        Column("beyond_error", "flag", "Whether the change is over twice that error", nullable=True),
        Column("passed_checks", "flag", "Whether this step's fit passed its checks"),
    ),
    key=("step", "quantity"),
)


def advised_risk(settings: str) -> float:
    """From the column `settings` of `fit_history`."""
    return Advice(**json.loads(settings).get("advice", {})).risk
