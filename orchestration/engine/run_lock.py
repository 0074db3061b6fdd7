"""One update of a project at a time."""

import contextlib
from collections.abc import Iterator

from filelock import FileLock, Timeout

from ...schemas.errors import UnavailableError
from ...schemas.fits import Progress
from ...schemas.project import Project
from .builder import Builder


def run_lock(project: Project) -> FileLock:
    return FileLock(project.working_folder / "run.lock")


@contextlib.contextmanager
def sole_builder(project: Project, progress: Progress, unattended: bool = False) -> Iterator[Builder]:
    """A builder, once no other update of the project is under way."""
    lock = run_lock(project)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            progress("Waiting for another update of this project to end.")
            lock.acquire()
    except OSError as error:
        raise UnavailableError(
            f"cannot be written: {error.strerror}",
            "Check its permissions and disk.",
            file=str(project.working_folder),
        ) from None
    try:
        with contextlib.closing(Builder(project, progress, unattended=unattended)) as builder:
            yield builder
    finally:
        lock.release()
