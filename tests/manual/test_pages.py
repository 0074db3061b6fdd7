"""The manual's links lead somewhere, and its settings load."""

import re
import tomllib

import pytest

from onaga.orchestration.engine.evaluator import open_project
from tests.commands import write_project
from tests.manual.pages import PAGES, blocks, settings_files

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert [
        page.name for page in others if f"(docs/{page.name})" not in readme.read_text(encoding="utf-8")
    ] == []


@each_page
def test_whole_settings_files_load(page, tmp_path):
    for block in blocks(page, "toml"):
        tomllib.loads(block)
    for number, (name, text) in enumerate(settings_files(page)):
        if "unit" in tomllib.loads(text) or not name.startswith("stocks/"):
            assert open_project(write_project(tmp_path / str(number), {name: text})).problems == {}
