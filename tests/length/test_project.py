"""Length-based stocks, diver surveys and survey lengths, through the command line."""

import numpy as np
import polars as pl
import pytest

from onaga.models.length_based.biomass import diver_biomass_kg, mean_catch
from onaga.models.lengths.divers import diver_densities
from onaga.schemas.errors import DataError
from onaga.schemas.settings.lengths import Divers
from tests.commands import exported, onaga, write_project
from tests.length.textbook import Stock, fishing, logistic

STOCK = Stock(m=-np.log(0.04) / 19)
SETTINGS = """
model = "length-based"
unit = "kg"
likelihood = "plain"
lengths = { file = "data/lengths.csv", labels = "upper" }
monte_carlo = { draws = 0 }

[life_history]
linf_mm = 523
cv_linf = 0.09
k = 0.27
longevity = 19
lmat_mm = 331
weight_beta = 2.96
"""
DIVERS = """weight_alpha = 2e-5

[divers]
file = "data/divers.csv"
area_ha = 100
sector_weights = { east = 0.4, west = 0.6 }
fork_to_total = 0.9

[scenarios.drawn]
monte_carlo.draws = 60
"""
COUNTS = "site,sector,length_cm,count\n1,East,40,2\n1,East,25,1\n2,East,,0\n3,West,50,1\n"
SAMOA = """INTERVIEW_PK,CATCH_PK,SIZE_PK,SAMPLE_DATE,TYPE_OF_DAY,ISLAND_NAME,AREA_FK,METHOD_FK,SPECIES_FK,EST_LBS,LEN_MM
1,1,1,2016-03-01,WD,Tutuila,11,4,247,9,300
1,1,2,2016-03-01,WD,Tutuila,11,4,247,9,349
1,2,3,2016-03-01,WD,Tutuila,11,4,231,2,250
2,3,4,2016-04-01,WD,Tutuila,71,4,247,9,352
2,3,5,2016-04-01,WD,Tutuila,71,4,247,9,101
3,4,6,2016-05-01,WD,Tutuila,11,2,247,9,401
4,5,7,2017-05-01,WD,Manua,160,4,247,9,333
"""


def project_with(folder, settings, **data):
    files = {
        f"data/{name}.csv": text for name, text in ({"lengths": STOCK.lengths().write_csv()} | data).items()
    }
    return write_project(folder, files | {"stocks/reef/fish.toml": settings})


def test_a_stock_runs_from_its_own_files_to_both_limits(tmp_path):
    settings = 'catch = { file = "data/catch.csv" }' + SETTINGS.replace('"kg"', '"t"') + DIVERS
    project = project_with(tmp_path, settings, divers=COUNTS, catch="year,catch_kg\n2018,400\n2019,600\n")
    outcome = onaga(project, "run", "reef.fish.base", "reef.fish.drawn")
    assert outcome.status == 0, outcome.err
    found = dict(exported(project, "parameters", "reef.fish.base").select("parameter", "estimate").rows())
    assert [found[name] for name in ("F", "LS50", "LS95")] == pytest.approx([0.25, 250, 310], rel=1e-4)
    assert (found["SPR"], found["catch"]) == pytest.approx((STOCK.spr(0.25, 250, 310), 0.5), rel=1e-4)

    def kg(total_mm):
        return logistic(0.9 * total_mm, 250, 310) * 2e-8 * (0.9 * total_mm) ** 2.96

    per_site = 0.4 * (2 * kg(400) + kg(250)) / 2 + 0.6 * kg(500)
    assert found["biomass_from_divers"] == pytest.approx(per_site / 353 * 1e6 / 1000, rel=1e-4)
    limits = exported(project, "catch_limit", "reef.fish.base")
    assert dict(limits.select("basis", "catch").rows()) == {
        basis: found[f"C30_from_{basis}"] for basis in ("catch", "divers")
    }
    assert exported(project, "posterior_draws", "reef.fish.drawn").filter(parameter="SPR").height == 60

    file = project / "stocks/reef/fish.toml"
    file.write_text(file.read_text().replace("[divers]", "[sample]\n[advice]\nrisk = 0.3\n[divers]"))
    assert onaga(project, "run", "--json", "reef.fish.drawn").json["fitted"] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', labels = "upper"', "", "Add labels ="),
        ("length_mm", "length_cm", "wrong unit"),
        ('{ file = "data/lengths.csv", labels = "upper" }', '{ survey = "boat" }', "no survey 'boat'"),
        ('lengths = { file = "data/lengths.csv", labels = "upper" }', "", "needs lengths"),
        ("weight_alpha = 2e-5", "", "needs life_history.weight_alpha"),
        ("2e-5", "0.02", "Check its unit"),
        ("3,West", "3,North", "row 5, column 'sector'"),
        ("3,West", "3,East", "'west' has an area but no sites"),
    ],
)
def test_check_names_a_mistake_without_fitting(tmp_path, old, new, message):
    texts = {"settings": SETTINGS + DIVERS, "lengths": STOCK.lengths().write_csv(), "divers": COUNTS}
    outcome = onaga(
        project_with(tmp_path, **{name: text.replace(old, new) for name, text in texts.items()}), "check"
    )
    assert outcome.status != 0
    assert message in outcome.out + outcome.err


def test_survey_lengths_are_pooled_with_biosampling(tmp_path):
    settings = """
unit = "kg"
species = [247]
[lengths]
bin_width_mm = 50
closed = "lower"
min_mm = 150
area_shares = { tutuila = 0.79, manua = 0.13, banks = 0.08 }
sources = [{ survey = "boat", gears = [4], sectors = { banks = ["70-79"] } }, { file = "data/market.csv" }]
"""
    territory = '[boat_survey]\nlayout = "american-samoa"\nfiles = ["data/interviews.csv"]\nexpand = false\n'
    project = project_with(
        tmp_path, settings, interviews=SAMOA, market="year,area,length_cm\n2016,tutuila,31.5\n"
    )
    write_project(project, {"territories/reef.toml": territory})
    outcome = onaga(project, "run", "reef.fish")
    assert outcome.status == 0, outcome.err
    table = exported(project, "length_composition")
    counts = table.group_by("year", "sector", "lower_mm").agg(pl.col("count").sum()).sort("year", "sector")
    assert counts.rows() == [(2016, "banks", 350, 1), (2016, "tutuila", 300, 3), (2017, "manua", 300, 1)]
    assert dict(table.select("year", "sample_size").rows()) == pytest.approx({2016: 3 + 0.08 * 4, 2017: 0.13})


def test_resampled_sites_give_the_standard_error_of_a_stratified_mean():
    density = np.random.default_rng(1).poisson(1.0, 80) / 353
    sites = pl.DataFrame({"site": np.arange(80).astype(str), "sector": ["a"] * 30 + ["b"] * 50})
    sites = sites.with_columns(
        length_mm=1000.0, fish_per_m2=density, sector_area_ha=pl.Series([1.0] * 30 + [3.0] * 50)
    )
    gear = fishing(0.2, 100, 110).take(np.zeros(4000, int))
    draws = diver_biomass_kg(sites, gear, {"alpha": 1e-6, "beta": 3}, np.random.default_rng(2))
    parts = (1e4 * density[:30], 3e4 * density[30:])
    assert draws.mean() == pytest.approx(sum(part.mean() for part in parts), rel=0.01)
    assert draws.std() == pytest.approx(np.sqrt(sum(part.var() / part.size for part in parts)), rel=0.05)


def test_a_site_without_the_species_counts_as_zero():
    rows = {"site": ["1", "2"], "year": 2017, "sector": "a", "row": [2, 3]}
    counts = pl.DataFrame(rows | {"species": ["x", "y"], "length": 300.0, "fish_per_m2": 0.01})
    settings = Divers(file="counts.csv", species="x", area_ha=10, sites="sites.csv")
    assert diver_densities(counts, None, settings)["fish_per_m2"].to_list() == [0.01, 0]
    assert diver_densities(counts.head(1), pl.DataFrame(rows), settings)["fish_per_m2"].to_list() == [0.01, 0]
    with pytest.raises(DataError, match="row 2, column 'site': This visit is not in sites"):
        diver_densities(counts, pl.DataFrame(rows).tail(1), settings)


def test_mean_catch_takes_the_larger_of_its_two_errors():
    def sd(cv):
        return mean_catch(pl.DataFrame({"year": [1, 2], "catch": [300.0, 500], "cv": cv})).sd

    assert sd(0.0) == pytest.approx(100)
    assert sd(1.0) == pytest.approx(np.hypot(300, 500) / 2)


@pytest.mark.reproduce
def test_real_diver_densities_in_size_classes(tmp_path, reference_data):
    folder = reference_data / "outside/lengths"
    sites, densities = (pl.read_csv(folder / f"tutuila_diver_{name}.csv") for name in ("sites", "densities"))
    areas = (
        pl.read_csv(folder / "diver_survey_stratum_areas.csv").group_by("sector").agg(pl.col("area_ha").sum())
    )
    areas = dict(areas.join(sites, on="sector", how="semi").rows())
    settings = f"""
unit = "kg"
[divers]
file = "data/densities.csv"
sites = "data/sites.csv"
species = "Chlorurus microrhinos"
sector_areas_ha = {{ {", ".join(f"{name} = {area}" for name, area in areas.items())} }}
"""
    project = project_with(tmp_path, settings, sites=sites.write_csv(), densities=densities.write_csv())
    assert onaga(project, "run", "reef.fish").status == 0
    table = exported(project, "diver_counts")
    assert table["site"].n_unique() == 319
    assert table["fish_per_m2"].sum() == pytest.approx(
        densities.filter(species="Chlorurus microrhinos")["fish_per_m2"].sum()
    )
