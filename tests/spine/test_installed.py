"""The package as a user gets it, away from the checkout."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.spine.packaging import build_wheel, copy_source

pytestmark = pytest.mark.reproduce

ANALYSIS = """
import onaga

fit = onaga.fit_production("catch.csv", "index.csv", unit="stone")
reveal_type(fit.project(years_ahead=6))
reveal_type(fit.parameters)
reveal_type(fit.usable)
reveal_type(onaga.open(".").table("parameters"))
reveal_type(onaga.DataError("bad").remedy)
"""


def install(folder, requirement):
    """A new environment with its own Onaga. It borrows the other packages, but not the editable install."""
    venv.create(folder)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = [
        folder / "bin/python",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
    ]
    subprocess.run([*pip, requirement], check=True, capture_output=True, cwd=folder)
    return packages


def files_of(packages):
    return {
        path.relative_to(packages): path.read_bytes()
        for path in (packages / "onaga").rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }


def types_seen(folder, environment):
    """What a user's type checker makes of the package."""
    (folder / "analysis.py").write_text(ANALYSIS)
    checker = [sys.executable, "-m", "basedpyright", "--outputjson"]
    done = subprocess.run(
        [*checker, "--pythonpath", environment / "bin/python", "analysis.py"], cwd=folder, capture_output=True
    )
    found = json.loads(done.stdout)["generalDiagnostics"]
    assert [each["rule"] for each in found if each["severity"] == "error"] == ["reportArgumentType"]
    return [each["message"].split('"')[-2] for each in found if each["severity"] == "information"]


def test_the_demo_runs_from_a_wheel_and_a_git_address_installs_the_same(tmp_path):
    source = copy_source(tmp_path / "source")
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Source"]):
        subprocess.run([*git, *command], check=True)
    from_git = install(tmp_path / "git", f"git+{source.as_uri()}")
    from_wheel = install(tmp_path / "wheel", build_wheel(source))
    assert files_of(from_git) == files_of(from_wheel)

    where = subprocess.run(
        [tmp_path / "wheel/bin/python", "-c", "import onaga.models as m; print(m.__file__)"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert where.stdout.startswith(str(from_wheel))
    assert types_seen(tmp_path, tmp_path / "wheel") == ["Assessment", "DataFrame", "bool", "DataFrame", "str"]
    demo = subprocess.run(
        [tmp_path / "wheel/bin/onaga", "demo"], cwd=tmp_path, capture_output=True, text=True
    )
    assert demo.returncode == 0, demo.stderr
    assert "guam.bmus_2019" in demo.stdout
    assert (tmp_path / "onaga-demo/results/reports/guam.bmus.html").exists()
