"""CPU time and memory of a function or a command, and a line that sets a figure beside its target."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

ONAGA = str(Path(sys.executable).with_name("onaga"))
TEST_DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
REFERENCE_DATA = Path(
    os.environ.get("ONAGA_REFERENCE_DATA") or Path(__file__).resolve().parents[2] / "shared"
)


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    wall_s: float
    peak_gb: float
    output: str


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the CPU seconds that all this process's threads spent on it."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def cost_of(
    command: Sequence[str | Path], folder: Path | None = None, env: Mapping[str, str] | None = None
) -> Cost:
    """Run a command to success. Its cost includes that of the children it waited for."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} ended with status {process.returncode}:\n{errors.read()[-4000:]}")
        return Cost(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1e6, output.read())


def cold_environment() -> dict[str, str]:
    """This environment without a shared compile cache, so that a new project starts cold."""
    return {name: value for name, value in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}


def show(name: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> None:
    target = ""
    if at_least is not None:
        target = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{name:<72}{value:>10.4g}  {target}", flush=True)
