"""Loading a project's settings files. A malformed file is set aside with its problem, and the rest load."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import create_model

from ..schemas.checks import OF_ONE_DELIVERY, Check
from ..schemas.errors import SettingsError
from ..schemas.keys import BASE, KEY_PART
from ..schemas.project import Project
from ..schemas.settings.base import ModelSettings
from ..schemas.settings.project import ProjectSettings
from ..schemas.settings.scenarios import ScenarioError
from ..schemas.settings.stock import Stock, StockSettings
from ..schemas.settings.survey import Records
from ..schemas.settings.territory import TerritorySettings
from .toml_files import TomlFile, key_names, nearest

PROJECT_FILE = "onaga.toml"
ModelClasses = Mapping[str, type[ModelSettings]]


def load_project(
    folder: Path, models: ModelClasses, checks: Mapping[str, Check], sources: Mapping[str, type[Records]] = {}
) -> Project:
    """`models` gives the settings class of each model family, and `sources` that of each kind of source."""
    added: dict[str, Any] = {
        name: (kind | None, None)
        for name, kind in sources.items()
        if name not in TerritorySettings.model_fields
    }
    territory_keys = (
        create_model("Territory", __base__=TerritorySettings, **added) if added else TerritorySettings
    )
    folder = folder.resolve()
    if not (folder / PROJECT_FILE).is_file():
        raise SettingsError(
            f"{folder} has no {PROJECT_FILE}",
            "Name the project with --project DIR, or start one with `onaga init DIR`.",
        )
    file = TomlFile.read(folder, PROJECT_FILE)
    project = Project(folder, file.validate(ProjectSettings, file.content), {}, {})
    for path in _settings_files(folder, "territories/*.toml"):
        try:
            file = _read(folder, path)
            settings = file.validate(territory_keys, file.content)
            _require_warnings(file, settings.acknowledged, checks)
            project.territories[path.stem] = settings
        except SettingsError as problem:
            project.problems[path.stem] = problem
    for path in _settings_files(folder, "stocks/**/*.toml"):
        territory = path.parent.name
        key = f"{territory}.{path.stem}"
        try:
            file = _read(folder, path)
            stock = _load_stock(key, file, models)
            _require_warnings(file, stock.settings.acknowledged, checks)
        except SettingsError as problem:
            project.problems[key] = problem
            continue
        if territory in project.problems:
            remedy = f"Mend territories/{territory}.toml."
            project.problems[key] = SettingsError(
                "its territory's file is malformed", remedy, file=stock.file
            )
        else:
            project.stocks[key] = stock
            project.territories.setdefault(territory, TerritorySettings())
    return project


def _require_warnings(file: TomlFile, acknowledged: Iterable[str], checks: Mapping[str, Check]) -> None:
    for name in acknowledged:
        place = ["acknowledged", name]
        if name == OF_ONE_DELIVERY:
            remedy = "Remove the line. If the files are right, run `onaga accept`."
            raise file.error(place, f"'{name}' cannot be acknowledged", remedy)
        if name not in checks:
            raise file.error(place, f"there is no check '{name}' to acknowledge", nearest(name, checks))
        if checks[name].severity == "error":
            problem = f"'{name}' is an error when it fails, and only a warning can be acknowledged"
            raise file.error(place, problem, "Remove the line, and mend what the check finds.")


def _settings_files(folder: Path, pattern: str) -> list[Path]:
    """Editors' lock files and other hidden files are not settings."""
    paths = folder.glob(pattern)
    return sorted(
        path for path in paths if not any(p.startswith((".", "~")) for p in path.relative_to(folder).parts)
    )


def _read(folder: Path, path: Path) -> TomlFile:
    relative = path.relative_to(folder)
    name = relative.as_posix()
    kind, *key = relative.with_suffix("").parts
    if kind == "stocks" and len(key) != 2:
        raise SettingsError(
            "is in the wrong folder", "Move it to stocks/<territory>/<stock>.toml.", file=name
        )
    for part in key:
        if not KEY_PART.fullmatch(part):
            remedy = "Rename it with lower-case letters, digits and underscores; `title` may hold any text."
            raise SettingsError(f"'{part}' cannot be part of a key", remedy, file=name)
    return TomlFile.read(folder, name)


def _load_stock(key: str, file: TomlFile, models: ModelClasses) -> Stock:
    family = file.content.get("model")
    if family is not None and (not isinstance(family, str) or family not in models):
        raise file.error(["model"], f"there is no model {family!r}", nearest(str(family), models))
    model = models[family] if family else None
    data_keys, model_keys = key_names(StockSettings), key_names(model) if model else []
    for name in file.content:
        if name not in data_keys and name not in model_keys:
            remedy = nearest(name, data_keys + model_keys)
            if model is None and any(name in key_names(other) for other in models.values()):
                remedy = f"It is a model's setting: add `model`, one of {', '.join(models)}."
            raise file.error([name], f"unknown key '{name}'", remedy)
    settings = file.validate(StockSettings, {k: v for k, v in file.content.items() if k in data_keys})
    if model is None:
        for name in (name for name in ("scenarios", "ensembles") if getattr(settings, name)):
            raise file.error([name], f"a stock with no model has no {name}", "Add `model`.")
        return Stock(key, file.name, settings, {})
    base = {name: value for name, value in file.content.items() if name not in data_keys}
    return Stock(key, file.name, settings, _scenarios(file, settings, model, base))


def _scenarios(
    file: TomlFile, settings: StockSettings, model: type[ModelSettings], base: dict[str, Any]
) -> dict[str, ModelSettings]:
    scenarios = {BASE: file.validate(model, base)}
    if BASE in settings.scenarios:
        remedy = "Put these settings at the top of the file, or give the scenario another name."
        raise file.error(["scenarios", BASE], "the scenario `base` is the stock's own settings", remedy)
    if settings.scenario_defaults:
        file.validate(model, model.overridden(base, settings.scenario_defaults), under=("scenario_defaults",))
    try:
        expanded = settings.expand_scenarios(model, base)
    except ScenarioError as error:
        raise file.error(error.place, str(error)) from None
    except ValueError as error:
        raise SettingsError(str(error), file=file.name) from None
    for name, content in expanded.items():
        place = settings.place_of(name)
        # Capitals are allowed here, as in `K_up50`, since no file is named after a scenario.
        if not (name.isascii() and KEY_PART.fullmatch(name.lower())):
            raise file.error(place, f"'{name}' cannot name a scenario", "Use letters, digits and _.")
        for earlier in content.keys() & set(key_names(StockSettings)):
            raise file.error(
                (*place, earlier),
                f"scenario '{name}' overrides '{earlier}', which belongs to an earlier stage that all the "
                "stock's scenarios share",
                "Define the other series in the stock under a name, and select it with `use.catch` or `use.indices`.",
            )
        if name != BASE:
            scenarios[name] = file.validate(model, content, under=place)
    return scenarios
