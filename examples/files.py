"""The files of a new project, by their paths inside it."""

from pathlib import Path

_HERE = Path(__file__).parent


def starter_files() -> dict[str, bytes]:
    return _files_in("starter") | {".gitignore": b".onaga/\nresults/\n.tmp_dagster_home_*/\n"}


def example_files() -> dict[str, bytes]:
    try:
        from .simulated import simulated_files
    except ImportError:
        return _files_in("project")

    return _files_in("project") | simulated_files()


def _files_in(name: str) -> dict[str, bytes]:
    folder = _HERE / name
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
