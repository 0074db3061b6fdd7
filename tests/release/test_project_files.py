"""The files that describe the project agree with the package."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import CHECKOUT
from tests.manual.pages import commands
from tests.spine.packaging import source_files
from tests.spine.test_layout import imported

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
FOR_USERS = [*PROJECT["dependencies"], *(each for name in EXTRAS if name != "dev" for each in EXTRAS[name])]


def test_each_dependency_has_a_lower_bound_that_admits_its_pinned_version():
    lines = (line.split("==") for line in (CHECKOUT / "constraints.txt").read_text().splitlines())
    pinned = {canonicalize_name(name): version for name, version in lines}
    for requirement in map(Requirement, [*FOR_USERS, *EXTRAS["dev"]]):
        assert ">=" in {bound.operator for bound in requirement.specifier}, requirement
        if requirement.name != "setuptools":
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier, requirement


def test_each_library_that_is_imported_is_declared():
    declared = {canonicalize_name(Requirement(each).name) for each in FOR_USERS}
    used = {name[0] for path in source_files() if path.suffix == ".py" for name in imported(CHECKOUT / path)}
    providers = packages_distributions()
    assert [
        module
        for module in used - sys.stdlib_module_names - {"onaga"}
        if declared.isdisjoint(map(canonicalize_name, providers[module]))
    ] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {PROJECT['version']}\n" in (CHECKOUT / "CITATION.cff").read_text()


def test_the_hosted_workflow_runs_each_of_the_readmes_make_commands():
    workflow = (CHECKOUT / ".github/workflows/readme.yml").read_text()
    shown = {line[1] for line in commands("README.md") if line[0] == "make"}
    assert shown and shown <= set(re.search(r"target: \[(.*)\]", workflow)[1].split(", "))
