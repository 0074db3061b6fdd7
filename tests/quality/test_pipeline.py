import json
import os
import subprocess
import sys
import tomllib

import polars as pl
import pytest

from onaga.models.quality.suites import check_survey_data
from onaga.models.simulate.settings import Simulation
from onaga.schemas.settings.quality import QualityKeys, QualitySettings
from tests.commands import exported, onaga, write_project
from tests.conftest import CHECKOUT
from tests.quality.territories import failed, source_tables, write_territory

FIVE_TABLES = ("days_allyears", "sample_days_allyears", "p1_allyears", "iwc_allyears", "reference_raw")
LENGTH_STOCK = """
model = "length-based"
unit = "kg"
species = [9021]
catch = { sources = ["purchases"] }
lengths = { file = "data/simulated/market/market_lengths.csv", bin_width_mm = 20 }
monte_carlo = { draws = 0 }
life_history = { linf_mm = 500, cv_linf = 0.1, k = 0.3, longevity = 14, lmat_mm = 310, weight_beta = 3 }
"""
MARKET = 'species_key = "data/simulated/species_key.csv"\npurchases = "data/simulated/market/purchases.csv"\n'


def test_the_five_real_guam_tables_warn_of_their_known_dirt_and_nothing_else(reference_data, tmp_path):
    files = [str(reference_data / f"outside/guam-boat-creel/CIE_{name}.csv") for name in FIVE_TABLES]
    write_project(
        tmp_path, {"territories/guam.toml": f'[boat_survey]\nlayout = "guam"\nfiles = {json.dumps(files)}'}
    )
    onaga(tmp_path, "run")
    quality, findings = exported(tmp_path, "data_quality"), exported(tmp_path, "quality_findings")
    assert set(quality.filter(passed=False).select("check", "severity").rows()) == {
        ("coverage_possible", "warning"),
        ("calendars_add_up", "warning"),
        ("trailers_counted_once", "warning"),
    }
    assert len(findings) == 4 + 2 + 8
    told = "\n".join(findings["finding"])
    assert "coverage of 9.0" in told and "359 days in place of 366" in told and "2014-06-16" in told


@pytest.mark.reproduce
@pytest.mark.parametrize("seed", range(2, 5))
def test_forty_clean_years_raise_no_error_and_few_warnings(tmp_path, seed):
    simulation = Simulation(seed=seed, drift=seed % 2, dirt=False)
    warnings = failed(check_survey_data(source_tables(write_territory(tmp_path, simulation))))
    assert "error" not in warnings.values() and len(warnings) <= 2


def test_a_territory_without_surveys_has_no_checks(tmp_path):
    write_project(tmp_path, {"territories/guam.toml": 'title = "Guam"'})
    assert "data_quality" not in onaga(tmp_path, "run", "--dry-run").out


def test_a_misspelled_check_is_named_with_the_nearest(tmp_path):
    outcome = onaga(
        write_project(tmp_path, {"territories/guam.toml": "[quality.unit_steady]\nfactor = 2"}), "check"
    )
    assert outcome.status == 2 and "units_steady" in outcome.err + outcome.out


@pytest.mark.reproduce
def test_an_error_stops_the_fits_until_the_delivery_is_mended(tmp_path):
    key, purchases = "simulated.parrotfish.base", tmp_path / "data/simulated/market/purchases.csv"
    write_territory(tmp_path, Simulation(first_year=2016, fisher_records=2000, contrast=0, dirt=False))
    write_project(
        tmp_path, {"territories/simulated.toml": MARKET, "stocks/simulated/parrotfish.toml": LENGTH_STOCK}
    )
    assert onaga(tmp_path, "run", key, "--json").json == {"fitted": [key], "failed": []}
    good, limits = pl.read_csv(purchases, null_values="NULL"), exported(tmp_path, "parameters")

    def deliver(factor):
        in_2023 = pl.col("INVOICE_DATE").str.starts_with("2023")
        good.with_columns(pl.col("LBS_BOUGHT") * pl.when(in_2023).then(factor).otherwise(1)).write_csv(
            purchases
        )
        return onaga(tmp_path, "run", key, "--json")

    for _ in range(2):
        rejected = deliver(1000)
        assert (rejected.status, rejected.json["fitted"]) == (1, [])
    assert "units_steady" in onaga(tmp_path, "alerts").out
    assert exported(tmp_path, "parameters").equals(limits)
    assert deliver(1).json == {"fitted": [], "failed": []}
    assert exported(tmp_path, "data_quality")["passed"].all()
    assert deliver(1.1).json == {"fitted": [key], "failed": []}
    assert exported(tmp_path, "data_quality").filter(passed=False)["check"].to_list() == [
        "past_years_unchanged"
    ]


@pytest.mark.reproduce
def test_great_expectations_is_silent_opens_no_connection_and_writes_no_file(tmp_path):
    script = """
import sys
import polars as pl

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print(event)
        raise OSError("no network")

sys.addaudithook(refuse)
from onaga.models.quality.suites import check_survey_data

counts = {"source": "boat", "year": 2020, "month": [1], "weekdays": 20, "weekend_days": 4, "file": "a.csv", "row": 2}
assert not all(verdict.passed for verdict in check_survey_data({"calendar_days": pl.DataFrame(counts)}).verdicts)
"""
    environment = os.environ | {"HOME": str(tmp_path), "TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path, env=environment
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert list(tmp_path.iterdir()) == []


def test_the_manual_names_every_check_and_threshold():
    page = (CHECKOUT / "docs/data-quality.md").read_text(encoding="utf-8")
    QualityKeys.model_validate(tomllib.loads(page.partition("```toml\n")[2].partition("```")[0]))
    names = {name for check, rule in QualitySettings() for name in (check, *type(rule).model_fields)}
    assert {name for name in names if f"`{name}`" not in page} == set()
