"""Mistakes in settings files, and selectors."""

import pytest

from onaga.orchestration.engine.evaluator import open_project
from onaga.orchestration.engine.selection import select
from onaga.schemas.keys import Stage
from tests.commands import onaga, write_project
from tests.spine.projects import edit, stock_files, two_stocks


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("unit =", "unti =", "row 2: unknown key 'unti'. Did you mean 'unit'?"),
        ('"production"', '"productoin"', "row 1: there is no model 'productoin'. Did you mean 'production'?"),
        ('"klb"', '"stone"', "row 2: 'unit' cannot be 'stone'"),
        ("median = 500", "medain = 500", "row 10: unknown key 'priors.K.medain'. Did you mean 'median'?"),
        (
            'file = "data/snapper_index',
            'flie = "data/snapper_index',
            "row 6: unknown key 'index.flie'. Did you mean 'file'?",
        ),
        ("chains = 2", 'chains = "two"', "row 18: 'sampler.chains' cannot be 'two'"),
        ("risk = 0.4", "risk = 0.405", "row 27: 'advice.risk': catch is tabled at whole percents"),
        (
            "risk = 0.4",
            "risk = 0.4\n[scenarios.up]\npriors.r.mediun = 1",
            "row 29: unknown key 'scenarios.up.priors.r.mediun'",
        ),
        (
            "risk = 0.4",
            'risk = 0.4\n[scenarios.other]\ncatch.file = "x.csv"',
            "row 29: scenario 'other' overrides 'catch', which belongs to an earlier stage",
        ),
        ("risk = 0.4", "risk = 0.4\n[scenarios.r-up]\nadvice.risk = 0.3", "r-up"),
        ("risk = 0.4", "risk = 0.4\n[scenario_defaults]\nsampler.sed = 2", "row 29: unknown key"),
        ("risk = 0.4", 'risk = 0.4\n[sensitivities]\nr = { key = "priors.rr", times = [2] }', "row 29"),
        ("risk = 0.4", "risk = 0.4\n[scenarios.base]\nadvice.risk = 0.3", "base"),
        ("[priors]", "[priors", "row 8: is not valid TOML"),
        ('model = "production"\n', "", "It is a model's setting: add `model`"),
    ],
)
def test_a_mistake_names_its_file_line_and_remedy(tmp_path, old, new, message):
    edit(two_stocks(tmp_path) / "stocks/simulated/snapper.toml", old, new)
    project = open_project(tmp_path)
    assert list(project.stocks) == ["simulated.grouper"]
    assert str(project.problems["simulated.snapper"]).startswith("stocks/simulated/snapper.toml")
    assert message in str(project.problems["simulated.snapper"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "'format' cannot be 2"),
        ("", "the key 'format' is missing"),
        ('format = 1\n[schedule]\ncron = "daily at five"', "row 3: 'schedule.cron'"),
        ('format = 1\n[schedule]\ntimezone = "Guam"', "such as Pacific/Guam"),
        ('format = 1\n[compute]\ndevice = "gpu"', "finds no GPU"),
        (
            'format = 1\n[alerts.email]\nhost = "h"\nfrom = "a@b"\nto = ["c@d\\nBcc: e@f"]',
            "not an e-mail address",
        ),
    ],
)
def test_a_mistake_in_the_project_file_stops_everything(tmp_path, text, message):
    if "gpu" in text and pytest.importorskip("jax").default_backend() == "gpu":
        pytest.skip("this machine has a GPU")
    outcome = onaga(two_stocks(tmp_path, text), "run")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_settings_saved_by_notepad_load(tmp_path):
    file = two_stocks(tmp_path) / "stocks/simulated/snapper.toml"
    file.write_bytes(('title = "ʻŌpakapaka"\n' + file.read_text()).replace("\n", "\r\n").encode("utf-8-sig"))
    assert open_project(tmp_path).stock("simulated.snapper").settings.title == "ʻŌpakapaka"


def test_a_file_that_cannot_be_a_key_is_reported(tmp_path):
    write_project(
        tmp_path, {"stocks/simulated/<script>.toml": 'unit = "kg"', "stocks/loose.toml": 'unit = "kg"'}
    )
    outcome = onaga(tmp_path, "check")
    assert outcome.status == 2
    assert "'<script>' cannot be part of a key" in outcome.err
    assert "Move it to stocks/<territory>/<stock>.toml" in outcome.err


@pytest.mark.parametrize(
    ("selector", "stocks", "scenarios"),
    [
        ("a", ["a.bmus", "a.bmus_2019"], ["a.bmus.base", "a.bmus.up", "a.bmus_2019.base"]),
        ("a.bmus", ["a.bmus"], ["a.bmus.base", "a.bmus.up"]),
        ("a.bmus.up", [], ["a.bmus.up"]),
        ("*.bmus_2019", ["a.bmus_2019"], ["a.bmus_2019.base"]),
        ("*.base", [], ["a.bmus.base", "a.bmus_2019.base", "b.bmus.base"]),
    ],
)
def test_selectors_match_whole_parts(tmp_path, selector, stocks, scenarios):
    up = "[scenarios.up]\npriors.r.median = 0.6\n"
    write_project(
        tmp_path,
        stock_files("bmus", "a", extra=up) | stock_files("bmus_2019", "a") | stock_files("bmus", "b"),
    )
    keys = select(open_project(tmp_path), [selector]).keys
    assert (keys[Stage.STOCK], keys[Stage.SCENARIO]) == (stocks, scenarios)


def test_usage_mistakes_exit_with_2(tmp_path):
    assert "has no onaga.toml" in onaga(tmp_path, "status").err
    two_stocks(tmp_path)
    for arguments, message in [
        (["run", "simulated.snaper"], "Did you mean 'simulated.snapper'?"),
        (["export", "paramters"], "Did you mean 'parameters'?"),
        (["walk"], "invalid choice"),
    ]:
        outcome = onaga(tmp_path, *arguments)
        assert outcome.status == 2
        assert message in outcome.err


def test_init_never_overwrites_and_its_template_loads(tmp_path):
    (tmp_path / "onaga.toml").write_text('format = 1\ntitle = "Mine"\n')
    assert onaga(tmp_path, "init", tmp_path).status == 0
    write_project(
        tmp_path / "copy", {"stocks/a/b.toml": (tmp_path / "stocks/template.toml.example").read_text()}
    )
    assert open_project(tmp_path).settings.title == "Mine"
    assert list(open_project(tmp_path / "copy").stocks) == ["a.b"]
