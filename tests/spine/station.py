"""`onaga ui`, running on a project, and what a test can ask of it."""

import contextlib
import json
import subprocess
import urllib.request

from onaga.orchestration.engine.evaluator import Evaluator, open_project
from tests.commands import ONAGA, onaga
from tests.spine.servers import free_port, wait_for


class Station:
    def __init__(self, project):
        self.project, port = project, free_port()
        self.address = f"http://127.0.0.1:{port}"
        self.process = subprocess.Popen(
            [ONAGA, "ui", "--port", str(port)], cwd=project, stdout=subprocess.PIPE, text=True
        )

    def __enter__(self):
        assert self.address in self.process.stdout.readline()
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        self.process.communicate(timeout=120)

    def ask(self, query):
        request = urllib.request.Request(
            f"{self.address}/graphql",
            json.dumps({"query": query}).encode(),
            {"Content-Type": "application/json"},
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as reply:
            return json.load(reply)["data"]

    def runs(self, job, status=None):
        statuses = f", statuses: [{status}]" if status else ""
        query = (
            f'{{ runsOrError(filter: {{pipelineName: "{job}"{statuses}}}) {{ ... on Runs {{ count }} }} }}'
        )
        return self.ask(query)["runsOrError"]["count"]

    def partitions(self, asset):
        query = f'{{ assetNodeOrError(assetKey: {{path: ["{asset}"]}}) {{ ... on AssetNode {{ partitionKeys }} }} }}'
        return self.ask(query)["assetNodeOrError"].get("partitionKeys", [])

    def fits(self):
        """When each scenario was last fitted."""
        entries = Evaluator(open_project(self.project)).ledger.entries
        return {key: entry.built_at for (name, key), entry in entries.items() if name == "posterior_draws"}

    def status(self):
        return {row["key"]: row for row in onaga(self.project, "status", "--json").json}

    @contextlib.contextmanager
    def update(self):
        """After the block, wait until the daemon has started an update and has nothing more to start."""
        before = self.runs("update")
        yield
        wait_for(lambda: self.runs("update") > before, "an update to start")
        self.wait_until_idle()

    def wait_until_idle(self):
        wait_for(lambda: not self.runs("update", "QUEUED, NOT_STARTED, STARTING, STARTED"), "the update", 900)
        ticks = self._ticks()
        wait_for(lambda: self._ticks() >= ticks + 2, "the sensor to look again")
        if self.runs("update", "QUEUED, NOT_STARTED, STARTING, STARTED"):
            self.wait_until_idle()

    def _ticks(self):
        return (self.project / ".onaga/ui.log").read_text().count("Checking for new runs for sensor")
