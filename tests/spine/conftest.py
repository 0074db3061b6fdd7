import shutil

import pytest

from tests.commands import onaga
from tests.spine.projects import two_stocks
from tests.spine.servers import Inboxes

BASES = "*.base"


@pytest.fixture(scope="session")
def fitted_original(tmp_path_factory):
    project = two_stocks(tmp_path_factory.mktemp("fitted"))
    outcome = onaga(project, "run", BASES, "--json")
    assert outcome.json == {"fitted": ["simulated.grouper.base", "simulated.snapper.base"], "failed": []}, (
        outcome.err
    )
    return project


@pytest.fixture
def fitted(fitted_original, tmp_path):
    """A copy of a project whose two base scenarios are current."""
    return shutil.copytree(fitted_original, tmp_path / "project")


@pytest.fixture
def inboxes(monkeypatch):
    with Inboxes() as inboxes:
        monkeypatch.setenv("ONAGA_WEBHOOK_URL", inboxes.webhook_url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield inboxes
