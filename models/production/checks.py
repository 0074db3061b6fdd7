"""Two questions about what drives a fit: do its bounds bind, and can its priors support the catch?"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.fits import Draws
from ...schemas.settings.priors import Prior
from ...schemas.tables.production import BOUND_CONTACT, BOUNDS_NOT_BINDING, PRIORS_SUPPORT_CATCH
from ..diagnostics.diagnosis import Diagnosis
from ..sampling.priors import quantiles
from .data import DEFAULT_Q, scales_of
from .dynamics import DEPLETION_FLOOR, depletion_at_msy, msy, next_depletion, pella_tomlinson
from .spec import Problem

PRIOR_DRAWS = 4000
# About this share lies beyond a soft bound that cuts a posterior one standard deviation from its centre.
BINDING_SHARE = 0.05
NEAR_END = 1.25  # a factor
VAGUE_Q = 100  # the least ratio of a vague prior's ends
LEAST_SURVIVING_SHARE = 0.05


def prior_draws(problem: Problem) -> dict[str, np.ndarray]:
    """A Latin hypercube sample of each stated prior, under the names of the parameters."""
    priors = problem.settings.priors
    stated = {name: getattr(priors, name) for name in ("r", "K", "m", "M", "psi", "P1", "sigma2")}
    for index in problem.index_names:
        own = priors.of_index(index)
        stated |= {problem.named(name, index): getattr(own, name) for name in ("radius", "tau2")}
        stated[problem.named("q", index)] = _catchability_prior(problem, index)
    stream, probabilities = np.random.default_rng(0), (np.arange(PRIOR_DRAWS) + 0.5) / PRIOR_DRAWS
    return {
        name: stream.permutation(quantiles(prior, probabilities)) ** (2 if prior.on == "sd" else 1)
        for name, prior in stated.items()
        if prior
    }


def _catchability_prior(problem: Problem, index: str) -> Prior | None:
    """In the units of the data. A survey with a radius has none."""
    own, scales = problem.settings.priors.of_index(index), scales_of(problem)
    if own.q or own.radius:
        return own.q
    return Prior.model_validate(DEFAULT_Q.scaled(scales.indices[index] / scales.mass))


def implied_draws(priors: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The reference points that follow from `prior_draws`."""
    r, m = _curve(priors)
    return {"MSY": msy(r, priors["K"], m), "Hmsy": r / m, "Bmsy": priors["K"] * depletion_at_msy(m)}


def _curve(priors: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return pella_tomlinson(priors["r"], priors.get("m", priors.get("M")), "M" in priors)


def diagnose_bounds(problem: Problem, draws: Draws) -> Diagnosis:
    rows = [(bound, value, float(touching.mean())) for bound, value, touching in _contacts(problem, draws)]
    table = pl.DataFrame([(*row, row[2] > BINDING_SHARE) for row in rows], BOUND_CONTACT.dtypes, orient="row")
    binding = [row for row in rows if row[2] > BINDING_SHARE]
    found = "; ".join(f"{bound} = {value:.3g} ({share:.0%} of draws)" for bound, value, share in binding)
    verdict = BOUNDS_NOT_BINDING.verdict(
        not binding,
        f"The posterior presses on {found}."
        if binding
        else f"No bound holds back over {BINDING_SHARE:.0%} of draws.",
        "The estimates depend on where that bound was put. Add a scenario that moves it, and compare the status.",
        tuple(row[0] for row in binding),
    )
    return Diagnosis({BOUND_CONTACT.name: table}, (verdict,))


def _contacts(problem: Problem, draws: Draws) -> Iterator[tuple[str, float, np.ndarray]]:
    """Each bound's name and value, and which draws touch it."""
    bounds, priors = problem.settings.soft_bounds, problem.settings.priors
    if bounds.process_sd and priors.sigma2.fixed is None:
        yield "soft_bounds.process_sd", bounds.process_sd, draws.pooled("sigma2") > bounds.process_sd**2
    variances = [draws.pooled(problem.named("tau2", name)) for name in problem.index_names]
    if bounds.observation_sd and (estimated := [tau2 for tau2 in variances if np.ptp(tau2)]):
        yield (
            "soft_bounds.observation_sd",
            bounds.observation_sd,
            np.max(estimated, 0) > bounds.observation_sd**2,
        )
    if bounds.depletion:
        (least, most), biomass, K = bounds.depletion, draws.pooled("biomass"), draws.pooled("K")
        yield "soft_bounds.depletion (lower)", least, biomass.min(axis=1) < least * K
        yield "soft_bounds.depletion (upper)", most, biomass.max(axis=1) > most * K
    yield from _catchability_contacts(problem, draws)


def _catchability_contacts(problem: Problem, draws: Draws) -> Iterator[tuple[str, float, np.ndarray]]:
    """The ends of a vague prior are easily reached by accident, since they do not follow a change of unit."""
    for index in problem.index_names:
        prior, name = _catchability_prior(problem, index), problem.named("q", index)
        lower, upper = (prior and prior.bounds) or (1, 1)
        if upper > VAGUE_Q * lower:
            yield f"the lower end of {name}", lower, draws.pooled(name) < lower * NEAR_END
            yield f"the upper end of {name}", upper, draws.pooled(name) > upper / NEAR_END


def diagnose_catch_support(problem: Problem, priors: dict[str, np.ndarray]) -> Diagnosis:
    """Take the recorded catches from stocks drawn from the priors, without process error, and count survivors."""
    r, m = _curve(priors)
    K, depletion = priors["K"], priors["psi" if "psi" in priors else "P1"]
    surviving = np.ones(PRIOR_DRAWS, bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for catch in problem.catch["catch"]:
            depletion = next_depletion(np.log(np.where(surviving, depletion, 1)), catch / K, r, m)
            surviving &= depletion > DEPLETION_FLOOR
    share, unit, catch = float(surviving.mean()), problem.settings.unit, problem.catch["catch"].to_numpy()
    verdict = PRIORS_SUPPORT_CATCH.verdict(
        share >= LEAST_SURVIVING_SHARE,
        f"{share:.1%} of stocks drawn from the priors survive the recorded catches (fails below "
        f"{LEAST_SURVIVING_SHARE:.0%}). The priors' median K is {np.median(K):.4g} {unit} and their median MSY "
        f"{np.median(msy(r, K, m)):.4g} {unit}; the catch averages {catch.mean():.4g} and peaks at {catch.max():.4g}.",
        f"Check that the prior of K is in {unit}, then raise or widen the priors of K and r. "
        "As it is, the fit must explain the catch by process error or by the priors' far tails.",
    )
    return Diagnosis(verdicts=(verdict,), metrics={"prior_share_surviving_catch": share})
