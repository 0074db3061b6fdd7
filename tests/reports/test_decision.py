"""The Council's decision, as status, the pages, the workbook, the history and `diff` show it."""

import re
import shutil

import numpy as np
import polars as pl
import pytest

from onaga.assets.registry import TABLES
from onaga.models.changes.advice import Figure, limit_change
from onaga.orchestration.commands.terminal import status_text
from onaga.orchestration.queries.status import SCHEMA
from onaga.reports.wording.decision import decision_of
from onaga.reports.workbook.sheets import sheets
from tests.commands import exported, onaga, write_project
from tests.reports.inspection import faults_of
from tests.reports.plotted import numbers_not_in_tables
from tests.reports.stocks import SCRIPT, page_of, words_of
from tests.reports.test_pages import CURRENT, STATUS, front, report_of
from tests.reports.test_project import sheets_of
from tests.spine.projects import STOCK, edit

FISH, FILE = "simulated.fish", "stocks/simulated/fish.toml"
_DECISION = f"""
[management]
years = [2022, 2024]
p_star = 0.3
act = {{ share = 0.1 }}
adopted = [{{ years = [2019, 2023], acl = 50.25, source = "{SCRIPT}" }}]

[rebuilding]
first_year = 2022
target_year = 2031
bridge = {{ 2021 = 20 }}

[scenarios.bold]
management.p_star = 0.45
rebuilding.target_year = 2029
priors.r.median = 0.45

[ensembles.both]
members = {{ base = 3, bold = 1 }}
"""


def everywhere(tables):
    """The words of the terminal, the front page, the workbook and the report, from the same tables."""
    tables = {"stock_status": [STATUS], "catch_limit": CURRENT["catch_limits"]} | tables
    frames = {name: pl.DataFrame(rows, TABLES[name].dtypes) for name, rows in tables.items()}
    row = CURRENT | decision_of(lambda name: frames.get(name, TABLES[name].empty()))
    row |= {"catch_limits": tables["catch_limit"], "acknowledged": [], "unit": "klb"}
    status = pl.DataFrame([dict.fromkeys(SCHEMA) | row], SCHEMA)
    report = report_of(
        frames, model="production", settings={"advice": {"risk": tables["catch_limit"][0]["risk"]}}
    )
    return {
        "terminal": status_text(status),
        "front": words_of(front(row)),
        "workbook": " ".join(map(str, sheets(status, {}, {})["Status"].row(0))),
        "report": words_of(report.html, "summary"),
    }


def plan(**changes):
    values = {"rebuilding": 1, "b_bmsy": 0.7, "first_year": 2024, "target_year": 2031, "t_min_year": 2027}
    values |= {"t_max_year": 2034, "rebuilding_catch": 34.5} | changes
    assumed = {"before": "rebuilding", "year": 2023, "catch": 23.9, "unit": "klb", "source": "recorded"}
    rows = [{"quantity": name, "value": value, "unit": "klb"} for name, value in values.items()]
    return {"rebuilding": rows, "assumed_catch": [assumed]}


def test_a_ratio_and_its_chance_read_alike_everywhere():
    shown = everywhere({})
    assert "B/Bmsy 0.6996 (51%)" in shown["terminal"]
    assert "H/Hcr 0.50 (under 1%)" in shown["terminal"]
    assert all("0.6996" in shown[place] and "under 1%" in shown[place] for place in ("front", "report"))


@pytest.mark.parametrize("risk", [0.49, 0.5])
def test_only_a_catch_at_even_odds_is_called_the_overfishing_limit(risk):
    shown = everywhere({"catch_limit": [CURRENT["catch_limits"][0] | {"risk": risk}]})
    assert {"overfishing limit" in words.lower() for words in shown.values()} == {risk == 0.5}


@pytest.mark.parametrize(
    ("catch", "outlook"), [(34.5, "A catch of 34.5 thousand lb a year rebuilds"), (None, "No catch rebuilds")]
)
def test_a_year_of_rebuilding_never_stands_without_the_catches_before_it(catch, outlook):
    for words in everywhere(plan(rebuilding_catch=catch)).values():
        assert "rebuilding" in words
        assert f"{outlook} the stock by 2031" in words
        assert "23.9 thousand lb in 2023 (recorded)" in words


def test_a_rebuilt_stock_no_longer_reads_rebuilding():
    for words in everywhere(plan(rebuilding=0)).values():
        assert "rebuilt" in words.lower()
        assert not re.search(r"\brebuilding|2031", words)


def test_the_newest_adopted_limit_is_shown_unrounded_with_its_present_risk():
    past = {"first_year": 2018, "last_year": 2019, "acl": 777, "unit": "klb"}
    newest = past | {"first_year": 2020, "last_year": 2025, "acl": 492.25, "risk": 0.62, "year": 2025}
    for words in everywhere({"adopted_limits": [past, newest]}).values():
        assert "492.25" in words and "62%" in words and "777" not in words


def test_a_move_of_the_acl_is_news_and_one_of_the_abc_alone_is_not():
    before = {name: Figure(name, "klb", 2029, 30) for name in ("ABC", "ACL")}
    lower = {name: Figure(name, "lb", 2029, 24000) for name in before}
    assert limit_change(before, lower, 0.1) == "ACL moved from 30,000 to 24,000 lb (-20%)."
    assert limit_change(before, before | {"ABC": lower["ABC"]}, 0.1) == ""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A Schaefer stock that was fished above its MSY of 50 for 25 years."""
    rng, biomass = np.random.default_rng(1), 400.0
    catch, index = "year,catch_klb,cv\n", "year,cpue,log_se\n"
    for year in range(1996, 2021):
        catch += f"{year},56,0.05\n"
        index += f"{year},{0.005 * biomass * rng.lognormal(0, 0.05):.4f},0.05\n"
        biomass += 0.4 * biomass * (1 - biomass / 500) - 56
    settings = STOCK.format(name="fish", first=2021, last=2024) + _DECISION
    files = {FILE: settings, "data/fish_catch.csv": catch, "data/fish_index.csv": index}
    folder = write_project(tmp_path_factory.mktemp("decision"), files)
    outcome = onaga(folder, "run")
    assert outcome.status == 0, outcome.err
    return folder


def limits_of(project, scenario):
    rows = exported(project, "specifications", f"{FISH}.{scenario}").select("quantity", "catch").rows()
    plan = exported(project, "rebuilding", f"{FISH}.{scenario}").filter(quantity="rebuilding_catch")
    return dict(rows) | {"rebuilding_catch": plan["value"].item()}


@pytest.mark.reproduce
def test_status_and_the_workbook_carry_the_stored_decision(project):
    (status,) = onaga(project, "status", "--json").json
    for row, name in ((status, "base"), (status["ensembles"][0], "both")):
        shown = {limit["quantity"]: limit["catch"] for limit in row["specifications"]}
        shown["rebuilding_catch"] = row["rebuilding_plan"]["rebuilding_catch"]
        assert list(shown)[:4] == ["OFL", "ABC", "ACL", "ACT"]
        assert shown == pytest.approx(limits_of(project, name))
        assert (row["rebuilding"], row["state"]) == (True, "current")
    assert status["accountability"]["overage"] == pytest.approx(56 - 50.25)
    assert "pools base (75%) and bold (25%)" in onaga(project, "status").out

    book = sheets_of(project)
    assert [row["scenario"] for row in book["Specifications"]] == ["base"] * 4 + ["both"] * 4
    assert [(row["scenario"], row["state"]) for row in book["Ensembles"]] == [("both", "current")]
    assert all("20 thousand lb in 2021" in row["assumed_catch"] for row in book["Rebuilding projections"])
    green = exported(project, "projections", f"{FISH}.base").filter(year=2024)["p_green"].to_list()
    assert [row["2024"] for row in book["Kobe II matrix"] if row["scenario"] == "base"] == pytest.approx(
        green
    )


@pytest.mark.reproduce
def test_the_report_draws_the_decision(project, browser):
    page = page_of(project, FISH)
    drawn = set(re.findall(r'id="figure-(\w+)"', page))
    assert {"projected_biomass", "rebuilding", "catch_against_limits", "ensemble_both"} <= drawn
    assert "Left out of this report" not in page and "<script" not in page
    assert "Kobe II matrix" in words_of(page, "projections")
    assert numbers_not_in_tables(project, FISH) == []
    folder = project / "results" / "reports"
    assert [*faults_of(browser, folder / f"{FISH}.html"), *faults_of(browser, folder / "index.html")] == []

    curve = pl.read_csv(folder / FISH / "production_curve.csv", infer_schema_length=None).drop_nulls(
        "through_msy"
    )
    estimates = dict(exported(project, "parameters", f"{FISH}.base").select("parameter", "estimate").rows())
    peak = curve.sort("through_msy").select("biomass", "through_msy").row(-1)
    assert peak == pytest.approx((estimates["Bmsy"], estimates["MSY"]), rel=1e-4)


@pytest.mark.reproduce
def test_a_diff_walks_from_one_decision_to_the_other(project):
    steps = pl.DataFrame(onaga(project, "diff", f"{FISH}.base", f"{FISH}.bold", "--json").json["steps"])
    before, after = limits_of(project, "base"), limits_of(project, "bold")
    for name in before:
        rows = steps.filter(quantity=name)
        assert rows["cause"].to_list()[-2:] == ["the rebuilding plan", "management settings"]
        assert (rows["value"][0], rows["change"].sum()) == pytest.approx(
            (before[name], after[name] - before[name])
        )
        assert rows["monte_carlo_error"][1] > 0
    # What the walk works out for itself is what the steps store: P* moves neither of these.
    unmoved = steps.filter(pl.col("quantity").is_in(["OFL", "rebuilding_catch"]), cause="management settings")
    assert unmoved["change"].to_list() == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.reproduce
def test_a_new_acl_is_kept_and_told(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    edit(copy / FILE, "p_star = 0.3", "p_star = 0.3\nacl = { share = 0.5 }")
    assert onaga(copy, "run", f"{FISH}.base", "--json").json == {"fitted": [], "failed": []}
    kept = exported(copy, "fit_history_advice").filter(quantity="ACL")["value"].to_list()
    assert kept == pytest.approx([limits_of(project, "base")["ACL"], limits_of(project, "base")["ABC"] / 2])
    assert "ACL moved from" in onaga(copy, "alerts").out


@pytest.mark.reproduce
def test_the_limits_of_an_earlier_fit_are_not_shown_beside_a_new_status(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    edit(copy / FILE, "median = 0.4, cv = 0.3", "median = 0.45, cv = 0.3")
    edit(copy / FILE, "years = [2022, 2024]", "years = [2015, 2018]")
    assert onaga(copy, "run", f"{FISH}.base").status == 2
    (old,), (new,) = (onaga(folder, "status", "--json").json for folder in (project, copy))
    assert new["biomass_ratio"] != old["biomass_ratio"]
    assert (new["specifications"], new["rebuilding_plan"], new["adopted_limit"]) == ([], None, None)
    assert "Advised ACL" not in page_of(copy, "index")
    assert "base" not in {row["scenario"] for row in sheets_of(copy).get("Specifications", ())}
