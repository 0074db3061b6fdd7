"""What is new in a warning, and warnings that are acknowledged."""

import json
import shutil

import polars as pl
import pytest

from onaga.orchestration.engine.evaluator import open_project
from onaga.resources.surveys.deliveries import Remarks
from onaga.resources.warehouse import Warehouse
from onaga.schemas.checks import Verdict, verdict_on
from onaga.schemas.findings import findings_in, new_among
from onaga.schemas.tables.survey import SURVEY_RECORDS_WHOLE
from tests.commands import exported, onaga, write_project
from tests.spine.projects import catch_only, set_row

TERRITORY = 'species_key = "data/key.csv"\n[boat_survey]\nlayout = "guam"\nfolder = "data/boat"\n'
STOCK = 'unit = "kg"\nspecies = ["deep"]\ncatch = {}\n'
USUAL_KG = {"101": 300, "102": 700, "900": 5000}  # the key lacks the last, a tuna


def new_in(before, after):
    known = [finding.identity for finding in findings_in(*before)]
    return [finding.text for finding in new_among(findings_in(*after), known)]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Rho is 0.21, and 19% of 1,200 draws diverge.", "Rho is -3.4e-02, and 7% of 900 draws diverge."),
        ("No variance in 1990-1995, 2001.", "No variance in 1992, 2001."),
        ("At a bound: r, sigma2, K and 3 more.", "At a bound: K, sigma2."),
        ("A weight of 1999 kg (a.csv, row 7).", "A weight of 2001 kg (a.csv, row 12)."),
        ("The log is short; the index is flat.", "The index is flat."),
    ],
)
def test_moved_figures_and_shorter_lists_are_not_new(before, after):
    assert new_in((before, ()), (after, ())) == []


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("No variance in 1990-1995.", "No variance in 1990-1996."),
        ("At a bound: sigma2.", "At a bound: sigma2, tau2."),
        ("3 trips have no rate (method 1, 2).", "3 trips have no rate (method 1, 2, 4)."),
        ("The code '31501' is unknown.", "The code '32399' is unknown."),
        ("In 1995 the log is short; in 2019 the calendar is.", "In 1995, 2019 the log is short."),
    ],
)
def test_another_year_name_or_code_is_new(before, after):
    assert new_in((before, ()), (after, ())) == [after]


def test_examples_that_the_message_lists_are_its_findings():
    both = "It presses on sd = 0.2 (19% of draws); depletion = 1 (22% of draws).", ("sd", "depletion")
    one = "It presses on depletion = 1 (31% of draws).", ("depletion",)
    assert new_in(both, one) == []
    assert new_in(one, both) == ["It presses on sd = 0.2 (19% of draws)"]


def deliver(project, year, kg=USUAL_KG):
    """One year of a simulated expansion."""
    rows = [f"Y{year}010002022{code:0>5}WDNR,{code},{weight},25" for code, weight in kg.items()]
    text = "\n".join(["SPC_PK,SPECIES_FK,KGS_CAUGHT,VAR_KGS_CAUGHT", *rows, ""])
    write_project(project, {f"data/boat/{year}.csv": text})


def told(project):
    """The alerts that one run raises, by check."""
    before = onaga(project, "alerts", "--json").json
    outcome = onaga(project, "run")
    assert outcome.status == 0, outcome.err
    raised = onaga(project, "alerts", "--json").json
    for alert in before:
        raised.remove(alert)
    return {alert["message"].partition(":")[0]: alert for alert in raised}


def surveyed(folder, territory=TERRITORY):
    key = "species_code,name,complex\n101,Onaga,deep\n102,Ehu,deep\n"
    write_project(
        folder, {"territories/isle.toml": territory, "stocks/isle/deep.toml": STOCK, "data/key.csv": key}
    )
    for year in range(2015, 2019):
        deliver(folder, year)
    return folder


@pytest.fixture(scope="module")
def warned_once(tmp_path_factory):
    project = surveyed(tmp_path_factory.mktemp("survey"))
    assert list(told(project)) == ["species_known"]
    return project


@pytest.fixture
def survey(warned_once, tmp_path):
    return shutil.copytree(warned_once, tmp_path / "project")


def test_a_recoded_species_leads_though_the_warning_already_stood(survey):
    deliver(survey, 2019, {"55": 2, "199": 300, "102": 700, "900": 5000})
    raised = told(survey)
    assert raised["species_known"]["message"] == (
        "species_known: New: data/boat/2019.csv, row 3 (2019): species code '199' is not known, on 1 row(s). "
        "That is the first of 2 new findings. 1 earlier finding(s) still stand."
    )
    assert "'55'" in raised["species_known"]["examples"]
    assert raised["catch_accounted"]["message"].endswith(
        "stock's species 101 (Onaga) is absent from 'boat' in 2019, though it was 30% of the stock's catch in "
        "2015-2018, and code 199, which is not in the species key, first appears in 2019 with 300 kg."
    )


@pytest.mark.reproduce
def test_a_standing_warning_is_told_again_only_after_it_has_cleared(survey):
    deliver(survey, 2019)
    assert told(survey) == {}
    key = (survey / "data/key.csv").read_text()
    write_project(survey, {"data/key.csv": f"{key}900,Tuna,\n"})
    assert told(survey) == {}
    write_project(survey, {"data/key.csv": key})
    assert list(told(survey)) == ["species_known"]


def test_a_warning_that_the_first_release_sent_is_not_sent_again(survey):
    with Warehouse(survey / ".onaga").session() as session:
        session.rows(
            """DROP TABLE known_findings; DELETE FROM layouts WHERE name = 'known_findings';
               ALTER TABLE alerts DROP effect; ALTER TABLE alerts DROP cleared_at;
               ALTER TABLE alert_deliveries DROP taken_by"""
        )
    assert onaga(survey, "run", "--force").status == 0
    assert len(onaga(survey, "alerts", "--json").json) == 1


@pytest.mark.reproduce
def test_an_acknowledged_warning_is_not_told_but_a_new_finding_under_it_is(tmp_path):
    project = surveyed(tmp_path, f'{TERRITORY}[acknowledged]\nspecies_known = "The key omits tunas."\n')
    assert told(project) == {}
    deliver(project, 2019, USUAL_KG | {"777": 40})
    assert (
        "New: data/boat/2019.csv, row 5 (2019): species code '777'"
        in told(project)["species_known"]["message"]
    )


def test_acknowledging_redraws_the_report_with_the_reason_and_builds_nothing_else(survey):
    write_project(
        survey, {"stocks/isle/deep.toml": f'{STOCK}[acknowledged]\nspecies_known = "Only <b>tunas</b>."\n'}
    )
    built = [line for line in onaga(survey, "run").err.splitlines() if ": built" in line]
    assert len(built) == 1 and "built report" in built[0]
    assert (
        "Acknowledged: Only &lt;b&gt;tunas&lt;/b&gt;."
        in (survey / "results/reports/isle.deep.html").read_text()
    )
    project = open_project(survey)
    assert "acknowledged" not in json.dumps(project.stock("isle.deep").settings.model_dump(mode="json"))
    for key in ("isle", "isle.deep", "isle.deep.base"):
        assert (
            project.acknowledgement(key, Verdict("species_known", False, "warning", ""))
            == "Only <b>tunas</b>."
        )
        assert project.acknowledgement(key, Verdict("species_known", False, "error", "")) is None
    write_project(survey, {"stocks/isle/other.toml": STOCK})
    assert open_project(survey).acknowledged("isle") == {}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('soft_bounds_binding = "Kept."', "Did you mean 'soft_bounds_not_binding'?"),
        ('chains_converged = "Good enough."', "only a warning can be acknowledged"),
        ('delivery_accepted = "It is right."', "run `onaga accept`"),
        ("catch_has_cv = true", "has no reason"),
        ('catch_has_cv = " "', "has no reason"),
    ],
)
def test_what_cannot_be_acknowledged_is_refused_with_its_file(tmp_path, line, words):
    write_project(tmp_path, {"territories/isle.toml": f"[acknowledged]\n{line}\n"})
    outcome = onaga(tmp_path, "check")
    assert outcome.status == 2
    assert "territories/isle.toml" in outcome.err and words in outcome.err


def test_a_supplied_expansion_gets_no_verdict_on_what_was_not_examined(warned_once):
    judged = set(exported(warned_once, "checks")["check"])
    assert {"expansion_variances_usable", "weights_possible"} <= judged
    assert not judged & {
        *("expansion_inputs_ordinary", "survey_years_whole", "all_trips_expanded", "survey_records_whole"),
        *("corrections_apply", "categories_known", "groups_split"),
    }


@pytest.mark.reproduce
def test_a_failure_that_was_mended_is_told_again_when_it_returns(tmp_path):
    project = catch_only(tmp_path, ["snapper"])
    onaga(project, "run")
    catch, settings = project / "data/snapper_catch.csv", project / "stocks/simulated/broken.toml"
    good = catch.read_text()
    for _ in range(2):
        set_row(catch, 5, "1994,oops,0.1")
        settings.write_text("unit = ")
        onaga(project, "run")
        catch.write_text(good)
        settings.unlink()
        onaga(project, "run")
    kinds = sorted(alert["kind"] for alert in onaga(project, "alerts", "--json").json)
    assert kinds == ["bad_settings", "bad_settings", "run_failed", "run_failed"]


def test_flawed_rows_of_a_new_year_are_a_finding_apart_from_the_old():
    def findings(years):
        remarks = Remarks()
        rows = pl.DataFrame({"year": years, "row": range(2, len(years) + 2), "file": "lines.csv"})
        remarks.flaw(rows, "line(s) have no weight")
        return verdict_on(SURVEY_RECORDS_WHOLE, remarks.flaws, "").findings

    (new,) = new_among(findings([2018, 2019, 2019]), [finding.identity for finding in findings([2018])])
    assert new.text == "2 line(s) have no weight, in 2019 (first: lines.csv, row 3)"
