"""Files as the planner sees them: their content's hash, when they last changed, and whole-or-nothing writes."""

import contextlib
import hashlib
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..schemas.digests import digest_of
from ..schemas.errors import UnavailableError

MISSING = "missing"
# What browsers, rsync and FTP clients call a file until it is whole.
PARTIAL_SUFFIXES = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
# File times tick coarsely, so a file that changed this recently may change again and keep its time.
_TIME_RESOLUTION_S = 2.0
# The reader refuses a larger file unless told otherwise, and should not first wait for its hash.
_HASHED_BYTES = 4e9

_digests: dict[Path, tuple[tuple[int, ...], str]] = {}


def files_under(path: Path) -> list[Path]:
    """The file, or the files of the folder, less hidden files, Office lock files and partial copies."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.is_file() and not file.name.startswith((".", "~$")) and file.suffix not in PARTIAL_SUFFIXES
    )


def content_digest(path: Path) -> str:
    if path.is_dir():
        return digest_of(
            {file.relative_to(path).as_posix(): content_digest(file) for file in files_under(path)}
        )
    try:
        if not path.is_file():
            return MISSING
        status = path.stat()
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if path in _digests and _digests[path][0] == stamp:
            return _digests[path][1]
        if status.st_size > _HASHED_BYTES:
            return digest_of(stamp)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return MISSING
    if time.time() - _changed_at(status) > _TIME_RESOLUTION_S:
        _digests[path] = stamp, digest
    return digest


def _changed_at(status: os.stat_result) -> float:
    # A copy can keep its source's modification time, but not its inode's. On Windows ctime is creation.
    return status.st_ctime if os.name == "posix" else max(status.st_ctime, status.st_mtime)


def last_change(path: Path) -> float:
    """When anything at the path was last written, added, renamed or removed, as a Unix time."""
    paths = [path, *path.rglob("*")] if path.is_dir() else [path if path.exists() else path.parent]
    times = [0.0]
    for each in paths:
        with contextlib.suppress(OSError):
            times.append(_changed_at(each.stat()))
    return max(times)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the path's place only once it is whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        remedy = "Free some disk space, close any program that holds the file, and run again."
        raise UnavailableError(
            f"cannot be written: {error.strerror or error}", remedy, file=str(path)
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        with contextlib.suppress(OSError):
            (folder / name).unlink()
