"""Whole commands, with their imports, Dagster runs and storage, against one JAGS run at the published settings.

python -m benchmarks.pipeline [territories] [command] [scenarios] [everything]
"""

import re
import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.measure import ONAGA, cold_environment, cost_of, show
from benchmarks.production_examples import TERRITORIAL, write_examples
from benchmarks.production_jags import published_run


def territories(folder: Path) -> None:
    run = [ONAGA, "run", *(f"{key}.base" for key in TERRITORIAL)]
    cold = cost_of(run, write_examples(folder), cold_environment())
    idle = cost_of(run, folder, cold_environment())
    share = cold.cpu_s / published_run().cpu_s
    show(
        f"Four territorial fits and projections, from cold ({cold.cpu_s:.0f} s): share of a JAGS run",
        share,
        at_most=1,
    )
    show("The same: peak GB", cold.peak_gb, at_most=2)
    show(f"Nothing to do ({idle.cpu_s:.1f} s): share of the cold run", idle.cpu_s / cold.cpu_s, at_most=0.1)


def _guam_alone(folder: Path) -> Path:
    """The stock file of a project that holds no other."""
    kept = write_examples(folder) / "stocks" / "guam" / "bmus_2019.toml"
    for other in set(folder.glob("stocks/*/*.toml")) - {kept}:
        other.unlink()
    return kept


def command(folder: Path) -> None:
    stock = _guam_alone(folder)
    unprojected = re.split(r"\n\[projection\]", stock.read_text())[0]
    stock.write_text(f"{unprojected}\n[sampler]\nchains = 4\ndraws = 10000\n")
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
    cost_of([ONAGA, "init", folder, "--examples"])
    cost = cost_of(
        [sys.executable, Path(__file__).with_name("storage_clock.py"), "run"], folder, cold_environment()
    )
    print(cost.output)
    storing_s = float(cost.output.split()[-1])
    show(f"Every example scenario ({cost.cpu_s:.0f} s): peak GB", cost.peak_gb, at_most=3)
    show(
        f"Validating, storing and publishing ({storing_s:.0f} s): share of that",
        storing_s / cost.cpu_s,
        at_most=0.2,
    )


def main(names: list[str]) -> None:
    for part in (territories, command, scenarios, everything):
        if part.__name__ in names or not names:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
