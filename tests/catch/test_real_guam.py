"""Guam's real tables and its official expansion. The species key is inferred, not official."""

from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from onaga.models.catch import expansion_checks as checks
from onaga.models.catch.survey import zone_ports
from onaga.models.catch.trips import expand_trips
from onaga.schemas.settings.survey_design import Design
from onaga.schemas.tables.survey import BOAT_LOG
from tests.catch.cases import DATA, read, tables_of
from tests.commands import exported, onaga, write_project

pytestmark = pytest.mark.reproduce


def built(folder, survey, reference_data, options=""):
    key = reference_data / "reference/expansion/real-guam/species_key_inferred.csv"
    territory = f"species_key = '{key}'\n[boat_survey]\nlayout = 'guam'\nfolder = '{survey}'\n{options}"
    stock = 'unit = "klb"\nspecies = "bmus"\ncatch = {}\n'
    project = write_project(folder, {"territories/x.toml": territory, "stocks/x/bmus.toml": stock})
    outcome = onaga(project, "run")
    assert outcome.status == 0, outcome.err
    return project


@pytest.fixture(scope="module")
def project(tmp_path_factory, reference_data):
    return built(tmp_path_factory.mktemp("guam"), reference_data / "outside/guam-boat-creel", reference_data)


@pytest.fixture(scope="module")
def catch(project, reference_data):
    reference = pl.read_csv(reference_data / "reference/expansion/real-guam/bmus_catch.csv")
    return exported(project, "annual_catch").join(reference, on="year", how="full")


def test_the_catch_and_its_formula_cv_are_the_reference_ones(project, catch):
    assert catch["catch"].to_list() == pytest.approx(catch["rebuilt_klb"].to_list(), rel=1e-5, abs=1e-6)
    assert catch["cv"].to_list() == pytest.approx(catch["rebuilt_cv"].to_list(), rel=1e-5, abs=1e-6)
    from_groups = exported(project, "catch_by_source")["from_groups"].sum()
    assert from_groups == pytest.approx(catch["from_groups_klb"].sum(), rel=1e-5)


def test_the_published_catch_of_1982_to_2017(catch):
    years = catch.filter(pl.col("year") <= 2017)
    errors = (years["catch"] / years["published_klb"] - 1).abs()
    assert years["catch"].sum() == pytest.approx(years["published_klb"].sum(), rel=0.05)
    assert errors.median() <= 0.05
    assert (errors <= 0.1).sum() >= 28


def test_the_managed_share_of_each_group(project, reference_data):
    folder = reference_data / "reference/expansion/real-guam"
    managed = pl.read_csv(folder / "species_key_inferred.csv").filter(role="bmus")["SPECIES_FK"]
    ours = (
        exported(project, "species_proportions")
        .group_by(year="first_year", variable=pl.col("group_code").cast(pl.String))
        .agg(value=pl.col("proportion").filter(pl.col("species_code").is_in(managed.implode())).sum())
    )
    theirs = pl.read_csv(folder / "group_proportions.csv").unpivot(index="year")
    assert_frame_equal(ours, theirs, check_row_order=False, rel_tol=1e-5, abs_tol=1e-6)


def test_the_group_rule_and_its_variance_on_the_simulated_survey(tmp_path, reference_data):
    ours = exported(built(tmp_path, DATA / "survey", reference_data, "bootstraps = 0"), "annual_catch")
    theirs = pl.read_csv(reference_data / "reference/expansion/expected/bmus_catch.csv")
    assert (ours["catch"] * 453.59237).to_list() == pytest.approx(theirs["total_kg"].to_list(), rel=1e-9)
    assert ours["cv"].to_list() == pytest.approx(
        (theirs["variance"].sqrt() / theirs["total_kg"]).to_list(), rel=1e-9
    )


def logged(strata, rows, **columns):
    """`rows` log entries for each stratum."""
    entries = strata.select(
        "YEAR", "PORT_FK", "TYPE_OF_DAY", "FISHERY_TYPE", copy=pl.int_ranges(rows), **columns
    )
    return entries.filter(pl.col("copy").list.len() > 0).explode("copy")


def test_the_real_tables_give_the_official_days_and_trips_of_every_stratum(reference_data):
    """The boat log is confidential, so it is rebuilt from the counts that the official table keeps."""
    folder = reference_data / "outside/guam-boat-creel"
    tables = tables_of(read(folder)[0])
    official = pl.read_csv(folder / "g_bb_exp.csv.gz", null_values=["NA", "NaN"], infer_schema_length=None)
    ports = official.drop_nulls("PORT_FK")
    fleets = ports.unique(["YEAR", "PORT_FK", "TYPE_OF_DAY", "FISHERY_TYPE"])
    idle = pl.col("NUM_KN_FISHED_TRIP") - pl.col("NUM_KN_METHOD_TRIP") - pl.col("NUM_UNKN_METHOD_TRIP")
    parts = [
        logged(ports, "NUM_TRIP", method="METHOD_FK", fished=True),
        logged(fleets, "NUM_UNKN_METHOD_TRIP", method=99, fished=True),
        logged(fleets, idle, method=99, fished=False),
        logged(fleets, "NUM_UNKN_FISHED_TRIP", method=99, fished=None),
    ]
    log = pl.concat(parts, how="vertical_relaxed").select(
        "method",
        "fished",
        date=pl.date("YEAR", 1, 1),
        year="YEAR",
        port="PORT_FK",
        day_type="TYPE_OF_DAY",
        charter=pl.col("FISHERY_TYPE") == "C",
    )
    tables = replace(tables, boat_log=log.cast({name: BOAT_LOG.dtypes[name] for name in log.columns}))
    ours = expand_trips(tables, Design(), zone_ports(Design(), sorted(set(official["YEAR"]))))
    stratum = pl.concat_str("SURVEY_ZONE_FK", "TYPE_OF_DAY", "FISHERY_TYPE", "METHOD_FK", separator="/")
    both = official.with_columns(year="YEAR", stratum=stratum).join(ours, on=["year", "stratum"], how="left")
    expanded = both.filter(pl.col("EXP_TRIP") > 0)
    assert expanded.height > 2000
    for theirs, name in {
        "EXP_TRIP": "trips",
        "NUM_SAMPLE_DAYS": "sample_days",
        "NUM_CALENDAR_DAYS": "calendar_days",
    }.items():
        assert expanded[name].to_list() == pytest.approx(expanded[theirs].to_list(), rel=1e-9)
    assert both.filter(EXP_TRIP=0)["trips"].sum() == 0
    dirt = checks.accepted_dirt(tables, None)
    assert dirt[0].startswith("4 coverage") and dirt[1].startswith("4 trailer")
