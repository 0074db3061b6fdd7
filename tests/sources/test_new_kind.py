"""A new kind of source needs one file and one line."""

import io
import json
import subprocess
import sys

import polars as pl
import pytest

from onaga.assets.registry import MAKER
from onaga.assets.versions import code_behind
from onaga.resources.code_digests import reachable
from tests.commands import write_project
from tests.conftest import CHECKOUT

TALLIES = "year,species_code,weight_kg\n2020,1,100\n2020,2,50\n2021,1,120\n2021,2,-5\n2022,1,80\n2022,2,40\n"


def test_it_is_read_checked_watched_and_made_into_catch(tmp_path):
    files = {
        "territories/isle.toml": 'market = { file = "data/market.csv", share_sold = 0.5 }',
        "stocks/isle/fish.toml": 'unit = "t"\ncatch.species = ["1"]',
        "data/market.csv": TALLIES,
    }
    commands = ("run", "export annual_catch", "export checks", "export territory_deliveries")
    command = [sys.executable, "-m", "tests.sources.listed", write_project(tmp_path, files), *commands]
    ran = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    run, *exports = json.loads(ran.stdout)
    assert run["status"] == 0, run["err"]
    catch, checks, deliveries = (pl.read_csv(io.StringIO(one["out"])) for one in exports)
    assert catch["catch"].to_list() == pytest.approx([0.2, 0.24, 0.16])
    assert checks.filter(check="market_read_whole")["passed"].item()
    assert "-5.0 kg" in checks.filter(check="weights_possible", passed=False)["message"].item()
    assert set(deliveries["file"]) == {"data/market.csv"}


@pytest.mark.parametrize("kind", ["purchases", "fisher_reports"])
def test_staleness_follows_a_kinds_reader(kind):
    assert ("onaga.resources.surveys.records", f"read_{kind}") in reachable(*code_behind(MAKER[kind], None))
