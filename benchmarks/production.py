"""The production model's speed against JAGS, in least bulk ESS per CPU second.

    python -m benchmarks.production [--short] [speed] [command] [scenarios] [everything]

JAGS runs Guam 2019 at the published length, and the other stocks for a quarter of it with a short burn-in, which
favours JAGS. `--short` does the same for Guam, and so leaves out the figures that need the published run.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import ONAGA, cold_environment, cost_of, show, timed
from benchmarks.production_examples import HAWAII, TERRITORIAL, example, write_examples
from benchmarks.production_jags import COMPARED, ChainLength, least_ess, published_run, run_jags
from onaga.models.production.family import FAMILY
from onaga.schemas.fits import Draws, quiet

GUAM = "guam.bmus_2019"
QUARTER = ChainLength(75_000, 5_000)
TARGETS = dict.fromkeys(TERRITORIAL, 25) | dict.fromkeys(HAWAII, 10) | {GUAM: 100}
_COLD_FIT = (
    "import sys; from benchmarks.production_examples import example; from onaga.models.production.fit import fit; "
    "fit(example(sys.argv[1])[0])"
)


def compared(draws: Draws) -> dict[str, np.ndarray]:
    """The quantities that JAGS monitors."""
    values, last = draws.values, len(draws.years["catch"]) - 1
    return values | {
        "q": values.get("q", values.get("q_early")),
        "b_bmsy": values["biomass"][..., last] / values["Bmsy"],
    }


def speed(short: bool) -> None:
    """Default fits, with their warm-up, restarts and stopping rule. From cold, imports and compilation count too."""
    for key in (*TERRITORIAL, *HAWAII):
        jags = published_run() if key == GUAM and not short else run_jags(key, QUARTER)
        FAMILY.fit(example(key, chains=1, draws=10, target_accept=0.99)[0], quiet)
        inputs = example(key)[0]
        fit, cpu_s = timed(lambda inputs=inputs: FAMILY.fit(inputs, quiet))
        draws = compared(fit.draws)
        ess = least_ess(draws)
        cold = cost_of([sys.executable, "-c", _COLD_FIT, key], env=cold_environment())
        gap = max(abs(np.median(draws[name]) / np.median(jags.draws[name]) - 1) for name in COMPARED)
        show(f"{key}: JAGS, ESS per CPU s (in {jags.cpu_s:.0f} s)", jags.ess_per_cpu_s)
        show(f"{key}: ours, ESS per CPU s (in {cpu_s:.1f} s)", ess / cpu_s)
        show(f"{key}: times JAGS, compiled", ess / cpu_s / jags.ess_per_cpu_s, at_least=TARGETS[key])
        show(f"{key}: times JAGS, from cold (in {cold.cpu_s:.1f} s)", ess / cold.cpu_s / jags.ess_per_cpu_s)
        show(f"{key}: largest relative difference of medians from JAGS", gap)
        statistics = fit.frames["sampler"]
        show(
            f"{key}: divergent draws, %",
            100 * statistics["divergences"].sum() / statistics["draws"].sum(),
            at_most=0.1,
        )


def _guam_alone(folder: Path) -> Path:
    """The stock file of a project that holds no other."""
    kept = write_examples(folder) / "stocks" / "guam" / "bmus_2019.toml"
    for other in set(folder.glob("stocks/*/*.toml")) - {kept}:
        other.unlink()
    return kept


def command(folder: Path) -> None:
    stock = _guam_alone(folder)
    stock.write_text(
        re.split(r"\n\[projection\]", stock.read_text())[0] + "\n[sampler]\nchains = 4\ndraws = 10000\n"
    )
    cost_of([ONAGA, "run"], folder, cold_environment())
    cost = cost_of([ONAGA, "run", "--force"], folder, cold_environment())
    metrics = pl.read_csv(cost_of([ONAGA, "export", "fit_diagnostics"], folder).output.encode())
    ess = metrics.filter(metric="min_ess_bulk")["value"].item()
    ratio = ess / cost.cpu_s / published_run().ess_per_cpu_s
    show(
        f"onaga run --force, 40,000 draws (ESS {ess:,.0f} in {cost.cpu_s:.1f} s): times JAGS",
        ratio,
        at_least=50,
    )


def scenarios(folder: Path) -> None:
    _guam_alone(folder)
    cost = cost_of([ONAGA, "run"], folder, cold_environment())
    name = f"Guam's base, 26 sensitivities and 5 peels, from cold ({cost.cpu_s:.0f} s): share of a JAGS run"
    show(name, cost.cpu_s / published_run().cpu_s, at_most=1)


def everything(folder: Path) -> None:
    cost = cost_of([ONAGA, "run"], write_examples(folder), cold_environment())
    show(f"Every scenario of the six stocks ({cost.cpu_s:.0f} s): peak GB", cost.peak_gb, at_most=3)


def main(arguments: list[str]) -> None:
    short = "--short" in arguments
    parts = [name for name in arguments if name != "--short"] or ["speed", "command", "scenarios"]
    if "speed" in parts:
        speed(short)
    for part in (command, scenarios, everything):
        if part.__name__ in parts and not (short and part is not everything):
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
