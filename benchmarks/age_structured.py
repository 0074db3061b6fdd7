"""The nine American Samoa species, against the CPU time of Stock Synthesis.

The baseline is a stated one: SS3 3.30.19.01 with its Hessian, built with -O1 and run on one thread of the same
kind of processor. An official build may be faster.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import ONAGA, REFERENCE_DATA, cold_environment, cost_of, show, timed
from onaga.models.age_structured import cohorts, compiled
from tests.age.samoa import SPECIES, Case
from tests.commands import write_project

SS3_CPU_S = dict(zip(SPECIES, (33, 30, 18, 84, 34, 11, 28, 44, 34), strict=True))
# One species for each size of compiled model.
SIZES = ("APRU", "LERU", "PRZO", "ETCO")
PROJECTION = "projection.years = [2024, 2028]\n"
ONE_FIT = "uncertainty.bootstraps = 0\ndiagnostics = { jitters = 0, profile_points = 0 }\n"
# As in the report, the peels are maximum-likelihood fits, and are compared with one.
WHOLE_ANALYSIS = """
uncertainty.bootstraps = 30
diagnostics = { jitters = 100, profile_points = 15 }
scenarios.likeliest.uncertainty.bootstraps = 0
retrospective = { peels = 5, reference = "likeliest" }
"""
BOOTSTRAPPED_PEELS = "diagnostics = { jitters = 100, profile_points = 15 }\nretrospective.peels = 5\n"


def write_stocks(case: Case, project: Path, species: tuple[str, ...], keys: str) -> None:
    files = {f"stocks/american_samoa/{each.lower()}.toml": case.stock_file(each) + keys for each in species}
    write_project(project, files)


def cached_models(cache: Path) -> set[str]:
    names = (f"jit_{each.__name__}-" for each in (compiled.evaluate, compiled.benchmarks, cohorts.step_block))
    return {path.name for name in names for path in cache.glob(f"{name}*")}


def through_the_command(case: Case, project: Path, cache: Path) -> None:
    write_stocks(case, project, SIZES, PROJECTION + ONE_FIT)
    first = cost_of([ONAGA, "run", "*.*.base"], project, cold_environment())
    before = cached_models(cache)
    show("compiling and fitting four sizes of model: the command, cold, CPU s", first.cpu_s)
    show("functions in the cache", len(before), at_least=1)

    write_stocks(case, project, SPECIES, PROJECTION + WHOLE_ANALYSIS)
    whole = cost_of([ONAGA, "run"], project, cold_environment())
    show("whole analysis of nine species, with reports: the command, CPU s", whole.cpu_s)
    show("as passes of SS3 over the nine base fits", whole.cpu_s / sum(SS3_CPU_S.values()), at_most=2)
    show("peak memory, GB", whole.peak_gb, at_most=3)
    show("functions that this second process compiled", len(cached_models(cache) - before), at_most=0)


def with_bootstrapped_peels(case: Case, project: Path, cache: Path) -> None:
    """The same analysis as a stock file gives it by default, with 30 bootstraps in every peel too."""
    write_stocks(case, project, SPECIES, PROJECTION + BOOTSTRAPPED_PEELS)
    whole = cost_of([ONAGA, "run"], project, os.environ | {"JAX_COMPILATION_CACHE_DIR": str(cache)})
    show("whole analysis with bootstrapped peels: the command, CPU s", whole.cpu_s)
    show("as passes of SS3 over the nine base fits", whole.cpu_s / sum(SS3_CPU_S.values()))


def single_fits(case: Case) -> None:
    """From the folder to the tables, with standard errors of every parameter, reference point and year."""
    for species, baseline in SS3_CPU_S.items():
        case.fit(species)
        _, cpu_s = timed(partial(case.fit, species))
        show(
            f"{species}: {cpu_s:.2f} CPU s; times faster than SS3's {baseline}", baseline / cpu_s, at_least=20
        )


def main() -> None:
    case = Case(REFERENCE_DATA)
    if not case.inputs(SPECIES[0]).is_dir():
        sys.exit("The nine folders are not in this repository. Name their folder in ONAGA_REFERENCE_DATA.")
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder) / ".onaga" / "compile-cache"
        through_the_command(case, Path(folder), cache)
        with_bootstrapped_peels(case, Path(folder) / "defaults", cache)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(cache)
        single_fits(case)


if __name__ == "__main__":
    main()
