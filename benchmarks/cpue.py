"""CPUE standardization beside R's lme4 and mgcv: `python -m benchmarks.cpue [--small]`.

Each side is timed from interviews in memory to fitted models, with its libraries loaded and one thread.
`--small` leaves out the 200,000 events, on which lme4 takes most of a minute.
"""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from threadpoolctl import threadpool_limits

from benchmarks.measure import ONAGA, REFERENCE_DATA, cost_of, show, timed
from onaga.models.cpue.covariates import Covariates
from onaga.models.cpue.standardize import model_parts, standardize
from onaga.schemas.settings.index_model import Standardization
from tests.commands import write_project
from tests.cpue.cases import GAM_MAIN_EFFECTS, GAM_SPECIES, cod, prepared
from tests.cpue.fleets import Fleet

LARGE_TERMS = ["area", "month", "wind_speed", "vessel"]
GAMMA_TERMS = {"presence": ["area", "day_type"], "positive": ["vessel"]}

Work = Callable[[pl.DataFrame], float]


@dataclass(frozen=True)
class Case:
    """`work` returns the residual SD, which R must match for the timing to count."""

    file: str
    work: Work
    times_faster: float = 1
    baseline: str | None = None  # R's case, if it has another name


def selected(**keys: object) -> Work:
    settings = Standardization.model_validate(keys)
    return lambda rows: standardize(rows, settings, diagnostics=False).tables["cpue_models"]["residual_sd"][1]


def fitted(only_positive: bool = False, **keys: object) -> Work:
    settings = Standardization.model_validate(keys)

    def work(interviews: pl.DataFrame) -> float:
        data = Covariates.of(interviews, settings.all_terms(()))
        parts = model_parts(data, (interviews["catch"] / interviews["effort"]).to_numpy(), settings)
        fits = [part.final(settings.terms_of(part.name, ())) for part in parts[only_positive:]]
        return fits[-1].solution.scale ** 0.5

    return work


CASES = {
    "lognormal_selection": Case("lognormal", selected()),
    "lognormal_final": Case("lognormal", fitted(terms=["area", "depth", "vessel"])),
    "gamma_final": Case("gamma", fitted(standardize="delta-gamma", terms=GAMMA_TERMS), 5),
    # glmer takes minutes over the selection, so R is charged for its final models alone.
    "gamma_selection": Case("gamma", selected(standardize="delta-gamma"), baseline="gamma_final"),
    **{
        f"gam_{code}": Case(f"gam_{code}", fitted(standardize="delta-gam", terms=GAM_MAIN_EFFECTS))
        for code in GAM_SPECIES
    },
    **{
        f"gam_selection_{code}": Case(f"gam_{code}", selected(standardize="delta-gam"))
        for code in GAM_SPECIES
    },
    "cod_glm": Case("cod", fitted(standardize="delta-gamma", link="log", terms=["ld", "square(ld)"])),
    "cod_gam": Case("cod", fitted(standardize="delta-gam", terms=["s(ld)"])),
    "large_mixed_model": Case("large", fitted(only_positive=True, terms=LARGE_TERMS), 30),
}


def large_fleet() -> pl.DataFrame:
    """200,000 simulated events with a catch, and those without, by 4,000 fishers; 157 coefficients."""
    events = Fleet(years=45, trips=290_000, areas=101, vessels=4000).interviews()
    return events.filter((pl.col("catch") > 0).cum_sum() <= 200_000)


def reference_cases() -> dict[str, pl.DataFrame]:
    found = {name: prepared(f"delta-{name}").interviews for name in ("lognormal", "gamma")}
    found |= {f"gam_{code}": prepared("delta-gam", code).interviews for code in GAM_SPECIES}
    if (REFERENCE_DATA / "outside").is_dir():
        found["cod"] = cod(REFERENCE_DATA)
    return found


def r_baselines(data: dict[str, pl.DataFrame]) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in data.items():
            frame.write_csv(Path(folder) / f"{name}.csv")
        script = Path(__file__).with_suffix(".R")
        output = cost_of(["env", "OPENBLAS_NUM_THREADS=1", "Rscript", script, folder]).output
    return {case: (float(seconds), float(sd)) for case, seconds, sd in map(str.split, output.splitlines())}


def beside_r(name: str, case: Case, interviews: pl.DataFrame, r_seconds: float, r_sd: float) -> None:
    """The first run loads the libraries and is not timed."""
    if abs((sd := case.work(interviews)) / r_sd - 1) > 1e-3:
        raise RuntimeError(f"{name}: the residual SD is {sd}, but R's is {r_sd}")
    runs = 3 if r_seconds > 1 else 10
    seconds = timed(lambda: [case.work(interviews) for _ in range(runs)])[1] / runs
    show(
        f"{name}: R {r_seconds:.3g} s / Onaga {seconds:.3g} s",
        r_seconds / seconds,
        at_least=case.times_faster,
    )


def through_the_command(interviews: pl.DataFrame) -> None:
    stock = f'unit = "lb"\n[[index]]\ninterviews = "events.csv"\neffort = "hours"\ncandidates = {LARGE_TERMS}'
    files = {
        "stocks/simulated/large.toml": stock,
        "events.csv": interviews.rename({"catch": "catch_lb"}).write_csv(),
    }
    with tempfile.TemporaryDirectory() as folder:
        cost = cost_of([ONAGA, "run"], write_project(folder, files))
    show(f"onaga run on {interviews.height:,} events, from the file to the report: CPU s", cost.cpu_s)
    show("  peak GB", cost.peak_gb, at_most=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true")
    small, data = parser.parse_args().small, reference_cases()
    if not small:
        data["large"] = large_fleet()
        through_the_command(data["large"])
    baselines = r_baselines(data)
    for name, case in CASES.items():
        if case.file in data:
            beside_r(name, case, data[case.file], *baselines[case.baseline or name])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
