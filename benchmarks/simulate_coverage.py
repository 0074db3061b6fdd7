"""How often the whole chain's interval for B/Bmsy holds the truth.

Each replicate draws a stock from the priors of `simulated.bottomfish`, fishes it for 40 years, writes the raw
survey files with their dirt, and runs the project: checks, expansion, proportions, filters, index and fit.
"""

import argparse
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import polars as pl
from scipy.stats import binomtest

from benchmarks.measure import show
from onaga.examples.simulated import BOTTOMFISH
from onaga.models.simulate.delivery import Delivery
from onaga.models.simulate.guam import simulate_guam
from onaga.models.simulate.settings import Simulation, SurplusStock
from onaga.models.simulate.species import species_key
from tests.commands import exported, onaga, write_project

KEY = "simulated.bottomfish.base"
TERRITORY = 'species_key = "species_key.csv"\n[boat_survey]\nlayout = "guam"\nfolder = "boat"\nbootstraps = 200\n'
LEVELS = (0.5, 0.8, 0.95)


def stock_from_priors(seed: int) -> SurplusStock:
    priors, rng = tomllib.loads(BOTTOMFISH)["priors"], np.random.default_rng([seed, 0])

    def lognormal(name: str) -> float:
        return priors[name]["median"] * rng.lognormal(0, np.sqrt(np.log1p(priors[name]["cv"] ** 2)))

    r, m = min(lognormal("r"), 1.5), priors["m"]["fixed"]
    return SurplusStock(
        r=r,
        m=m,
        k_kg=1000 * lognormal("K"),
        initial_depletion=lognormal("psi"),
        process_sd=np.sqrt(priors["sigma2"]["rate"] / rng.gamma(priors["sigma2"]["shape"])),
        harvest_rate=min(r / m * rng.uniform(0.7, 1.15), 0.4),
    )


def replicate(simulation: Simulation, estimator: str) -> dict[str, float] | None:
    """None if the chain gave no result that passed its checks."""
    survey = simulate_guam(simulation)
    stock = BOTTOMFISH.partition("[projection]")[0].replace('"boat", "purchases"', '"boat"').replace("fixed-grid", estimator)
    data = {f"boat/{name}": content for name, content in survey.files().items()} | Delivery({"species_key": species_key()}).files()
    files = {name: content.decode() for name, content in data.items()}
    files |= {"territories/simulated.toml": TERRITORY, "stocks/simulated/bottomfish.toml": stock + "[sampler]\nmin_ess = 1000\n"}
    with tempfile.TemporaryDirectory() as folder:
        project = write_project(Path(folder), files)
        outcome = onaga(project, "run", KEY)
        if outcome.status:
            print(f"seed {simulation.seed} failed:\n{outcome.err[-600:]}", flush=True)
            return None
        trajectory = exported(project, "trajectory", KEY).filter(quantity="b_bmsy")
        draws = exported(project, "posterior_draws", KEY).sort("chain", "draw")
    years = trajectory.join(survey.truth["trajectory"].filter(quantity="b_bmsy"), on="year").sort("year")
    last = years.row(-1, named=True)
    ratio = draws.filter(parameter="biomass", year=last["year"])["value"] / draws.filter(parameter="Bmsy")["value"]
    return {
        "rank": float((ratio < last["value"]).to_numpy().mean()),
        "years_covered": years.select(pl.col("value").is_between("lower95", "upper95").mean()).item(),
        "error": last["estimate"] / last["value"] - 1,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--drift", type=float, default=0, help="1 doubles the fleet's fishing power")
    parser.add_argument("--estimator", default="fixed-grid", choices=("fixed-grid", "published"))
    options = parser.parse_args()
    start = time.process_time()
    results = [
        replicate(Simulation(seed=seed, drift=options.drift, bottomfish=stock_from_priors(seed)), options.estimator)
        for seed in range(1, options.replicates + 1)
    ]
    fits = pl.DataFrame([result for result in results if result])
    show("replicates with no accepted result", results.count(None), at_most=0)
    for level in LEVELS:
        covered = int(((fits["rank"] - 0.5).abs() <= level / 2).sum())
        low, high = binomtest(covered, len(fits)).proportion_ci()
        # The target allows the rate two standard errors of chance.
        least = round(level - 2 * np.sqrt(level * (1 - level) / len(fits)), 2)
        show(f"last year: {level:.0%} interval holds the truth ({low:.2f} to {high:.2f})", covered / len(fits), at_least=least)
    show("all years: 95% interval holds the truth", fits["years_covered"].to_numpy().mean())
    show("last year: median relative error", float(np.median(fits["error"])))
    show("last year: median absolute relative error", float(np.median(fits["error"].abs())))
    show("CPU seconds a replicate, in this process", (time.process_time() - start) / options.replicates)


if __name__ == "__main__":
    main()
