"""Adds the market's line to `source_kinds.py` as that file is imported, and then runs each command."""

import json
import sys
from dataclasses import asdict
from importlib.machinery import SourceFileLoader

from tests.commands import onaga

LINE = '    __import__("importlib").import_module("tests.sources.market").KIND,\n'
get_code = SourceFileLoader.get_code


def with_the_line(loader, name):
    if name != "onaga.assets.territory.source_kinds":
        return get_code(loader, name)
    return compile(
        loader.get_source(name).replace("_LISTED = (\n", f"_LISTED = (\n{LINE}"), loader.path, "exec"
    )


if __name__ == "__main__":
    SourceFileLoader.get_code = with_the_line
    project, *commands = sys.argv[1:]
    print(json.dumps([asdict(onaga(project, *command.split())) for command in commands]))
