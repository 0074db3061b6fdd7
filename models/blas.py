"""Holding NumPy's and SciPy's linear algebra to one thread.

Its rounding, which a chain would amplify, then does not depend on the number of cores. On small matrices the idle
threads would also spin, and double a fit's CPU time.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import scipy.linalg  # noqa: F401  # loads SciPy's own BLAS, so that the controller finds it
from threadpoolctl import ThreadpoolController


class _Limit:
    """The limit is the whole process's, so the first thread in sets it and the last one out lifts it."""

    def __init__(self) -> None:
        self._pools, self._lock = ThreadpoolController(), threading.Lock()
        self._in_force, self._holders = ExitStack(), 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._in_force.enter_context(self._pools.limit(limits=1, user_api="blas"))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._in_force.close()


one_thread = _Limit()
