"""15,000 Monte Carlo draws of the length-based model, against the CPU time of its author's tool.

The baseline is a stated one: TMB.LBSPR on the same lengths and the same kind of processor, scaled up from
runs of 1,000 and 3,000 draws. Without the reference data, simulated lengths of the same shape stand in.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.measure import ONAGA, REFERENCE_DATA, cold_environment, cost_of, show
from tests.commands import write_project
from tests.length.textbook import Stock

TOOL_CPU_S = 1340
LENGTHS = REFERENCE_DATA / "outside/lengths/guam_chlorurus_microrhinos_lengths.csv"
STOCK = """
model = "length-based"
unit = "kg"
likelihood = "as_published"
lengths = { file = "data/lengths.csv", labels = "upper" }
life_history = { species = "Chlorurus microrhinos" }
biomass = { catch = { mean = 455, sd = 352 }, divers = { mean = 3617, sd = 3287 } }
"""


def lengths() -> str:
    if LENGTHS.exists():
        return LENGTHS.read_text(encoding="utf-8")
    print("The real lengths are absent, so simulated ones are used.", file=sys.stderr)
    expected = Stock(457, 0.101, 0.34, 0.293, 308, 3.07).lengths(0.27, 270, 341, fish=700)
    return expected.filter(pl.col("length_mm").is_between(165, 525)).write_csv()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = write_project(Path(folder), {"data/lengths.csv": lengths(), "stocks/reef/fish.toml": STOCK})
        cost = cost_of([ONAGA, "run", "reef.fish.base"], project, cold_environment())
    show("15,000 draws: the whole command, cold, CPU s", cost.cpu_s)
    show(f"times faster than the tool's {TOOL_CPU_S:,} CPU s", TOOL_CPU_S / cost.cpu_s, at_least=30)
    show("peak memory, GB", cost.peak_gb, at_most=2)


if __name__ == "__main__":
    main()
