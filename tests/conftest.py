import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

settings.register_profile("onaga", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("onaga")

CHECKOUT = Path(__file__).resolve().parent.parent
DATA = CHECKOUT / "tests" / "data"
# One compile cache for every test and every command that a test starts.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(CHECKOUT / ".onaga" / "compile-cache"))


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's data (`outside/`) and of results computed from them (`reference/`)."""
    folder = Path(os.environ.get("ONAGA_REFERENCE_DATA") or CHECKOUT.parent / "shared")
    if not (folder / "outside").is_dir():
        reason = "other people's data are not in this repository; name their folder in ONAGA_REFERENCE_DATA"
        (pytest.fail if os.environ.get("ONAGA_REFERENCE_DATA") else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, driven by Playwright. In CI its absence is a failure."""
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as playwright:
        yield (chromium := playwright.chromium.launch(executable_path=path, args=quiet))
        chromium.close()


@pytest.fixture(scope="session")
def demo_project(tmp_path_factory):
    """A folder in which `onaga demo` has run, with its output in `demo.txt`. Copy it before changing it."""
    from tests.commands import installed

    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    project = shared / "demo"
    with FileLock(shared / "demo.lock"):
        if not (project / "demo.txt").exists():
            outcome = installed(shared, "demo", project)
            assert outcome.status == 0, outcome.err
            (project / "demo.txt").write_text(outcome.out)
    return project
