"""Whatever a release offered is still offered. A failure lists the lines of `interface.txt` that were lost."""

import argparse
import inspect
import pkgutil
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel

from onaga.assets.registry import TABLES
from onaga.models.families import FAMILIES
from onaga.orchestration.cli import parser
from onaga.schemas.settings.project import ProjectSettings
from onaga.schemas.settings.stock import StockSettings
from onaga.schemas.settings.territory import TerritorySettings
from onaga.schemas.tables.records import CHECKS

PROMISES = (Path(__file__).parent / "data/interface.txt").read_text(encoding="utf-8").splitlines()
FILES = {"project": ProjectSettings, "stock": StockSettings, "territory": TerritorySettings} | {
    name: family.settings_class for name, family in FAMILIES.items()
}


def has_command(promise):
    name, flag = promise.split()
    (commands,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    return name in commands.choices and flag in commands.choices[name]._option_string_actions


def resolved(name):
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return None


def has_library(promise):
    """`NAME`, `NAME takes ARGUMENT` or `NAME takes ARGUMENT at POSITION`."""
    name, *words = promise.split()
    if not words:
        # Looked up among the names, since a field without a default is no attribute of its class.
        owner, _, member = name.rpartition(".")
        owner = resolved(owner)
        fields = [*getattr(owner, "model_fields", ()), *getattr(owner, "__dataclass_fields__", ())]
        return owner is not None and (member in fields or member in dir(owner) or hasattr(owner, member))
    function = resolved(name)
    parameters = inspect.signature(function).parameters if function else {}
    if words[1] not in parameters or parameters[words[1]].kind is inspect.Parameter.POSITIONAL_ONLY:
        return False
    by_position = [each.name for each in parameters.values() if each.kind is each.POSITIONAL_OR_KEYWORD]
    return len(words) == 2 or dict(enumerate(by_position)).get(int(words[3])) == words[1]


def parts_of(annotation):
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from parts_of(argument)


def has_setting(promise):
    """`FILE.KEY.KEY`, or that with ` = CHOICE`. Lists, and names that the user chooses, are passed over."""
    path, _, choice = promise.partition(" = ")
    file, *keys = path.split(".")
    parts = [FILES.get(file)]
    for key in keys:
        models = [part for part in parts if inspect.isclass(part) and issubclass(part, BaseModel)]
        for model in models:
            model.model_rebuild()
        parts = [
            part
            for model in models
            for name, field in model.model_fields.items()
            if key in (name, field.alias, *getattr(field.validation_alias, "choices", ()))
            for part in parts_of(field.annotation)
        ]
    choices = {str(value) for part in parts if get_origin(part) is Literal for value in get_args(part)}
    return choice in choices if choice else bool(parts)


def has_table(promise):
    name, column = promise.split(".")
    table = (TABLES | {CHECKS.name: CHECKS}).get(name)
    return table is not None and column in table.dtypes


KINDS = {"command": has_command, "library": has_library, "setting": has_setting, "table": has_table}


def is_offered(line):
    kind, promise = line.split(" ", 1)
    return KINDS[kind](promise)


@pytest.mark.parametrize("kind", sorted({line.split()[0] for line in PROMISES}))
def test_everything_released_is_still_offered(kind):
    lost = [line for line in PROMISES if line.startswith(kind) and not is_offered(line)]
    assert not lost, "\n".join(lost)


@pytest.mark.parametrize(
    "line",
    [
        "command run --dry",
        "command walk --help",
        "library onaga.models.nowhere.fit",
        "library onaga.models.production.ProductionFit.nothing",
        "library onaga.models.production.fit_production takes weights",
        "library onaga.models.production.fit_production takes catch at 1",
        "library onaga.models.production.fit_production takes unit at 2",
        "setting production.priors.r.centre",
        "setting stock.unit = stone",
        "table parameters.guess",
        "table guesses.year",
    ],
)
def test_what_was_never_offered_is_noticed(line):
    assert not is_offered(line)
