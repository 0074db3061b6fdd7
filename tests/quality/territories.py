"""Territories to check, read by the real readers."""

from onaga.assets.territory.quality import STEPS
from onaga.examples.simulated import data_files, settings_files
from onaga.models.quality.suites import check_survey_data
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from onaga.schemas.settings.quality import QualitySettings
from tests.commands import write_project

TERRITORY = "territories/simulated.toml"


def write_territory(folder, simulation):
    files = data_files(simulation) | {TERRITORY: settings_files()[TERRITORY]}
    return write_project(folder, {name: content.decode() for name, content in files.items()})


def source_tables(folder, key="simulated"):
    evaluator = Evaluator(open_project(folder), trials=True)
    standing = evaluator.planner.standing(STEPS[0], key)
    assert standing.fingerprint, standing.reason
    return {need.table: evaluator.table(need) for need in standing.needs}


def only(check, tables, previous=None, **rule):
    """The results with every other check off."""
    settings = {name: {"severity": "off"} for name in QualitySettings.model_fields} | {check: rule}
    return check_survey_data(tables, QualitySettings.model_validate(settings), previous)


def grade(verdict):
    return "passed" if verdict.passed else verdict.severity


def failed(results):
    return {verdict.check: verdict.severity for verdict in results.verdicts if not verdict.passed}
