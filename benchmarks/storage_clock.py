"""Runs an `onaga` command, then prints the CPU seconds spent validating, hashing, storing and publishing tables."""

import atexit
import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

from onaga.orchestration import cli
from onaga.orchestration.engine import evaluator as evaluator
from onaga.resources.warehouse import Warehouse

spent_s, depth = 0.0, 0


@contextlib.contextmanager
def clock() -> Iterator[None]:
    """This thread's time, since fits run in others. DuckDB is given no thread of its own."""
    global spent_s, depth
    started, depth = time.thread_time(), depth + 1
    try:
        yield
    finally:
        depth -= 1
        spent_s += 0 if depth else time.thread_time() - started


def clocked_block(block: Callable[..., Any]) -> Callable[..., Any]:
    @contextlib.contextmanager
    def within(*arguments: Any) -> Iterator[Any]:
        with clock(), block(*arguments) as session:
            yield session

    return within


if __name__ == "__main__":
    Warehouse.session = clocked_block(Warehouse.session)
    Warehouse.publishing = clocked_block(Warehouse.publishing)
    evaluator.validated = clock()(evaluator.validated)
    evaluator.frame_digest = clock()(evaluator.frame_digest)
    atexit.register(lambda: print(spent_s))
    cli.program()
