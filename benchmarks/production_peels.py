"""Mohn's rho of a 2019 territorial stock from long JAGS runs, beside Onaga's from long runs of its own.

It settles whether a gap from the printed rho comes from the sampler. The CNMI takes about 15 CPU minutes.

python -m benchmarks.production_peels [STOCK]
"""

import sys

import numpy as np

from benchmarks import production_jags as jags
from benchmarks.measure import show
from benchmarks.production_examples import example, examples
from onaga.models.production.family import FAMILY
from onaga.models.production.spec import Problem
from onaga.schemas.fits import quiet

LENGTH = jags.ChainLength(675_000, 75_000, thin=10)
ESS = 12_000
PEELS = 5
BATCHES = 20
QUANTITIES = {"biomass": "K * P[recent]", "harvest_rate": "removed[recent] / biomass"}


def jags_draws(key: str, peel: int) -> dict[str, np.ndarray]:
    """Axes (years before the last, draw). The peel is made here, by blanking the full index."""
    model, data, start = jags.territorial(Problem(example(key)[0]))
    last = data["years"]
    data["cpue"] = [*map(str, data["cpue"][: last - peel]), *["NA"] * peel]
    lines = "".join(f"  {name} <- {formula}\n" for name, formula in QUANTITIES.items())
    model = model.removesuffix("}\n") + lines.replace("recent", f"{last - PEELS}:{last}") + "}\n"
    draws = jags.sample(model, data, start, LENGTH, tuple(QUANTITIES), seed=peel).draws
    return {
        name: np.array([draws[f"{name}[{at}]"].ravel() for at in range(PEELS + 1, 0, -1)])
        for name in QUANTITIES
    }


def onaga_draws(key: str, scenario: str) -> dict[str, np.ndarray]:
    inputs, _ = example(key, scenario, min_ess=ESS, max_draws=100_000)
    draws = FAMILY.fit(inputs, quiet).draws
    biomass, catch = (draws.pooled(name).T[::-1] for name in ("biomass", "catch"))
    return {"biomass": biomass, "harvest_rate": catch / biomass}


def rho_sum(full: np.ndarray, *peels: np.ndarray) -> float:
    return sum(np.median(peel[back]) / np.median(full[back]) - 1 for back, peel in enumerate(peels, 1))


def report(sampler: str, fits: list[dict[str, np.ndarray]]) -> None:
    for name in QUANTITIES:
        batches = zip(*(np.array_split(fit[name], BATCHES, axis=1) for fit in fits), strict=True)
        error = np.std([rho_sum(*batch) for batch in batches], ddof=1) / np.sqrt(BATCHES)
        show(f"{sampler}: rho of {name}, Monte Carlo SE {error:.3f}", rho_sum(*(fit[name] for fit in fits)))


def main(key: str = "cnmi.bmus_2019") -> None:
    peels = examples().stock(key).settings.retrospective.generated()
    report("Onaga", [onaga_draws(key, scenario) for scenario in ("base", *peels)])
    report("JAGS", [jags_draws(key, peel) for peel in range(PEELS + 1)])


if __name__ == "__main__":
    main(*sys.argv[1:])
