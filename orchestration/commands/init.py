"""`onaga init`."""

from argparse import Namespace
from pathlib import Path

from ...examples.files import example_files, starter_files
from ...resources.files import write_whole
from ...schemas.errors import SettingsError
from .terminal import say


def write_project(folder: Path, *, examples: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise SettingsError(f"{folder} is a file", "Name a folder for the project.")
    files = starter_files() | (example_files() if examples else {})
    new = {name: content for name, content in files.items() if not (folder / name).exists()}
    for name, content in new.items():
        write_whole(folder / name, content)
    for name in ("stocks", "territories", "data"):
        (folder / name).mkdir(exist_ok=True)
    kept = f", and left {len(files) - len(new)} that were there as they are" if len(new) < len(files) else ""
    say(f"Wrote {len(new)} files in {folder}{kept}.")


def main(options: Namespace) -> int:
    write_project(options.folder or options.project, examples=options.examples)
    say(
        "Next: `onaga run` there."
        if options.examples
        else "Next: copy stocks/template.toml.example as it says, then `onaga run`."
    )
    return 0
