"""A Python module as its top-level definitions: what each one says, and which others it names.

Comments, docstrings, layout and the place of a definition are left out, since they change no result.
Libraries that hash code (joblib, Dagster's `code_version`) see one function, or leave it to the author.
"""

import ast
import hashlib
import importlib.util
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ON_IMPORT = "<on import>"
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_IMPORTS = (ast.Import, ast.ImportFrom)

Imports = dict[str, set[str]]  # a local name, and the dotted names that it may stand for


@dataclass
class Definition:
    """`names` are dotted as written; `on_self` are the attributes that a method takes from its own object."""

    digest: str = ""
    names: set[str] = field(default_factory=set)
    on_self: set[str] = field(default_factory=set)
    imports: Imports = field(default_factory=lambda: defaultdict(set))


class Module:
    """`definitions` also has each class's members, as `Class.member`, and `ON_IMPORT` for all other statements."""

    def __init__(self, name: str, path: Path) -> None:
        self.path = path
        self._package = name if path.stem == "__init__" else name.rpartition(".")[0]
        self.imports: Imports = defaultdict(set)
        self.definitions: dict[str, Definition] = defaultdict(Definition)
        for statement in ast.parse(path.read_bytes()).body:
            if _only_imports(statement):
                self._add_imports(self.imports, ast.walk(statement))
            elif not _is_docstring(statement):
                self._define(statement)

    def _define(self, statement: ast.stmt, prefix: str = "") -> None:
        names = _bound(statement)
        # A decorator such as `@rules.register` may put a function to use without its being named again.
        decorators = (ast.unparse(one) for one in getattr(statement, "decorator_list", ()))
        registers = not prefix and any(".register" in text or text in self.definitions for text in decorators)
        nodes, digest = list(ast.walk(statement)), hashlib.sha256(_text(statement).encode()).hexdigest()
        dotted = set(_dotted_names(nodes))
        for name in [*names, *([ON_IMPORT] if registers or not names else [])]:
            definition = self.definitions[prefix + name]
            definition.digest += digest
            definition.names |= dotted
            definition.on_self |= {n.split(".")[1] for n in dotted if n.startswith(("self.", "cls."))}
            self._add_imports(definition.imports, nodes)
        if isinstance(statement, ast.ClassDef) and not prefix:
            for member in statement.body:
                self._define(member, f"{statement.name}.")

    def _add_imports(self, imports: Imports, nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            if isinstance(node, ast.Import):
                for alias in node.names:
                    top = alias.name.partition(".")[0]
                    imports[alias.asname or top].add(alias.name if alias.asname else top)
            elif isinstance(node, ast.ImportFrom):
                origin = importlib.util.resolve_name("." * node.level + (node.module or ""), self._package)
                for alias in node.names:
                    imports[alias.asname or alias.name].add(f"{origin}.{alias.name}")


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _only_imports(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If) and not statement.orelse:
        return all(map(_only_imports, statement.body))
    return isinstance(statement, _IMPORTS)


def _bound(statement: ast.stmt) -> list[str]:
    """The names that a definition or a plain assignment gives a value."""
    if isinstance(statement, (*_FUNCTIONS, ast.ClassDef)):
        return [statement.name]
    if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return []
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    parts = [part for one in targets for part in (one.elts if isinstance(one, ast.Tuple) else [one])]
    names = [part.id for part in parts if isinstance(part, ast.Name)]
    return names if len(names) == len(parts) else []


def _dotted_names(nodes: list[ast.AST]) -> Iterator[str]:
    """Each longest chain such as `tables.CATCH.name`. The nodes come parents first."""
    inner = set()
    for node in nodes:
        if id(node) in inner:
            continue
        chain = []
        while isinstance(node, ast.Attribute):
            chain.append(node.attr)
            node = node.value
            inner.add(id(node))
        if isinstance(node, ast.Name) and not (isinstance(node.ctx, ast.Store) and not chain):
            yield ".".join([node.id, *reversed(chain)])


def _text(node: Any) -> str:
    """Unlike `ast.dump`, the same in every version of Python, so that a cluster's workers agree."""
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, list):
        kept = (one for one in node if not (_is_docstring(one) or isinstance(one, _IMPORTS)))
        return f"[{','.join(map(_text, kept))}]"
    if not isinstance(node, ast.AST):
        return str(node)
    fields = (f"{name}={_text(value)}" for name, value in ast.iter_fields(node) if value not in (None, []))
    return f"{type(node).__name__}({','.join(fields)})"
