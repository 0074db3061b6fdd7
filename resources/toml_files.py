"""Reading a TOML file into typed settings, with errors that name the file, the line, the key and a remedy."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..schemas.errors import SettingsError

M = TypeVar("M", bound=BaseModel)
KeyPath = Sequence[str | int]


def nearest(word: str, valid: Iterable[str]) -> str:
    """A remedy that names the valid word nearest to a wrong one."""
    words = {name.lower(): name for name in valid}
    close = difflib.get_close_matches(word.lower(), words, n=1, cutoff=0.5)
    if close:
        return f"Did you mean '{words[close[0]]}'?"
    listed = sorted(words.values())
    return f"Use one of: {', '.join(listed[:40])}{', ...' if len(listed) > 40 else '.'}" if listed else ""


def key_names(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


@dataclass(frozen=True)
class TomlFile:
    name: str
    text: str
    content: dict[str, Any]

    @classmethod
    def read(cls, folder: Path, name: str) -> "TomlFile":
        try:
            data = (folder / name).read_bytes()
            text = data.decode(
                "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
            )
            return cls(name, text, tomllib.loads(text))
        except OSError as error:
            raise SettingsError(f"cannot be read: {error.strerror}", "Check the file.", file=name) from None
        except UnicodeDecodeError:
            raise SettingsError("is not UTF-8 text", "Save it as UTF-8.", file=name) from None
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"line (\d+)", str(error))
            remedy = "Mend that line: text goes in quotes, each key appears once, and brackets close."
            if re.search(r"Unescaped '\\'|Invalid hex value|Escaped character", str(error)):
                remedy = (
                    "Between double quotes a backslash starts an escape. Write a path with /, as in "
                    "\"data/catch.csv\", or between single quotes, as in 'data\\catch.csv'."
                )
            raise SettingsError(
                f"is not valid TOML: {error}", remedy, file=name, row=int(line[1]) if line else None
            ) from None

    def error(self, path: KeyPath, problem: str, remedy: str = "") -> SettingsError:
        return SettingsError(problem, remedy, file=self.name, row=self._line_of(path))

    def validate(self, model: type[M], content: Mapping[str, Any], under: KeyPath = ()) -> M:
        """`under` is where in the file this content was overridden, if it was."""
        try:
            return model.model_validate(content)
        except ValidationError as invalid:
            raise self._explain(model, content, invalid, under) from None

    def _explain(
        self, model: type[BaseModel], content: Mapping[str, Any], invalid: ValidationError, under: KeyPath
    ) -> SettingsError:
        # A union reports a fault for each of its forms. The one that got deepest is the form that was meant,
        # and a misspelt key explains a missing one.
        faults = [(_written_path(content, fault["loc"], fault["type"]), fault) for fault in invalid.errors()]
        path, fault = max(faults, key=lambda pair: (len(pair[0]), pair[1]["type"] == "extra_forbidden"))
        place = (*under, *path)
        key = ".".join(str(part) for part in place if isinstance(part, str))
        if fault["type"] == "extra_forbidden":
            return self.error(
                place, f"unknown key '{key}'", nearest(str(path[-1]), _keys_at(model, path[:-1]))
            )
        if fault["type"] == "missing":
            return self.error(place, f"the key '{key}' is missing", "Add it.")
        if fault["type"] == "value_error":
            message = fault["msg"].removeprefix("Value error, ")
            return self.error(place, f"'{key}': {message}" if key else message)
        wanted = fault["msg"].replace("Input should", "It should").replace("a valid tuple", "a list")
        wanted = re.sub(r"a valid dictionary( or instance of \w+)?", "a table of keys", wanted)
        return self.error(place, f"'{key}' cannot be {repr(fault['input'])[:60]}", f"{wanted}.")

    def _line_of(self, path: KeyPath) -> int | None:
        """The first line that spells out the longest leading part of the path."""
        best, best_line = 0, None
        for number, words in self._spelt_paths():
            depth = next((i for i, (a, b) in enumerate(zip(words, path, strict=False)) if a != b), None)
            if depth is None:
                depth = min(len(words), len(path))
                line = self.text.splitlines()[number - 1]
                while depth < len(path) and re.search(rf"\b{re.escape(str(path[depth]))}\b", line):
                    depth += 1
            if depth > best:
                best, best_line = depth, number
        return best_line

    def _spelt_paths(self) -> Iterator[tuple[int, list[str | int]]]:
        table: list[str | int] = []
        repeats: dict[str, int] = {}
        for number, line in enumerate(self.text.splitlines(), 1):
            if header := re.match(r"\s*(\[\[?)([\w.\"' -]+)\]\]?\s*(#.*)?$", line):
                table = []
                if header[1] == "[[":
                    repeats[header[2]] = repeats.get(header[2], -1) + 1
                words = _words(header[2])
                for depth, word in enumerate(words, 1):
                    repeat = repeats.get(".".join(words[:depth]))
                    table += [word] if repeat is None else [word, repeat]
                yield number, table
            elif assignment := re.match(r"\s*([\w.\"' -]+)=", line):
                yield number, [*table, *_words(assignment[1])]


def _words(dotted: str) -> list[str]:
    return [word.strip(" \"'") for word in dotted.split(".")]


def _written_path(content: Any, location: KeyPath, kind: str) -> list[str | int]:
    """Pydantic's location of a fault, less the labels that it gives to the forms of a union."""
    path: list[str | int] = []
    for place, part in enumerate(location, 1):
        in_list = isinstance(content, list) and isinstance(part, int) and part < len(content)
        if in_list or (isinstance(content, Mapping) and part in content):
            content = content[part]  # pyright: ignore[reportCallIssue, reportArgumentType]
            path.append(part)
        elif place == len(location) and kind in ("missing", "extra_forbidden"):
            path.append(part)
    return path


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    models = [model]
    for part in path:
        fields = [f for m in models for name, f in m.model_fields.items() if part in (name, f.alias)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [name for inner in models for name in key_names(inner)]
