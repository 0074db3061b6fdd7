"""Small simulated stocks, and the settings to fit them."""

import numpy as np
import polars as pl

from onaga.models.production.frames import catch_frame, index_frame
from onaga.models.production.inputs import fit_inputs
from onaga.schemas.settings.production import ProductionSettings

PRIORS = {
    "r": {"median": 0.4, "cv": 0.4},
    "K": {"median": 500, "cv": 0.4},
    "m": {"median": 2, "cv": 0.4},
    "psi": {"median": 0.8, "cv": 0.2},
}
QUICK = {"chains": 2, "draws": 300}


def simulated(years=20, seed=0):
    """Catch and index frames of a Schaefer stock with r = 0.4, K = 500 and q = 0.01, from 2001."""
    stream = np.random.default_rng(seed)
    biomass, catch = [400.0], []
    for harvest_rate in 0.05 + 0.2 * np.sin(np.linspace(0, np.pi, years)):
        last = biomass[-1]
        catch.append(harvest_rate * last)
        biomass.append((last + 0.4 * last * (1 - last / 500) - catch[-1]) * stream.lognormal(0, 0.1))
    span = range(2001, 2001 + years)
    cpue = 0.01 * np.array(biomass[:-1]) * stream.lognormal(0, 0.15, years)
    return (
        pl.DataFrame({"year": span, "catch": catch, "cv": 0.1}),
        pl.DataFrame({"year": span, "cpue": cpue, "log_se": 0.1}),
    )


def settings_of(**keys):
    return ProductionSettings.model_validate({"priors": PRIORS} | keys)


def inputs_of(catch, index, **keys):
    return fit_inputs(catch_frame(catch, "klb"), index_frame(index), "klb", settings_of(**keys))


def estimate(fit, parameter):
    return fit.parameters.filter(parameter=parameter)["estimate"].item()


def verdict(results, check):
    return next(each for each in results.verdicts if each.check == check)
