import io

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onaga.models.simulate.fisher_reports import simulate_fisher_reports
from onaga.models.simulate.guam import simulate_guam
from onaga.models.simulate.purchases import SOLD_SHARE, simulate_purchases
from onaga.models.simulate.samoa import simulate_samoa
from onaga.models.simulate.settings import Simulation
from onaga.schemas.units import KG_PER_LB

SIMULATORS = (simulate_guam, simulate_samoa, simulate_purchases, simulate_fisher_reports)
REAL_FILES = {
    "calendar_days": "CIE_days_allyears.csv",
    "sample_days": "CIE_sample_days_allyears.csv",
    "shift_coverage": "CIE_p1_allyears.csv",
    "trailer_counts": "CIE_iwc_allyears.csv",
    "reference_values": "CIE_reference_raw.csv",
}


@pytest.mark.parametrize("simulate", SIMULATORS)
def test_a_seed_gives_the_same_bytes_and_another_seed_does_not(simulate):
    first, again, other = (simulate(Simulation(seed=seed)).files() for seed in (3, 3, 4))
    assert first == again
    assert max(first.values(), key=len) != max(other.values(), key=len)


@pytest.mark.parametrize("simulate", SIMULATORS)
def test_a_new_year_only_appends_rows(simulate):
    before, after = simulate(Simulation(delivered_to=2022)).files(), simulate(Simulation()).files()
    assert before.keys() == after.keys()
    assert all(after[name].startswith(content) for name, content in before.items())
    assert before != after


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.integers(1948, 2030), st.integers(4, 12), st.floats(-3, 3), st.booleans())
def test_any_settings_give_readable_files(seed, first_year, span, drift, dirt):
    simulation = Simulation(
        seed=seed,
        first_year=first_year,
        last_year=first_year + span,
        interviews_per_year=20,
        export_interviews_per_year=10,
        fisher_records=2000,
        drift=drift,
        dirt=dirt,
    )
    for simulate in SIMULATORS:
        delivery = simulate(simulation)
        for name, content in delivery.files().items():
            assert (
                pl.read_csv(io.BytesIO(content), infer_schema=False).shape == delivery.tables[name[:-4]].shape
            )


def test_sizes_follow_the_settings():
    simulation = Simulation(interviews_per_year=875, fisher_records=60_000)
    assert len(simulate_guam(simulation).tables["interviews"]) == pytest.approx(35_000, rel=0.03)
    assert len(simulate_fisher_reports(simulation).tables["reports"]) == pytest.approx(60_000, rel=0.03)


def test_guam_s_small_tables_have_the_real_columns_in_the_real_order(reference_data):
    tables = simulate_guam(Simulation()).tables
    for name, file in REAL_FILES.items():
        real = pl.read_csv(reference_data / "outside/guam-boat-creel" / file, n_rows=0).columns
        assert [column for column in real if column in tables[name].columns] == tables[name].columns


@pytest.mark.parametrize("dirt", [False, True])
def test_guam_s_faults_are_there_only_when_asked_for(dirt):
    tables = simulate_guam(Simulation(dirt=dirt)).tables
    days = tables["calendar_days"].group_by("YEAR").agg(days=pl.sum("NUM_WD") + pl.sum("NUM_WE"))
    lines = tables["catch_lines"].group_by(INTERVIEW_PK="INTERVIEW_FK").agg(pl.sum("EST_KGS"))
    trips = tables["interviews"].join(lines, on="INTERVIEW_PK")
    faults = [
        days["days"].min() < 365,
        tables["shift_coverage"]["NON_CHARTER_P1"].max() > 1,
        tables["trailer_counts"].select("SAMPLE_DATE", "SHIFT", "PORT_FK").is_duplicated().any(),
        tables["boat_log"]["METHOD_FK"].is_between(20, 29).any(),
        tables["sample_days"].filter(PORT_FK=3)["YEAR"].min() == 1988,
        (trips["EST_KGS"] - trips["TOT_EST_KGS"]).abs().max() > 0.011,
        trips["VESSEL_ID"].has_nulls(),
    ]
    assert faults == [dirt] * len(faults)


def test_the_export_repeats_a_line_for_each_fish_and_lines_add_up():
    export = simulate_samoa(Simulation(dirt=False)).tables["interviews"]
    lines = export.unique("CATCH_PK")
    trips = lines.group_by("INTERVIEW_PK").agg(pl.sum("EST_LBS"), pl.first("TOT_EST_LBS"))
    assert export["EST_LBS"].sum() > 1.5 * lines["EST_LBS"].sum()
    assert trips["EST_LBS"].to_numpy() == pytest.approx(trips["TOT_EST_LBS"].to_numpy())
    assert export["SIZE_PK"].drop_nulls().is_unique().all()


def test_the_export_has_its_faults():
    delivery = simulate_samoa(Simulation())
    early, late = delivery.tables["interviews_early"], delivery.tables["interviews_late"]
    text = delivery.files()["interviews_early.csv"]
    assert set(early["INTERVIEW_PK"]) & set(late["INTERVIEW_PK"])
    assert text.partition(b"\n")[0].count(b'"COMMON_NAME"') == 2
    assert b",NULL," in text and b",1111-01-01," in text and b"No Catch" in text
    assert set(early["INTERVIEW_PK"].cast(pl.String).str.len_chars()) == {11, 12}
    assert len(early.filter(pl.col("CATCH_PK").is_null(), pl.col("TOT_EST_LBS") > 0)) == 1


def test_the_finished_expansions_are_unbiased_and_state_their_error():
    delivery = simulate_samoa(Simulation(export_interviews_per_year=400))
    truth = delivery.truth["catch"].filter(pl.col("stock").is_in(["snapper", "other_deep_fish"]))
    true_lb = truth.group_by("year").agg(pl.sum("catch_kg")).sort("year")["catch_kg"].to_numpy() / KG_PER_LB
    boat, shore = delivery.tables["boat_expansion"], delivery.tables["shore_expansion"]
    yearly = (
        boat.group_by(year=pl.col("SPC_PK").str.slice(1, 4))
        .agg(pl.sum("LBS_CAUGHT", "VAR_LBS_CAUGHT"))
        .sort("year")
    )
    errors = (yearly["LBS_CAUGHT"].to_numpy() - true_lb) / np.sqrt(yearly["VAR_LBS_CAUGHT"].to_numpy())
    assert abs(errors.mean()) < 0.6 and 0.7 < errors.std() < 1.7
    assert shore.filter(SPECIES_FK=9021)["EXP_LBS"].sum() * KG_PER_LB == pytest.approx(
        40 * 0.3 * 6000, rel=0.06
    )
    assert (set(boat["SPC_PK"].str.len_chars()), set(shore["SPC_PK"].str.len_chars())) == ({23}, {14})


def test_first_sales_are_a_known_share_of_the_catch():
    delivery = simulate_purchases(Simulation())
    parrotfish = delivery.tables["purchases"].filter(SPECIES_FK=9021)
    first_sales = parrotfish.filter(RESALE_F="F", IMPORTED_F="F")["LBS_BOUGHT"].sum()
    true_kg = delivery.truth["catch"].filter(stock="parrotfish")["catch_kg"].sum()
    assert first_sales * KG_PER_LB == pytest.approx(SOLD_SHARE * true_kg, rel=1e-3)
    assert parrotfish["LBS_BOUGHT"].sum() > 1.3 * first_sales


def test_fishers_and_vessels_are_plainly_invented():
    simulation = Simulation(first_year=1970)
    reports = simulate_fisher_reports(simulation).tables["reports"]
    assert reports.width == 71
    assert reports["LNAME"].drop_nulls().str.contains(r"(?i)^((fisher|case)-\d+|null)$").all()
    assert reports.filter(FYEAR=1976)["LNAME"].is_null().all()
    assert (
        simulate_guam(simulation).tables["interviews"]["VESSEL_ID"].drop_nulls().str.starts_with("SIM-").all()
    )
