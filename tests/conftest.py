import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("onaga", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("onaga")

CHECKOUT = Path(__file__).resolve().parent.parent
# One compile cache for every test and every command that a test starts.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(CHECKOUT / ".onaga" / "compile-cache"))


@pytest.fixture(scope="session")
def reference_data():
    """The folder that holds `outside/`, `reference/` and `published/`. In CI its absence is a failure."""
    folder = Path(os.environ.get("ONAGA_REFERENCE_DATA") or CHECKOUT.parent / "shared")
    if not (folder / "outside").is_dir():
        reason = "other people's data are not in this repository; name their folder in ONAGA_REFERENCE_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder
