"""`onaga ui`: Dagster's webserver and daemon on loopback, reloaded when the project's keys change."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import urllib.request
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from ...schemas.digests import digest_of
from ...schemas.errors import OnagaError, SettingsError, UnavailableError
from ...schemas.keys import Stage
from ...schemas.project import Project
from ..engine.evaluator import PROJECT_VARIABLE, open_project
from ..engine.run_lock import run_lock
from ..wiring.instance import cancel_unfinished_runs, has_own_instance, home_for_dagster, open_instance
from .terminal import say

HOST = "127.0.0.1"
_LOCATION = "onaga"
_POLL_S = 2
_STOP_WAIT_S = 45


def main(options: Namespace) -> int:
    project = open_project(options.project)
    _require_free(options.port)
    try:
        with home_for_dagster(project) as home, FileLock(project.working_folder / "ui.lock", timeout=0):
            _close_runs_left_open(project)
            with _dagster(project, home, options.port) as process:
                return _serve(project, process, f"http://{HOST}:{options.port}")
    except Timeout:
        raise SettingsError(
            "`onaga ui` is already running for this project", "Use that one, or stop it first."
        ) from None


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise SettingsError(f"port {port} cannot be used: {error}", "Choose another with --port.") from None


def _close_runs_left_open(project: Project) -> None:
    """On the project's own instance, with no daemon and no update alive, a started run is a dead one."""
    if not has_own_instance(project):
        return
    with (
        contextlib.suppress(Timeout),
        run_lock(project).acquire(timeout=0),
        open_instance(project) as instance,
    ):
        cancel_unfinished_runs(instance)


@contextlib.contextmanager
def _dagster(project: Project, home: Path, port: int) -> Iterator[subprocess.Popen[bytes]]:
    workspace = project.working_folder / "workspace.yaml"
    module = {"module_name": "onaga.orchestration.definitions", "location_name": _LOCATION}
    workspace.write_text(json.dumps({"load_from": [{"python_module": module}]}))
    command = [
        sys.executable,
        "-m",
        "dagster",
        "dev",
        "-w",
        workspace.name,
        "--host",
        HOST,
        "--port",
        str(port),
    ]
    environment = {
        PROJECT_VARIABLE: str(project.folder),
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
    }
    with (project.working_folder / "ui.log").open("wb") as log:
        # Its own process group, so that every process it starts can be stopped with it.
        process = subprocess.Popen(
            command,
            cwd=project.working_folder,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            yield process
        finally:
            _stop(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_STOP_WAIT_S)
    # A fit under way would outlive the daemon. Killing it is safe: results are stored whole or not at all.
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
    process.wait()


def _serve(project: Project, process: subprocess.Popen[bytes], address: str) -> int:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    say("Starting the Dagster UI and its daemon.")
    loaded, problems, announced = _shape(project), set[str](), False
    while not stop.wait(_POLL_S):
        if process.poll() is not None:
            raise UnavailableError("Dagster stopped by itself", f"See {project.working_folder / 'ui.log'}.")
        if not announced and (announced := _post(address, "{ version }")):
            print(f"Onaga is at {address} (Ctrl-C stops it)", flush=True)
        try:
            project = open_project(project.folder)
            found = {str(problem) for problem in project.problems.values()}
        except OnagaError as error:
            found = {str(error)}
        for problem in sorted(found - problems):
            say(f"error: {problem}")
        problems = found
        if announced and _shape(project) != loaded and _post(address, _RELOAD):
            loaded = _shape(project)
    say("Stopping.")
    return 0


def _shape(project: Project) -> str:
    """What Dagster fixes when it loads the definitions."""
    return digest_of([[project.keys(stage) for stage in Stage], project.settings.schedule])


_RELOAD = f'mutation {{ reloadRepositoryLocation(repositoryLocationName: "{_LOCATION}") {{ __typename }} }}'


def _post(address: str, query: str) -> bool:
    request = urllib.request.Request(
        f"{address}/graphql", json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    )
    try:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120).close()
    except OSError:
        return False
    return True
