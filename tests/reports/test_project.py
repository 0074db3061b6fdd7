"""Reports, the front page and the workbook, through the command line."""

import hashlib
import re
import shutil
from importlib.metadata import version
from xml.etree import ElementTree

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from onaga.assets.registry import TABLES
from onaga.assets.summary import report as report_step
from onaga.orchestration.engine.builder import Builder
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from tests.commands import exported, onaga
from tests.reports.inspection import faults_of
from tests.reports.plotted import numbers_not_in_tables
from tests.reports.stocks import (
    FORMULA,
    INDEX_NAME,
    SCRIPT,
    VESSEL,
    everything_written,
    page_of,
    words_of,
    write_stocks,
)
from tests.spine.projects import edit

(REPORT,) = report_step.STEPS
SNAPPER, PARROTFISH, JACK = (f"simulated.{name}" for name in ("snapper", "parrotfish", "jack"))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The snapper's scenarios `never_run` and `peel_2` are not run, and `short` fails a check."""
    project = write_stocks(tmp_path_factory.mktemp("reports"))
    scenarios = [f"{SNAPPER}.{name}" for name in ("base", "r_high", "short", "peel_1")]
    outcome = onaga(project, "run", PARROTFISH, JACK, *scenarios, "--json")
    assert outcome.json["failed"] == [], outcome.err
    builder = Builder(open_project(project))
    *_, outcome = builder.materialize(REPORT, SNAPPER)
    builder.close()
    assert outcome.error is None
    assert onaga(project, "run", JACK).status == 0
    return project, outcome


@pytest.fixture(scope="module")
def project(built):
    return built[0]


@pytest.fixture
def copy(project, tmp_path):
    return shutil.copytree(project, tmp_path / "project")


def figure_table(project, stock, figure):
    return pl.read_csv(project / "results" / "reports" / stock / f"{figure}.csv", infer_schema_length=None)


def test_a_report_opens_with_status_and_the_catch_limit(project):
    status = exported(project, "stock_status", f"{SNAPPER}.base").row(0, named=True)
    limit = exported(project, "catch_limit", f"{SNAPPER}.base")["catch"].item()
    summary = words_of(page_of(project, SNAPPER), "summary")
    assert not status["overfished"]
    assert summary.startswith(
        "In 2020 the stock was not overfished, and overfishing was not occurring. "
        f"The catch limit is {limit:.3g} thousand lb a year, at a 40% risk of overfishing in 2024."
    )
    ratio = exported(project, "trajectory", f"{SNAPPER}.base").filter(quantity="b_bmsy", year=2020)
    told = "B/Bmsy is {estimate:.2f} (95% interval {lower95:.2f} to {upper95:.2f}); the limit is 0.7."
    assert told.format(**ratio.row(0, named=True)) in summary


def test_the_paragraphs_quote_the_stored_numbers(project):
    page, catch = page_of(project, SNAPPER), pl.read_csv(project / "data/snapper_catch.csv")
    year, peak, _ = catch.sort("catch_klb").row(-1)
    assert f"It peaked at {peak:.3g} thousand lb in {year}" in words_of(page, "data")
    assert "1 scenario gave a usable result. The status is the same throughout." in words_of(
        page, "sensitivities"
    )
    assert "overfished when B/Bmsy is below 0.7." in words_of(page, "reference-points")
    sections = re.findall(r'<section id="([^"]+)"', page)
    assert sections[:6] == ["summary", "data", "settings", "results", "diagnostics", "retrospective"]


def test_scenarios_and_peels_without_a_usable_result_are_in_plain_sight(project):
    page = page_of(project, SNAPPER)
    summary = words_of(page, "summary")
    assert f"Not run yet: 1 scenario and 1 retrospective peel. onaga run {SNAPPER} adds" in summary
    assert "1 of 3 scenarios failed a check: short." in summary
    assert "Not run yet: peel_2." in words_of(page, "retrospective")
    assert "Do not use" not in summary
    assert "not been run Scenario Differs from base in never_run priors.K.median = 900" in words_of(
        page, "sensitivities"
    )


def test_each_family_has_its_own_figures(project):
    listed = exported(project, "report")
    names = {stock: set(rows["figure"]) for (stock,), rows in listed.group_by("stock")}
    assert names["snapper"] >= {"catch", "indices", "index_fit", "priors_and_posteriors", "traces", "pairs"}
    assert names["snapper"] >= {
        "trajectory",
        "kobe",
        "projections",
        "retrospective_catch_kept",
        "sensitivities",
    }
    assert names["parrotfish"] >= {
        "size_structure_fit",
        "spr",
        "distributions",
        "catch_by_risk",
        "size_limits",
    }
    assert not names["parrotfish"] & {"kobe", "traces", "trajectory"}
    assert {name.split("_")[1] for name in names["jack"] - {"indices"}} >= {"influence", "residuals"}
    assert "This stock has no model" in words_of(page_of(project, JACK), "summary")
    assert exported(project, "checks").filter(check="figures_drawn")["passed"].to_list() == [True] * 3
    for image, table in listed.select("image_file", "table_file").iter_rows():
        assert ElementTree.parse(project / "results" / image).getroot().tag.endswith("svg")
        assert pl.read_csv(project / "results" / table, infer_schema=False).height
        assert (project / "results" / image).resolve().parent.parent.name == "reports"


def test_a_figures_table_holds_the_stored_numbers(project):
    drawn = figure_table(project, SNAPPER, "trajectory").sort("quantity", "year")
    stored = exported(project, "trajectory", f"{SNAPPER}.base").join(
        drawn, on=["quantity", "year"], how="semi"
    )
    columns = ["quantity", "year", "estimate", "lower95", "upper95"]
    assert drawn.height == 4 * 30
    assert_frame_equal(drawn[columns], stored.sort("quantity", "year")[columns], rel_tol=1e-9)


@pytest.mark.parametrize("stock", [SNAPPER, PARROTFISH, JACK])
def test_a_figure_draws_only_what_its_table_holds(project, stock):
    evaluator = Evaluator(open_project(project))
    standing = evaluator.planner.standing(REPORT, stock)
    assert not any(TABLES[need.table].confidential for need in standing.needs)
    assert numbers_not_in_tables(project, stock) == []


def test_the_kobe_quadrants_are_those_of_the_draws(project):
    draws = exported(project, "posterior_draws", f"{SNAPPER}.base").filter(
        pl.col("year").fill_null(2020) == 2020
    )
    draws = draws.pivot("parameter", index=["chain", "draw"], values="value")
    biomass = draws["biomass"] / draws["Bmsy"]
    overfishing = draws["catch"] / draws["biomass"] > draws["Hmsy"] * np.minimum(biomass / 0.7, 1)
    shown = dict(figure_table(project, SNAPPER, "kobe").select("row", "probability").drop_nulls().iter_rows())
    assert sum(shown.values()) == pytest.approx(1)
    assert shown["Neither"] == pytest.approx(((biomass >= 0.7) & ~overfishing).mean())
    assert shown["Overfishing only"] == pytest.approx(((biomass >= 0.7) & overfishing).mean())


def test_settings_and_provenance(project):
    page = page_of(project, SNAPPER)
    settings, provenance = words_of(page, "settings"), words_of(page, "provenance")
    assert "lognormal, median 0.4, CV 0.3" in settings
    assert "inverse-gamma, shape 0.2, rate 0.1" in settings, "a default prior is one that the fit used"
    assert 'No setting of the base scenario is "as published"' in settings
    digest = hashlib.sha256((project / "data/snapper_catch.csv").read_bytes()).hexdigest()
    assert f"data/snapper_catch.csv {digest}" in provenance
    assert f"Onaga version {version('onaga')}" in provenance
    assert "Seed 1" in provenance
    for section in ("summary", "settings"):
        assert 'biomass.catch_equation = "as_published"' in words_of(page_of(project, PARROTFISH), section)


def test_key_figures_go_to_the_dagster_ui(built):
    markdown = built[1].markdown
    assert {"Kobe plot", "Biomass and fishing", "Risk against catch"} <= set(markdown)
    assert all(
        re.fullmatch(r"!\[[^\]]+\]\(data:image/png;base64,[\w+/=]{2000,90000}\)", m)
        for m in markdown.values()
    )


def test_names_stay_text_and_no_vessel_is_named(project):
    written = everything_written(project)
    assert "<script" not in written
    assert VESSEL.lower() not in written.lower()
    assert SCRIPT in words_of(page_of(project, SNAPPER))
    assert SCRIPT in words_of(page_of(project, "index"))
    image = ElementTree.parse(project / "results/reports" / JACK / "indices.svg")
    assert f"Index: {INDEX_NAME}" in [element.text for element in image.iter()]
    assert set(figure_table(project, JACK, "indices")["index"]) == {f"'{INDEX_NAME}"}


def test_a_new_title_redraws_and_refits_nothing(copy):
    image = copy / "results/reports" / PARROTFISH / "spr.svg"
    before = image.read_bytes()
    image.unlink()
    edit(copy / "stocks/simulated/parrotfish.toml", FORMULA, 'Parrotfish"\ndiscussion = "<b>Thin</b> data.')
    assert onaga(copy, "run", PARROTFISH, "--json").json == {"fitted": [], "failed": []}
    assert "<h1>Parrotfish</h1>" in page_of(copy, PARROTFISH)
    assert words_of(page_of(copy, PARROTFISH), "discussion") == "Discussion <b>Thin</b> data."
    assert image.read_bytes() == before
    assert "report" not in onaga(copy, "run", PARROTFISH, "--dry-run").out


@pytest.mark.reproduce
def test_a_second_fit_brings_the_waterfall(copy):
    assert 'id="change"' not in page_of(copy, PARROTFISH)
    edit(copy / "stocks/simulated/parrotfish.toml", "longevity = 19", "longevity = 12")
    assert onaga(copy, "run", PARROTFISH).status == 0
    page = page_of(copy, PARROTFISH)
    assert "Since the previous fit: SPR went from" in words_of(page, "summary")
    assert "life_history.longevity" in words_of(page, "change")
    spr = figure_table(copy, PARROTFISH, "advice_change").filter(quantity="biomass_ratio")
    assert spr["value"][0] + spr["change"].sum() == pytest.approx(
        exported(copy, "stock_status", PARROTFISH)["biomass_ratio"].item()
    )


@pytest.mark.reproduce
def test_a_failed_check_comes_before_the_status(copy):
    settings = copy / "stocks/simulated/snapper.toml"
    settings.write_text(
        settings.read_text().split("[retrospective]")[0].replace("min_ess = 200", "min_ess = 90000")
    )
    onaga(copy, "run", SNAPPER)
    summary = words_of(page_of(copy, SNAPPER), "summary")
    assert summary.startswith("Do not use these results: a check failed Wanted: R-hat and bulk ESS")
    assert "Do not use these results: they failed chains_converged." in words_of(page_of(copy, "index"))


def sheets_of(project, *selectors):
    outcome = onaga(project, "export", *selectors, "--format", "xlsx", "--output", project / "council.xlsx")
    assert outcome.status == 0, outcome.err
    book = openpyxl.load_workbook(project / "council.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    rows = {sheet.title: list(sheet.values) for sheet in book}
    return {
        title: [dict(zip(header, row, strict=True)) for row in body]
        for title, (header, *body) in rows.items()
    }


def test_the_workbook_has_a_councils_tables_with_names_as_text(copy):
    sheets = sheets_of(copy)
    assert list(sheets)[:3] == ["Status", "Catch limits", "Risk table"]
    assert {"Projections", "Parameters", "Trajectory", "Catch", "Sensitivities", "Checks"} <= set(sheets)
    assert [row["title"] for row in sheets["Status"]] == [None, FORMULA, SCRIPT]
    assert INDEX_NAME in {row["index"] for row in sheets["Indices"]}
    assert [row["stock"] for row in sheets["Published slips"]] == ["parrotfish"]
    limits = exported(copy, "catch_limit", "*.base")
    assert [row["catch"] for row in sheets["Catch limits"]] == pytest.approx(limits["catch"].to_list())
    assert {row["scenario"] for row in sheets["Parameters"]} == {"base"}
    assert VESSEL not in str(sheets)
    by_year = {row["year"]: row for row in sheets["Risk table"]}
    assert [by_year[None]["50%"], by_year[2024]["40%"]] == pytest.approx(limits["catch"].to_list())


def test_the_workbook_marks_a_scenario_that_is_unsound_while_base_is_not(copy):
    edit(copy / "stocks/simulated/snapper.toml", "median = 0.6", "median = 0.7")
    rows = sheets_of(copy, f"{SNAPPER}.r_high", f"{SNAPPER}.short")["Catch limits"]
    standings = {row["scenario"]: row["standing"] for row in rows}
    assert standings == {"base": "current", "r_high": "stale", "short": "failed a check"}


def test_the_workbook_follows_a_selector_and_marks_what_is_stale(copy):
    edit(copy / "stocks/simulated/snapper.toml", "median = 500", "median = 520")
    sheets = sheets_of(copy, f"{SNAPPER}.r_high")
    assert [(row["stock"], row["state"]) for row in sheets["Status"]] == [("snapper", "stale")]
    assert {(row["scenario"], row["standing"]) for row in sheets["Catch limits"]} == {
        ("base", "stale"),
        ("r_high", "stale"),
    }


def test_the_workbook_of_a_project_that_has_not_run_is_refused(tmp_path):
    outcome = onaga(write_stocks(tmp_path), "export", "--format", "xlsx")
    assert outcome.status == 1
    assert "Build it with `onaga run`" in outcome.err


# Last, because Dagster warns if it is run while the browser's event loop is open.
@pytest.mark.parametrize("stock", [pytest.param(SNAPPER, marks=pytest.mark.reproduce), JACK, "index"])
def test_pages_open_cleanly_in_a_browser(project, browser, stock):
    assert faults_of(browser, project / "results" / "reports" / f"{stock}.html") == []
