"""The planner: which partitions are stale, and why. The command line, the sensor and the schedule all ask it.

It compares content. A partition's fingerprint covers its parents' rows, the settings and files that its
step uses, and the code behind the step; the partition is current while the ledger holds that fingerprint.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from typing import Any

from ...assets.registry import MAKER, STAGE_STEPS, TABLES
from ...assets.step import Availability, Need, Recipe, Step
from ...assets.versions import version_of
from ...models.families import FAMILIES
from ...resources.files import content_digest
from ...resources.ledger import Entry, Ledger, Slot
from ...schemas.cells import flatten
from ...schemas.checks import Verdict
from ...schemas.digests import digest_of, ordered_json
from ...schemas.errors import OnagaError
from ...schemas.keys import Stage
from ...schemas.project import Project
from ...schemas.tables.deliveries import DELIVERY_ACCEPTED


class State(Enum):
    CURRENT = "current"
    STALE = "stale"  # its parents are current, so it can be built now
    WAITING = "waiting"  # a parent is stale, and may or may not come out different
    FAILED = "failed"  # building it from these very inputs failed
    BLOCKED = "blocked"  # a parent failed, or a gate's check did


@dataclass(frozen=True)
class Standing:
    """The planner's verdict on one partition of one step.

    `outcome` is what the partition holds if it is current, or would hold, if it was tried in memory.
    `cause` is the failure behind a failed or blocked partition; `error` is a fault that planning itself met.
    """

    step: Step
    key: str
    state: State
    reason: str = ""
    needs: tuple[Need, ...] = ()
    ingredients: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""
    outcome: Entry | None = None
    cause: Slot | None = None
    error: OnagaError | None = None

    @property
    def slot(self) -> Slot:
        return self.step.name, self.key

    @property
    def suspicions(self) -> list[Verdict]:
        """The verdict that a delivery is suspect, if there is one."""
        verdicts = self.outcome.verdicts if self.outcome else ()
        return [one for one in verdicts if one.check == DELIVERY_ACCEPTED.name and not one.passed]


Trial = Callable[[Standing], Entry | None]  # None for a step that is not tried


class Planner:
    """With a `trial`, stale cheap steps are built in memory, so that what lies below them is judged exactly."""

    def __init__(
        self, project: Project, ledger: Ledger, trial: Trial | None = None, unattended: bool = False
    ) -> None:
        self.project = project
        self.ledger = ledger
        self._trial = trial
        self._unattended = unattended
        self._recipes: dict[Slot, Recipe | OnagaError | None] = {}
        self._standings: dict[Slot, Standing | None] = {}
        self._digest_of_file = cache(lambda name: content_digest(project.folder / name))
        self._version = cache(lambda name, model: version_of(MAKER[name], FAMILIES.get(model)))

    def reconsider(self) -> None:
        """Call after the ledger changes."""
        self._standings.clear()

    def recipe(self, step: Step, key: str) -> Recipe | OnagaError | None:
        """None if the step does not apply; an error if the settings contradict one another."""
        slot = step.name, key
        if slot not in self._recipes:
            try:
                self._recipes[slot] = step.recipe(self.project, key) if self.project.has(key) else None
            except OnagaError as error:
                self._recipes[slot] = error
        return self._recipes[slot]

    def standing(self, step: Step, key: str) -> Standing | None:
        slot = step.name, key
        if slot not in self._standings:
            self._standings[slot] = self._judge(step, key)
        return self._standings[slot]

    def standings(self, keys: Mapping[Stage, Iterable[str]] | None = None) -> Iterator[Standing]:
        """Those of every step that applies to these partitions, or to all, parents first."""
        for stage in Stage:
            for key in self.project.keys(stage) if keys is None else keys.get(stage, ()):
                yield from filter(None, (self.standing(step, key) for step in STAGE_STEPS[stage]))

    def retired(self) -> set[Slot]:
        """Stored partitions that the settings no longer define. They stay in the working database, unshown."""
        problems = self.project.problems

        def is_retired(name: str, key: str) -> bool:
            malformed = Stage.TERRITORY.key_of(key) in problems or Stage.STOCK.key_of(key) in problems
            return name in MAKER and not malformed and self.recipe(MAKER[name], key) is None

        return {slot for slot in self.ledger.entries if is_retired(*slot)}

    def source(self, need: Need) -> Standing | None:
        return self.standing(MAKER[need.table], need.key)

    def availability(self, need: Need) -> Availability:
        source = self.source(need)
        if source is None or source.outcome is None:
            return "failed" if source and source.cause else "absent"
        return "current"

    def parents(self, standing: Standing) -> list[Standing]:
        """What must be current before this partition can be built."""
        required = [self.source(need) for need in standing.needs if not need.optional]
        parents = (*required, *self._gates(standing.step, standing.key))
        return list({parent.slot: parent for parent in parents if parent}.values())

    def same_fits(self, fit: Standing) -> Iterator[str]:
        """The stock's other scenarios whose stored fit was made from the same inputs, by the same code."""
        stock = Stage.STOCK.key_of(fit.key)
        for key in (f"{stock}.{name}" for name in self.project.stock(stock).scenarios):
            entry = self.ledger.entries.get((fit.step.name, key))
            if (
                entry
                and key != fit.key
                and what_is_fitted(entry.ingredients) == what_is_fitted(fit.ingredients)
            ):
                yield key

    def is_gated(self, step: Step, key: str) -> bool:
        return any(gate.outcome is None or self._objections(gate) for gate in self._gates(step, key))

    def _objections(self, gate: Standing) -> list[Verdict]:
        held_back = gate.suspicions if self._unattended else []
        return [*gate.outcome.errors, *held_back] if gate.outcome else []

    def _gates(self, step: Step, key: str) -> list[Standing]:
        recipe, shared = (
            self.recipe(step, key),
            (Need(name, TABLES[name].stage.key_of(key)) for name in step.gates),
        )
        own = recipe.gates if isinstance(recipe, Recipe) else ()
        return [gate for need in (*shared, *own) if (gate := self.source(need))]

    def _judge(self, step: Step, key: str) -> Standing | None:
        recipe = self.recipe(step, key)
        if recipe is None:
            return None
        slot = step.name, key
        if isinstance(recipe, OnagaError):
            return Standing(
                step,
                key,
                State.FAILED,
                str(recipe),
                fingerprint=digest_of(str(recipe)),
                cause=slot,
                error=recipe,
            )
        needs = tuple(
            n if isinstance(n, Need) else Need(n, TABLES[n].stage.key_of(key)) for n in recipe.needs
        )
        required = [self.source(need) for need in needs if not need.optional]
        gates = self._gates(step, key)
        unready = [parent for parent in required if parent and parent.outcome is None]
        if unready:
            return self._held(step, key, needs, unready, gates)
        ingredients = self._ingredients(step, key, recipe, needs)
        known = {"needs": needs, "ingredients": ingredients, "fingerprint": digest_of(ingredients)}
        entry = self.ledger.entries.get(slot)
        lost = (
            [name for name in entry.files if not (self.project.results_folder / name).exists()]
            if entry
            else []
        )
        if entry and entry.fingerprint == known["fingerprint"] and not lost:
            return Standing(step, key, State.CURRENT, outcome=entry, **known)
        reason = _reason(entry, ingredients) or f"results/{lost[0]} is missing"
        if self.is_gated(step, key):
            return self._held(step, key, needs, [], gates, reason)
        failure = self.ledger.failures.get(slot)
        if failure and failure.fingerprint == known["fingerprint"]:
            return Standing(step, key, State.FAILED, failure.message, cause=slot, **known)
        stale = Standing(step, key, State.STALE, reason, **known)
        if not self._trial:
            return stale
        try:
            return Standing(step, key, State.STALE, reason, outcome=self._trial(stale), **known)
        except OnagaError as error:
            return Standing(step, key, State.FAILED, str(error), cause=slot, error=error, **known)

    def _held(
        self,
        step: Step,
        key: str,
        needs: tuple[Need, ...],
        unready: list[Standing],
        gates: list[Standing],
        why: str = "",
    ) -> Standing:
        for gate in gates:
            if objections := self._objections(gate):
                checks = ", ".join(verdict.check for verdict in objections)
                return Standing(
                    step, key, State.BLOCKED, f"{gate.key} failed {checks}", needs, cause=gate.slot
                )
        unready = unready + [gate for gate in gates if gate.outcome is None]
        for parent in unready:
            if parent.cause:
                own = parent.state is State.FAILED
                reason = f"{parent.step.name} failed for {parent.key}" if own else parent.reason
                return Standing(step, key, State.BLOCKED, reason, needs, cause=parent.cause)
        if (step.name, key) not in self.ledger.entries:
            why = "never built"
        return Standing(step, key, State.WAITING, why or f"{unready[0].step.name} may change", needs)

    def _ingredients(self, step: Step, key: str, recipe: Recipe, needs: tuple[Need, ...]) -> dict[str, Any]:
        settings = json.loads(ordered_json(recipe.settings))
        named = dict(flatten(settings)) if isinstance(settings, dict) else {"": settings}
        return {
            "code": self._version(step.name, self.project.stock(key).settings.model if "." in key else None),
            "settings": {name: digest_of(ordered_json(value))[:16] for name, value in named.items()},
            # Some tables of settings are read in order: the first region that lists a record takes it.
            "order": digest_of(list(named))[:16],
            "files": {name: self._digest_of_file(name) for name in recipe.files},
            "tables": {f"{need.table} of {need.key}": self._digest_of_table(step, need) for need in needs},
        }

    def _digest_of_table(self, step: Step, need: Need) -> str:
        source = self.source(need)
        if source is None or source.outcome is None:
            return self.availability(need)
        digest = source.outcome.digests[need.table]
        return f"{digest} {source.outcome.digest_of_verdicts}" if step.reads_checks else digest


def what_is_fitted(ingredients: dict[str, Any]) -> list[Any]:
    """A fit's ingredients, less the scenario's name."""
    return [ingredients["code"], ingredients["settings"], *ingredients["tables"].values()]


def _reason(entry: Entry | None, ingredients: dict[str, Any]) -> str:
    if entry is None:
        return "never built"
    changes = (
        [] if entry.ingredients["code"] == ingredients["code"] else ["Onaga's code or lookup tables for it"]
    )
    for kind, label in (("files", "{}"), ("settings", "the setting {}"), ("tables", "{}")):
        old, new = entry.ingredients[kind], ingredients[kind]
        changed = [name for name in {**new, **old} if old.get(name) != new.get(name)]
        changes += [label.format(name) if name else "a setting" for name in changed]
    if not changes and entry.ingredients.get("order") != ingredients["order"]:
        changes = ["the order of settings"]
    more = f" and {len(changes) - 3} more" if len(changes) > 3 else ""
    return f"{', '.join(changes[:3])}{more} changed" if changes else ""
