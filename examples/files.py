"""The files of a new project, by their paths inside it."""

from .folders import files_in
from .simulated import simulated_files


def starter_files() -> dict[str, bytes]:
    return files_in("starter") | {".gitignore": b".onaga/\nresults/\n.tmp_dagster_home_*/\n"}


def example_files() -> dict[str, bytes]:
    return files_in("project") | simulated_files()
