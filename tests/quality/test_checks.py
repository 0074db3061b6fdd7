from datetime import date

import polars as pl
import pytest

from onaga.models.quality.suites import check_survey_data
from onaga.schemas.findings import new_among
from onaga.schemas.settings.quality import QualitySettings
from onaga.schemas.tables.quality import DATA_QUALITY, QUALITY_CHECKS, QUALITY_FINDINGS
from onaga.schemas.tables.validation import validated
from tests.quality.territories import failed, grade, only

LAST, MIDDLE = pl.col("year") == 2023, pl.col("year") == 2018
BOAT = pl.col("source") == "boat"
ONE_ROW = pl.int_range(pl.len()) == 100
LB_PER_KG = 2.20462


def put(table, where, **values):
    def change(tables):
        frame = tables[table]
        given = {
            name: value if isinstance(value, pl.Expr) else pl.lit(value) for name, value in values.items()
        }
        columns = (
            pl.when(where).then(value).otherwise(name).cast(frame.schema[name]).alias(name)
            for name, value in given.items()
        )
        return tables | {table: frame.with_columns(columns)}

    return change


def drop(table, where):
    return lambda tables: tables | {table: tables[table].remove(where)}


def repeat(table, where, times=1):
    return lambda tables: tables | {table: pl.concat([tables[table], *[tables[table].filter(where)] * times])}


def both(first, second):
    return lambda tables: second(first(tables))


def all_but_one_in(count):
    return pl.int_range(pl.len()) % count > 0


FAULTS = [
    (
        "sample_sizes_steady",
        drop("interviews", BOAT & MIDDLE & all_but_one_in(4)),
        "warning",
        "interviews, where earlier",
    ),
    ("sample_sizes_steady", drop("boat_log", MIDDLE), "warning", "(2018): 0 logged trips"),
    ("sample_sizes_steady", repeat("purchases", LAST, 2), "warning", "purchases (2023)"),
    (
        "sample_sizes_steady",
        drop("interviews", BOAT & LAST & all_but_one_in(20)),
        "error",
        "interviews of boat (2023)",
    ),
    (
        "sample_sizes_steady",
        drop("fisher_reports", pl.col("date") >= date(2023, 2, 1)),
        "warning",
        "reports in 7 month(s)",
    ),
    ("sample_sizes_steady", put("boat_log", ONE_ROW, year=2024), "error", "boat_log.csv, row"),
    ("tables_complete", drop("interviews", BOAT & LAST), "error", "interviews of boat (2023)"),
    (
        "tables_complete",
        drop("boat_log", pl.col("date") >= date(2023, 9, 1)),
        "error",
        "the log ends on 2023-08",
    ),
    ("tables_complete", drop("supplied_expansion", LAST), "warning", "supplied_expansion of deep (2023)"),
    ("tables_complete", drop("trailer_counts", MIDDLE), "warning", "trailer_counts of boat (2018)"),
    ("tables_complete", drop("boat_log", LAST), "error", "this table has no rows"),
    ("values_present", put("interviews", BOAT & LAST, hours=0), "warning", "100% of rows have no hours"),
    (
        "values_present",
        put("interviews", MIDDLE & all_but_one_in(2), vessel=None),
        "warning",
        "have no vessel",
    ),
    ("values_present", put("catch_lines", BOAT & LAST, catch_kg=None), "error", "have no catch_kg"),
    ("dates_possible", put("interviews", ONE_ROW, year=1111, date=date(1111, 1, 1)), "warning", "(1111)"),
    ("dates_possible", put("boat_log", ONE_ROW, year=2032), "warning", "(2032)"),
    ("dates_possible", put("purchases", pl.lit(True), year=pl.col("year") - 2000), "error", "dated far"),
    ("species_known", put("catch_lines", ONE_ROW, species_code="7777"), "warning", "species code '7777'"),
    (
        "species_known",
        put("catch_lines", BOAT & LAST, species_code="1" + pl.col("species_code")),
        "error",
        "'19",
    ),
    ("species_known", put("fisher_reports", ONE_ROW, species_code="777"), "warning", "'777'"),
    ("areas_known", put("interviews", ONE_ROW, area="777"), "warning", "area code '777'"),
    ("areas_known", put("interviews", LAST & all_but_one_in(2), area="99"), "warning", "area as unknown"),
    (
        "areas_known",
        put("fisher_reports", all_but_one_in(2), area_class="unknown"),
        "warning",
        "area as unknown",
    ),
    ("methods_known", put("boat_log", pl.col("method") == "3", method="23"), "warning", "method code '23'"),
    ("methods_known", put("interviews", BOAT & LAST, method="77"), "error", "method code '77'"),
    (
        "catch_identified",
        put("catch_lines", LAST & pl.col("species_code").is_in(["9001", "9002"]), species_code="9900"),
        "warning",
        "not identified",
    ),
    (
        "species_steady",
        drop("catch_lines", LAST & (pl.col("species_code") == "9001")),
        "warning",
        "'9001' has vanished",
    ),
    (
        "species_steady",
        put(
            "catch_lines", LAST & (pl.col("species_code") == "9041") & all_but_one_in(4), species_code="9061"
        ),
        "warning",
        "'9061' is",
    ),
    ("effort_possible", put("interviews", ONE_ROW, hours=30), "warning", "30 hours fished in 1 day"),
    ("effort_possible", put("interviews", ONE_ROW, gears=-2), "warning", "-2 gears"),
    ("effort_possible", put("fisher_reports", ONE_ROW, hours=99), "warning", "99 hours"),
    ("effort_possible", put("interviews", LAST, hours=pl.col("hours") * 60), "error", "hours fished"),
    ("weights_possible", put("catch_lines", ONE_ROW, catch_kg=-3), "warning", "-3.0 kg"),
    ("weights_possible", put("interviews", ONE_ROW, total_kg=99_999), "error", "99,999.0 kg"),
    ("weights_possible", put("purchases", ONE_ROW, weight_kg=25_000), "error", "25,000.0 kg"),
    ("lengths_possible", put("measured_fish", ONE_ROW, length_mm=9000), "warning", "9000 mm"),
    ("lengths_possible", put("measured_fish", ONE_ROW, length_mm=45), "warning", "the species' median"),
    (
        "lengths_possible",
        put("measured_fish", LAST, length_mm=pl.col("length_mm") / 10),
        "error",
        "the species' median",
    ),
    (
        "lines_add_up",
        put("interviews", ONE_ROW, total_kg=pl.col("total_kg") * 1.1 + 1),
        "warning",
        "its lines come to",
    ),
    ("lines_add_up", put("catch_lines", ONE_ROW, year=None), "warning", "not in the delivery"),
    (
        "lines_add_up",
        put("interviews", LAST, total_kg=pl.col("total_kg") * LB_PER_KG),
        "error",
        "its lines come to",
    ),
    (
        "coverage_possible",
        put("shift_coverage", ONE_ROW, charter_coverage=1.95),
        "warning",
        "charter coverage of 1.95",
    ),
    ("coverage_possible", put("shift_coverage", LAST, non_charter_coverage=90), "error", "coverage of 90.0"),
    (
        "calendars_add_up",
        put("calendar_days", ONE_ROW, weekdays=pl.col("weekdays") + 1),
        "warning",
        "in place of",
    ),
    (
        "calendars_add_up",
        drop("calendar_days", LAST & (pl.col("month") > 6)),
        "error",
        "181 days in place of 365",
    ),
    ("calendars_add_up", drop("calendar_days", MIDDLE), "error", "0 days in place of 365"),
    ("calendars_add_up", drop("calendar_days", pl.col("month") > 6), "warning", "181 days in place of 365"),
    ("trailers_counted_once", repeat("trailer_counts", ONE_ROW), "warning", "is there 2 times"),
    ("trailers_counted_once", repeat("trailer_counts", LAST), "error", "is there 2 times"),
    (
        "units_steady",
        put("catch_lines", BOAT & LAST, catch_kg=pl.col("catch_kg") * LB_PER_KG),
        "error",
        "a fish weighs 2.",
    ),
    (
        "units_steady",
        put("catch_lines", BOAT & MIDDLE, catch_kg=pl.col("catch_kg") / LB_PER_KG, kept=None),
        "warning",
        "a line weighs 0.",
    ),
    (
        "units_steady",
        put("catch_lines", BOAT & MIDDLE, catch_kg=pl.col("catch_kg") / LB_PER_KG),
        "error",
        "a fish weighs 0.",
    ),
    (
        "units_steady",
        both(drop("catch_lines", BOAT), put("interviews", LAST, total_kg=pl.col("total_kg") * 1000)),
        "error",
        "a trip weighs",
    ),
    (
        "units_steady",
        put("purchases", LAST, weight_kg=pl.col("weight_kg") * LB_PER_KG),
        "error",
        "purchases (2023)",
    ),
    (
        "units_steady",
        put("measured_fish", LAST, length_mm=pl.col("length_mm") / 2.54),
        "error",
        "times as long",
    ),
]


@pytest.fixture(scope="module")
def results_when_clean(clean):
    return check_survey_data(clean)


def test_clean_data_pass(results_when_clean):
    assert failed(results_when_clean) == {}
    assert len(results_when_clean.verdicts) == len(QUALITY_CHECKS) - 1  # there is no earlier delivery yet


def test_every_check_has_its_settings_and_a_fault_that_trips_it():
    names = [check.name for check in QUALITY_CHECKS]
    assert names == list(QualitySettings.model_fields)
    assert {fault[0] for fault in FAULTS} == set(names) - {"past_years_unchanged"}


@pytest.mark.parametrize(("check", "fault", "severity", "words"), FAULTS)
def test_a_fault_is_found_graded_and_placed(clean, check, fault, severity, words):
    results = only(check, fault(clean))
    (verdict,) = results.verdicts
    assert grade(verdict) == severity
    assert words in verdict.message
    assert verdict.examples and f"[quality.{check}]" in verdict.remedy
    assert severity in validated(QUALITY_FINDINGS, results.tables["quality_findings"])["severity"]
    assert (
        severity in validated(DATA_QUALITY, results.tables["data_quality"]).filter(passed=False)["severity"]
    )
    told = repr(verdict) + "".join(table.write_csv() for table in results.tables.values())
    assert "SIM" not in told and "FISHER-" not in told


def test_an_example_names_the_file_and_row(clean):
    trip = clean["interviews"].row(100, named=True)
    (verdict,) = only("effort_possible", put("interviews", ONE_ROW, hours=30)(clean)).verdicts
    assert verdict.examples == (
        f"{trip['file']}, row {trip['row']} ({trip['year']}): 30 hours fished in 1 day(s)",
    )


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, "error"),
        ({"severity": "warning"}, "warning"),
        ({"error_share": 1}, "warning"),
        ({"error_share": 1, "severity": "error"}, "error"),
        ({"max_hours_per_day": 100}, "passed"),
        ({"skip_years": [2023]}, "passed"),
        ({"skip_years": [2022]}, "error"),
    ],
)
def test_thresholds_and_severities_are_settings(clean, rule, expected):
    (verdict,) = only("effort_possible", put("interviews", LAST, hours=99)(clean), **rule).verdicts
    assert grade(verdict) == expected


def test_a_pass_names_the_tables_examined_and_the_years_passed_over(clean):
    tables = put("interviews", LAST, hours=99)({"interviews": clean["interviews"]})
    (verdict,) = only("effort_possible", tables, skip_years=[2018, 2023]).verdicts
    assert verdict.message == "Nothing was found in interviews, but for 2023 (`skip_years`)."


def test_there_is_no_verdict_without_a_list_a_history_or_another_table_to_judge_by(clean):
    assert only("areas_known", {"interviews": clean["interviews"].filter(LAST)}).verdicts == ()
    assert only("tables_complete", {"sample_days": clean["sample_days"]}).verdicts == ()


def test_a_bad_row_is_the_same_finding_wherever_it_moves_and_another_is_new(clean):
    def findings(change):
        return only("effort_possible", change(clean)).verdicts[0].findings

    first = put("interviews", ONE_ROW, hours=30)
    moved = both(first, put("interviews", pl.lit(True), row=pl.col("row") + 5))
    second = both(moved, put("interviews", pl.int_range(pl.len()) == 99, hours=41))
    (new,) = new_among(findings(second), [finding.identity for finding in findings(first)])
    assert "41 hours" in new.text


def test_listed_codes_replace_a_code_s_history(clean):
    assert grade(only("areas_known", clean, codes=["11-18"]).verdicts[0]) == "passed"
    assert "area code '18'" in only("areas_known", clean, codes=["11-17"]).verdicts[0].message


@pytest.mark.parametrize(
    ("check", "change"),
    [
        (
            "units_steady",
            put("catch_lines", LAST, catch_kg=pl.col("catch_kg") * 3, kept=pl.col("kept") * 3),
        ),  # a good year
        (
            "units_steady",
            put("catch_lines", LAST, kept=pl.col("kept") * 3),
        ),  # clerks begin to count every fish
        ("effort_possible", put("interviews", ONE_ROW, hours=60, days_fished=3)),
        ("values_present", put("interviews", pl.col("year") < 2018, wind_speed=None)),  # not yet asked
        ("sample_sizes_steady", put("interviews", ONE_ROW, year=2203)),  # another check's business
    ],
)
def test_what_only_looks_like_a_fault_passes(clean, check, change):
    assert failed(only(check, change(clean))) == {}


def test_a_line_s_doubling_is_no_error_in_a_series_that_always_swings(clean):
    swings = pl.col("year").replace_strict(
        {2014: 2.0, 2016: 0.5, 2018: 2.0, 2020: 0.5, 2023: 2.5}, default=1, return_dtype=pl.Float64
    )
    (verdict,) = only(
        "units_steady", put("purchases", pl.lit(True), weight_kg=pl.col("weight_kg") * swings)(clean)
    ).verdicts
    assert grade(verdict) == "warning" and "purchases (2023)" in verdict.message


def test_a_species_key_that_lists_only_the_assessed_species_is_no_error(clean):
    assert failed(only("species_known", drop("species_key", pl.col("species_code") > "9003")(clean))) == {
        "species_known": "warning"
    }


@pytest.mark.parametrize(
    "table", ["interviews", "catch_lines", "calendar_days", "measured_fish", "fisher_reports"]
)
def test_the_checks_run_on_one_table_alone(clean, table):
    results = check_survey_data(
        {name: frame if name == table else frame.clear() for name, frame in clean.items()}
    )
    assert results.verdicts and "error" not in failed(results).values()
    assert set(results.tables["data_quality"]["source_table"]) == {table}


def test_the_order_of_rows_changes_nothing(clean):
    faulty = put("interviews", MIDDLE, hours=99, area="777")(
        {name: clean[name] for name in ("interviews", "catch_lines")}
    )
    first, second = (
        check_survey_data(
            {name: frame.sample(fraction=1, shuffle=True, seed=seed) for name, frame in faulty.items()}
        )
        for seed in (1, 2)
    )
    assert first.verdicts == second.verdicts
    assert all(table.equals(second.tables[name]) for name, table in first.tables.items())
