"""What can be said of a production model before it is fitted."""

import numpy as np
from pydantic import BaseModel

from ...schemas.checks import Verdict
from ...schemas.fits import FitInputs
from ...schemas.settings.production import ProductionSettings
from ...schemas.tables.production import PRIORS_SUPPORT_CATCH
from ..input_checks import index_is_recent, shares_are_fractions
from ..sampling.priors import latin_hypercube
from .dynamics import DEPLETION_FLOOR, msy, next_depletion, pella_tomlinson
from .inputs import status_year
from .spec import Problem

LEAST_SURVIVING_SHARE = 0.05
POPULATION_PRIORS = ("r", "K", "m", "M", "psi", "P1")


def check_inputs(inputs: FitInputs, settings: ProductionSettings, *stock: BaseModel) -> tuple[Verdict, ...]:
    problem = Problem(inputs)
    status = status_year(problem.catch["year"], settings)
    return (
        *shares_are_fractions(settings, *stock),
        _catch_support(problem),
        *(() if settings.peel.years else index_is_recent(problem.index, status)),
    )


def prior_curves(priors: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """r and m of the Pella-Tomlinson form."""
    return pella_tomlinson(priors["r"], priors.get("m", priors.get("M")), "M" in priors)


def surviving_share(problem: Problem, priors: dict[str, np.ndarray]) -> float:
    """Take the recorded catches from stocks drawn from the priors, without process error, and count survivors."""
    r, m = prior_curves(priors)
    K, depletion = priors["K"], priors["psi" if "psi" in priors else "P1"]
    surviving = np.ones(len(K), bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for catch in problem.catch["catch"]:
            depletion = next_depletion(np.log(np.where(surviving, depletion, 1)), catch / K, r, m)
            surviving &= depletion > DEPLETION_FLOOR
    return float(surviving.mean())


def _catch_support(problem: Problem) -> Verdict:
    priors = latin_hypercube({name: getattr(problem.settings.priors, name) for name in POPULATION_PRIORS})
    share, (r, m), K = surviving_share(problem, priors), prior_curves(priors), priors["K"]
    unit, catch = problem.settings.unit, problem.catch["catch"].to_numpy()
    return PRIORS_SUPPORT_CATCH.verdict(
        share >= LEAST_SURVIVING_SHARE,
        f"{share:.1%} of stocks drawn from the priors survive the recorded catches (fails below "
        f"{LEAST_SURVIVING_SHARE:.0%}). The priors' median K is {_amount(np.median(K))} {unit} and their "
        f"median MSY {_amount(np.median(msy(r, K, m)))} {unit}; the catch averages {_amount(catch.mean())} "
        f"and peaks at {_amount(catch.max())}.",
        f"Check that the prior of K is in {unit}, then raise or widen the priors of K and r. "
        "As it is, the fit must explain the catch by process error or by the priors' far tails.",
    )


def _amount(mass: float | np.floating) -> str:
    return f"{mass:,.0f}" if mass >= 1000 else f"{mass:.4g}"
