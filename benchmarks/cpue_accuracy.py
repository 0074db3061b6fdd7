"""The indices' worst differences from R's, and their errors on a drifting fleet: `python -m benchmarks.cpue_accuracy`."""

import numpy as np
import polars as pl

from benchmarks.measure import show
from tests.cpue.cases import GAM_MODELS, GAM_SPECIES, additive, expected, mixed
from tests.cpue.fleets import drifting_trials


def worst_ratio(ours: pl.Series, theirs: pl.Series) -> float:
    return float(np.abs(ours / theirs - 1).max())


def main() -> None:
    for case, aic_tolerance, tolerance in (("delta-lognormal", 0.01, 1e-4), ("delta-gamma", 0.05, 1e-3)):
        result, theirs = mixed(case), expected(case, "index")
        aic_errors = result.tables["cpue_selection"]["aic"] - expected(case, "selection")["aic"]
        show(f"{case}: AIC of every model tried", np.abs(aic_errors).max(), at_most=aic_tolerance)
        show(f"{case}: index", worst_ratio(result.index["cpue"], theirs["index"]), at_most=tolerance)
        show(f"{case}: SE", worst_ratio(result.index["log_se"], theirs["se_log"]), at_most=tolerance)
    ours = pl.concat(additive(species, model).index for species in GAM_SPECIES for model in GAM_MODELS)
    theirs = expected("delta-gam", "index")
    show("delta-gam: index", worst_ratio(ours["cpue"], theirs["index"]), at_most=1e-3)
    show("delta-gam: SE", worst_ratio(ours["log_se"], theirs["se_log_floored"]), at_most=1e-3)

    means = drifting_trials(200).mean().row(0, named=True)
    for estimator in ("published", "fixed-grid"):
        show(f"drifting fleet: last year over first, truly 0.5, {estimator}", means[estimator])
    show("drifting fleet: coverage of the fixed grid's 95% intervals", means["covered"])


if __name__ == "__main__":
    main()
