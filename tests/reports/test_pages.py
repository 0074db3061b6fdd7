"""Pages made straight from frames."""

import subprocess
import sys

import polars as pl
import pytest

from onaga.assets.registry import TABLES
from onaga.orchestration.queries.status import SCHEMA
from onaga.reports.pages.diff_page import diff_page
from onaga.reports.pages.front_page import front_page
from onaga.reports.pages.stock_page import stock_report
from onaga.schemas.formats import number, percent, ratio
from onaga.schemas.report.data import ReportData
from onaga.schemas.tables.history import ADVICE_CHANGE, INPUT_CHANGES
from onaga.schemas.tables.records import CHECKS
from tests.reports.inspection import faults_of, images_of
from tests.reports.stocks import SCRIPT, words_of

STATUS = {
    "year": 2023,
    "biomass_measure": "B/Bmsy",
    "biomass_ratio": 0.6996,
    "biomass_limit": 0.7,
    "overfished": True,
    "p_overfished": 0.51,
    "fishing_measure": "H/Hcr",
    "fishing_ratio": 0.5,
    "overfishing": False,
    "p_overfishing": 0.0,
}
NO_CHECKS = CHECKS.empty().with_columns(stock=pl.lit(""), claim=pl.lit(""))
CURRENT = STATUS | {
    "key": "simulated.fish",
    "model": "production",
    "catch_limits": [{"basis": "projection", "year": 2029, "risk": 0.4, "catch": 31.0, "unit": "klb"}],
    "failed_checks": [],
    "warnings": [],
    "state": "current",
    "scenarios": 1,
    "scenarios_current": 1,
    "report": "simulated.fish.html",
    "report_current": True,
}


def front(*rows):
    schema = SCHEMA | {"report": pl.String, "report_current": pl.Boolean}
    return front_page(None, pl.DataFrame([dict.fromkeys(schema) | row for row in rows], schema=schema))


def test_the_front_page_of_a_sound_stock():
    words = words_of(front(CURRENT))
    assert "every stock's base results were current" in words
    assert "Overfished B/Bmsy 0.6996; 51% chance of being overfished" in words
    assert "31 thousand lb at a 40% risk of overfishing in 2029" in words


@pytest.mark.parametrize(
    ("change", "badge", "alarm"),
    [
        (
            {"state": "stale", "reason": "data/catch.csv changed"},
            "stale",
            "Out of date. Reason: data/catch.csv changed.",
        ),
        ({"state": "failed", "reason": SCRIPT}, "failed", f"The last update failed. Reason: {SCRIPT}."),
        ({"failed_checks": ["chains_converged"]}, "failed a check", "Do not use these results"),
        ({"report_current": False}, "report stale", "the report is older"),
    ],
)
def test_the_front_page_puts_an_unsound_stock_first(change, badge, alarm):
    page = front(CURRENT | {"key": "simulated.sound"}, CURRENT | change)
    assert f"or failed a check simulated.fish : {badge} simulated.sound" in words_of(page)
    assert alarm in words_of(page)
    assert page.count('class="stock unsound"') == 1
    assert "<script" not in page


def test_the_front_page_of_a_stock_whose_settings_do_not_load():
    words = words_of(front({"key": "simulated.fish", "state": "failed", "reason": "unknown key"}))
    assert "The last update failed. Reason: unknown key." in words
    assert "last good run" not in words
    assert "no stock yet" in words_of(front())


def test_planning_and_the_front_page_need_no_matplotlib():
    code = "import sys, onaga.assets.registry, onaga.reports.pages.front_page; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_diff_page_shows_each_step_against_its_error(browser, tmp_path):
    ratios = [
        ("then", 0.57, None, None),
        ("revised catch", 0.575, 0.005, False),
        ("the index", None, None, None),
    ]
    ratios.append((SCRIPT, 0.8, 0.225, True))
    rows = [
        (
            step,
            cause,
            "biomass_ratio",
            "B/Bmsy",
            "",
            2017 + step,
            value,
            change,
            change and 0.004,
            beyond,
            bool(value),
        )
        for step, (cause, value, change, beyond) in enumerate(ratios)
    ]
    steps = pl.DataFrame(rows, schema=ADVICE_CHANGE.dtypes, orient="row")
    differences = pl.DataFrame(
        [(0, "settings", "priors.r.median", "0.4", "0.5")], INPUT_CHANGES.dtypes, orient="row"
    )
    page = diff_page("then", SCRIPT, differences, steps)
    words = words_of(page)
    assert f"B/Bmsy 0.570 to 0.800 For 2017, then 2020. The largest step: {SCRIPT}." in words
    assert "revised catch 0.575 (+0.005*) the index (failed a check) no figure" in words
    assert "nor on the step after each: the index." in words
    assert "priors.r.median 0.4 0.5" in words
    assert "<script" not in page + images_of(page)[0][1]
    (tmp_path / "diff.html").write_text(page, encoding="utf-8")
    assert faults_of(browser, tmp_path / "diff.html") == []


def test_the_diff_page_of_two_fits_that_are_the_same():
    assert "saw the same data" in diff_page("a", "b", INPUT_CHANGES.empty(), ADVICE_CHANGE.empty())


def report_of(tables, checks=NO_CHECKS, **facts):
    data = ReportData(
        "simulated.fish", "kg", lambda name: tables.get(name, TABLES[name].empty()), checks, **facts
    )
    return stock_report(data, lambda frame: frame.write_csv().encode())


def test_a_failed_projection_leaves_the_status_and_says_so():
    report = report_of(
        {"stock_status": pl.DataFrame([STATUS])},
        model="age-structured",
        settings={"advice": {"risk": 0.5}},
        missing={"catch_by_risk": "failed", "catch_limit": "failed"},
    )
    summary = words_of(report.html, "summary")
    assert summary.startswith(
        "In 2023 the stock was overfished, and overfishing was not occurring. This assessment gives no catch"
    )
    assert "The projection failed." in summary
    assert report.undrawn == []


def test_the_authors_paragraphs_frame_the_report_and_stay_text():
    page = report_of({}, introduction=f"One\nline.\n\n{SCRIPT}\n", discussion="Last.").html
    assert "<p>One line.</p>" in page
    assert words_of(page, "introduction") == f"Introduction One line. {SCRIPT}"
    assert words_of(page, "discussion") == "Discussion Last."
    assert "<script" not in page
    assert 'id="introduction"' not in report_of({}).html


def test_a_surveys_warnings_are_named_at_the_top_and_its_errors_are_spelled_out():
    rows = [
        (None, "dates_possible", False, "warning", "A stray year.", "Correct it.", "No year strays."),
        (None, "units_steady", False, "error", "Weights jump.", "Convert them.", "Units are steady."),
        ("fish", "residuals_random", False, "warning", "p = 0.01.", "Split it.", "Runs are few."),
    ]
    columns = ["stock", "check", "passed", "severity", "message", "remedy", "claim"]
    page = report_of({}, checks=pl.DataFrame(rows, columns, orient="row")).html
    summary = words_of(page, "summary")
    assert "a check failed Wanted: Units are steady. Found: Weights jump. Convert them." in summary
    assert "Wanted: Runs are few. Found: p = 0.01." in summary
    assert "dates_possible" in summary
    assert "A stray year." not in summary
    assert "A stray year." in words_of(page, "data")
    assert "p = 0.01. Split it." in words_of(page, "diagnostics")


def test_a_limit_on_reported_catch_is_never_called_the_total():
    limit = pl.DataFrame(CURRENT["catch_limits"])
    tables = {"stock_status": pl.DataFrame([STATUS]), "catch_limit": limit, "catch_by_risk": limit}
    facts = {"settings": {"advice": {"risk": 0.4}}, "limit_of": "reported catch"}
    page = report_of(tables, model="age-structured", **facts).html
    assert "Reported catch limit 31" in words_of(front(CURRENT | {"limit_of": "reported catch"}))
    assert "The reported catch limit is 31 thousand lb a year" in words_of(page, "summary")
    assert "Yearly reported catch at each risk" in words_of(page, "projections")


def test_a_figure_that_cannot_be_drawn_is_owned_up_to():
    report = report_of({"annual_catch": pl.DataFrame({"year": [2020]})})
    assert [fault.partition(":")[0] for fault in report.undrawn] == ["Data, data", "Data, catch"]
    assert "Left out of this report: Data, catch" in words_of(report.html, "summary")


def test_catch_by_species_pools_the_smallest_and_loses_none():
    rows = [
        ("base", 2020, source, str(code), None, code, 1.0, 0.0, 0.0, code + 1.0, source == "boat", "kg")
        for code in range(1, 11)
        for source in ("boat", "purchases")
    ]
    report = report_of(
        {"catch_by_source": pl.DataFrame(rows, TABLES["catch_by_source"].dtypes, orient="row")}
    )
    ((_, numbered),) = report.numbered_figures
    table = numbered.drawn.figure.table
    assert table.group_by("by").agg(pl.col("catch").sum())["catch"].to_list() == [65] * 3
    assert table.filter(by="species")["part"].to_list() == ["10", "9", "8", "7", "6", "5", "All others"]


def test_rounding_never_hides_which_side_of_a_limit_a_figure_is_on():
    assert [ratio(value, 0.7) for value in (0.8049, 0.7004, 0.6996, 0.7)] == [
        "0.80",
        "0.7004",
        "0.6996",
        "0.70",
    ]
    assert ratio(0.8442, 0.844) == "0.8442"
    assert [percent(share) for share in (0, 0.004, 0.34, 0.996)] == [
        "under 1%",
        "under 1%",
        "34%",
        "over 99%",
    ]
    assert [number(value) for value in (1234567.8, 0.012345, 3.2e-7, 0, None)] == [
        "1,234,568",
        "0.0123",
        "3.2e-7",
        "0",
        "",
    ]
