"""What drives a fit: a sample of its priors, and whether its bounds bind."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.fits import Draws
from ...schemas.settings.priors import Prior
from ...schemas.tables.production import BOUND_CONTACT, BOUNDS_NOT_BINDING
from ..diagnostics.diagnosis import Diagnosis
from ..sampling.priors import latin_hypercube
from .data import DEFAULT_Q, scales_of
from .dynamics import depletion_at_msy, msy
from .input_checks import POPULATION_PRIORS, prior_curves
from .spec import Problem

# About this share lies beyond a soft bound that cuts a posterior one standard deviation from its centre.
BINDING_SHARE = 0.05
NEAR_END = 1.25  # a factor
VAGUE_Q = 100  # the least ratio of a vague prior's ends


def prior_draws(problem: Problem) -> dict[str, np.ndarray]:
    """A Latin hypercube sample of each stated prior, under the names of the parameters."""
    priors = problem.settings.priors
    stated = {name: getattr(priors, name) for name in (*POPULATION_PRIORS, "sigma2")}
    for index in problem.index_names:
        own = priors.of_index(index)
        stated |= {problem.named(name, index): getattr(own, name) for name in ("radius", "tau2")}
        stated[problem.named("q", index)] = _catchability_prior(problem, index)
    return latin_hypercube(stated)


def _catchability_prior(problem: Problem, index: str) -> Prior | None:
    """In the units of the data. A survey with a radius has none."""
    own, scales = problem.settings.priors.of_index(index), scales_of(problem)
    if own.q or own.radius:
        return own.q
    return Prior.model_validate(DEFAULT_Q.scaled(scales.indices[index] / scales.mass))


def implied_draws(problem: Problem, priors: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The reference points that follow from `prior_draws`, but MSY's own prior where one is stated."""
    r, m = prior_curves(priors)
    implied = {"MSY": msy(r, priors["K"], m), "Hmsy": r / m, "Bmsy": priors["K"] * depletion_at_msy(m)}
    return implied | latin_hypercube({"MSY": problem.settings.priors.MSY})


def diagnose_bounds(problem: Problem, draws: Draws) -> Diagnosis:
    rows = [(bound, value, float(touching.mean())) for bound, value, touching in _contacts(problem, draws)]
    table = pl.DataFrame([(*row, row[2] > BINDING_SHARE) for row in rows], BOUND_CONTACT.dtypes, orient="row")
    if not rows:
        return Diagnosis({BOUND_CONTACT.name: table})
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
