"""From selectors to the partitions that they name, and to the work that those need."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...assets.registry import STEPS
from ...resources.ledger import Slot
from ...resources.toml_files import nearest
from ...schemas.errors import SettingsError
from ...schemas.keys import Stage, selects
from ...schemas.project import Project
from .planner import Planner, Standing, State

_STAGE_ORDER = {stage: place for place, stage in enumerate(Stage)}
_STEP_ORDER = {step.name: place for place, step in enumerate(STEPS)}


@dataclass(frozen=True)
class Selection:
    """The selected partitions of each stage, and the malformed settings files among them."""

    keys: dict[Stage, list[str]]
    problems: dict[str, SettingsError]

    @property
    def stocks(self) -> list[str]:
        """Those that are selected or hold a selected scenario, malformed ones included."""
        keys = [*self.keys[Stage.STOCK], *self.keys[Stage.SCENARIO], *self.problems]
        return sorted({Stage.STOCK.key_of(key) for key in keys if "." in key})


def select(project: Project, selectors: Sequence[str]) -> Selection:
    """No selector selects everything; a selector that matches nothing is a mistake."""
    every = {stage: project.keys(stage) for stage in Stage}
    if not selectors:
        return Selection(every, dict(project.problems))
    known = [key for keys in every.values() for key in keys]
    for selector in selectors:
        if not any(selects(selector, key) for key in known) and not _problems(project, [selector]):
            remedy = nearest(selector, known) or "Add a stock file under stocks/<territory>/."
            raise SettingsError(f"nothing in this project matches '{selector}'", remedy)
    keys = {
        stage: [key for key in keys if any(selects(s, key) for s in selectors)]
        for stage, keys in every.items()
    }
    return Selection(keys, _problems(project, selectors))


def _problems(project: Project, selectors: Sequence[str]) -> dict[str, SettingsError]:
    """The scenarios of a malformed stock are unknown, so a selector that could name one of them counts."""

    def may_select(selector: str, key: str) -> bool:
        leading = ".".join(selector.split(".")[: key.count(".") + 1])
        return selects(selector, f"{key}.base") or selects(leading, key)

    return {
        key: problem
        for key, problem in project.problems.items()
        if any(may_select(s, key) for s in selectors)
    }


def pending(planner: Planner, selection: Selection, force: bool = False) -> list[Standing]:
    """The selected partitions that are not current, with the parents that they need, in building order."""
    found: dict[Slot, Standing] = {}

    def add(standing: Standing) -> None:
        if standing.slot in found:
            return
        found[standing.slot] = standing
        for parent in planner.parents(standing):
            if parent.state is not State.CURRENT:
                add(parent)

    def add_stale_ancestors(standing: Standing, seen: set[Slot]) -> None:
        # After a trial, a partition can be current below a parent that is still to be stored.
        for need in standing.needs:
            parent = None if need.optional else planner.source(need)
            if parent and parent.slot not in seen:
                seen.add(parent.slot)
                if parent.state is not State.CURRENT:
                    add(parent)
                add_stale_ancestors(parent, seen)

    seen: set[Slot] = set()
    for standing in planner.standings(selection.keys):
        if force or standing.state is not State.CURRENT:
            add(standing)
        add_stale_ancestors(standing, seen)
    # An ensemble is read beside its members' own limits, which it does not need.
    scenarios = selection.keys.get(Stage.SCENARIO, ())
    members = {member for key in scenarios for member in planner.project.members(key)}.difference(scenarios)
    for standing in planner.standings({Stage.SCENARIO: members}):
        if standing.state is not State.CURRENT:
            add(standing)
    key_order = {key: place for stage in Stage for place, key in enumerate(planner.project.keys(stage))}
    return sorted(
        found.values(), key=lambda s: (_STAGE_ORDER[s.step.stage], key_order[s.key], _STEP_ORDER[s.step.name])
    )
