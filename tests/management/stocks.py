"""Production stocks from made-up draws, whose futures can be worked by hand."""

from dataclasses import replace

import numpy as np

from onaga.models.management.periods import plan_timeline
from onaga.models.production.family import FAMILY
from onaga.models.projection.pool import Pool
from onaga.schemas.fits import Draws, Fit
from tests.production.stocks import inputs_of, settings_of, simulated

CATCH, INDEX = simulated()
RECORDED = 30.0
INPUTS = inputs_of(CATCH.with_columns(catch=RECORDED), INDEX)


def step(biomass, catch, r=0.4):
    return biomass + r * biomass * (1 - biomass / 500) - catch


def fit_of(biomass=200.0, r=0.4, sd=0.0, draws=4000):
    """Schaefer draws with K = 500, at `biomass` from 2001 to 2020. It may differ by draw."""
    scalars = {"K": 500, "m": 2, "psi": 0.4, "Bmsy": 250, "Hmsy": r / 2, "sigma2": sd**2}
    values = {name: np.full((1, draws), float(value)) for name, value in scalars.items()}
    values["biomass"] = np.full((1, draws, 20), np.reshape(biomass, (-1, 1)), float)
    values["catch"] = np.full((1, draws, 20), RECORDED)
    return Fit(Draws(values))


def pool_of(fit, settings):
    return Pool((FAMILY.member(INPUTS, fit, settings),))


def plan_pool(fit, **plan):
    settings = settings_of(rebuilding=plan)
    member = FAMILY.member(INPUTS, fit, settings)
    timeline = plan_timeline(member.timeline.record, settings.rebuilding, settings.projection)
    return Pool((replace(member, timeline=timeline),)), settings.rebuilding
