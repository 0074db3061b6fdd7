"""The sensor's and the schedule's decisions, on a real Dagster instance but with no daemon."""

import os
import time

import dagster as dg
import pytest

from onaga.orchestration.engine.evaluator import open_project
from onaga.orchestration.wiring.automation import files_sensor, update_job
from onaga.orchestration.wiring.code_location import project_definitions
from onaga.orchestration.wiring.instance import open_instance
from onaga.schemas.settings.project import Schedule
from tests.commands import onaga
from tests.spine.projects import catch_only, edit, set_row

SETTINGS = 'format = 1\n[schedule]\nsettle_seconds = 0\ncron = "30 6 * * 1"\ntimezone = "Pacific/Guam"\n'


@pytest.fixture
def project(tmp_path):
    project = catch_only(tmp_path, ["snapper"], SETTINGS)
    assert onaga(project, "run", "simulated.snapper").status == 0
    return project


def look(project):
    """One tick of the sensor: the runs that it asks for, and its reason for none."""
    sensor = files_sensor(project, Schedule(), update_job(project))
    with open_instance(open_project(project)) as instance:
        tick = sensor.evaluate_tick(dg.build_sensor_context(instance))
    return tick.run_requests, tick.skip_message


def last_verdict(project, asset, check):
    with open_instance(open_project(project)) as instance:
        key = dg.AssetCheckKey(dg.AssetKey(asset), check)
        (record,) = instance.event_log_storage.get_asset_check_execution_history(key, 1)
    return record.evaluation


def test_an_edit_is_shown_as_stale_and_started_once_it_rests(project):
    catch = project / "data/snapper_catch.csv"
    original = catch.read_text()
    assert look(project) == ([], "Nothing to start.")
    edit(project / "onaga.toml", "settle_seconds = 0", "settle_seconds = 3600")
    set_row(catch, 3, "1992,70,0.1")
    assert look(project) == ([], "Waiting for the files of simulated to rest.")
    assert "data/snapper_catch.csv changed" in last_verdict(
        project, "catch_files", "up_to_date"
    ).description.replace("\\", "")

    edit(project / "onaga.toml", "settle_seconds = 3600", "settle_seconds = 0")
    assert len(look(project)[0]) == 1
    catch.write_text(original)
    assert look(project)[0] == []
    assert last_verdict(project, "catch_files", "up_to_date").passed


def test_a_failure_is_not_started_again_until_its_inputs_change(project):
    set_row(project / "data/snapper_catch.csv", 3, "1992,-70,0.1")
    assert onaga(project, "run").status == 1
    assert look(project)[0] == []
    set_row(project / "data/snapper_catch.csv", 3, "1992,70,0.1")
    assert len(look(project)[0]) == 1


def test_the_schedule_follows_the_settings_and_starts_only_for_stale_work(project):
    schedule = project_definitions(project).resolve_schedule_def("scheduled_update")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("30 6 * * 1", "Pacific/Guam")
    with open_instance(open_project(project)) as instance:
        assert schedule.evaluate_tick(dg.build_schedule_context(instance)).run_requests == []
        set_row(project / "data/snapper_catch.csv", 3, "1992,70,0.1")
        assert len(schedule.evaluate_tick(dg.build_schedule_context(instance)).run_requests) == 1


def test_an_overdue_delivery_fails_its_check(project):
    (project / "territories").mkdir()
    (project / "territories/simulated.toml").write_text("delivery_interval_days = 30\n")
    look(project)
    assert last_verdict(project, "territory_files", "delivery_on_time").passed
    os.utime(project / "data/snapper_catch.csv", (time.time() - 31 * 86_400,) * 2)
    look(project)
    assert not last_verdict(project, "territory_files", "delivery_on_time").passed


def test_a_territory_that_expects_no_delivery_gets_no_verdict_on_it(project):
    definitions = project_definitions(project)
    checks = dg.define_asset_job(
        "checks",
        dg.AssetSelection.checks_for_assets("territory_files")
        | dg.AssetSelection.assets("species_key").without_checks(),
    )
    job = dg.Definitions.merge(definitions, dg.Definitions(jobs=[checks])).resolve_job_def("checks")
    judged = job.execute_in_process(partition_key="simulated").get_asset_check_evaluations()
    assert {evaluation.check_name for evaluation in judged} == {"stock_files_load", "up_to_date"}
