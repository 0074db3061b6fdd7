"""The manual's American Samoa file, on the real species key and on invented catches."""

import re
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.catch.cases import DATA, LB
from tests.commands import exported, onaga, write_project

pytestmark = pytest.mark.reproduce

MANUAL = Path(__file__).parents[2] / "docs" / "catch.md"
ISLANDS = {1: "Tutuila", 2: "Manu'a"}
YEARS = range(1986, 2022)


def invented_surveys(codes):
    """Each year sees two thirds of the codes. Manu'a lands about a tenth of what Tutuila does."""
    rng = np.random.default_rng(1)
    files = {
        "boat/species.csv": ["SPC_PK,SPECIES_FK,LBS_CAUGHT,VAR_LBS_CAUGHT"],
        "boat/strata.csv": ["EXP_PK,EXP_TRIP"],
        "boat/export.csv": ["INTERVIEW_PK,CATCH_PK,SAMPLE_DATE,ISLAND_NAME,METHOD_FK,SPECIES_FK,EST_LBS"],
        "shore/species.csv": ["SPC_PK,SPECIES_FK,EXP_LBS,VAR_EXP_LBS"],
    }
    species, strata, export, shore = files.values()
    for year, (zone, island) in product(YEARS, ISLANDS.items()):
        stratum = f"Y{year}010004{zone:03}"
        strata.append(f"{stratum}WDNG,{rng.integers(50, 100)}")
        for code in rng.choice(codes, 2 * len(codes) // 3, replace=False):
            pounds = rng.uniform(50, 150) / 10 ** (zone - 1)
            species.append(f"{stratum}{code:05}WDNG,{code},{pounds},{pounds}")
            export.append(f"{year}{zone},{len(export)},{year}-06-15,{island},4,{code},{pounds / 10}")
            shore.append(f"{zone:02}{year - 1947}CYD123{code:04},{code},{pounds / 20},1")
    return {f"data/samoa/{name}": "\n".join(rows) for name, rows in files.items()}


@pytest.fixture(scope="module")
def project(tmp_path_factory, reference_data):
    key = pl.read_csv(reference_data / "outside/amsam-creel-codes/bottomfish_group_key.csv")
    names = pl.read_csv(reference_data / "outside/amsam-creel-codes/bmus.csv")
    abbreviation = pl.col("SCIENTIFIC_NAME").str.replace(r"^(..)\S* (..).*", "$1$2").str.to_uppercase()
    key = key.join(names.select("SPECIES_PK", abbreviation=abbreviation), on="SPECIES_PK", how="left")
    species = key.filter(IS_GROUP=0)["SPECIES_PK"].to_list()
    territory = re.search(r"# territories/american_samoa.toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    emperor = key.filter(FAMILY="Lethrinidae", IS_GROUP=0)["SPECIES_PK"][0]
    files = invented_surveys(key["SPECIES_PK"].to_list()) | {
        "territories/simulated.toml": territory.replace("999", str(emperor)),
        "stocks/simulated/all.toml": f'unit = "kg"\nspecies = {species}\ncatch.rule = "period"\n',
        "data/samoa/species.csv": key.write_csv(),
        "data/samoa/cruises.csv": "year,species,catch_kg\n2016,ETCO,70\n",
    }
    folder = write_project(tmp_path_factory.mktemp("samoa"), files)
    shutil.copy(DATA / "historical_total_catch.csv", folder / "data/samoa/historical_totals.csv")
    for period in ("1967_1979", "1980_1985"):
        shutil.copy(
            DATA / f"historical_proportions_{period}.csv", folder / f"data/samoa/proportions_{period}.csv"
        )
    outcome = onaga(folder, "run")
    assert outcome.status == 0, outcome.err
    return folder


def test_every_kilogram_reaches_a_species_or_is_accounted_for(project):
    corrections = exported(project, "correction_weights").filter(applied_to="catch")
    assert corrections["correction"].n_unique() == 6
    fills, unsplit = (
        exported(project, "catch_fills"),
        exported(project, "unsplit_catch").filter(rule="period"),
    )
    gained = corrections["added_kg"].sum() + fills["added_kg"].sum() + 70
    lost = corrections["lost_kg"].sum() + fills["discarded_kg"].sum() + sum(unsplit["catch_kg"])
    surveyed = exported(project, "annual_catch").filter(pl.col("year") >= YEARS[0])
    expanded = exported(project, "expanded_catch")["catch_kg"].sum()
    assert surveyed["catch"].sum() == pytest.approx(expanded + gained - lost, rel=1e-9)


def test_the_historical_catch_is_each_total_times_the_printed_proportions(project):
    totals = pl.read_csv(DATA / "historical_total_catch.csv")
    shares = [pl.read_csv(path)["proportion"].sum() for path in sorted(DATA.glob("historical_proportions_*"))]
    expected = [pounds * LB * shares[year >= 1980] for year, pounds in totals["year", "catch_lb"].rows()]
    history = exported(project, "annual_catch").filter(pl.col("year") < YEARS[0])
    assert history["catch"].to_list() == pytest.approx(expected, rel=1e-9)
    assert set(history["cv"]) == {0.5}
