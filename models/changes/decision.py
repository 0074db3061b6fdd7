"""The figures of the Council's decision: OFL, ABC, ACL, ACT and the rebuilding catch.

Each comes with its own Monte Carlo error, so it is found once for a fit, and not again for each batch of draws.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from ...schemas.errors import SettingsError
from ...schemas.fits import Fit, FitInputs
from ...schemas.settings.base import ModelSettings
from ...schemas.tables.advice import REBUILDING, SPECIFICATIONS
from ..family import Family
from ..management.periods import plan_timeline
from ..management.rebuilding import catch_and_target
from ..management.specifications import Cap, specify
from ..projection.family import projection_of
from ..projection.pool import Pool
from .advice import Figure

DECISION_TABLES = (SPECIFICATIONS.name, REBUILDING.name)
LIMITS = ("OFL", "ABC", "ACL", "ACT")
_REBUILDING, _REBUILDING_LABEL = "rebuilding_catch", "Rebuilding catch"
Decision = tuple[dict[str, Figure], dict[str, float]]


def is_rebuilding(rebuilding: pl.DataFrame) -> bool | None:
    """None without a plan."""
    return next(map(bool, rebuilding.filter(quantity="rebuilding")["value"]), None)


def decision_figures(tables: Mapping[str, pl.DataFrame]) -> Decision:
    """The figures and their errors, from whichever of `DECISION_TABLES` there are."""
    found: dict[str, tuple[Figure, float]] = {}
    specified = tables.get(SPECIFICATIONS.name, SPECIFICATIONS.empty()).drop_nulls("catch")
    for name in LIMITS:
        for row in specified.filter(quantity=name).iter_rows(named=True):
            found[name] = Figure(name, row["unit"], row["last_year"], row["catch"]), row["monte_carlo_error"]
    plan = tables.get(REBUILDING.name, REBUILDING.empty())
    values = dict(plan.select("quantity", "value").iter_rows())
    if values.get("rebuilding") and values["rebuilding_catch"] is not None:
        unit = plan.filter(quantity="rebuilding_catch")["unit"][0]
        figure = Figure(_REBUILDING_LABEL, unit, int(values["target_year"]), values["rebuilding_catch"])
        found[_REBUILDING] = figure, values["monte_carlo_error"]
    return {name: pair[0] for name, pair in found.items()}, {name: pair[1] for name, pair in found.items()}


def decide(family: Family[Any], inputs: FitInputs, fit: Fit, settings: ModelSettings) -> Decision:
    """What the assets would make of this fit. A mixture whose years contradict its data has no figures."""
    management, plan = settings.management, settings.rebuilding
    specifies = management and management.abc_risk
    if not (specifies or plan) or family.projection_settings(settings) is None:
        return {}, {}
    figures, errors = {}, {}
    with contextlib.suppress(SettingsError):
        member, cap = family.member(inputs, fit, settings), None
        if plan and member.timeline:
            timeline = plan_timeline(member.timeline.record, plan, projection_of(settings))
            if outlook := catch_and_target(Pool((replace(member, timeline=timeline),)), plan):
                found, target = outlook
                cap = Cap(found) if plan.caps_acl else None
                if found:
                    figures[_REBUILDING] = Figure(_REBUILDING_LABEL, member.unit, target, found.catch)
                    errors[_REBUILDING] = found.error
        if management and specifies:
            tables = specify(Pool((member,)), management.model_copy(update={"adopted": ()}), cap).tables
            limits, their_errors = decision_figures(tables)
            return limits | figures, their_errors | errors
    return figures, errors
