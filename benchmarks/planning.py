"""Planning for 2,000 scenarios against planning for 200, with nothing built and with everything current."""

import tempfile
from dataclasses import replace
from pathlib import Path

import polars as pl

from benchmarks.measure import show, timed
from onaga.assets.registry import STEPS
from onaga.examples.files import example_files, starter_files
from onaga.orchestration.engine.evaluator import Evaluator, open_project
from onaga.orchestration.engine.selection import pending, select
from onaga.resources.files import write_whole
from onaga.resources.ledger import Entry, now
from onaga.schemas.digests import canonical_json

SCENARIOS_A_STOCK = 20
TEMPLATE = starter_files()["stocks/template.toml.example"].decode()


def write_project(folder: Path, scenarios: int) -> None:
    files = {"onaga.toml": b"format = 1\n"}
    others = "".join(
        f"[scenarios.r{n}]\npriors.r.median = 0.{n + 20}\n" for n in range(SCENARIOS_A_STOCK - 1)
    )
    data = {name: content for name, content in example_files().items() if name.startswith("data/guam/")}
    for number in range(scenarios // SCENARIOS_A_STOCK):
        files[f"stocks/simulated/s{number}.toml"] = (
            TEMPLATE.replace("data/", f"data/s{number}/") + others
        ).encode()
        files |= {f"data/s{number}/{Path(name).name}": content for name, content in data.items()}
    for name, content in files.items():
        write_whole(folder / name, content)


def fill_ledger(folder: Path) -> None:
    """Enter every partition as built, without building it: the planner reads the ledger, never the rows."""
    evaluator = Evaluator(open_project(folder))
    blank = Entry("", {}, {}, {}, (), {}, (), now(), now(), "benchmark")
    for step in STEPS:
        evaluator.planner.reconsider()
        for key in evaluator.project.keys(step.stage):
            if standing := evaluator.planner.standing(step, key):
                digests = {table.name: standing.fingerprint for table in step.all_tables}
                evaluator.ledger.entries[standing.slot] = replace(
                    blank, fingerprint=standing.fingerprint, ingredients=standing.ingredients, digests=digests
                )
    rows = [(*slot, canonical_json(entry)) for slot, entry in evaluator.ledger.entries.items()]
    with evaluator.warehouse.session() as session:
        session.append("ledger", pl.DataFrame(rows, ["asset", "key", "entry"], orient="row"))


def plan(folder: Path) -> int:
    project = open_project(folder)
    return len(pending(Evaluator(project).planner, select(project, [])))


def planning_costs(scenarios: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_project(folder, scenarios)
        assert plan(folder) > scenarios
        unbuilt_s = min(timed(lambda: plan(folder))[1] for _ in range(3))
        fill_ledger(folder)
        assert plan(folder) == 0
        return unbuilt_s, min(timed(lambda: plan(folder))[1] for _ in range(3))


def main() -> None:
    small, large = planning_costs(200), planning_costs(2000)
    for state, small_s, large_s in zip(("nothing built", "all current"), small, large, strict=True):
        show(f"{state}: CPU s to plan 200 scenarios", small_s)
        show(f"{state}: CPU s to plan 2,000 scenarios", large_s)
        show(f"{state}: cost a scenario, 2,000 over 200", large_s / small_s / 10, at_most=1.5)


if __name__ == "__main__":
    main()
