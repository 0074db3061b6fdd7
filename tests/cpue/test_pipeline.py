"""Indices through the command line."""

import gzip
import shutil

import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.commands import exported, onaga, write_project
from tests.cpue.cases import DATA, cod, expected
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


@pytest.mark.reproduce
@pytest.mark.parametrize("method", ["delta-lognormal", "delta-gamma", "delta-gam"])
@pytest.mark.parametrize("case", ["delta-lognormal", "delta-gamma", "delta-gam"])
def test_every_method_works_on_every_case(tmp_path, case, method):
    keys = 'interviews = "interviews.csv.gz"\ncandidates = ["month", "area", "day_type", "vessel"]'
    if case == "delta-gam":  # It has no vessels, and its catch is by species.
        keys = 'interviews = "interviews.csv"\ncatch_lines = "catch.csv"\nspecies = [247]\n'
        keys += 'candidates = ["month", "area", "day_type", "wind"]'
    project = write_project(tmp_path, {STOCK: f'unit = "lb"\n[[index]]\nstandardize = "{method}"\n{keys}'})
    shutil.copytree(DATA / case, project, dirs_exist_ok=True)
    run(project)
    index, theirs = exported(project, "standardized_index"), expected(case, "index")
    theirs = theirs.head(6) if case == "delta-gam" else theirs
    assert index["year"].to_list() == theirs["year"].to_list()
    assert index["log_se"].is_between(0.005, 1).all()
    if case != "delta-gam":
        assert index.select(pl.corr(pl.col("cpue").log(), theirs["index"].log())).item() > 0.8


@pytest.mark.reproduce
def test_real_pacific_cod_from_a_file(tmp_path, reference_data):
    stock = 'standardize = "delta-gam"\nterms = ["s(log_depth)"]\nestimator = "residual-corrected"\n'
    tows = cod(reference_data).rename({"catch": "catch_lb", "ld": "log_depth"})
    run(project := write_project(tmp_path, {STOCK: OWN_FILE + stock, "trips.csv": tows.write_csv()}))
    theirs = pl.read_csv(reference_data / "reference/cpue/real-pacific-cod/expected/index.csv")
    assert_allclose(exported(project, "standardized_index")["cpue"], theirs["index_lognormal_gam"], rtol=1e-3)


def test_awkward_data_end_in_warnings_and_an_index(tmp_path):
    trips = (
        Fleet(years=5, trips=300)
        .interviews()
        .with_columns(vessel=pl.lit("Sea Wren"), zone="z" + pl.col("area"))
    )
    year, catch = pl.col("year"), pl.col("catch")
    trips = pl.concat([trips.filter(year != 2002), trips.filter(catch > 0, year=2002).head(1)])
    trips = trips.with_columns(
        catch_lb=catch * (year != 2003), area=pl.when(year < 2005).then("area"), charter=year == 2001
    )
    stock = OWN_FILE + 'effort = "hours"\nterms = ["area", "zone", "vessel"]'
    run(project := write_project(tmp_path, {STOCK: stock, "trips.csv": trips.drop("catch").write_csv()}))
    assert exported(project, "standardized_index")["year"].to_list() == [2001, 2002, 2004]
    warnings = failed_checks(project)
    for check, message in [
        ("index_filters_as_stated", "60 charter trips"),
        ("index_interviews_complete", "all those of 2005"),
        ("index_years_have_catch", "2003"),
        ("index_years_well_sampled", "2002"),
        ("index_levels_mixed", "year 2002"),
        ("index_terms_estimable", "a single vessel"),
        ("index_terms_estimable", "'zone' are aliased"),
    ]:
        assert message in warnings[check]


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
    assert_allclose(index["rel_cv"], chosen["log_se"][1:] / chosen["log_se"][1:].min(), rtol=1e-3)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"trips.csv": TRIPS + "2,2001-01-06,Sea Wren,-4,1,3\n"}, "trips.csv, row 3, column 'HOURS_FISHED'"),
        ({"trips.csv": TRIPS + "1,2001-01-06,Sea Wren,4,1,3\n"}, "trips.csv, row 3, column 'INTERVIEW_PK'"),
        ({"trips.csv": TRIPS + "2,1111-01-06,Sea Wren,4,1,3\n"}, "trips.csv, row 3, column 'SAMPLE_DATE'"),
        ({"trips.csv": TRIPS.replace("BMUS_LBS", "PRICE")}, "set `catch_lines` and `species`"),
        (
            {"trips.csv": "year,method,hours,gears,catch_lb\n2001,2,4,1,1\n2001,4,4,1,30\n"},
            "several fishing methods, of which 4 landed most",
        ),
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
