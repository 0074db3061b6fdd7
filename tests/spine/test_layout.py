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


def test_the_wheel_holds_every_module_and_data_file_under_one_name(tmp_path):
    with zipfile.ZipFile(build_wheel(copy_source(tmp_path))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == {installed_as(path) for path in source_files()}
    assert {"onaga/__init__.py", "onaga/py.typed"} <= held
