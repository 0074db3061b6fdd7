"""After any edit of settings or files, building what is stale gives what building everything would."""

import contextlib
import shutil
import sys
import tomllib
from dataclasses import replace

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from onaga.assets import versions
from onaga.assets.registry import MAKER
from onaga.assets.scenario.fitting import FIT
from onaga.models.families import FAMILIES
from onaga.orchestration.engine.builder import Builder
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from onaga.orchestration.engine.planner import State
from onaga.resources.code_digests import reachable
from tests.commands import exported, onaga, write_project
from tests.length.textbook import Stock
from tests.spine.projects import edit, stock_files

TERRITORY = """\
corrections = [{ name = "imports", species = 7, regions = "imports", remove = true }]
[shore_survey]
layout = "american-samoa"
folder = "data/shore"
[shore_survey.regions]
island = { routes = ["1-4"] }
imports = { routes = [3] }
"""
EXPANSION = "DATA_YEAR,SPECIES_FK,EXP_LBS,VAR_EXP_LBS,ROUTE_FK\n" + "".join(
    f"{year},7,{pounds},900,{route}\n" for year in range(2015, 2020) for route, pounds in ((1, 700), (3, 200))
)
PARROTFISH = """\
model = "length-based"
unit = "kg"
lengths = { file = "data/lengths.csv", labels = "upper" }
monte_carlo = { draws = 160 }
biomass = { catch = { mean = 500, sd = 50 } }
[life_history]
linf_mm = { mean = 523, sd = 10 }
cv_linf = 0.09
k = 0.27
longevity = 19
lmat_mm = 331
weight_beta = 2.96
"""
FILES = stock_files("snapper", extra="[scenarios.cautious]\nadvice.risk = 0.2\n") | {
    "territories/reef.toml": TERRITORY,
    "data/shore/expansion.csv": EXPANSION,
    "stocks/reef/jack.toml": 'unit = "lb"\nspecies = [7]\ncatch = {}\n',
    "stocks/simulated/parrotfish.toml": PARROTFISH,
    "data/lengths.csv": Stock().lengths().write_csv(),
}
# Another number of draws or chains only costs another compilation.
NOT_EDITED = ("sampler", "monte_carlo")


def build(project, force=False, steps=lambda step: step.name != "report"):
    """What `onaga run` stores, without Dagster: each partition's digests and verdicts, or its failure."""
    with contextlib.closing(Builder(open_project(project))) as builder:
        due = [standing for standing in builder.planner.standings() if steps(standing.step)]
        builder.forced = {standing.slot for standing in due if force}
        for standing in due:
            if force or builder.planner.standing(standing.step, standing.key).state is not State.CURRENT:
                list(builder.materialize(standing.step, standing.key))
        after = (builder.planner.standing(standing.step, standing.key) for standing in due)
        return {s.slot: (s.outcome.digests, s.outcome.verdicts) if s.outcome else s.state for s in after}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("built"), FILES)
    assert not [slot for slot, outcome in build(project).items() if isinstance(outcome, State)]
    return project


def _edits(value, path=()):
    """A changed value for every number and flag, defaults included, and another order for every table."""
    if isinstance(value, bool):
        yield path, not value
    elif isinstance(value, int):
        yield path, value - 1 if value > 1 else value + 1
    elif isinstance(value, float):
        yield path, value * 0.8 or 0.1
    elif isinstance(value, dict):
        yield from [(path, "reversed")] if len(value) > 1 else []
        for name, inner in value.items():
            yield from _edits(inner, (*path, name)) if name not in NOT_EDITED else ()
    elif isinstance(value, list):
        for place, inner in enumerate(value):
            yield from _edits(inner, (*path, place))


def edits_of(folder):
    project = open_project(folder)
    loaded = {"territories/reef.toml": [project.territory("reef")]}
    loaded |= {
        stock.file: [stock.settings, *list(stock.scenarios.values())[:1]] for stock in project.stocks.values()
    }
    edits = [
        (file, *one)
        for file, parts in loaded.items()
        for part in parts
        for one in _edits(part.model_dump(mode="json", by_alias=True, exclude={"quality"}))
    ]
    return edits + [(file, row, None) for file in FILES if file.endswith(".csv") for row in (1, 4, -1)]


def apply(folder, file, path, value):
    if value is None:
        rows = [line.split(",") for line in (folder / file).read_text().splitlines()]
        rows[path][-2] = str(float(rows[path][-2]) * 1.5)
        (folder / file).write_text("".join(",".join(row) + "\n" for row in rows))
        return
    root = table = {"": tomllib.loads((folder / file).read_text())}
    *parents, last = ("", *path)
    # The file may spell a setting in another way than its loaded form does.
    with contextlib.suppress(IndexError, KeyError, TypeError, AttributeError):
        for name in parents:
            table = table[name] if isinstance(name, int) else table.setdefault(name, {})
        table[last] = dict(reversed(table[last].items())) if value == "reversed" else value
        (folder / file).write_text(tomlkit.dumps(root[""]))


@pytest.mark.reproduce
@settings(max_examples=15)
@given(st.data())
def test_run_and_run_force_agree_after_any_edit(built, tmp_path_factory, data):
    project = shutil.copytree(built, tmp_path_factory.mktemp("edited") / "project")
    for one in data.draw(st.lists(st.sampled_from(edits_of(built)), min_size=2, max_size=6)):
        before = (project / one[0]).read_text()
        apply(project, *one)
        if open_project(project).problems:
            (project / one[0]).write_text(before)
    assert build(project) == build(project, force=True)


@pytest.mark.reproduce
def test_regions_that_change_places_rebuild_the_catch(built, tmp_path):
    project = shutil.copytree(built, tmp_path / "project")
    assert set(exported(project, "annual_catch", "reef.jack")["catch"].round(6)) == {900}
    apply(project, "territories/reef.toml", ("shore_survey", "regions"), "reversed")
    assert "the order of settings changed" in onaga(project, "run", "reef", "--dry-run").out
    build(project)
    assert set(exported(project, "annual_catch", "reef.jack")["catch"].round(6)) == {700}


def test_a_scenario_that_gives_the_model_the_same_inputs_reuses_the_draws(fitted):
    edit(
        fitted / "stocks/simulated/snapper.toml",
        "risk = 0.4",
        "risk = 0.4\n[scenarios.strict]\nstatus.msst_fraction = 0.9",
    )
    assert onaga(fitted, "run", "simulated.snapper.strict", "--dry-run", "--json").json["would_fit"] == []
    assert onaga(fitted, "run", "simulated.snapper.strict", "--json").json == {"fitted": [], "failed": []}
    base, strict = (
        exported(fitted, "parameters", f"simulated.snapper.{name}") for name in ("base", "strict")
    )
    assert base.drop("scenario").equals(strict.drop("scenario"))
    assert exported(fitted, "stock_status", "simulated.snapper.strict")["biomass_limit"].item() == 0.9


@pytest.mark.reproduce
def test_a_steps_version_covers_every_function_that_its_build_calls(built):
    """The calls are observed, so this does not depend on how the version finds them."""
    evaluator, uncovered = Evaluator(open_project(built)), set()
    for standing in evaluator.planner.standings():
        step, called = standing.step, set()
        if standing.outcome is None:
            continue

        def note(frame, event, _, called=called):
            if event == "call" and frame.f_globals.get("__name__", "").startswith("onaga.models."):
                called.add((frame.f_globals["__name__"], frame.f_code.co_qualname))

        def observed(context, step=step, note=note):
            sys.setprofile(note)
            try:
                return step.build(context)
            finally:
                sys.setprofile(None)

        family = (
            FAMILIES.get(evaluator.project.stock(standing.key).settings.model)
            if "." in standing.key
            else None
        )
        evaluator.build(
            replace(standing, step=replace(step, build=observed)),
            lambda _, name, inputs: FAMILIES[name].fit(inputs, print),
        )
        reached = reachable(*versions.code_behind(step, family))
        assert called or step is not FIT
        for module, name in called:
            parts = name.split(".")
            if (
                not {(module, parts[0]), (module, ".".join(parts[:2]))} & reached.keys()
                and "<" not in parts[0]
                and parts[0] != "__create_fn__"
            ):
                uncovered.add((step.name, module, name))
    assert not uncovered


def test_a_fit_does_not_rest_on_the_code_of_its_summaries_or_of_another_family():
    modules = {module for module, _ in reachable(*versions.code_behind(FIT, FAMILIES["production"]))}
    assert "onaga.models.sampling.kernel" in modules
    assert not [
        name for name in modules if any(word in name for word in ("summary", "length_based", "reports"))
    ]
    assert any("reports" in module for module, _ in reachable(*versions.code_behind(MAKER["report"], None)))
