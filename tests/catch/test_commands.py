"""From files to `annual_catch`, through the command line."""

import shutil
from calendar import monthrange

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import truncnorm

from onaga.models.simulate.guam import simulate_guam
from onaga.models.simulate.settings import Simulation
from onaga.models.simulate.species import species_key
from tests.catch.cases import DATA, HARBOUR, LB
from tests.commands import exported, onaga, write_project

SURVEY = '[boat_survey]\nlayout = "guam"\nfolder = "data/boat"\n'
GUAM = """# territories/guam.toml
[boat_survey]
layout = "guam"
folder = "data/guam/boat"                  # the eight tables, recognised by their columns
"""


def ran(project, *arguments):
    outcome = onaga(project, "run", *arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def failed_checks(project):
    return dict(exported(project, "checks").filter(~pl.col("passed"))["check", "message"].iter_rows())


def noaas_catch(name):
    rows = pl.read_csv(DATA / f"spc_{name}.csv.gz", null_values=["NA", "NaN"], infer_schema_length=None)
    return rows.group_by(year=pl.col("SPC_PK").str.slice(1, 4).cast(pl.Int64), species_code="SPECIES_FK").agg(
        catch_kg=pl.col("KGS_CAUGHT").sum(), variance_kg2=pl.col("VAR_KGS_CAUGHT").sum()
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [("pooled", ""), pytest.param("unpooled", "design.pooling = false", marks=pytest.mark.reproduce)],
)
def test_a_layout_and_a_folder_give_noaas_catch_with_a_warning_for_its_dirt(tmp_path, name, options):
    project = write_project(tmp_path, {"territories/guam.toml": GUAM + options})
    shutil.copytree(DATA / "survey", project / "data/guam/boat")
    ran(project)
    noaa = noaas_catch(name)
    ours = exported(project, "expanded_catch", "guam").select(noaa.columns)
    assert_frame_equal(ours, noaa, check_row_order=False, rel_tol=1e-9, abs_tol=1e-9)
    assert "above 1" in failed_checks(project)["expansion_inputs_ordinary"]


MODEL = """
model = "production"
unit = "t"
catch = {}
index = [{ file = "index.csv" }]
sampler = { chains = 2, draws = 200 }

[priors]
r = { median = 0.5, cv = 0.3 }
K = { median = 1000, cv = 0.3 }
m = { fixed = 2 }
psi = { median = 0.8, cv = 0.2 }
"""


@pytest.mark.reproduce
def test_correcting_an_interview_refits_only_the_stock_that_it_touches(tmp_path):
    years = range(2010, 2020)
    delivery = simulate_guam(Simulation(first_year=years[0], last_year=years[-1], dirt=False))
    files = {
        "territories/simulated.toml": 'species_key = "key.csv"\n' + SURVEY,
        "stocks/simulated/tuna.toml": "species = 9041" + MODEL,
        "stocks/simulated/bmus.toml": 'species = "bmus"' + MODEL,
        "index.csv": "year,cpue,log_se\n" + "".join(f"{year},{1 + year % 3 / 10},0.2\n" for year in years),
        "key.csv": species_key().write_csv(),
    }
    files |= {f"data/boat/{name}": content.decode() for name, content in delivery.files().items()}
    project = write_project(tmp_path, files)
    assert len(ran(project, "--json").json["fitted"]) == 2
    before = exported(project, "annual_catch")

    lines = delivery.tables["catch_lines"]
    line = lines.filter(pl.col("INTERVIEW_FK") > 2015e8, SPECIES_FK=9041).row(0, named=True)
    for name, is_wrong, column in (
        ("catch_lines", pl.col("") == line[""], "EST_KGS"),
        ("interviews", pl.col("INTERVIEW_PK") == line["INTERVIEW_FK"], "TOT_EST_KGS"),
    ):
        corrected = delivery.tables[name].with_columns(pl.col(column) + 30 * is_wrong)
        corrected.write_csv(project / f"data/boat/{name}.csv")
    assert ran(project, "--json").json == {"fitted": ["simulated.tuna.base"], "failed": []}
    changed = exported(project, "annual_catch").join(before, on=["stock", "year", "catch", "cv"], how="anti")
    assert changed["stock", "year"].rows() == [("tuna", 2015)]


@pytest.mark.reproduce
def test_a_joint_variance_counts_the_covariance_of_a_complexs_species(tmp_path):
    territory = 'species_key = "key.csv"\n' + SURVEY + "bootstraps = 20000\ndesign.ports = [7]\n"
    files = {
        "territories/simulated.toml": territory,
        "stocks/simulated/all.toml": 'unit = "kg"\nspecies = [11, 12]\ncatches.joint.variance = "joint"\n',
        "key.csv": "species_code,member_of\n11,10\n12,10\n",
    }
    files |= {f"data/boat/{name}": text for name, text in HARBOUR.items()}
    files["data/boat/lines.csv"] = HARBOUR["lines.csv"].replace("2,11,5", "2,10,5")
    files["data/boat/calendar.csv"] = "year,month,num_wd,num_we\n" + "".join(
        f"2020,{month},20,{monthrange(2020, month)[1] - 20}\n" for month in range(1, 13)
    )
    project = write_project(tmp_path, files)
    ran(project)
    # The complex is the whole catch, so it varies as the stratum's total does.
    mean, variance = exported(project, "expansion_strata").filter(method=4)["catch_kg", "variance_kg2"].row(0)
    exact = truncnorm(-mean / variance**0.5, np.inf, mean, variance**0.5).std() / mean
    assert exported(project, "annual_catch")["catch", "cv"].row(0) == pytest.approx((mean, exact), rel=0.02)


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
        "purchases.csv": "date,species,weight_lb,resale\n2000-03-15,prfl,500,F\n2001-03-15,241,500,T\n"
        "2001-03-15,Reef fish,22,F\n",
        "totals.csv": "year,catch_lb\n1999,1000\n",
        "shares.csv": "species,proportion\nPRFL,0.03\nECTO,0.2\n",
    }
    project = write_project(tmp_path, files)
    ran(project)
    annual = exported(project, "annual_catch")
    assert annual.filter(series="base")["catch"].to_list() == pytest.approx([30, 110, 222, 110])
    assert annual.filter(series="by_year")["catch"].to_list() == pytest.approx([500, 220 + 8, 440 + 8])
    parts = exported(project, "catch_by_source").filter(series="base", year=2002)
    assert parts["source", "identified", "from_groups", "filled"].rows() == [("boat", 0, 100, 10)]
    moved = exported(project, "correction_weights").filter(correction="rutilans").sort("applied_to")
    assert (moved["moved_kg"] / LB).to_list() == pytest.approx([200, 10])
    failed = failed_checks(project)
    assert "groups_split" not in failed
    assert failed["categories_known"] == "10 kg in 'purchases' is of 1 unknown species (Reef fish)."
    assert "(ECTO)" in failed["species_names_known"]
    assert "'shore' has no estimate for 2000, 2002, and counts as 0" in failed["catch_accounted"]
    assert "'shore' has no estimate for 2002, and takes its mean" in failed["catch_accounted"]


def test_fisher_reports_give_reported_and_unreported_catch(tmp_path):
    territory = (
        '[fisher_reports]\nfile = "frs.csv"\nmain_areas = ["100-699"]\nunreported_ratios = "ratios.csv"\n'
    )
    files = {
        "territories/simulated.toml": territory,
        "stocks/simulated/deep7.toml": 'unit = "lb"\nspecies = "deep7"\ncatch = {}\n',
        "frs.csv": "LICENSE,FISHED,AREA,SPECIES,LBS\n7,1999-07-01,331,19,100\n7,2000-06-30,331,22,10\n"
        "8,2000-07-01,331,19,40\n8,2000-07-01,15000,19,10\n8,2001-06-01,331,3,900\n",
        "ratios.csv": "year,species,ratio\n2000,opakapaka,2\n2000,onaga,0.5\n2001,opakapaka,1\n",
    }
    project = write_project(tmp_path, files)
    ran(project)
    assert exported(project, "annual_catch")["year", "catch", "unreported"].rows() == [
        (2000, 315, 205),
        (2001, 100, 50),
    ]
    assert failed_checks(project)["areas_listed"].endswith("no listed area in 2001.")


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
        (SURVEY + "bootstraps = 0", '{ variance = "joint" }', "needs a source that is expanded here"),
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


def test_a_catch_file_with_species_is_shown_by_species(tmp_path):
    files = {
        "stocks/simulated/deep.toml": 'unit = "kg"\ncatch = { file = "catch.csv" }',
        "catch.csv": "year,species,reported_catch_kg,unreported_ratio\n2020,ehu,10,0.5\n2020,onaga,30,1\n",
    }
    assert onaga(write_project(tmp_path, files), "run", "simulated.deep").status == 0
    parts = exported(tmp_path, "catch_by_source").select("species", "identified", "unreported", "catch")
    assert parts.rows() == [("ehu", 10, 5, 15), ("onaga", 30, 30, 60)]
    assert exported(tmp_path, "annual_catch")["catch"].item() == 75
