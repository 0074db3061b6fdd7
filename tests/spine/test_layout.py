"""The direction of imports, and what the wheel holds."""

import ast
import zipfile

import pytest

from tests.conftest import CHECKOUT
from tests.spine.packaging import build_wheel, copy_source, source_files

MAY_IMPORT = {
    "schemas": set(),
    "models": {"schemas"},
    "resources": {"schemas"},
    "reports": {"schemas"},
    "examples": {"models", "schemas"},
    "assets": {"models", "resources", "reports", "schemas"},
    "api": {"orchestration", "schemas"},
    "orchestration": {"assets", "examples", "models", "resources", "reports", "schemas"},
}
MUST_NOT_USE = {
    "models": {"dagster", "duckdb"},
    "schemas": {"duckdb", "jax"},
    "reports": {"dagster", "duckdb", "jax"},
}
IN_ORDER = {
    "assets": [
        "step",
        "deliveries sources",
        "territory",
        "stock",
        "scenario",
        "summary versions",
        "registry",
    ],
    "orchestration": ["engine", "queries", "publishing", "wiring", "commands", "library", "cli definitions"],
}


def installed_as(path):
    """The folder `api` is the package itself."""
    return f"onaga/{path.as_posix().removeprefix('api/')}"


def imported(path):
    """Absolute names, with the checkout as `onaga`."""
    package = installed_as(path.relative_to(CHECKOUT)).split("/")[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else []
            yield from (
                [*start, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names
            )


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    files = list((CHECKOUT / layer).rglob("*.py"))
    assert files
    for path in files:
        for name in imported(path):
            assert name[0] not in MUST_NOT_USE.get(layer, ()), path
            assert name[0] != "onaga" or name[1] in {layer, *MAY_IMPORT[layer]}, (path, name)


@pytest.mark.parametrize("layer", IN_ORDER)
def test_a_layers_parts_import_only_those_before_them(layer):
    place = {part: number for number, parts in enumerate(IN_ORDER[layer]) for part in parts.split()}
    for path in set((CHECKOUT / layer).rglob("*.py")) - {CHECKOUT / layer / "__init__.py"}:
        own = path.relative_to(CHECKOUT / layer).with_suffix("").parts[0]
        for name in imported(path):
            if name[:2] == ["onaga", layer]:
                assert name[2] == own or place[name[2]] < place[own], (path, name)


@pytest.mark.parametrize(
    ("library", "folder"), [("dagster", "orchestration/wiring"), ("matplotlib", "reports/drawing")]
)
def test_one_folder_alone_imports(library, folder):
    files = (path for layer in MAY_IMPORT for path in (CHECKOUT / layer).rglob("*.py"))
    users = {
        path.relative_to(CHECKOUT) for path in files if any(name[0] == library for name in imported(path))
    }
    # The settings ask Dagster's own parser whether a cron line is valid.
    assert {path.parent.as_posix() for path in users} - {"schemas/settings"} == {folder}


def test_the_wheel_holds_every_module_and_data_file_under_one_name(tmp_path):
    with zipfile.ZipFile(build_wheel(copy_source(tmp_path))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == {installed_as(path) for path in source_files()}
    assert {"onaga/__init__.py", "onaga/py.typed"} <= held
