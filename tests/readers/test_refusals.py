"""Faulty and untidy files as a user meets them, through `onaga check` and `onaga run`."""

import gzip
import re
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.commands import exported, onaga, write_project

CATCH = "year,catch_klb,cv\n2000,20.5,0.1\n2001,31.25,0.1\n2002,1200,0.1\n2003,18,0.1\n"
INDEX = "year,cpue,log_se\n2000,2.5,0.1\n2001,2.25,0.1\n2003,1.5,0.1\n"
DATA = 'unit = "klb"\ncatch = { file = "NAME/catch.csv" }\n\n[[index]]\nfile = "NAME/index.csv"\n'
MODEL = f"""model = "production"\n{DATA}
[priors]
r = {{ median = 0.4, cv = 0.3 }}
K = {{ median = 5000, cv = 0.3 }}
m = {{ fixed = 2 }}
psi = {{ median = 0.8, cv = 0.2 }}
"""
# The stock's name: the text to replace, its replacement, and the message from the file to the remedy.
FAULTS = {
    "gap": ("2001,31.25,0.1\n", "", r"catch.csv, row 3, column 'year': .*2001 missing\. Add a row"),
    "duplicate": ("2002,1200", "2001,1200", r"catch.csv, row 4, .*duplicate of row 3.*Keep one row"),
    "negative": ("31.25", "-31.25", r"catch.csv, row 3, column 'catch_klb': .*negative\. Correct it"),
    "word": ("2.25", "high", r"index.csv, row 3, column 'cpue': 'high' is not a number\. Write a plain"),
    "late": ("2003,1.5", "2004,1.5", r"index.csv, row 4, .*2004, outside .*drop_index_years = \[2004\]"),
    "column": ("catch_klb", "landed", r"catch.csv, row 1: The column `catch_<unit>`.* is missing.*Add it"),
    "file": ("/index.csv", "/indx.csv", r"indx.csv: There is no such file\. Did you mean 'index.csv'"),
    "key": ("median = 0.8", "medain = 0.8", r"toml, row 12: unknown key .*medain.*Did you mean 'median'"),
}


def stock(name, settings=MODEL, old="", new=""):
    files = {f"stocks/reef/{name}.toml": settings, f"{name}/catch.csv": CATCH, f"{name}/index.csv": INDEX}
    return {path: text.replace("NAME", name).replace(old, new) for path, text in files.items()}


def test_each_fault_is_refused_with_file_row_and_remedy_and_the_sound_stock_finishes(tmp_path):
    write_project(tmp_path, stock("sound", DATA))
    for name, (old, new, _) in FAULTS.items():
        write_project(tmp_path, stock(name, MODEL, old, new))
    checked, run = onaga(tmp_path, "check"), onaga(tmp_path, "run", "--json")
    for outcome in (checked, run):
        assert outcome.status == 2
        assert "Traceback" not in outcome.err
        for name, (*_, message) in FAULTS.items():
            assert re.search(rf"{name}[./]{message}", outcome.err), (name, outcome.err)
    assert run.json["fitted"] == []
    assert {key.split(".")[1] for key in run.json["failed"]} == set(FAULTS)
    assert exported(tmp_path, "annual_catch", "reef.sound")["catch"].to_list() == [20.5, 31.25, 1200, 18]


def test_an_index_year_outside_the_model_can_be_dropped_by_name(tmp_path):
    write_project(tmp_path, stock("late", "drop_index_years = [2004]\n" + MODEL, *FAULTS["late"][:2]))
    assert onaga(tmp_path, "check").status == 0


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("sound"), stock("fish", DATA))
    assert onaga(project, "run").status == 0
    return project


@pytest.fixture
def built(original, tmp_path):
    return shutil.copytree(original, tmp_path / "project")


def test_a_refused_file_leaves_the_last_good_result(built):
    before = exported(built, "annual_catch")
    (built / "fish/catch.csv").write_bytes(gzip.compress(b"2000,1,0.1\n" * 1_000_000) * 200)
    for command in ("check", "run"):
        outcome = onaga(built, command)
        assert outcome.status == 1
        assert re.search("fish/catch.csv: .*limit", outcome.err), outcome.err
    assert_frame_equal(exported(built, "annual_catch"), before)


def test_files_saved_by_a_spreadsheet_give_the_same_tables(built):
    before = [exported(built, table) for table in ("annual_catch", "standardized_index")]
    text = "Manu’a landings\r\n\r\nCV;Catch (lb);YEAR\r\n0,1;18.000;2003\r\n0,1;1.200.000;2002\r\n"
    (built / "fish/catch.csv").write_bytes(f"{text}0,1;31.250;2001\r\n0,1;20.500;2000\r\n;;".encode("utf-16"))
    pl.read_csv(INDEX.encode()).write_excel(built / "fish/index.csv", position="B3")
    assert onaga(built, "run").status == 0
    for table, clean in zip(("annual_catch", "standardized_index"), before, strict=True):
        assert_frame_equal(exported(built, table), clean)
