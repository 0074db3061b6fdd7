"""Where fits are computed: threads on this machine, or a Dask cluster. Only the caller stores results."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ..schemas.errors import SettingsError, UnavailableError
from ..schemas.fits import Fit, Progress, quiet

_CONNECT_TIMEOUT_S = 30


@dataclass(frozen=True)
class FitTask:
    """`work` is pure and can be pickled; `digest` names its result."""

    digest: str
    label: str
    work: Callable[[Progress], Fit]


class FitPool:
    """Fits that were queued ahead overlap; `result` waits for one, or starts it if it was not queued."""

    def __init__(self, workers: int, scheduler: str | None, progress: Progress) -> None:
        self._workers = workers
        self._scheduler = scheduler
        self._progress = progress
        self._executor: Any = None
        self._waiting: deque[FitTask] = deque()
        self._started: dict[str, Any] = {}
        self._closed = threading.Event()
        self._unreachable: UnavailableError | None = None

    def queue(self, tasks: Iterable[FitTask]) -> None:
        self._waiting.extend(tasks)
        self._top_up()

    def result(self, task: FitTask) -> Fit:
        self._waiting = deque(other for other in self._waiting if other.digest != task.digest)
        future = self._started.pop(task.digest, None) or self._start(task)
        self._top_up()
        if not self._scheduler:
            return future.result()
        return self._from_cluster(future)

    def close(self) -> None:
        self._closed.set()
        if self._scheduler and self._executor:
            self._executor.close()
        elif self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def _top_up(self) -> None:
        # Finished fits wait in memory until they are stored, so only a few run ahead on this machine.
        while self._waiting and (self._scheduler or len(self._started) < 2 * self._workers):
            task = self._waiting.popleft()
            if task.digest not in self._started:
                try:
                    self._started[task.digest] = self._start(task)
                except UnavailableError:
                    self._waiting.clear()  # Each fit reports it when its result is asked for.

    def _start(self, task: FitTask) -> Any:
        if self._scheduler:
            return self._client().submit(task.work, quiet, key=f"fit-{task.digest}")
        if self._executor is None:
            self._executor = ThreadPoolExecutor(self._workers, thread_name_prefix="fit")
        return self._executor.submit(task.work, lambda message: self._report(task, message))

    def _report(self, task: FitTask, message: str) -> None:
        if self._closed.is_set():
            raise UnavailableError("the run was stopped")
        self._progress(f"{task.label}: {message}")

    def _client(self) -> Any:
        if self._unreachable:
            raise self._unreachable
        if self._executor is None:
            try:
                from distributed import Client
            except ImportError:
                remedy = "Install Onaga's `dask` extra, or remove `scheduler` from [compute]."
                raise SettingsError(
                    "a scheduler is set, but Dask is not installed", remedy, file="onaga.toml"
                ) from None
            try:
                client = Client(self._scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
                self._executor = client
                client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
            except (OSError, ValueError) as error:
                self._unreachable = self._cluster_error(error)
                raise self._unreachable from None
        return self._executor

    def _from_cluster(self, future: Any) -> Fit:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            return future.result()
        except (KilledWorker, CancelledError, OSError) as error:
            raise self._cluster_error(error) from None

    def _cluster_error(self, error: BaseException) -> UnavailableError:
        return UnavailableError(
            f"the Dask cluster at {self._scheduler} failed: {error}",
            "Start its scheduler and workers, or remove `scheduler` from [compute] in onaga.toml.",
        )
