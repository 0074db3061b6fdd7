"""What `onaga run`, the daemon and `onaga accept` each do with a suspect file."""

import dagster as dg
import polars as pl
import pytest

from onaga.assets.registry import MAKER
from onaga.orchestration.engine.builder import Builder
from onaga.orchestration.engine.evaluator import open_project
from onaga.orchestration.wiring.automation import files_sensor, update_job
from onaga.orchestration.wiring.instance import open_instance
from onaga.schemas.settings.project import Schedule
from tests.commands import exported, onaga, write_project
from tests.spine.projects import edit, set_row

STOCK, BASE = "simulated.snapper", "simulated.snapper.base"


def status(project):
    return onaga(project, "status", STOCK, "--json").json[0]


def limit(project):
    return status(project)["catch_limits"][0]["catch"]


def alerts(project, words):
    return [a for a in onaga(project, "alerts", "--json").json if words in f"{a['kind']} {a['message']}"]


def in_another_unit(project):
    file = project / "data/snapper_catch.csv"
    pl.read_csv(file).with_columns(pl.col("catch_klb") * 2.20462).write_csv(file)


def test_a_run_goes_on_but_says_so_until_the_file_is_accepted(fitted):
    before, page = limit(fitted), fitted / f"results/reports/{STOCK}.html"
    in_another_unit(fitted)
    assert "delivery_accepted" in status(fitted)["warnings"]
    outcome = onaga(fitted, "run", STOCK)
    assert outcome.status == 0
    assert outcome.err.startswith(
        f"warning: {STOCK}: delivery_accepted: data/snapper_catch.csv, row 2: 1991-2020"
    )
    assert (status(fitted)["state"], limit(fitted) > 1.5 * before) == ("current", True)
    assert "delivery_accepted" in status(fitted)["warnings"]
    assert "about the ratio of lb to kg" in page.read_text()
    assert "rest on a suspect data file" in page.with_name("index.html").read_text()
    (moved,) = alerts(fitted, "limit_changed")
    assert f"from {before:g} to {limit(fitted):g} klb" in moved["message"]
    assert "catch" in moved["message"].partition("went from")[2]
    assert len(alerts(fitted, "delivery_accepted")) == 1
    assert onaga(fitted, "run", STOCK, "--strict").status == 1

    assert onaga(fitted, "accept", STOCK).out == f"Accepted the files of {STOCK}.\n"
    assert "delivery_accepted" not in status(fitted)["warnings"]
    assert "about the ratio of lb to kg" not in page.read_text()
    assert exported(fitted, "deliveries", STOCK)["accepted_at"].null_count() == 0
    outcome = onaga(fitted, "run", STOCK, "--strict")
    assert (outcome.status, "nothing to do" in outcome.err) == (0, True)


@pytest.mark.reproduce
def test_the_daemon_holds_a_suspect_file_back_until_it_is_accepted(fitted):
    write_project(fitted, {"onaga.toml": "format = 1\n[schedule]\nsettle_seconds = 0\n"})
    before, index = status(fitted), fitted / "data/snapper_index.csv"
    index.write_text("".join(index.read_text().splitlines(keepends=True)[:20]))
    set_row(fitted / "data/grouper_catch.csv", 12, "2001,50,0.1")

    def tick():
        with open_instance(open_project(fitted)) as instance:
            sensor = files_sensor(fitted, Schedule(), update_job(fitted))
            return sensor.evaluate_tick(dg.build_sensor_context(instance))

    assert tick().run_requests
    assert update_job(fitted).execute_in_process().success
    held = status(fitted)
    assert (held["catch_limits"], held["biomass_ratio"]) == (before["catch_limits"], before["biomass_ratio"])
    assert (held["state"], "onaga accept" in held["reason"]) == ("stale", True)
    assert exported(fitted, "standardized_index", STOCK)["year"].max() == 2020
    assert "2010-2020 of 'cpue' are gone" in alerts(fitted, "delivery_accepted")[0]["message"]
    assert onaga(fitted, "status", "simulated.grouper", "--json").json[0]["state"] == "current"
    assert "held back" in tick().skip_message

    assert onaga(fitted, "accept").status == 0
    assert tick().run_requests


def test_an_unreadable_file_cannot_be_accepted(fitted):
    set_row(fitted / "data/snapper_catch.csv", 5, "1994,thirty,0.1")
    outcome = onaga(fitted, "accept")
    assert (outcome.status, "row 5" in outcome.err) == (1, True)


@pytest.mark.reproduce
def test_a_small_move_of_the_limit_is_not_news_unless_the_settings_say_so(fitted):
    file = fitted / "stocks/simulated/snapper.toml"
    edit(file, "step = 5", "step = 0.5")
    assert onaga(fitted, "run", BASE).status == 0
    write_project(fitted, {"onaga.toml": "format = 1\n[alerts]\nlimit_change = 0.001\n"})
    assert not alerts(fitted, "limit_changed")
    edit(file, "risk = 0.4", "risk = 0.35")
    assert onaga(fitted, "run", BASE).status == 0
    assert onaga(fitted, "run", BASE, "--force").status == 0
    assert len(alerts(fitted, "limit_changed")) == 1


def test_a_row_or_workbook_never_mixes_two_fits(fitted):
    import fastexcel

    before = status(fitted)
    in_another_unit(fitted)
    builder = Builder(open_project(fitted))
    list(builder.materialize(MAKER["stock_status"], BASE))
    row = status(fitted)
    assert (row["msy"] > 1.2 * before["msy"], row["catch_limits"], row["state"]) == (True, [], "stale")
    assert onaga(fitted, "export", STOCK, "-o", fitted / "out.xlsx").status == 0
    assert not {"Catch limits", "Projections"} & set(fastexcel.read_excel(fitted / "out.xlsx").sheet_names)
    list(builder.materialize(MAKER["catch_limit"], BASE))
    builder.close()
    assert limit(fitted) > 1.5 * before["catch_limits"][0]["catch"]
