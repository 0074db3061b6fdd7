"""The production model's speed against JAGS, in least bulk ESS per CPU second.

    python -m benchmarks.production [STOCK ...]

JAGS runs Guam 2019 at the published length, and the other stocks for a quarter of it with a short burn-in, which
favours JAGS.
"""

import sys

import numpy as np

from benchmarks.measure import cold_environment, cost_of, show, timed
from benchmarks.production_examples import HAWAII, TERRITORIAL, example
from benchmarks.production_jags import COMPARED, ChainLength, least_ess, published_run, run_jags
from onaga.models.production.family import FAMILY
from onaga.schemas.fits import Draws, quiet

GUAM = "guam.bmus_2019"
QUARTER = ChainLength(75_000, 5_000)
TARGETS = dict.fromkeys(TERRITORIAL, 25) | dict.fromkeys(HAWAII, 10) | {GUAM: 100}
_COLD_FIT = (
    "import sys; from benchmarks.production_examples import example; from onaga.models.production.fit import fit; "
    "fit(example(sys.argv[1])[0])"
)


def compared(draws: Draws) -> dict[str, np.ndarray]:
    """The quantities that JAGS monitors."""
    values, last = draws.values, len(draws.years["catch"]) - 1
    return values | {
        "q": values.get("q", values.get("q_early")),
        "b_bmsy": values["biomass"][..., last] / values["Bmsy"],
    }


def main(keys: list[str]) -> None:
    """Default fits, with their warm-up, restarts and stopping rule. From cold, imports and compilation count too."""
    for key in keys:
        jags = published_run() if key == GUAM else run_jags(key, QUARTER)
        FAMILY.fit(example(key, chains=1, draws=10, target_accept=0.99)[0], quiet)
        inputs = example(key)[0]
        fit, cpu_s = timed(lambda inputs=inputs: FAMILY.fit(inputs, quiet))
        draws = compared(fit.draws)
        ess = least_ess(draws)
        cold = cost_of([sys.executable, "-c", _COLD_FIT, key], env=cold_environment())
        gap = max(abs(np.median(draws[name]) / np.median(jags.draws[name]) - 1) for name in COMPARED)
        show(f"{key}: JAGS, ESS per CPU s (in {jags.cpu_s:.0f} s)", jags.ess_per_cpu_s)
        show(f"{key}: ours, ESS per CPU s (in {cpu_s:.1f} s)", ess / cpu_s)
        show(f"{key}: times JAGS, compiled", ess / cpu_s / jags.ess_per_cpu_s, at_least=TARGETS[key])
        show(f"{key}: times JAGS, from cold (in {cold.cpu_s:.1f} s)", ess / cold.cpu_s / jags.ess_per_cpu_s)
        show(f"{key}: largest relative difference of medians from JAGS", gap)
        statistics = fit.frames["sampler"]
        show(
            f"{key}: divergent draws, %",
            100 * statistics["divergences"].sum() / statistics["draws"].sum(),
            at_most=0.1,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or [*TERRITORIAL, *HAWAII])
