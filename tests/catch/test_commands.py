"""From files to `annual_catch`, through the command line."""

import gzip
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.catch.cases import DATA, LB
from tests.commands import exported, onaga, write_project

SURVEY = '[boat_survey]\nlayout = "guam"\nfolder = "data/boat"\n'
# In the simulated survey 41604 is a troller's fish, and 32302 a bottomfish.
STOCKS = {
    "stocks/simulated/pelagic.toml": 'unit = "kg"\nspecies = [41604]\ncatch = {}\n',
    "stocks/simulated/snapper.toml": 'unit = "klb"\nspecies = ["deep"]\ncatch = {}\n',
    "territories/simulated.toml": 'species_key = "data/key.csv"\n' + SURVEY,
    "data/key.csv": "species_code,complex,member_of\n32302,deep,32300\n32303,,32300\n",
}


def ran(project, *arguments):
    outcome = onaga(project, "run", *arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def failed_checks(project):
    return dict(exported(project, "checks").filter(~pl.col("passed"))["check", "message"].iter_rows())


def edit(path, old, new):
    text = gzip.decompress(path.read_bytes()).decode()
    assert text.count(old) == 1
    path.write_bytes(gzip.compress(text.replace(old, new).encode()))


def test_a_survey_is_expanded_and_correcting_an_interview_moves_only_its_stock(tmp_path):
    project = write_project(tmp_path, STOCKS)
    shutil.copytree(DATA / "survey", project / "data/boat")
    ran(project)
    noaa = pl.read_csv(DATA / "spc_pooled.csv.gz", null_values=["NA", "NaN"], infer_schema_length=None)
    noaa = noaa.group_by(year=pl.col("SPC_PK").str.slice(1, 4).cast(pl.Int64), species_code="SPECIES_FK").agg(
        catch_kg=pl.col("KGS_CAUGHT").sum(), variance_kg2=pl.col("VAR_KGS_CAUGHT").sum()
    )
    ours = exported(project, "expanded_catch").select(noaa.columns)
    assert_frame_equal(ours, noaa, check_row_order=False, rel_tol=1e-9)
    failed = failed_checks(project)
    assert "above 1" in failed["expansion_inputs_ordinary"]
    assert "1990-1993" in failed["catch_years_whole"]
    before = exported(project, "annual_catch")
    assert before["cv"].min() > 0

    edit(project / "data/boat/CIE_catch_raw.csv.gz", "198803030003,41604,12.82", "198803030003,41604,42.82")
    edit(project / "data/boat/CIE_interviews_raw_pub.csv.gz", "5,6,1,12.82", "5,6,1,42.82")
    ran(project)
    changed = exported(project, "annual_catch").join(before, on=["stock", "year", "catch", "cv"], how="anti")
    assert changed["stock", "year"].rows() == [("pelagic", 1988)]


def test_a_missing_table_is_named(tmp_path):
    project = write_project(tmp_path, {"territories/simulated.toml": SURVEY})
    shutil.copytree(DATA / "survey", project / "data/boat", ignore=shutil.ignore_patterns("CIE_iwc*"))
    outcome = onaga(project, "run")
    assert outcome.status == 1
    assert "no file holds its trailer counts" in outcome.err + outcome.out


def test_a_stocks_own_files_need_no_territory_and_are_checked(tmp_path):
    stock = 'unit = "kg"\ncatch = "a.csv"\n[catches.late]\nfile = "a.csv"\nyears = [2001, 2001]\ncv = 0.3\n'
    project = write_project(tmp_path, {"stocks/x/y.toml": stock, "a.csv": "year,catch_t\n2000,1\n2001,2.5\n"})
    ran(project)
    rows = exported(project, "annual_catch")["series", "year", "catch", "cv"].rows()
    assert rows == [("base", 2000, 1000, 0), ("base", 2001, 2500, 0), ("late", 2001, 2500, 0.3)]
    (project / "a.csv").write_text("year,catch_t\n2000,1\n2001,lots\n")
    outcome = onaga(project, "check")
    assert outcome.status != 0
    assert "a.csv, row 3, column 'catch_t'" in outcome.err + outcome.out


SAMOA = """
species_key = "key.csv"
boat_survey = { layout = "american-samoa", files = ["export.csv", "boat.csv"] }
shore_survey = { layout = "american-samoa", files = ["shore.csv"] }
purchases = "purchases.csv"
proportions = { periods = [[2000, 2009]], methods = [4, 5], borrow = { shore = "boat" } }
fills = [{ region = "manua", from_region = "tutuila", first_year = 2002, fit_years = [2000, 2001] }]
historical_catch = { totals = "totals.csv", proportions = [{ file = "shares.csv", years = [1999, 1999] }] }

[[corrections]]
name = "rutilans"
species = 243
to = 241
"""


def boat_row(year, zone, code, pounds):
    return f"Y{year}010004{zone:03}{code:05}WDNG,{code},{pounds},100\n"


def test_samoas_sources_are_corrected_split_filled_and_combined(tmp_path):
    boat = [(2000, 1, 241, 100), (2000, 2, 241, 10), (2001, 1, 243, 200), (2001, 2, 241, 20)]
    boat += [(2002, 1, 240, 400), (2002, 2, 241, 999)]
    files = {
        "territories/simulated.toml": SAMOA,
        "stocks/simulated/prfl.toml": 'unit = "lb"\nspecies = "PRFL"\ncatch = { rule = "period" }\n'
        "[catches.by_year]\nyears = [2000, 2002]\n",
        "key.csv": "SPECIES_PK,abbreviation,Prist_240\n240,,1\n241,PRFL,1\n243,,1\n248,ETCO,1\n",
        "export.csv": "INTERVIEW_PK,CATCH_PK,SAMPLE_DATE,ISLAND_NAME,METHOD_FK,SPECIES_FK,EST_LBS,LEN_MM\n"
        "1,1,2000-05-01,Tutuila,4,243,10,300\n1,1,2000-05-01,Tutuila,4,243,10,310\n1,2,2000-05-01,Tutuila,4,248,30,\n",
        "boat.csv": "SPC_PK,SPECIES_FK,LBS_CAUGHT,VAR_LBS_CAUGHT\n" + "".join(boat_row(*row) for row in boat),
        "shore.csv": "SPC_PK,SPECIES_FK,EXP_LBS,VAR_EXP_LBS\n0154CYD1230240,240,8,0\n",
        "purchases.csv": "date,species,weight_lb,resale\n2000-03-15,241,500,F\n2001-03-15,241,500,T\n",
        "totals.csv": "year,catch_lb\n1999,1000\n",
        "shares.csv": "species,proportion\nPRFL,0.03\nETCO,0.2\n",
    }
    project = write_project(tmp_path, files)
    ran(project)
    annual = exported(project, "annual_catch")
    assert annual.filter(series="base")["catch"].to_list() == pytest.approx([30, 110, 222, 110])
    assert annual.filter(series="by_year")["catch"].to_list() == pytest.approx([500, 220, 440])
    parts = exported(project, "catch_by_source").filter(series="base", year=2002)
    assert parts["source", "identified", "from_groups", "filled"].rows() == [("boat", 0, 100, 10)]
    moved = exported(project, "correction_weights").filter(correction="rutilans").sort("applied_to")
    assert (moved["moved_kg"] / LB).to_list() == pytest.approx([200, 10])
    assert "group 240 in 'shore'" not in failed_checks(project).get("groups_split", "")


def test_fisher_reports_give_reported_and_unreported_catch(tmp_path):
    territory = (
        '[fisher_reports]\nfile = "frs.csv"\nmain_areas = ["100-699"]\nunreported_ratios = "ratios.csv"\n'
    )
    files = {
        "territories/simulated.toml": territory,
        "stocks/simulated/deep7.toml": 'unit = "lb"\nspecies = "deep7"\ncatch = {}\n',
        "frs.csv": "LICENSE,FISHED,AREA,SPECIES,LBS\n7,1999-07-01,331,19,100\n7,2000-06-30,331,22,10\n"
        "8,2000-07-01,331,19,50\n8,2001-06-01,331,3,900\n",
        "ratios.csv": "year,species,ratio\n2000,opakapaka,2\n2000,onaga,0.5\n2001,opakapaka,1\n",
    }
    project = write_project(tmp_path, files)
    ran(project)
    assert exported(project, "annual_catch")["year", "catch", "unreported"].rows() == [
        (2000, 315, 205),
        (2001, 100, 50),
    ]


@pytest.mark.parametrize(
    ("territory", "catch", "message"),
    [
        ("", "{}", "the territory has no source of catch"),
        (SURVEY, '{ sources = ["shore"] }', "no source named 'shore'"),
        (
            SURVEY + '[[corrections]]\nname = "a"\nspecies = 1\nto = 2\nregions = ["manua"]',
            "{}",
            "region 'manua'",
        ),
        (SURVEY + "bootstrapps = 5", "{}", "bootstraps"),
    ],
)
def test_mistaken_settings_get_a_message(tmp_path, territory, catch, message):
    files = {
        "territories/x.toml": territory,
        "stocks/x/y.toml": f'unit = "kg"\nspecies = 1\ncatch = {catch}\n',
    }
    outcome = onaga(write_project(tmp_path, files), "check")
    assert outcome.status != 0
    assert message in outcome.err + outcome.out
