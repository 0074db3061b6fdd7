"""The package as a user gets it, away from the checkout."""

import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.spine.packaging import build_wheel, copy_source

pytestmark = pytest.mark.reproduce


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
    demo = subprocess.run(
        [tmp_path / "wheel/bin/onaga", "demo"], cwd=tmp_path, capture_output=True, text=True
    )
    assert demo.returncode == 0, demo.stderr
    assert "guam.bmus_2019" in demo.stdout
    assert (tmp_path / "onaga-demo/results/reports/guam.bmus.html").exists()
