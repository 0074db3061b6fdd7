"""The three `fit_*` calls: one kind of result, with the numbers and checks of a project."""

import gc
import inspect
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
import tomlkit
from polars.testing import assert_frame_equal

import onaga
from onaga.models.families import FAMILIES
from tests import commands
from tests.age import toy
from tests.length.textbook import Stock
from tests.production.stocks import PRIORS, simulated

CATCH, INDEX = simulated()
TITLE = "<script>alert(1)</script> & $5"
PRODUCTION = {"unit": "klb", "priors": PRIORS, "title": TITLE}
PROJECTION = {"years_ahead": 3, "catches": {"to": 160, "step": 4}}
REEF_FISH = Stock()


@pytest.fixture(scope="module")
def production():
    return onaga.fit_production(CATCH, INDEX.to_pandas().set_index("year"), **PRODUCTION)


@pytest.fixture(scope="module")
def age_structured():
    catch, index, lengths = toy.FRAMES
    return onaga.fit_age_structured(
        catch, index, lengths, labels="lower", unit="t", **toy.NATIVE, **toy.QUICK
    )


def by_lengths(lengths, **settings):
    keys = {"labels": "upper", "life_history": vars(REEF_FISH), "monte_carlo": {"draws": 0}}
    return onaga.fit_length_based(lengths, **keys | settings)


@pytest.fixture(scope="module")
def length_based():
    return by_lengths(REEF_FISH.lengths().to_pandas(), biomass={"catch": 500})


@pytest.fixture
def no_fitting(monkeypatch):
    for family in FAMILIES.values():
        monkeypatch.setattr(family, "fit", lambda *_: pytest.fail("a model was fitted"))


def estimate(fit, name):
    return fit.parameters.filter(parameter=name)["estimate"].item()


def test_the_import_is_light_and_no_name_needs_jax_or_dagster():
    code = (
        "import sys, onaga; assert not {'polars', 'pydantic'} & set(sys.modules);"
        "[getattr(onaga, name) for name in dir(onaga)];"
        "print(*{'jax', 'dagster', 'scipy', 'matplotlib', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, ""), done.stderr


def test_every_call_documents_each_argument():
    calls = [getattr(onaga, name) for name in onaga.__all__ if name.islower()]
    for kind in (onaga.Assessment, onaga.Project):
        calls += [
            member for name, member in vars(kind).items() if inspect.isfunction(member) and name[0] != "_"
        ]
    assert len(calls) > 10
    for call in calls:
        names = inspect.signature(call).parameters.keys() - {"self"}
        assert [name for name in names if f"{name}: " not in call.__doc__] == [], call


@pytest.mark.parametrize(
    "model", ["production", pytest.param("age_structured", marks=pytest.mark.reproduce), "length_based"]
)
def test_each_model_gives_the_same_kind_of_result(request, model, tmp_path):
    fit = request.getfixturevalue(model)
    assert type(fit) is onaga.Assessment and fit.usable
    assert fit.status["biomass_ratio"] > 0 and fit.status["overfishing"] in (True, False)
    assert fit.trajectory.is_empty() == (model == "length_based")
    assert_frame_equal(fit.tables["parameters"], fit.parameters)
    assert "figures_drawn" not in {verdict.check for verdict in fit.verdicts}
    drawn = ElementTree.parse(fit.plot(fit.figures[0]).save(tmp_path / "figure.svg"))
    assert drawn.getroot().tag.endswith("svg")
    page = fit.report(tmp_path / "pages/stock.html").read_text(encoding="utf-8")
    assert "Parameters" in page and "Left out of this report" not in page and "onaga-" not in page
    assert all(
        "Catch limit" in text or "Overfishing limit" in text for text in (repr(fit), fit._repr_html_())
    )


def test_the_length_based_call_finds_the_truth(length_based):
    assert estimate(length_based, "F") == pytest.approx(0.25, rel=0.02)
    assert length_based.project().table("catch_limit")["catch"].item() > 0


@pytest.mark.reproduce
def test_the_age_structured_call_agrees_with_the_one_that_takes_frames_alone(age_structured):
    from tests.age.fits import fitted

    for name in ("log_r0", "MSY"):
        assert estimate(age_structured, name) == pytest.approx(estimate(fitted(), name), rel=1e-4)
    assert age_structured.project(years_ahead=3).table("catch_limit")["year"].item() == toy.YEARS[-1] + 3


@pytest.mark.reproduce
def test_a_notebook_gives_a_projects_tables_and_checks(production, tmp_path):
    keys = PRODUCTION | {
        "model": "production",
        "catch": {"file": "catch.csv"},
        "index": {"file": "index.csv"},
    }
    files = {
        "stocks/sea/fish.toml": tomlkit.dumps(keys | {"projection": PROJECTION}),
        "catch.csv": CATCH.rename({"catch": "catch_klb"}).write_csv(),
        "index.csv": INDEX.write_csv(),
    }
    project = onaga.open(commands.write_project(tmp_path, files))
    project.run()
    fit = production.project(**PROJECTION)
    for name in (
        "parameters",
        "trajectory",
        "stock_status",
        "catch_by_risk",
        "catch_limit",
        "posterior_draws",
    ):
        assert fit.table(name).height
        assert_frame_equal(fit.table(name), project.table(name).drop("territory", "stock", "scenario"))
    checks = project.table("checks").filter(pl.col("asset") != "report")
    assert sorted((v.check, v.passed) for v in fit.verdicts) == sorted(
        checks.select("check", "passed").rows()
    )


def test_a_projection_reuses_the_fit_and_leaves_it_as_it_was(production, no_fitting):
    future = production.project(**PROJECTION)
    cautious = future.project(advice={"risk": 0.2})
    assert 0 < cautious.table("catch_limit")["catch"].item() < future.table("catch_limit")["catch"].item()
    assert production.table("catch_limit").is_empty() and "catch_limit" not in production.tables
    assert cautious.revise(projection=None).table("catch_by_risk").is_empty()
    assert_frame_equal(cautious.parameters, production.parameters)


def test_management_settings_reach_their_steps(production, no_fitting):
    future = production.project(**PROJECTION)
    managed = future.revise(management={"years": [2021, 2023], "p_star": 0.39})
    assert managed.tables.keys() > future.tables.keys() and managed.usable


def test_draws_reach_arviz_with_their_chains_and_years(production):
    posterior = production.to_arviz().posterior
    assert np.array_equal(posterior["K"].values, production.draws.values["K"])
    assert posterior["year"].values[0] == 2001


def test_a_title_stays_text(production):
    assert TITLE in repr(production)
    assert "<script>" not in production._repr_html_() and "&lt;script&gt;" in production._repr_html_()


@pytest.mark.reproduce
def test_a_fit_that_fails_a_check_says_so_first(production):
    hasty = production.revise(sampler={"min_ess": 1_000_000, "max_draws": 1000})
    assert not hasty.usable
    assert "DO NOT USE" in repr(hasty).splitlines()[1] and "Do not use" in hasty._repr_html_()


def test_paths_frames_and_dicts_give_one_answer_that_outlasts_the_files(length_based, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    path, lengths = tmp_path / "data/lengths.csv", REEF_FISH.lengths()
    lengths.write_csv(path)
    renamed = {"file": lengths.rename({"count": "Tally"}).lazy(), "columns": {"count": "Tally"}}
    fits = [by_lengths(each) for each in (path, "data/lengths.csv", renamed, {"sources": [path]})]
    path.unlink()
    for fit in [*fits, fits[1].revise(title="Later")]:
        assert estimate(fit, "SPR") == pytest.approx(estimate(length_based, "SPR"), rel=1e-9)
    assert [each.name for each in tmp_path.rglob("*")] == ["data"]


@pytest.mark.reproduce
def test_scenarios_are_fitted_and_compared(length_based):
    fit = length_based.revise(scenarios={"long_lived": {"life_history": {"m": np.float64(0.1)}}})
    spr = fit.table("parameters", "long_lived").filter(parameter="SPR")["estimate"].item()
    assert spr < estimate(fit, "SPR")
    assert fit.table("sensitivities").filter(sensitivity="long_lived", quantity="SPR")["value"].item() == spr


def test_the_copies_of_the_data_go_when_the_result_does():
    fit = by_lengths(REEF_FISH.lengths())
    folder = fit._scratch.folder
    assert folder.exists()
    del fit
    gc.collect()
    assert not folder.exists()


def with_a_word(frame):
    frame = frame.to_pandas().astype({"catch": object})
    frame.loc[3, "catch"] = "lots"
    return frame


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        (
            {"catch": with_a_word(CATCH)},
            onaga.DataError,
            "^catch frame, row 5, column 'catch'.*position 3 of",
        ),
        ({"catch": CATCH.filter(pl.col("year") != 2005)}, onaga.DataError, "2005"),
        ({"catch": CATCH.with_columns(catch=float("nan"))}, onaga.DataError, "column 'catch'"),
        ({"catch": CATCH.clear()}, onaga.DataError, "no rows"),
        ({"catch": CATCH.with_columns(notes=pl.lit([1]))}, onaga.DataError, "column 'notes'"),
        ({"catch": pd.DataFrame([[1, 2]], columns=["year", "year"])}, onaga.DataError, "different names"),
        ({"catch": "no/such.csv"}, onaga.DataError, "^no/such.csv: There is no such file"),
        ({"catch": 12}, onaga.SettingsError, "catch.file"),
        ({"index": INDEX.drop("cpue")}, onaga.DataError, "^index frame"),
        ({"unit": "stone"}, onaga.SettingsError, "stone"),
        ({"prior": {}}, onaga.SettingsError, "^unknown key 'prior'. Did you mean 'priors'"),
        ({"priors": PRIORS | {"r": {"median": -1, "cv": 0.5}}}, onaga.SettingsError, "^'priors.r"),
        ({"sampler": {"draws": {1}}}, onaga.SettingsError, "^'sampler.draws' cannot be"),
        ({"model": "length-based"}, onaga.SettingsError, "Remove `model`"),
        ({"scenarios": {"other": {"use": {"catch": "none"}}}}, onaga.SettingsError, "'none'"),
    ],
)
def test_bad_input_raises_onagas_own_errors_before_any_fit(no_fitting, change, kind, message):
    with pytest.raises(kind, match=message):
        onaga.fit_production(**{"catch": CATCH, "index": INDEX} | PRODUCTION | change)


def test_a_catch_with_no_unit_is_not_guessed_at(no_fitting):
    with pytest.raises(onaga.DataError, match="unit"):
        by_lengths(REEF_FISH.lengths(), catch=CATCH)


def test_a_wrong_name_is_answered_with_the_right_ones(length_based, tmp_path):
    for call, message in (
        (lambda: length_based.table("paramters"), "Did you mean 'parameters'"),
        (lambda: length_based.table("parameters", "bass"), "Did you mean 'base'"),
        (lambda: length_based.plot("kobe"), "Use one of: .*spr"),
        (lambda: length_based.report(tmp_path / "page.pdf"), r"\.html"),
        (lambda: length_based.project(years_ahead=3), "projection"),
        (lambda: length_based.revise(unit="t"), "new fit"),
    ):
        with pytest.raises(onaga.SettingsError, match=message):
            call()


def test_a_scenario_that_cannot_be_fitted_leaves_the_base_standing(length_based, monkeypatch):
    def refuse(*_):
        raise onaga.FitError("no optimum was found")

    monkeypatch.setattr(FAMILIES["length-based"], "fit", refuse)
    change = {"life_history": vars(REEF_FISH) | {"m": 0.1}}
    fit = length_based.revise(scenarios={"long_lived": change})
    assert_frame_equal(fit.parameters, length_based.parameters)
    assert "sensitivities_complete" in {verdict.check for verdict in fit.verdicts if not verdict.passed}
    for call in (lambda: fit.table("parameters", "long_lived"), lambda: length_based.revise(**change)):
        with pytest.raises(onaga.FitError, match="no optimum"):
            call()
