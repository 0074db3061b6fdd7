"""What the members of an ensemble must have in common. None of this needs a fit."""

from collections.abc import Mapping
from typing import Any

from ...schemas.checks import Verdict
from ...schemas.errors import SettingsError
from ...schemas.fits import FitInputs
from ...schemas.settings.base import ModelSettings
from ...schemas.tables.ensembles import MEMBERS_SHARE_DECISION
from ..family import Family
from ..management.periods import plan_timeline
from ..projection.family import DynamicFamily, projection_of
from ..projection.timeline import timeline_of

_DECISION = ("advice", "management", "rebuilding")


def require_same(what: str, values: Mapping[str, Any], remedy: str = "") -> None:
    """`values` are by member."""
    (lead, wanted), *others = values.items()
    for name, value in others:
        if value != wanted:
            raise SettingsError(
                f"the members of an ensemble differ in their {what}: {wanted} for '{lead}', and {value} for '{name}'",
                remedy or f"Make them the same, or leave '{name}' out of the ensemble.",
            )


def require_agreement(
    family: Family[Any], members: Mapping[str, tuple[FitInputs, ModelSettings]], hindcast: bool
) -> Verdict:
    """The lead comes first. The verdict names the members' settings that give way to the lead's."""
    lead, (_, decision) = next(iter(members.items()))
    facts = {name: _facts(family, *member, decision) for name, member in members.items()}
    for what in facts[lead]:
        require_same(what, {name: own.get(what) for name, own in facts.items()})
    if hindcast:
        if any(inputs.frames["index"].is_empty() for inputs, _ in members.values()):
            raise SettingsError("hindcast weights need an index in every member", "Remove `weights`.")
        require_same(
            "catch series and indices",
            {name: _series(inputs, settings) for name, (inputs, settings) in members.items()},
            "Hindcasts of different data have no common score. State the weights instead.",
        )
    unused = [
        f"[{table}] of '{name}'"
        for name, (_, settings) in members.items()
        for table in _DECISION
        if getattr(settings, table) != getattr(decision, table)
    ]
    return MEMBERS_SHARE_DECISION.verdict(
        not unused,
        f"The ensemble decides by the settings of '{lead}'"
        + (f", and not by {', '.join(unused)}." if unused else ", as all its members do."),
        "Set them once, at the top of the stock file.",
    )


def _series(inputs: FitInputs, settings: ModelSettings) -> str:
    names = inputs.frames["index"].get_column("index", default=[])
    return ", ".join([settings.use.catch, *sorted(map(str, set(names)))])


def _facts(
    family: Family[Any], inputs: FitInputs, settings: ModelSettings, decision: ModelSettings
) -> dict[str, Any]:
    facts = {"status year": family.status_year(inputs, settings), "kind of limit": settings.limit_of}
    if not isinstance(family, DynamicFamily):
        return facts
    if family.projection_settings(settings) is None:
        return facts | {"projected years": "none"}
    record, projection = family.catch_record(inputs, settings), projection_of(settings)
    years = timeline_of(record, projection).years
    facts["projected years"] = f"{years[0]} to {years[-1]}"
    if decision.rebuilding:
        facts["first year of rebuilding catch"] = plan_timeline(
            record, decision.rebuilding, projection
        ).years[0]
    return facts
