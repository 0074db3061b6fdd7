"""A stock's scenarios: those written out, families of sensitivities, retrospective peels, and ensembles of them."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from ..keys import BASE, KEY_PART
from .base import ModelSettings, Peel, Settings, deep_merge
from .ensembles import Ensemble
from .priors import Prior

Overrides = dict[str, Any]
_AFTER_THE_FIT = {"status", "projection", "advice", "management", "rebuilding"}
_EFFORT = {"sampler", "diagnostics", "uncertainty", "monte_carlo"}
Factor = Annotated[float, Field(ge=0)]


class ScenarioError(ValueError):
    """A problem and its remedy. `place` is the path of the key at fault in the stock file."""

    def __init__(self, message: str, *place: str) -> None:
        super().__init__(message)
        self.place = place


class SensitivityFamily(Settings):
    """A scenario for each factor or value of one setting. A table of them names each scenario's ending."""

    key: str | tuple[str, ...]  # several move together
    times: tuple[Factor, ...] | dict[str, Factor] | None = None
    values: tuple[Any, ...] | dict[str, Any] | None = None
    decimals: int | None = Field(default=None, ge=0)  # to which a product is rounded

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.key or (self.times is None) == (self.values is None) or not (self.times or self.values):
            raise ValueError("a family needs a `key`, and either `times` or `values`. Add times = [0.5, 1.5]")
        if isinstance(self.values, tuple) and any(isinstance(value, dict | list) for value in self.values):
            raise ValueError(
                "these values cannot name their scenarios. Write values = { low = ..., high = ... }"
            )
        return self

    @property
    def paths(self) -> list[list[str]]:
        return [key.split(".") for key in ([self.key] if isinstance(self.key, str) else self.key)]

    def members(self, family: str) -> list[tuple[str, Any]]:
        """Each scenario's name, with its factor or value."""
        given = self.times or self.values or ()
        ending = _change_in_words if self.times else _in_words
        pairs = given.items() if isinstance(given, dict) else [(ending(value), value) for value in given]
        return [(f"{family}_{name}", value) for name, value in pairs]

    def overrides(self, value: Any, base: ModelSettings) -> Overrides:
        keys: Overrides = {}
        for path in self.paths:
            nested = self._scaled(_setting(base, path), value, ".".join(path)) if self.times else value
            for part in reversed(path):
                nested = {part: nested}
            keys = deep_merge(keys, nested)
        return keys

    def _scaled(self, value: Any, factor: float, key: str) -> Any:
        if isinstance(value, Prior):
            return value.scaled(factor)
        if isinstance(value, tuple | list) and value:
            return [self._scaled(part, factor, key) for part in value]
        if isinstance(value, BaseModel) and {"mean", "sd"} <= set(type(value).model_fields):
            parts = value.model_dump(exclude_unset=True, exclude_none=True)
            return parts | {
                name: self._scaled(parts[name], factor, key) for name in {"mean", "sd"} & set(parts)
            }
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(
                f"the stock gives `{key}` no number to multiply. Set it in the stock, name a key that has a "
                "number or a prior, or give `values`."
            )
        product = float(f"{value * factor:.12g}")  # 0.46 × 1.5 is then the 0.69 that one would type
        return product if self.decimals is None else round(product, self.decimals)


def _in_words(value: Any) -> str:
    text = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
    if isinstance(value, int | float):
        text = text.replace("-", "minus")
    return "_".join(KEY_PART.findall(text))


def _change_in_words(factor: float) -> str:
    if factor > 2 or factor < 0.25 or factor == 1:
        return f"x{_in_words(factor)}"
    return f"{'up' if factor > 1 else 'down'}{_in_words(round(abs(factor - 1) * 100, 6))}"


def _setting(settings: Any, path: list[str]) -> Any:
    for part in path:
        if settings is None:
            return None
        known = dict(settings) if isinstance(settings, BaseModel | dict) else {}
        if part not in known:
            nearest = "".join(f"Did you mean `{name}`?" for name in get_close_matches(part, known, 1))
            remedy = nearest or "Name one of the model's settings, such as priors.r."
            raise ValueError(f"`{'.'.join(path)}` is not a setting: there is no `{part}`. {remedy}")
        settings = known[part]
    return settings


def _is_peel(keys: Overrides) -> bool:
    return isinstance(peel := keys.get("peel"), dict) and bool(peel.get("years"))


class Retrospective(Settings):
    """Peels of the scenario `reference`, which they are then compared with."""

    peels: int = Field(default=5, ge=1, le=50)
    remove_catch: bool | Literal["both"] = False
    reference: str = BASE
    rho_limits: tuple[float, float] = (-0.15, 0.2)  # on the mean rho of biomass

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.rho_limits[0] >= self.rho_limits[1]:
            raise ValueError("`rho_limits` is empty. Give the lower limit first")
        return self

    def generated(self) -> dict[str, Peel]:
        forms = (False, True) if self.remove_catch == "both" else (bool(self.remove_catch),)
        return {
            f"peel_{years}{'_catch_removed' * removed}": Peel(years=years, remove_catch=removed)
            for removed in forms
            for years in range(1, self.peels + 1)
        }


class Review(Settings):
    """Which summary of the draws sensitivities and peels are compared on."""

    statistic: Literal["median", "mean"] = "median"
    median_for: tuple[str, ...] = ()  # quantities whose mean is unstable


class ScenarioKeys(Settings):
    """The stock file's keys that define scenarios."""

    scenarios: dict[str, Overrides] = Field(default_factory=dict)
    sensitivities: dict[str, SensitivityFamily] = Field(default_factory=dict)
    scenario_defaults: Overrides = Field(default_factory=dict)  # for every scenario but base
    retrospective: Retrospective | None = None
    review: Review = Review()
    ensembles: dict[str, Ensemble] = Field(default_factory=dict)

    def expand_scenarios(self, model: type[ModelSettings], base: Overrides) -> dict[str, Overrides]:
        """Each scenario's whole model settings, unvalidated, with `base` first. `base` must be valid."""
        shared = model.overridden(base, self.scenario_defaults)

        def scenario(start: Overrides, keys: Overrides) -> Overrides:
            """One that changes nothing in the fit is sampled as base is, and so shares base's draws."""
            merged = model.overridden(start, keys)
            if not (
                keys
                and set(keys) <= _AFTER_THE_FIT
                and set(self.scenario_defaults) <= _AFTER_THE_FIT | _EFFORT
            ):
                return merged
            own = {name: value for name, value in merged.items() if name not in _EFFORT}
            return own | {name: value for name, value in base.items() if name in _EFFORT}

        expanded = {BASE: base} | {name: scenario(shared, keys) for name, keys in self.scenarios.items()}
        generated: set[str] = set()

        def add(name: str, start: Overrides, keys: Overrides) -> None:
            written = self.scenarios.get(name, {})
            if name in generated or set(written) - {"sampler"}:
                problem = f"two scenarios are named '{name}'. Rename one, or remove the repeated value."
                raise ScenarioError(problem, *self.place_of(name))
            generated.add(name)
            expanded[name] = scenario(start, deep_merge(keys, written))

        for name, keys in self._family_members(model, base):
            add(name, shared, keys)
        if self.retrospective:
            reference = self._reference(model, expanded)
            for name, peel in self.retrospective.generated().items():
                add(name, shared if reference == BASE else expanded[reference], {"peel": peel.model_dump()})
        self._require_members(model, expanded)
        only_effort = set(self.scenario_defaults) <= _AFTER_THE_FIT | _EFFORT
        for name, (member, years) in self.hindcasts().items():
            add(
                name,
                shared if member == BASE and only_effort else expanded[member],
                {"peel": {"years": years}},
            )
        for name in self.ensembles.keys() & expanded.keys():
            raise ScenarioError(
                f"a scenario is already named '{name}'. Rename the ensemble.", "ensembles", name
            )
        return expanded

    def hindcasts(self) -> dict[str, tuple[str, int]]:
        """The scenarios that hindcast weights add, each with the member that it peels and the years withheld."""
        return {
            name: (member, years)
            for ensemble in self.ensembles.values()
            for member in ensemble.pooled
            for name, years in ensemble.hindcasts(member).items()
        }

    def _require_members(self, model: type[ModelSettings], expanded: dict[str, Overrides]) -> None:
        whole = [name for name, keys in expanded.items() if not _is_peel(keys)]
        for title, ensemble in self.ensembles.items():
            if not (title.isascii() and KEY_PART.fullmatch(title.lower())):
                problem = f"'{title}' cannot name an ensemble. Use letters, digits and _."
                raise ScenarioError(problem, "ensembles", title)
            if ensemble.weights == "hindcast" and not model.has_years:
                problem = f"a {model.family} model has no index to hindcast. State the weights instead."
                raise ScenarioError(problem, "ensembles", title, "weights")
            for name in (name for name in ensemble.members if name not in whole):
                if name in expanded:
                    problem = (
                        f"'{name}' is a peel, which lacks the last years. Pool scenarios with all the years."
                    )
                elif name in self.ensembles:
                    problem = f"'{name}' is itself an ensemble. List its members instead."
                elif "." in name:
                    problem = (
                        f"'{name}' is not the name of one of this stock's scenarios. Members share their stock's "
                        f"unit and model, so name them as in '{BASE}'."
                    )
                else:
                    near = get_close_matches(name, whole, 1)
                    remedy = f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(whole)}."
                    problem = f"there is no scenario '{name}' to pool. {remedy}"
                raise ScenarioError(problem, "ensembles", title, "members")

    def place_of(self, name: str) -> tuple[str, ...]:
        """The key of the stock file that makes this scenario."""
        if name not in self.scenarios:
            for title, family in self.sensitivities.items():
                if name in dict(family.members(title)):
                    return ("sensitivities", title)
            return ("ensembles",) if name in self.hindcasts() else ("retrospective",)
        return ("scenarios", name)

    def peels(self, scenarios: dict[str, ModelSettings]) -> dict[str, Peel]:
        """The generated peels or, without `[retrospective]`, the written scenarios that only peel."""
        if not scenarios:
            return {}
        if self.retrospective:
            return self.retrospective.generated()
        written = {
            scenarios[name].peel: name
            for name, keys in self.scenarios.items()
            if set(keys) <= {"peel", "sampler"}
            and scenarios[name].peel.years
            and not scenarios[BASE].peel.years
        }
        return {name: peel for peel, name in written.items()}

    def _family_members(self, model: type[ModelSettings], base: Overrides) -> Iterator[tuple[str, Overrides]]:
        if not self.sensitivities:
            return
        settings = model.model_validate(base)
        for title, family in self.sensitivities.items():
            try:
                for name, value in family.members(title):
                    if not KEY_PART.fullmatch(name.lower()):
                        raise ValueError(f"'{name}' cannot name a scenario. Use letters, digits and _.")
                    yield name, family.overrides(value, settings)
            except ValueError as error:
                raise ScenarioError(f"[sensitivities] {title}: {error}", "sensitivities", title) from None

    def _reference(self, model: type[ModelSettings], expanded: dict[str, Overrides]) -> str:
        assert self.retrospective
        name = self.retrospective.reference
        if not model.has_years:
            problem = f"a {model.family} model has no years to peel. Remove [retrospective]."
        elif name not in expanded:
            problem = f"there is no scenario '{name}' to peel. Name one of: {', '.join(expanded)}."
        elif _is_peel(expanded[name]):
            problem = f"the reference '{name}' is itself a peel. Name a scenario with all the years."
        else:
            return name
        raise ScenarioError(problem, "retrospective", "reference")
