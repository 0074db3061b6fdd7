"""Indices through the command line."""

import gzip
import shutil

import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.commands import exported, onaga, write_project
from tests.cpue.cases import DATA, expected
from tests.cpue.fleets import Fleet

STOCK = "stocks/simulated/fish.toml"
SERIES = "year,cpue_lb_per_hour,log_se\n2002,1.5,0.2\n2001,2.5,0.1\n"
OWN_FILE = 'unit = "lb"\n[[index]]\ninterviews = "trips.csv"\n'
TRIPS = "INTERVIEW_PK,SAMPLE_DATE,VESSEL,HOURS_FISHED,NUM_GEAR,BMUS_LBS\n1,2001-01-05,Sea Wren,4,1,3\n"


def run(project, *arguments):
    outcome = onaga(project, "run", *arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def failed_checks(project):
    return dict(exported(project, "checks").filter(~pl.col("passed")).select("check", "message").rows())


def test_each_method_from_its_own_files_beside_a_finished_index(tmp_path):
    stock = """
        unit = "kg"
        [[index]]
        interviews = "data/delta-gamma/interviews.csv.gz"
        standardize = "delta-gamma"
        candidates = ["month", "area", "day_type", "vessel"]
        [[index]]
        name = "guam_like"
        interviews = "data/delta-lognormal/interviews.csv.gz"
        standardize = "delta-lognormal"
        candidates = ["month", "area", "depth", "day_type", "wind", "vessel"]
        [[index]]
        name = "samoa_like"
        interviews = "data/delta-gam/interviews.csv"
        catch_lines = "data/delta-gam/catch.csv"
        species = [247]
        standardize = "delta-gam"
        [[index]]
        name = "finished"
        file = "series.csv"
        alternative = true
    """
    project = write_project(tmp_path, {STOCK: stock, "series.csv": SERIES})
    shutil.copytree(DATA, project / "data")
    run(project)
    index = exported(project, "standardized_index")
    gam = (
        expected("delta-gam", "index")
        .filter(species=247, model="best_p_value")
        .with_columns(se_log="se_log_floored")
    )
    for name, theirs in (
        ("cpue", expected("delta-gamma", "index")),
        ("guam_like", expected("delta-lognormal", "index")),
        ("samoa_like", gam),
    ):
        ours = index.filter(index=name)
        assert ours["year"].to_list() == theirs["year"].to_list()
        assert_allclose(ours["cpue"], theirs["index"] * 0.45359237, rtol=1e-4)
        assert_allclose(ours["log_se"], theirs["se_log"], rtol=1e-4)
    assert index.filter("alternative").select("index", "year", "cpue").rows() == [
        ("finished", 2001, 2.5),
        ("finished", 2002, 1.5),
    ]
    sources = exported(project, "index_sources").filter(index="finished")
    assert sources.select("row", "unit").rows() == [(3, "lb per hour"), (2, "lb per hour")]
    assert exported(project, "filtered_interviews").filter(index="cpue").height == 1768
    warnings = failed_checks(project)
    assert "Guam's filters of 2019 were applied" in warnings["index_filters_as_stated"]
    assert "Index 'guam_like'" in warnings["index_trends_agree"]

    file = project / "data/delta-gamma/interviews.csv.gz"
    header, *rows = gzip.decompress(file.read_bytes()).decode().splitlines()
    file.write_bytes(gzip.compress("\r\n".join([header, *reversed(rows)]).encode()))
    (project / "series.csv").write_text(SERIES.replace("1.5", "1.6"))
    assert "cpue_series" not in run(project).err
    assert exported(project, "standardized_index").filter(index="finished")["cpue"].to_list() == [2.5, 1.6]


def test_own_covariates_columns_and_fixed_terms(tmp_path):
    stock = """
        columns = { catch_lb = "Landed", breeze = "wind_speed" }
        effort = "hours"
        filters = [{ rule = "drop", column = "Moon", values = ["new"] }]
        terms = { presence = ["area"], positive = ["area", "sst", "moon", "vessel"] }
        estimator = "fixed-grid"
        uncertainty = "relative"
        drop_years = [2001]
    """
    phase = (pl.col("month") % 3).replace_strict({0: "new", 1: "half", 2: "full"})
    trips = (
        Fleet(years=4)
        .interviews()
        .with_columns(Moon=phase, SST=26 + pl.col("wind_speed") / 10)
        .rename({"catch": "Landed"})
    )
    project = write_project(tmp_path, {STOCK: OWN_FILE + stock, "trips.csv": trips.write_csv()})
    run(project)
    coefficients = exported(project, "cpue_coefficients").filter(part="positive")
    assert coefficients.filter(term="sst")["estimate"].item() == pytest.approx(-0.3, abs=0.15)
    assert coefficients.filter(term="moon")["level"].to_list() == ["half"]
    index, chosen = exported(project, "standardized_index"), exported(project, "cpue_series").filter("chosen")
    assert set(chosen["series"]) == {"fixed-grid"}
    assert index["cpue"].to_list() == chosen["cpue"][1:].to_list()
    assert index["log_se"].is_null().all()
    assert_allclose(index["rel_cv"], chosen["log_se"][1:] / chosen["log_se"].min(), rtol=1e-3)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"trips.csv": TRIPS + "2,2001-01-06,Sea Wren,-4,1,3\n"}, "trips.csv, row 3, column 'HOURS_FISHED'"),
        ({"trips.csv": TRIPS + "1,2001-01-06,Sea Wren,4,1,3\n"}, "trips.csv, row 3, column 'INTERVIEW_PK'"),
        ({"trips.csv": TRIPS + "2,1111-01-06,Sea Wren,4,1,3\n"}, "trips.csv, row 3, column 'SAMPLE_DATE'"),
        ({"trips.csv": TRIPS.replace("SAMPLE_DATE", "WHEN")}, "no column `date`"),
        (
            {"trips.csv": TRIPS, STOCK: OWN_FILE + 'candidates = ["depth"]'},
            "fish.toml: Index 'cpue': No interview has a value of 'depth'",
        ),
        (
            {STOCK: 'unit = "lb"\n[[index]]\nstandardize = "delta-gam"'},
            "Name the index's own file under `interviews`",
        ),
        (
            {
                STOCK: 'unit = "lb"\n' + '[[index]]\nfile = "a.csv"\n' * 2,
                "a.csv": "index,year,cpue,log_se\nboats,2001,1,0.1\n",
            },
            "Two of the stock's indices are named 'boats'",
        ),
    ],
)
def test_check_finds_bad_input(tmp_path, files, message):
    outcome = onaga(write_project(tmp_path, {STOCK: OWN_FILE} | files), "check")
    assert outcome.status != 0
    assert message in outcome.out + outcome.err
    assert "Sea Wren" not in outcome.out + outcome.err
