"""R-hat, bulk ESS and tail ESS of 200 quantities with 40,000 draws each, beside ArviZ; and how often
the check for drift fails a sound fit.

python -m benchmarks.diagnostics
"""

import arviz
import numpy as np
from scipy.signal import lfilter

from benchmarks.measure import show, timed
from onaga.models.diagnostics.convergence import ess_tail, rhat_and_ess
from onaga.models.diagnostics.diagnosis import diagnose_chains
from onaga.schemas.fits import Draws

FITS = 500


def false_alarms() -> float:
    """The share of simulated stationary fits that fail: 12 lognormal parameters in 4 chains of 500 draws."""
    rng, failed = np.random.default_rng(1), 0
    for _ in range(FITS):
        values = np.exp(lfilter([0.5], [1, -0.3], rng.normal(size=(12, 4, 550)))[..., 50:])
        verdicts = diagnose_chains(Draws({f"p{at}": own for at, own in enumerate(values)}), 0).verdicts
        failed += any(one.check == "chains_stationary" and not one.passed for one in verdicts)
    return failed / FITS


def main() -> None:
    draws = lfilter([1], [1, -0.5], np.random.default_rng(1).normal(size=(4, 10_000, 200)), axis=1)
    dataset = arviz.convert_to_dataset(draws)
    ours, our_s = timed(lambda: (*rhat_and_ess(draws), ess_tail(draws)))
    theirs, their_s = timed(
        lambda: (arviz.rhat(dataset), arviz.ess(dataset, method="bulk"), arviz.ess(dataset, method="tail"))
    )
    difference = max(
        np.abs(one / other["x"].to_numpy() - 1).max() for one, other in zip(ours, theirs, strict=True)
    )
    show("CPU s for R-hat, bulk ESS and tail ESS", our_s)
    show("  times as fast as ArviZ", their_s / our_s, at_least=1)
    show("  largest relative difference from ArviZ", difference, at_most=1e-9)
    show("Share of sound fits that fail chains_stationary", false_alarms(), at_most=0.02)


if __name__ == "__main__":
    main()
