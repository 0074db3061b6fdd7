"""Which edits of code change a step's version."""

import importlib
import itertools
import os
import subprocess
import sys

import pytest

from onaga.resources.code_digests import code_digest, places_of
from tests.commands import exported, write_project
from tests.length.textbook import Stock
from tests.spine.packaging import copy_source
from tests.spine.projects import edit

PACKAGE = {
    "__init__.py": "",
    "step.py": '''\
"""A step."""
from math import log
from . import rates
from .rules import RULES

def build(catch):
    """What it does."""
    from .late import shrink
    return shrink(log(catch) * rates.RATE + rates.Curve().at(1)) + len(RULES)

def unrelated():
    return 7
''',
    "rates.py": "RATE = 0.2\nOTHER = 5\n\nclass Curve:\n    def at(self, x):\n        return 3 * x\n",
    "late.py": "def shrink(x):\n    return x / 2\n",
    "rules.py": "RULES = {}\nRULES['a'] = 1\n",
}
_NUMBERS = itertools.count()


def version(folder, monkeypatch, change=None):
    name = f"toy{next(_NUMBERS)}"
    write_project(folder / name, PACKAGE)
    if change:
        edit(folder / name / change[0], *change[1:])
    monkeypatch.syspath_prepend(folder)
    step = importlib.import_module(f"{name}.step")
    step.build(1)
    return code_digest(places_of(step.build))


@pytest.mark.parametrize(
    ("changes", "change"),
    [
        (True, ("step.py", "* rates.RATE", "/ rates.RATE")),
        (True, ("step.py", "from math import log", "from math import log10 as log")),
        (True, ("rates.py", "0.2", "0.3")),
        (True, ("rates.py", "3 * x", "3.0 * x")),
        (True, ("late.py", "x / 2", "x / 4")),
        (True, ("rules.py", "= 1", "= 2")),
        (False, ("step.py", "What it does.", "Better words.")),
        (False, ("step.py", "shrink(log", "shrink(  # a remark\n        log")),
        (False, ("step.py", "return 7", "return 8")),
        (False, ("rates.py", "OTHER = 5", "OTHER = 6")),
    ],
)
def test_only_code_that_a_step_can_reach_changes_its_version(tmp_path, monkeypatch, changes, change):
    assert (version(tmp_path, monkeypatch) != version(tmp_path, monkeypatch, change)) is changes


@pytest.mark.reproduce
def test_a_corrected_lookup_or_constant_refits_and_a_comment_does_not(tmp_path):
    package = copy_source(tmp_path / "site" / "onaga")
    settings = """\
model = "length-based"
unit = "kg"
lengths = { file = "lengths.csv", labels = "upper" }
monte_carlo = { draws = 160 }
life_history = { species = "Chlorurus microrhinos" }
"""
    project = write_project(
        tmp_path / "p", {"stocks/a/b.toml": settings, "lengths.csv": Stock().lengths().write_csv()}
    )

    def run():
        code = "import sys; from onaga.orchestration.cli import main; sys.exit(main(['run', 'a.b.base', '--json']))"
        variables = os.environ | {
            "PYTHONPATH": str(package.parent),
            "XDG_CACHE_HOME": str(tmp_path / "cache"),
        }
        done = subprocess.run(
            [sys.executable, "-c", code], cwd=project, env=variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return "a.b.base" in done.stdout

    assert run()
    spr = exported(project, "stock_status")["biomass_ratio"].item()
    groups = package / "models/length_based/groups.py"
    groups.write_text(groups.read_text() + "\n# A remark.\n")
    assert not run()
    lookup = package / "models/life_history/guam_reef_fish.toml"
    before, name, after = lookup.read_text().partition("Chlorurus microrhinos")
    lookup.write_text(before + name + after.replace("longevity = { mean = 11", "longevity = { mean = 14", 1))
    assert run()
    assert exported(project, "stock_status")["biomass_ratio"].item() < spr
    edit(groups, "_SPREAD = ", "_SPREAD = 1.1 * ")
    assert run()
