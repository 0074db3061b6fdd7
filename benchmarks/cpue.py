"""CPUE standardization beside R's lme4 and mgcv: `python -m benchmarks.cpue`.

Each side is timed from interviews in memory to fitted models, with its libraries loaded and one thread.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from threadpoolctl import threadpool_limits

from benchmarks.measure import REFERENCE_DATA, cost_of, show, timed
from onaga.models.cpue.covariates import Covariates
from onaga.models.cpue.standardize import model_parts, standardize
from onaga.schemas.settings.index_model import Standardization
from tests.cpue.cases import GAM_MAIN_EFFECTS, cod, prepared
from tests.cpue.fleets import Fleet

LARGE_TERMS = ["area", "month", "wind_speed", "vessel"]


@dataclass(frozen=True)
class Case:
    """`work` returns the residual SD, which R must match for the timing to count."""

    file: str
    work: Callable[[pl.DataFrame], float]
    times_faster: float = 1


def selected(interviews: pl.DataFrame) -> float:
    return standardize(interviews, diagnostics=False).tables["cpue_models"]["residual_sd"][1]


def fitted(only_positive: bool = False, **keys: object) -> Callable[[pl.DataFrame], float]:
    settings = Standardization.model_validate(keys)

    def work(interviews: pl.DataFrame) -> float:
        data = Covariates.of(interviews, settings.all_terms(()))
        parts = model_parts(data, (interviews["catch"] / interviews["effort"]).to_numpy(), settings)
        fits = [part.final(settings.terms_of(part.name, ())) for part in parts[only_positive:]]
        return fits[-1].solution.scale ** 0.5

    return work


CASES = {
    "lognormal_selection": Case("lognormal", selected),
    "lognormal_final": Case("lognormal", fitted(terms=["area", "depth", "vessel"])),
    "gamma_final": Case("gamma", fitted(standardize="delta-gamma", terms={"presence": ["area", "day_type"], "positive": ["vessel"]}), 5),
    **{f"gam_{species}": Case(f"gam_{species}", fitted(standardize="delta-gam", terms=GAM_MAIN_EFFECTS)) for species in (247, 239, 248)},
    "cod_glm": Case("cod", fitted(standardize="delta-gamma", link="log", terms=["ld", "square(ld)"])),
    "cod_gam": Case("cod", fitted(standardize="delta-gam", terms=["s(ld)"])),
    "large_mixed_model": Case("large", fitted(only_positive=True, terms=LARGE_TERMS), 30),
}


def large_fleet() -> pl.DataFrame:
    """200,000 simulated events with a catch, and those without, by 4,000 fishers; 157 coefficients."""
    events = Fleet(years=45, trips=290_000, areas=101, vessels=4000).interviews()
    return events.filter((pl.col("catch") > 0).cum_sum() <= 200_000)


def frames() -> dict[str, pl.DataFrame]:
    found = {name: prepared(f"delta-{name}").interviews for name in ("lognormal", "gamma")}
    found |= {f"gam_{species}": prepared("delta-gam", species).interviews for species in (247, 239, 248)}
    if (REFERENCE_DATA / "outside").is_dir():
        found["cod"] = cod(REFERENCE_DATA)
    return found | {"large": large_fleet()}


def r_baselines(data: dict[str, pl.DataFrame]) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in data.items():
            frame.write_csv(Path(folder) / f"{name}.csv")
        script = Path(__file__).with_suffix(".R")
        output = cost_of(["env", "OPENBLAS_NUM_THREADS=1", "Rscript", script, folder]).output
    return {case: (float(seconds), float(sd)) for case, seconds, sd in map(str.split, output.splitlines())}


def cpu_seconds(case: Case, interviews: pl.DataFrame) -> tuple[float, float]:
    """The residual SD, and the mean of five runs after one that loads the libraries."""
    return case.work(interviews), timed(lambda: [case.work(interviews) for _ in range(5)])[1] / 5


def main() -> None:
    whole = cost_of([sys.executable, "-m", "benchmarks.cpue", "whole"])
    show("large fleet, both models with index and diagnostics: CPU s of the process", whole.cpu_s)
    show("large fleet, both models with index and diagnostics: peak GB", whole.peak_gb, at_most=2)
    data = frames()
    for name, (r_seconds, r_sd) in r_baselines(data).items():
        case = CASES[name]
        sd, seconds = cpu_seconds(case, data[case.file])
        if abs(sd / r_sd - 1) > 1e-3:
            raise RuntimeError(f"{name}: the residual SD is {sd}, but R's is {r_sd}")
        show(f"{name}: R {r_seconds:.3g} s / Onaga {seconds:.3g} s", r_seconds / seconds, at_least=case.times_faster)


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:] == ["whole"]:
            standardize(large_fleet(), Standardization.model_validate({"terms": LARGE_TERMS}))
        else:
            main()
