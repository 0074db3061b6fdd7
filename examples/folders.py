"""Files that ship with the package."""

from pathlib import Path


def files_in(name: str) -> dict[str, bytes]:
    """The content of each file below this folder of `examples/`, by its path there."""
    folder = Path(__file__).parent / name
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
