"""What Guam's projections, specifications, rebuilding and accountability cost beyond its fit."""

import tempfile
from pathlib import Path

from benchmarks.measure import ONAGA, cost_of, show, timed
from onaga.assets.registry import STEPS
from onaga.orchestration.engine.evaluator import Evaluator, open_project

KEY = "guam.bmus.base"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cost_of([ONAGA, "init", folder, "--examples"])
        whole = cost_of([ONAGA, "run", KEY], folder).cpu_s
        evaluator, costs = Evaluator(open_project(folder)), {}
        # The first round imports pandera and reads the draws, which a run has already done for the fit.
        for step in 2 * [step for step in STEPS if step.group == "advice"]:
            if standing := evaluator.planner.standing(step, KEY):
                _, costs[step.name] = timed(lambda standing=standing: evaluator.build(standing))
    for step, cpu_s in costs.items():
        show(f"{step}, CPU s", cpu_s)
    show("all of these, CPU s", sum(costs.values()), at_most=3)
    show(f"as a share of the whole run with its fit ({whole:.0f} CPU s)", sum(costs.values()) / whole)


if __name__ == "__main__":
    main()
