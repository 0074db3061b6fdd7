"""Quantities by year that follow from each draw."""

import numpy as np

from ...schemas.fits import Draws
from ...schemas.settings.production import Status
from ..projection.stock import limit_share
from .dynamics import DEPLETION_FLOOR, next_depletion
from .spec import Problem


def monitored(draws: Draws, problem: Problem) -> Draws:
    """What must converge: every parameter and reference point, each year's biomass, and the last B/Bmsy."""
    values = {name: array for name, array in draws.values.items() if name not in draws.years}
    last = problem.catch.height - 1
    values["biomass"] = draws.values["biomass"]
    values["b_bmsy"] = draws.values["biomass"][..., last : last + 1] / draws.values["Bmsy"][..., None]
    return Draws(values, {"biomass": problem.years, "b_bmsy": problem.years[last : last + 1]})


def curve_of(draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """r and m of the Pella-Tomlinson form, whichever form the priors were stated in."""
    m = draws.pooled("m")
    return draws.pooled("Hmsy") * m, m


def forecast_biomass(draws: Draws, stream: np.random.Generator) -> np.ndarray:
    """In the year after the model's last, with fresh process error. If that has no catch, the one before stands in."""
    K = draws.pooled("K")
    biomass, catch = (draws.pooled(name)[:, -1] for name in ("biomass", "catch"))
    expected = next_depletion(np.log(biomass / K), catch / K, *curve_of(draws))
    return K * np.maximum(expected, DEPLETION_FLOOR) * stream.lognormal(0, np.sqrt(draws.pooled("sigma2")))


def yearly_quantities(draws: Draws, status: Status) -> dict[str, np.ndarray]:
    """Axes (year, draw), from the model's first year. Whatever needs a catch or a next year may end a year early."""
    biomass, catch = (np.ascontiguousarray(draws.pooled(name).T) for name in ("biomass", "catch"))
    K, h_msy = draws.pooled("K"), draws.pooled("Hmsy")
    depletion, b_bmsy, harvest_rate = (
        biomass / K,
        biomass / draws.pooled("Bmsy"),
        catch / biomass[: len(catch)],
    )
    expected = next_depletion(np.log(depletion[:-1]), catch[: len(biomass) - 1] / K, *curve_of(draws))
    expected = np.vstack([draws.pooled("psi"), np.maximum(expected, DEPLETION_FLOOR)])
    return {
        "biomass": biomass,
        "depletion": depletion,
        "b_bmsy": b_bmsy,
        "catch": catch,
        "harvest_rate": harvest_rate,
        "h_hmsy": harvest_rate / h_msy,
        "h_hcr": harvest_rate
        / h_msy
        / limit_share(b_bmsy[: len(catch)] / status.msst_fraction, status.control_rule),
        "process_deviation": np.log(depletion / expected),
    }
