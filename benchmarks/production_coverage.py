"""How often the production model's 95% intervals cover the truth, over simulated stocks.

    python -m benchmarks.production_coverage [STOCKS]

Each stock's parameters are drawn from the priors that its fit then uses, so a correct sampler covers at 95%.
"""

import sys
from collections import Counter

import numpy as np
import polars as pl

from benchmarks.measure import show
from onaga.models.production import fit_production

YEARS = 30
LOGNORMAL = {"r": (0.35, 0.4), "K": (500, 0.4), "m": (2, 0.4), "psi": (0.8, 0.2), "q": (0.01, 1)}
INVERSE_GAMMA = {"sigma2": (6, 0.1), "tau2": (5, 0.2)}
PRIORS = {name: {"median": median, "cv": cv} for name, (median, cv) in LOGNORMAL.items()} | {
    name: {"family": "inverse-gamma", "shape": shape, "rate": rate}
    for name, (shape, rate) in INVERSE_GAMMA.items()
}
CATCH_CV, LOG_SE = 0.15, 0.1
# The recorded catches are the same for every stock: ones that followed its biomass would be data about it.
RECORDED = 10 + 35 * np.sin(np.linspace(0, np.pi, YEARS)) ** 2


def simulate(stream: np.random.Generator) -> tuple[dict[str, float], np.ndarray]:
    """The truth and the index of a stock that survives its catches, as the model assumes that it did."""
    while True:
        truth = {
            name: stream.lognormal(np.log(x), np.sqrt(np.log1p(cv**2))) for name, (x, cv) in LOGNORMAL.items()
        }
        truth |= {name: rate / stream.gamma(shape) for name, (shape, rate) in INVERSE_GAMMA.items()}
        r, K, m = truth["r"], truth["K"], truth["m"]
        catch = RECORDED * stream.lognormal(0, np.sqrt(np.log1p(CATCH_CV**2)), YEARS)
        expected, depletion = truth["psi"], []
        while expected > 0 and len(depletion) < YEARS:
            P = max(expected, 0.001) * stream.lognormal(0, np.sqrt(truth["sigma2"]))
            expected = P + r / (m - 1) * P * (1 - P ** (m - 1)) - catch[len(depletion)] / K
            depletion.append(P)
        if len(depletion) == YEARS:
            break
    b_msy, biomass = K * m ** (-1 / (m - 1)), K * np.array(depletion)
    truth |= {
        "MSY": r / m * b_msy,
        "Bmsy": b_msy,
        "Hmsy": r / m,
        "biomass": biomass[-1],
        "b_bmsy": biomass[-1] / b_msy,
    }
    truth["h_hmsy"] = catch[-1] / biomass[-1] / truth["Hmsy"]
    return truth, truth["q"] * biomass * stream.lognormal(0, np.sqrt(LOG_SE**2 + truth["tau2"]), YEARS)


def covered(seed: int) -> dict[str, bool]:
    truth, cpue = simulate(np.random.default_rng(seed))
    years = range(1991, 1991 + YEARS)
    fit = fit_production(
        pl.DataFrame({"year": years, "catch": RECORDED, "cv": CATCH_CV}),
        pl.DataFrame({"year": years, "cpue": cpue, "log_se": LOG_SE}),
        unit="t",
        priors=PRIORS,
        sampler={"chains": 2, "min_ess": 400, "max_divergent_share": 0.01, "seed": seed},
    )
    last = fit.trajectory.filter(year=years[-1]).select("quantity", "lower95", "upper95")
    intervals = [*fit.parameters.select("parameter", "lower95", "upper95").iter_rows(), *last.iter_rows()]
    return {name: lower < truth[name] < upper for name, lower, upper in intervals if name in truth} | {
        "usable": fit.usable
    }


def main(stocks: int = 200) -> None:
    counts = Counter()
    for seed in range(stocks):
        counts.update({name: int(hit) for name, hit in covered(seed).items()})
    show(f"Fits that passed their checks, of {stocks}", counts.pop("usable"))
    for name, count in counts.items():
        show(f"Coverage of {name}, %", 100 * count / stocks)
    show("Coverage of all these, %", 100 * counts.total() / len(counts) / stocks, at_least=93)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
