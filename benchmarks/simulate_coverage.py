"""How often the whole chain's interval for B/Bmsy holds the truth.

Each replicate draws a stock from the priors of `simulated.bottomfish`, fishes it for 40 years and writes the raw
survey files with their dirt. The project's own steps then read and check them, and make the expansion,
proportions, filters, index and fit. The tables stay in memory, which spares the cost of recording each run.
"""

import argparse
import tempfile
import time
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
import polars as pl
from scipy.stats import binomtest

from benchmarks.measure import show
from onaga.assets.registry import STEPS, TABLES
from onaga.examples.simulated import settings_files
from onaga.models.families import FAMILIES
from onaga.models.simulate.delivery import Delivery
from onaga.models.simulate.guam import simulate_guam
from onaga.models.simulate.settings import Simulation, SurplusStock
from onaga.models.simulate.species import species_key
from onaga.models.simulate.truth import simulate_truth
from onaga.orchestration.engine.evaluator import open_project
from onaga.resources.files import write_whole
from onaga.schemas.draws import unpack
from onaga.schemas.errors import FitError, OnagaError
from onaga.schemas.fits import Fit, FitInputs, quiet
from onaga.schemas.tables.validation import validated

KEY, STOCK_FILE = "simulated.bottomfish.base", "stocks/simulated/bottomfish.toml"
STOCK = settings_files()[STOCK_FILE].decode().replace('"boat", "purchases"', '"boat"')
STOCK += "[sampler]\nmin_ess = 1000\n"
TERRITORY = (
    'species_key = "species_key.csv"\nboat_survey = { layout = "guam", folder = "boat", bootstraps = 200 }'
)
FROM_SERIES = 'model = "production"\nunit = "t"\ncatch.file = "catch.csv"\nindex.file = "index.csv"\n'
PRIORS = tomllib.loads(STOCK)["priors"]
LEVELS = (0.5, 0.8, 0.95)


class Chain:
    """Builds one scenario's steps in order, up to its trajectory, and is the context of each."""

    progress = staticmethod(quiet)

    def __init__(self, folder: Path) -> None:
        self.project, self.key = open_project(folder), KEY
        self.tables: dict[str, pl.DataFrame] = {}
        for step in STEPS:
            self.key = step.stage.key_of(KEY)
            if "trajectory" in self.tables:
                break
            if step.recipe(self.project, self.key):
                results = step.build(cast(Any, self))
                self.tables |= {
                    one.name: validated(one, results.tables.get(one.name)) for one in step.all_tables
                }
                if errors := [one for one in results.verdicts if one.severity == "error" and not one.passed]:
                    raise FitError(f"{errors[0].check}: {errors[0].message}")

    def table(self, name: str, key: str | None = None) -> pl.DataFrame:
        return self.tables.get(name, TABLES[name].empty())

    previous = table

    def fit(self, family: str, inputs: FitInputs) -> Fit:
        return FAMILIES[family].fit(inputs, quiet)


def inverse_gamma(name: str, rng: np.random.Generator) -> float:
    return PRIORS[name]["rate"] / rng.gamma(PRIORS[name]["shape"])


def stock_from_priors(seed: int) -> SurplusStock:
    rng = np.random.default_rng([seed, 0])

    def lognormal(name: str) -> float:
        return PRIORS[name]["median"] * rng.lognormal(0, np.sqrt(np.log1p(PRIORS[name]["cv"] ** 2)))

    r, m = min(lognormal("r"), 1.5), PRIORS["m"]["fixed"]
    return SurplusStock(
        r=r,
        m=m,
        k_kg=1000 * lognormal("K"),
        initial_depletion=lognormal("psi"),
        process_sd=np.sqrt(inverse_gamma("sigma2", rng)),
        harvest_rate=min(r / m * rng.uniform(0.7, 1.15), 0.4),
    )


def raw_files(simulation: Simulation, options: argparse.Namespace) -> dict[str, bytes]:
    stock = STOCK.replace("fixed-grid", options.estimator).replace("joint", options.variance)
    files = {f"boat/{name}": content for name, content in simulate_guam(simulation).files().items()}
    files |= Delivery({"species_key": species_key()}).files()
    return files | {"territories/simulated.toml": TERRITORY.encode(), STOCK_FILE: stock.encode()}


def ideal_files(simulation: Simulation) -> dict[str, bytes]:
    """The same stock with its exact catch, and an index that has just the error that the model assumes."""
    population, rng = simulate_truth(simulation).populations["bottomfish"], simulation.random("ideal index")
    log_se, years = 0.09, simulation.years  # about that of the index from interviews
    error = rng.normal(0, np.sqrt(log_se**2 + inverse_gamma("tau2", rng)), len(years))
    cpue = population.trajectory["b_bmsy"] * np.exp(error)
    series = {
        "catch": pl.DataFrame({"year": years, "catch_kg": population.catch_kg, "cv": 0}),
        "index": pl.DataFrame({"year": years, "cpue": cpue, "log_se": log_se}),
    }
    return Delivery(series).files() | {STOCK_FILE: (FROM_SERIES + STOCK[STOCK.index("[priors]") :]).encode()}


def replicate(seed: int, options: argparse.Namespace) -> dict[str, float]:
    simulation = Simulation(seed=seed, drift=options.drift, bottomfish=stock_from_priors(seed))
    files = ideal_files(simulation) if options.ideal else raw_files(simulation, options)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (files | {"onaga.toml": b"format = 1"}).items():
            write_whole(Path(folder, name), content)
        return scored(Chain(Path(folder)).tables, simulate_truth(simulation).tables())


def scored(tables: dict[str, pl.DataFrame], truth: dict[str, pl.DataFrame]) -> dict[str, float]:
    """`rank` is the share of the last year's draws of B/Bmsy that lie below the truth."""
    years = tables["trajectory"].filter(quantity="b_bmsy")
    years = years.join(truth["trajectory"].filter(quantity="b_bmsy"), on="year").sort("year")
    last, draws = years.row(-1, named=True), unpack(tables["posterior_draws"])
    biomass = draws.pooled("biomass")[:, list(draws.years["biomass"]).index(last["year"])]
    true_catch = truth["catch"].filter(stock="bottomfish").group_by("year").agg(pl.sum("catch_kg"))
    catch = tables["annual_catch"].join(true_catch, on="year")
    catch_error = 1000 * pl.col("catch") / pl.col("catch_kg") - 1
    return {
        "rank": float((biomass / draws.pooled("Bmsy") < last["value"]).mean()),
        "years_covered": years.select(pl.col("value").is_between("lower95", "upper95").mean()).item(),
        "error": last["estimate"] / last["value"] - 1,
        **catch.select(catch_bias=catch_error.mean(), catch_sd=catch_error.std(), catch_cv=pl.mean("cv")).row(
            0, named=True
        ),
    }


def report(results: Sequence[dict[str, float]]) -> None:
    fits = pl.DataFrame(results)
    for level in LEVELS:
        covered = int(((fits["rank"] - 0.5).abs() <= level / 2).sum())
        low, high = binomtest(covered, len(fits)).proportion_ci()
        # The target allows the rate two standard errors of chance.
        least = round(level - 2 * np.sqrt(level * (1 - level) / len(fits)), 2)
        name = f"last year: {level:.0%} interval holds the truth ({low:.2f} to {high:.2f})"
        show(name, covered / len(fits), at_least=least)
    show("all years: 95% interval holds the truth", fits["years_covered"].to_numpy().mean())
    show("last year: median relative error", float(np.median(fits["error"])))
    show("last year: median absolute relative error", float(np.median(fits["error"].abs())))
    show("annual catch: mean relative error", fits["catch_bias"].to_numpy().mean())
    show("annual catch: standard deviation of the relative error", fits["catch_sd"].to_numpy().mean())
    show("annual catch: stated CV", fits["catch_cv"].to_numpy().mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=60)
    parser.add_argument("--drift", type=float, default=0, help="1 doubles the fleet's fishing power")
    parser.add_argument("--estimator", default="fixed-grid", choices=("fixed-grid", "published"))
    parser.add_argument("--variance", default="joint", choices=("joint", "independent"))
    parser.add_argument("--ideal", action="store_true", help="a control: exact catch and an ideal index")
    options, results = parser.parse_args(), []
    for seed in range(1, options.replicates + 1):
        start = time.process_time()
        try:
            results.append(replicate(seed, options))
            outcome = ", ".join(f"{name} {value:.3f}" for name, value in results[-1].items())
        except OnagaError as error:
            outcome = f"no result. {error}"
        print(f"seed {seed} ({time.process_time() - start:.1f} CPU s): {outcome}", flush=True)
    show("replicates with no accepted result", options.replicates - len(results))
    report(results)


if __name__ == "__main__":
    main()
