"""The manual's pages, and running the commands that they show."""

import contextlib
import os
import re
import shlex
from pathlib import Path

from tests.commands import onaga
from tests.conftest import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


def blocks(page, language):
    text = (CHECKOUT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(page):
    return [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]


def settings_files(page):
    """Each TOML example that names its file in its first line."""
    named = (re.match(r"# (\S+\.toml)\n", block) for block in blocks(page, "toml"))
    return [(match[1], match.string) for match in named if match]


def run_commands(lines, folder):
    """Run each as typed, starting in `folder`, and return what the last printed."""
    printed = ""
    with contextlib.chdir(folder):
        for program, *arguments in lines:
            if program == "cd":
                os.chdir(*arguments)
                continue
            assert program == "onaga"
            outcome = onaga(Path(), *arguments)
            assert outcome.status == 0, (arguments, outcome.err)
            printed = outcome.out
    return printed
