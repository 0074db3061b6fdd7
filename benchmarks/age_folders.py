"""Real Stock Synthesis folders, each fitted from its control file's values in a process of its own.

Stock Synthesis is not run, so there is no ratio to it. Name folders as arguments to measure only those.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.measure import REFERENCE_DATA, cold_environment, cost_of, show, timed
from onaga.models.age_structured import fit_age_structured
from onaga.models.age_structured.model import Model
from tests.age.fits import nll
from tests.age.real_folders import QUICK_TO_FIT, SLOW_TO_FIT, Folder
from tests.age.toy import QUICK


def compile_model(folder: Folder) -> None:
    model = Model.of(folder.inputs(from_par=False))
    model.reference_points(model.layout.start, model.history(model.layout.start))


def measure(name: str, scratch: Path) -> None:
    folder = Folder(REFERENCE_DATA, name, scratch)
    show(f"{name}: compiling, CPU s", timed(partial(compile_model, folder))[1], at_most=120)
    fit, cpu_s = timed(lambda: fit_age_structured(ss3=folder.read(from_par=False), **QUICK))
    show("  reading, fitting and standard errors, CPU s", cpu_s, at_most=10 if "opakapaka" in name else 120)
    gap = nll(fit, "total") - folder.values("likelihood")["objective_in_par_file"]
    show("  objective, above Stock Synthesis's", gap, at_most=0.02)
    if (series := folder.table("time_series")) is None:
        return
    for quantity in ("ssb", "recruits"):
        both = fit.tables["maximum_likelihood"].filter(quantity=quantity).join(series, "year")
        for ours, theirs, most in (("estimate", quantity, 0.1), ("se", f"{quantity}_se", 2)):
            gap = both.select((pl.col(ours) / pl.col(theirs) - 1).abs().max()).item()
            show(f"  {theirs}, largest difference in %", 100 * gap, at_most=most)


def main() -> None:
    if not (REFERENCE_DATA / "outside/ss3").is_dir():
        sys.exit("The folders are not in this repository. Name their folder in ONAGA_REFERENCE_DATA.")
    for name in sys.argv[1:] or QUICK_TO_FIT + SLOW_TO_FIT:
        if os.environ.get("ONAGA_BENCHMARK_CHILD"):
            with tempfile.TemporaryDirectory() as scratch:
                measure(name, Path(scratch))
        else:
            environment = cold_environment() | {"ONAGA_BENCHMARK_CHILD": "1"}
            cost = cost_of([sys.executable, "-m", "benchmarks.age_folders", name], env=environment)
            print(cost.output, end="")
            show("  peak memory, GB", cost.peak_gb, at_most=4)


if __name__ == "__main__":
    main()
