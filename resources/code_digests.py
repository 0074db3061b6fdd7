"""The digest of the code behind a function: every definition that it can reach by name, and their data files.

Reading the whole package takes a second or two, so the digests are kept in the user's cache until a file of it changes.
"""

import contextlib
import hashlib
import inspect
import json
import os
import sys
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from ..schemas.digests import digest_of
from ..schemas.errors import UnavailableError
from .files import write_whole
from .source_code import ON_IMPORT, Module

PACKAGE = __name__.partition(".")[0]
_LAYERS = ("assets", "models", "reports", "resources", "schemas")
_NOT_DATA = (".py", ".pyc", ".md", ".orig", "~")

Place = tuple[str, str]  # a module, and a definition in it; "" stands for all of them


def places_of(function: Callable[..., Any]) -> list[Place]:
    """Where a function is defined. One that was put together at run time brings its whole module."""
    if isinstance(function, partial):
        return [(module, "") for module, _ in places_of(function.func)]
    module, name = function.__globals__["__name__"], function.__code__.co_qualname
    if wrapped := getattr(function, "__wrapped__", None):
        return [(module, name.partition(".")[0]), *places_of(wrapped)]
    held = (cell.cell_contents for cell in function.__closure__ or ())
    inner = [
        place for one in held if inspect.isfunction(one) and one is not function for place in places_of(one)
    ]
    return [(module, name if name.isidentifier() else ""), *inner]


def classes_of(instance: object) -> list[Place]:
    own = (kind for kind in inspect.getmro(type(instance)) if kind.__module__ not in sys.stdlib_module_names)
    return [(kind.__module__, kind.__qualname__.partition(".")[0]) for kind in own]


def members_of(instance: object, name: str) -> list[Place]:
    """One method, and whatever it takes from `self`, without the rest of its class."""

    def find() -> list[Place]:
        found, names = [], [name]
        for member in names:
            for module, kind in classes_of(instance):
                if (source := _module(module)) and (own := source.definitions.get(f"{kind}.{member}")):
                    found.append((module, f"{kind}.{member}"))
                    names += sorted(own.on_self - set(names))
        return found or classes_of(instance)

    return [tuple(place) for place in _remembered(["members", name], classes_of(instance), find)]


def code_digest(places: Iterable[Place], without: Iterable[Place] = ()) -> str:
    """Nothing is followed through the definitions in `without`."""
    roots, stops = sorted(set(places)), sorted(without)
    return _remembered(["digest", stops], roots, lambda: _digest(reachable(roots, stops)))


def reachable(places: Iterable[Place], without: Iterable[Place] = ()) -> dict[Place, dict[str, list[Any]]]:
    """Each definition that these can reach, with what its names stand for."""
    stops, found, unvisited = set(without), {}, list(places)
    while unvisited:
        place = unvisited.pop()
        if place in found or place in stops or not (source := _module(place[0])):
            continue
        module, name = place
        found[place] = _referents(module, name) if name else {}
        if name not in (ON_IMPORT, ""):
            unvisited.append((module, ON_IMPORT))
        unvisited += [] if name else [(module, other) for other in source.definitions]
        unvisited += [one for listed in found[place].values() for one in listed if isinstance(one, tuple)]
    return found


def _digest(reached: dict[Place, dict[str, list[Any]]]) -> str:
    def own(place: Place | str) -> str:
        if isinstance(place, str):
            return place
        definition = source.definitions.get(place[1]) if (source := _module(place[0])) else None
        return definition.digest if definition and place in reached else ""

    code = {
        f"{own(place)} {sorted((name, own(one)) for name, listed in referents.items() for one in listed)}"
        for place, referents in reached.items()
    }
    folders = {
        source.path.parent for module, _ in reached if _is_ours(module) and (source := _module(module))
    }
    data = [(file.name, _digest_of_text(file)) for folder in folders for file in _data_files(folder)]
    return digest_of([sorted(code), sorted(data)])[:16]


@cache
def _digest_of_text(file: Path) -> str:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _is_data(name: str) -> bool:
    return not (name.startswith(".") or name.endswith(_NOT_DATA))


@cache
def _data_files(folder: Path) -> list[Path]:
    """Those beside the code, and in folders below it that hold no code."""
    inner = (path for path in folder.iterdir() if path.is_dir() and path.name != "__pycache__")
    plain = (path for path in inner if all(file.stem == "__init__" for file in path.glob("*.py")))
    own = [path for path in folder.iterdir() if path.is_file() and _is_data(path.name)]
    return own + [file for path in plain for file in _data_files(path)]


@cache
def _referents(module: str, name: str) -> dict[str, list[Place | str]]:
    """A name from another library stands for its own dotted name."""
    source = _module(module)
    if not (source and (definition := source.definitions.get(name))):
        return {}
    referents: dict[str, list[Place | str]] = {}
    for dotted in definition.names:
        first, *rest = dotted.split(".")
        origins = definition.imports.get(first, set()) | source.imports.get(first, set())
        found = [one for origin in origins for one in _resolve([*origin.split("."), *rest], module)]
        if found := found + ([(module, first)] if first in source.definitions else []):
            referents[dotted] = found
    return referents


def _resolve(parts: list[str], importer: str) -> list[Place | str]:
    if parts[0] not in (PACKAGE, importer.partition(".")[0]):
        return [".".join(parts)]
    depth = next((n for n in range(len(parts), 0, -1) if _module(".".join(parts[:n]))), 0)
    module, rest = ".".join(parts[:depth]), parts[depth:]
    source = _module(module)
    if source and rest and rest[0] in source.imports and rest[0] not in source.definitions:
        origins = (origin for origin in source.imports[rest[0]] if origin != f"{module}.{rest[0]}")
        return [one for origin in origins for one in _resolve([*origin.split("."), *rest[1:]], module)]
    return [(module, rest[0] if source and rest and rest[0] in source.definitions else "")]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == PACKAGE


@cache
def _folders() -> dict[str, Path]:
    return {layer: Path(import_module(f"{PACKAGE}.{layer}").__path__[0]) for layer in _LAYERS}


@cache
def _module(name: str) -> Module | None:
    """Onaga's modules are found without importing them. Another's, as a user's own family, is already loaded."""
    layer, *rest = name.removeprefix(f"{PACKAGE}.").split(".")
    if _is_ours(name):
        # Where a file system ignores case, the class `Step` must not be taken for the module `step`.
        stems = [_folders()[layer].joinpath(*rest)] if layer in _LAYERS and name.islower() else []
        paths = [path for stem in stems for path in (stem / "__init__.py", stem.with_suffix(".py"))]
    else:
        paths = [Path(file) for file in [getattr(sys.modules.get(name), "__file__", None)] if file]
    return next((Module(name, path) for path in paths if path.suffix == ".py" and path.is_file()), None)


def _remembered(question: list[Any], places: list[Place], work: Callable[[], Any]) -> Any:
    key = json.dumps([question, places])
    is_ours = all(_is_ours(module) for module, _ in places)
    path, answers = _answers() if is_ours else (None, _ANSWERS_ABOUT_OTHERS)
    if key not in answers:
        answers[key] = work()
        with contextlib.suppress(UnavailableError):
            if path:
                write_whole(path, json.dumps(dict(answers)).encode())
    return answers[key]


_ANSWERS_ABOUT_OTHERS: dict[str, Any] = {}


@cache
def _answers() -> tuple[Path, dict[str, Any]]:
    """One file for each installation. What it holds counts only while every file of the package is the same."""
    package = hashlib.sha256()
    for layer, folder in _folders().items():
        for parent, inner, names in os.walk(folder):
            inner[:] = sorted(set(inner) - {"__pycache__"})
            for name in sorted(names):
                if name.endswith(".py") or _is_data(name):
                    package.update(f"{layer}{parent[len(str(folder)) :]}/{name}".encode())
                    package.update(Path(parent, name).read_bytes())
    path = user_cache_path(PACKAGE) / "code" / f"{digest_of(str(_folders()['models']))[:16]}.json"
    with contextlib.suppress(OSError, ValueError, AttributeError):
        answers = json.loads(path.read_bytes())
        if answers.get("package") == package.hexdigest():
            return path, answers
    return path, {"package": package.hexdigest()}
