from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from onaga.models.catch import expansion_checks as checks
from onaga.models.catch.bootstrap import bootstrap_variance
from onaga.models.catch.expansion import expand
from onaga.schemas.errors import DataError
from onaga.schemas.settings.survey_design import Design
from tests.catch.cases import DATA, HARBOUR, read, tables_of

MEASURES = {
    "EXP_TRIP": "trips",
    "EXP_HOUR": "hours",
    "EXP_FISHER": "fishers",
    "EXP_FISHER_HOUR": "fisher_hours",
    "EXP_GEAR": "gears",
    "CPUE_TRIP": "kg_per_trip",
    "CPUE_HOUR": "kg_per_hour",
    "CPUE_FISHER_HOUR": "kg_per_fisher_hour",
    "CPUE_GEAR": "kg_per_gear",
}
STRATA = {
    **MEASURES,
    **{f"VAR_{theirs}": f"{ours}_variance" for theirs, ours in MEASURES.items()},
    "EXP_TOT_KGS": "catch_kg",
    "VAR_EXP_TOT_KGS": "variance_kg2",
    "NUM_CALENDAR_DAYS": "calendar_days",
    "NUM_SAMPLE_DAYS": "sample_days",
    "FLAG_POOLED": "pooling",
}
SPECIES = {"KGS_CAUGHT": "catch_kg", "VAR_KGS_CAUGHT": "variance_kg2", "NUM_INTERVIEW": "catch_lines"}

HARBOUR_DESIGN = Design.model_validate({"ports": [{"code": 7, "coverage": 0.75}]})


@pytest.fixture(scope="module")
def survey():
    return tables_of(read(DATA / "survey")[0])


@pytest.fixture(scope="module")
def expansion(survey):
    return expand(survey)


def noaa(name, key, day):
    rows = pl.read_csv(DATA / f"{name}.csv.gz", null_values=["NA", "NaN"], infer_schema_length=None)
    year, method, zone = (pl.col(key).str.slice(*at).cast(pl.Int64) for at in ((1, 4), (7, 4), (11, 3)))
    day_type, charter = pl.col(key).str.slice(day, 2), pl.col(key).str.slice(day + 2, 1)
    return rows.with_columns(year=year, stratum=pl.concat_str(zone, day_type, charter, method, separator="/"))


def assert_same(ours, theirs, names, key):
    theirs = theirs.rename(names).select(*key, *names.values()).sort(key)
    ours = ours.select(theirs.columns).sort(key)
    assert_frame_equal(ours, theirs.cast(ours.schema), rel_tol=1e-9, abs_tol=1e-9)


@pytest.mark.parametrize(("name", "pooling"), [("pooled", True), ("unpooled", False)])
def test_matches_noaa_in_every_row_flag_and_missing_cell(survey, name, pooling):
    made = expand(survey, Design.model_validate({"pooling": pooling}))
    strata = noaa(f"exp_{name}", "EXP_PK", 14)
    assert_same(made.strata, strata, STRATA, ["year", "stratum"])
    used = strata.filter(PROCESS_TYPE="G").with_columns(
        used=pl.coalesce("NUM_INTERVIEW_POOLED", "NUM_INTERVIEW")
    )
    counts = {"NUM_INTERVIEW": "interviews", "used": "interviews_used"}
    assert_same(made.strata.filter(basis="interviews"), used, counts, ["year", "stratum"])
    species = noaa(f"spc_{name}", "SPC_PK", 19).with_columns(
        species_code=pl.col("SPECIES_FK").cast(pl.String)
    )
    assert_same(made.species, species, SPECIES, ["year", "stratum", "species_code"])


def test_another_territory_is_described_in_settings(tmp_path):
    made = expand(tables_of(read(tmp_path, HARBOUR)[0]), HARBOUR_DESIGN)
    stratum = made.strata.filter(method="4").row(0, named=True)
    factor = (6 / 5) * (5 / 4) / 0.75
    trips, trips_variance = 100 * factor * 2, (100 * factor) ** 2 * np.var([3, 1], ddof=1) / 2
    assert (stratum["trips"], stratum["catch_kg"]) == pytest.approx((trips, trips * 20))
    assert stratum["variance_kg2"] == pytest.approx(trips_variance * (400 - 100 / 3) + trips**2 * 100 / 3)
    assert made.species["catch_kg"].to_list() == pytest.approx([trips * 5, trips * 15])


def test_an_interview_without_a_total_takes_that_of_its_lines(tmp_path):
    files = HARBOUR | {"interviews.csv": HARBOUR["interviews.csv"].replace(",F,20", ",F,NA")}
    tables = tables_of(read(tmp_path, files)[0])
    assert expand(tables, HARBOUR_DESIGN).strata["kg_per_trip"].max() == 20
    assert "1 interview(s) have no total" in checks.accepted_dirt(tables, None)[0]


def test_the_order_of_rows_changes_no_bit(survey, expansion):
    shuffled = {name: rows.sample(fraction=1, shuffle=True, seed=1) for name, rows in vars(survey).items()}
    again = expand(replace(survey, **shuffled))
    assert again.strata.equals(expansion.strata)
    assert again.species.equals(expansion.species)
    assert bootstrap_variance(again, shuffled["catch_lines"], 20).equals(
        bootstrap_variance(expansion, survey.catch_lines, 20)
    )


def test_the_unsampled_zones_quirks_can_be_mended(survey, expansion):
    mended = expand(survey, Design(unsampled_variance="by_port", unsampled_days="by_day_type")).strata
    assert expansion.strata["trips_variance"].min() < 0 <= mended["trips_variance"].min()
    assert mended["trips"].sum() > expansion.strata["trips"].sum()
    assert mended.filter(pl.col("zone") != "24").equals(expansion.strata.filter(pl.col("zone") != "24"))


def test_the_unsampled_zone_pools_from_agat_and_merizo_before_they_count(survey):
    early = pl.col("year") == 1988
    moved = survey.interviews.with_columns(port=pl.when(early).then(pl.lit("3")).otherwise("port"))
    strata = expand(replace(survey, interviews=moved), years=(1988, 1988)).strata
    assert strata.filter(stratum="24/WE/N/1")["pooling", "interviews"].row(0) == ("None", 0)


def test_dirt_and_losses_are_reported(survey, expansion):
    doubled = replace(
        survey, trailer_counts=pl.concat([survey.trailer_counts, survey.trailer_counts.head(1)])
    )
    dirt = " ".join(checks.accepted_dirt(doubled, None))
    assert "above 1" in dirt and "doubled" in dirt
    assert "no reference row" in checks.unexpanded_records(survey, Design(), expansion.strata, None)[0]
    lost = expansion.strata["catch_kg"].sum() - expansion.species["catch_kg"].sum()
    assert checks.catch_without_species(expansion.strata, expansion.species)[0].startswith(f"{lost:,.0f} kg")
    without_1995 = expansion.species.filter(pl.col("year") != 1995)
    assert checks.catch_without_species(expansion.strata, without_1995)[0].endswith(
        "100.0% of a year's, in 1995"
    )


def test_a_year_that_stops_short_is_reported(survey, expansion):
    kept = (pl.col("year") < 1996) | (pl.col("month") <= 6)
    short = replace(
        survey,
        calendar_days=survey.calendar_days.filter(kept),
        trailer_counts=survey.trailer_counts.filter(pl.col("year") != 1995),
    )
    findings = checks.partial_years(short, Design(), expansion.strata)
    assert "in 1996 the calendar has under 350 days" in findings
    assert any(text.startswith("in 1995 no trailers") for text in findings)


def test_a_boat_log_that_lacks_a_port_or_some_days_is_reported(survey, expansion):
    lost = ((pl.col("year") == 1995) & (pl.col("port") == "2")) | (pl.col("date") == pl.date(1988, 3, 3))
    whole = set(checks.partial_years(survey, Design(), expansion.strata))
    short = replace(survey, boat_log=survey.boat_log.filter(~lost))
    assert set(checks.partial_years(short, Design(), expansion.strata)) - whole == {
        "in 1995 a sampled port has no logged trip, and so no catch",
        "in 1988, 1995 the boat log lacks sample days on which there were interviews",
    }


def test_a_year_without_a_calendar_is_refused(survey):
    with pytest.raises(DataError, match="calendar days lack 1994"):
        expand(replace(survey, calendar_days=survey.calendar_days.filter(pl.col("year") != 1994)))


@pytest.mark.parametrize("redraw", ["total", "trips"])
def test_the_bootstrap_converges_to_its_exact_variance(tmp_path, redraw):
    from scipy.stats import truncnorm

    tables = tables_of(read(tmp_path, HARBOUR)[0])
    made = expand(tables, HARBOUR_DESIGN)
    stratum = made.strata.filter(method="4").row(0, named=True)
    weights = np.array([[10, 0], [5, 15], [0, 30]])
    resamples = np.array([weights[list(drawn)].sum(axis=0) for drawn in np.ndindex(3, 3, 3)])
    if redraw == "total":
        mean, sd, part = (
            stratum["catch_kg"],
            stratum["variance_kg2"] ** 0.5,
            resamples / resamples.sum(1)[:, None],
        )
    else:
        mean, sd, part = stratum["trips"], stratum["trips_variance"] ** 0.5, resamples / 3
    whole = truncnorm(-mean / sd, np.inf, mean, sd)
    exact = whole.moment(2) * (part**2).mean(0) - (whole.mean() * part.mean(0)) ** 2
    drawn = bootstrap_variance(made, tables.catch_lines, 100_000, redraw=redraw)
    assert drawn["variance_kg2"].to_numpy() == pytest.approx(exact, rel=0.03)


def test_the_bootstrap_of_a_stratum_depends_on_its_seed_and_not_on_other_years(survey, expansion):
    drawn = bootstrap_variance(expansion, survey.catch_lines, 50).filter(year=1995)
    alone = expand(survey, years=(1995, 1995))
    assert bootstrap_variance(alone, survey.catch_lines, 50).equals(drawn)
    assert not bootstrap_variance(alone, survey.catch_lines, 50, seed=2).equals(drawn)


def test_redrawing_trips_frees_a_species_from_the_weights_of_others(tmp_path):
    heavier = {
        "interviews.csv": HARBOUR["interviews.csv"].replace(",F,30", ",F,90"),
        "lines.csv": HARBOUR["lines.csv"].replace("3,12,30", "3,12,90"),
    }
    variances = []
    for files in (HARBOUR, HARBOUR | heavier):
        tables = tables_of(read(tmp_path, files)[0])
        variances.append(
            bootstrap_variance(expand(tables, HARBOUR_DESIGN), tables.catch_lines, redraw="trips")[
                "variance_kg2"
            ]
        )
    assert variances[1][0] == pytest.approx(variances[0][0], rel=1e-12)
    assert variances[1][1] > 5 * variances[0][1]


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"ports": [1, 1]}, "share a code"),
        ({"ports": [1], "eras": [{"sampled": [2]}]}, "samples the port 2"),
        ({"ports": [1, 2], "eras": [{"sampled": [1], "stand_ins": [2]}]}, "stand-in port 2"),
        ({"pooling": [{"flag": "P", "for_zones": [1]}]}, "for the zone 1"),
    ],
)
def test_a_design_that_contradicts_itself_is_refused(design, message):
    with pytest.raises(ValueError, match=message):
        Design.model_validate(design)
