"""Building the wheel from a clean copy of the source."""

import shutil
import subprocess
import sys

from tests.conftest import CHECKOUT

LAYERS = ("api", "assets", "examples", "models", "orchestration", "reports", "resources", "schemas")


def source_files():
    files = (path for layer in LAYERS for path in (CHECKOUT / layer).rglob("*"))
    return [
        path.relative_to(CHECKOUT) for path in files if path.is_file() and "__pycache__" not in path.parts
    ]


def copy_source(folder):
    for name in [*source_files(), "pyproject.toml", "README.md"]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, folder / name)
    return folder


def build_wheel(source):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=source,
        check=True,
        capture_output=True,
    )
    return next((source / "dist").glob("*.whl"))
