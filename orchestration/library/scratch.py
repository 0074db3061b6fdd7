"""A call's arguments as a project of one stock, in a temporary folder.

The settings become a stock file, and the frames become files, so a project's own loader and readers judge them.
Files that the call names are copied in, so a result cannot change when they do.
"""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel

from ...assets.step import Recipe
from ...resources.files import write_whole
from ...resources.ledger import Ledger
from ...resources.project_files import PROJECT_FILE
from ...schemas.errors import DataError, OnagaError, SettingsError
from ...schemas.frames import as_polars, is_frame
from ...schemas.project import Project
from ..engine.evaluator import open_project
from ..engine.in_memory import partitions
from ..engine.planner import Planner

STOCK = "notebook.stock"
_STOCK_FILE = "stocks/notebook/stock.toml"
_FIRST_ROW = 2  # A reader counts the column names as row 1.


class Scratch:
    """`keys` are the stock file's. With an `earlier` one, they replace some of its own, and its files are kept."""

    def __init__(self, keys: Mapping[str, Any], earlier: "Scratch | None" = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="onaga-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._frames: set[str] = set(earlier._frames) if earlier else set()
        if earlier:
            shutil.copytree(earlier.folder, self.folder, dirs_exist_ok=True)
        write_whole(self.folder / PROJECT_FILE, b"format = 1\n")
        kept = earlier.keys if earlier else {}
        merged = kept | {name: self._plain(value, name) for name, value in keys.items()}
        self.keys: dict[str, Any] = {name: value for name, value in merged.items() if value is not None}
        with self.in_the_callers_terms():
            given = {name: self.keys[name] for name in keys if name in self.keys}
            named = _files_of(self._load()).intersection(_texts(given)) - self._frames
            copies = {name: self._copy(name) for name in sorted(named)}
            self.keys |= _with_texts(given, lambda text: copies.get(text, text))
            self.project = self._load()

    @contextmanager
    def in_the_callers_terms(self) -> Iterator[None]:
        """The caller never saw the stock file, and counts a frame's rows from 0."""
        try:
            yield
        except OnagaError as error:
            if error.file == _STOCK_FILE:
                error.file = error.row = None
            elif error.file in self._frames and (error.row or 0) >= _FIRST_ROW:
                error.remedy += (
                    f" Rows are counted as in a spreadsheet: row {error.row} is at position "
                    f"{(error.row or 0) - _FIRST_ROW} of the frame."
                )
            raise

    def _load(self) -> Project:
        write_whole(self.folder / _STOCK_FILE, tomlkit.dumps(_inline(self.keys)).encode())
        project = open_project(self.folder)
        if project.problems:
            raise project.problems[STOCK]
        return project

    def _plain(self, value: Any, place: str) -> Any:
        """As TOML can hold it. A frame gives way to the name of its file."""
        if is_frame(value):
            name = self._unused(f"{place.partition('.')[0]} frame")
            as_polars(value, name).write_parquet(self.folder / name)
            self._frames.add(name)
            return name
        if isinstance(value, BaseModel):
            value = value.model_dump(by_alias=True, exclude_unset=True)
        elif hasattr(value, "tolist"):  # NumPy's arrays and numbers
            value = value.tolist()
        if isinstance(value, Mapping):
            return {str(k): self._plain(v, f"{place}.{k}") for k, v in value.items() if v is not None}
        if isinstance(value, list | tuple | range) and not any(each is None for each in value):
            return [self._plain(each, place) for each in value]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if value is None or isinstance(value, str | int | float):
            return value
        raise SettingsError(
            f"'{place}' cannot be {repr(value)[:60]}",
            "Give a number, text, a list, a dict, a frame or a path.",
        )

    def _copy(self, written: str) -> str:
        source = Path(written).expanduser()
        if not source.exists():
            raise DataError("There is no such file", f"Paths are relative to {Path.cwd()}.", file=written)
        name = self._unused(source.resolve().name)
        try:
            (shutil.copytree if source.is_dir() else shutil.copyfile)(source, self.folder / name)
        except OSError as error:
            problem = f"The file cannot be read: {error.strerror or 'it could not be copied'}"
            raise DataError(
                problem, "Check its permissions, and the disk's free space.", file=written
            ) from None
        return name

    def _unused(self, name: str) -> str:
        names = (name if number == 1 else f"{name} ({number})" for number in count(1))
        return next(each for each in names if not (self.folder / each).exists())


def _files_of(project: Project) -> set[str]:
    planner = Planner(project, Ledger())
    recipes = (planner.recipe(step, key) for step, key in partitions(project))
    return {name for recipe in recipes if isinstance(recipe, Recipe) for name in recipe.files}


def _texts(value: Any) -> list[str]:
    found: list[str] = []
    _with_texts(value, lambda text: found.append(text) or text)
    return found


def _with_texts(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {name: _with_texts(inner, change) for name, inner in value.items()}
    if isinstance(value, list):
        return [_with_texts(inner, change) for inner in value]
    return change(value) if isinstance(value, str) else value


def _inline(keys: dict[str, Any]) -> dict[str, Any]:
    """Inline tables keep the order of their keys, which some settings depend on."""

    def item(value: Any) -> Any:
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            table.update({name: item(inner) for name, inner in value.items()})
            return table
        if isinstance(value, list):
            array = tomlkit.array()
            array.extend(map(item, value))
            return array
        return value

    return {name: item(value) for name, value in keys.items()}
