"""Indices from a simulated territory's surveys and fisher reports, through the command line."""

from collections import Counter

import polars as pl
import pytest
from numpy.testing import assert_allclose

from onaga.models.simulate.fisher_reports import simulate_fisher_reports
from onaga.models.simulate.guam import simulate_guam
from onaga.models.simulate.samoa import simulate_samoa
from onaga.models.simulate.settings import Simulation
from onaga.models.simulate.species import codes_of, species_key
from tests.commands import exported, onaga, write_project

TERRITORY, STOCK = "territories/simulated.toml", "stocks/simulated/fish.toml"


def ran(folder, territory, stock, delivery):
    project = write_project(
        folder, {TERRITORY: territory, STOCK: stock, "key.csv": species_key().write_csv()}
    )
    (project / "data").mkdir()
    for name, content in delivery.files().items():
        (project / "data" / name).write_bytes(content)
    outcome = onaga(project, "run", "simulated.fish")
    assert outcome.status == 0, outcome.err
    return project


def test_an_interview_gets_its_share_of_the_groups(tmp_path):
    delivery = simulate_guam(Simulation(first_year=2015, last_year=2019, interviews_per_year=250, dirt=False))
    territory = 'species_key = "key.csv"\n[boat_survey]\nlayout = "guam"\nfolder = "data"\nbootstraps = 0\n'
    stock = 'unit = "kg"\nspecies = ["bmus"]\n[[index]]\nstandardize = "delta-lognormal"\n'
    project = ran(tmp_path, territory, stock, delivery)

    managed = codes_of("bottomfish")
    shares = exported(project, "species_proportions").filter(
        pl.col("species_code").is_in(managed), rule="yearly"
    )
    shares = shares.group_by(SPECIES_FK="group_code", year="first_year").agg(pl.col("proportion").sum())
    lines = delivery.tables["catch_lines"].select(
        pl.col("SPECIES_FK").cast(int),
        pl.col("EST_KGS").cast(float),
        interview_id=pl.col("INTERVIEW_FK").cast(int),
    )
    kept = exported(project, "filtered_interviews")
    lines = kept.join(lines, on="interview_id", how="left").join(
        shares, on=["SPECIES_FK", "year"], how="left"
    )
    share = pl.col("proportion").fill_null(pl.col("SPECIES_FK").is_in(managed).cast(float))
    totals = lines.group_by("interview_id").agg(
        pl.col("catch").first(), by_hand=(pl.col("EST_KGS") * share).sum()
    )
    assert lines["proportion"].is_between(0.01, 0.99).sum() > 10
    assert_allclose(totals["catch"], totals["by_hand"], atol=1e-6)
    steps = exported(project, "filter_steps")
    assert steps["name"].to_list() == [
        "all",
        "bottomfishing",
        "vessel_caught",
        "not_charter",
        "complete",
        "valid_area",
    ]
    assert steps["left"][1] == (delivery.tables["interviews"]["METHOD_FK"].cast(int) == 2).sum()
    assert exported(project, "standardized_index")["year"].to_list() == list(range(2015, 2020))


@pytest.mark.reproduce
def test_the_2023_index_from_a_dirty_export(tmp_path):
    delivery = simulate_samoa(Simulation(first_year=2014, last_year=2021))
    del delivery.tables["shore_expansion"]
    territory = 'species_key = "key.csv"\n[boat_survey]\nlayout = "american-samoa"\nfolder = "data"\n'
    stock = """
        unit = "kg"
        species = [9011]
        [[index]]
        standardize = "delta-gam"
        area_groups = { Tutuila = ["10-12", 99, 100], Bank = ["13-98"] }
    """
    project = ran(tmp_path, territory, stock, delivery)
    assert exported(project, "standardized_index")["year"].to_list() == list(range(2016, 2022))
    assert set(exported(project, "cpue_walters_table").select("area", "area_weight").rows()) == {
        ("Tutuila", 0.89),
        ("Bank", 0.11),
    }
    assert "s(pc2)" in exported(project, "cpue_selection")["terms"][0]


@pytest.mark.reproduce
def test_hawaiis_events_lose_exactly_the_planted_records(tmp_path):
    delivery = simulate_fisher_reports(Simulation(first_year=1984, last_year=2016, fisher_records=12_000))
    territory = '[fisher_reports]\nfiles = ["data/reports.csv"]\nmain_areas = ["100-699"]\noutside_areas = ["10000-19999"]\n'
    sides = ", ".join(f'{name} = "data/{name}.csv"' for name in ("ports", "distances", "survey_days", "wind"))
    stock = 'unit = "klb"\nspecies = ["deep7"]\n' + "".join(
        f'[[index]]\nname = "{name}"\nfisher_events = {{ period = "{period}", {sides} }}\n{more}\n'
        for name, period, more in (
            ("early", "early", ""),
            ("late", "late", 'candidates = ["vessel", "area", "log(experience)", "sqrt(uku)", "wind_speed"]'),
            ("opakapaka", "late", 'species = ["opakapaka"]\nterms = ["area"]'),
        )
    )
    project = ran(tmp_path, territory, stock, delivery)
    steps = exported(project, "filter_steps")
    removed = dict(steps.filter(index="late").select("name", "removed").rows())
    planted = Counter(delivery.truth["planted_cases"]["fate"])
    for rule in ("known-licence", "closures", "fisher-caught", "survey-days"):
        assert removed[rule.replace("-", "_")] == planted[rule] > 0, rule
    assert (removed["has_hours"], removed["has_wind"]) == (planted["hours"], planted["wind"])
    assert steps.filter(index="opakapaka")["name"][-3:].to_list() == [
        "species_composition",
        "period",
        "complete",
    ]

    index = exported(project, "standardized_index")
    spans = index.group_by("index").agg(
        first=pl.col("year").min(), last=pl.col("year").max(), least=pl.col("rel_cv").min()
    )
    assert sorted(spans.rows()) == [
        ("early", 1984, 2003, 1),
        ("late", 2003, 2016, 1),
        ("opakapaka", 2003, 2016, 1),
    ]
    assert set(exported(project, "cpue_series")["unit"]) == {"thousand lb per day", "thousand lb per hour"}
