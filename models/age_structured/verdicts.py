"""The checks on a fit, each with what to try if it fails."""

import numpy as np
import polars as pl

from ...schemas.age_structure import kind_of
from ...schemas.checks import Verdict
from ...schemas.fits import Draws
from ...schemas.tables import age_structured as checks
from .bootstrap import Replicate, resampled_se
from .equilibrium import HIGHEST_F
from .likelihood import History
from .model import NEAR_CAP, Model
from .optimise import GRADIENT_LIMIT, SAME_NLL, Optimum

# Soft bounds hold a parameter just inside its range, so this share of the range counts as on the bound.
ON_BOUND = 1e-3
_RESTATE = "Fix or give a prior to a parameter that the data cannot tell, under [parameters]."


def convergence(optimum: Optimum) -> tuple[Verdict, ...]:
    is_positive = optimum.covariance is not None
    hessian = "positive definite" if is_positive else "not positive definite, so there are no standard errors"
    return (
        checks.GRADIENT_SMALL.verdict(
            optimum.max_gradient < GRADIENT_LIMIT,
            f"The largest gradient is {optimum.max_gradient:.2g}; the limit is {GRADIENT_LIMIT:g}.",
            f"Try other starting values. {_RESTATE}",
        ),
        checks.HESSIAN_POSITIVE.verdict(is_positive, f"The Hessian is {hessian}.", _RESTATE),
    )


def bounds(model: Model, free: np.ndarray) -> Verdict:
    layout, found = model.layout, []
    for name, value, lower, upper in zip(layout.names, free, layout.lower, layout.upper, strict=False):
        for side, bound in (("lower", lower), ("upper", upper)):
            if abs(value - bound) <= ON_BOUND * (upper - lower) and not (
                kind_of(name) == "f" and side == "lower"
            ):
                found.append(f"{name} is on its {side} bound of {bound:g}")
    if deviations := model.definition.recruitment.deviations:
        lower, upper = deviations.limits
        for year, value in model.deviations(free).items():
            if not lower <= value <= upper:
                found.append(
                    f"the recruitment deviation of {year}, {value:.2f}, is outside {lower:g} to {upper:g}"
                )
    return checks.OFF_BOUNDS.verdict(
        not found,
        f"Of the estimates, {'; '.join(found) or 'none is on a bound'}.",
        "The bound, not the data, sets that value, and its uncertainty is left out. Widen it, or fix the parameter.",
    )


def catch_taken(model: Model, history: History) -> Verdict:
    capped, cap = model.at_cap(history), model.definition.fishery.max_f
    given = model.given_catch[1:]
    shares = np.divide(history.landed, given, out=np.ones_like(given), where=given > 0).min(axis=(1, 2))[
        capped
    ]
    years = model.years[capped]
    message = f"F hit its cap of {cap:g}, and the catch was not all taken, in {', '.join(map(str, years))}."
    return checks.CATCH_TAKEN.verdict(
        not years.size,
        message
        if years.size
        else f"In no year did the cap on F, {cap:g}, keep the model from taking the catch.",
        "The fitted stock is too small for those catches. Check them, or try a scenario that starts after them.",
        tuple(
            f"{year}: {share:.1%} of the catch was taken" for year, share in zip(years, shares, strict=True)
        ),
    )


def stock_size(model: Model, optimum: Optimum, draws: Draws) -> tuple[Verdict, ...]:
    """When fishing leaves no mark on the data, the likelihood is flat above some size and any large stock fits."""
    if "log_r0" not in model.layout.names or optimum.covariance is None:
        return ()
    at = model.layout.names.index("log_r0")
    width, top = 4 * np.sqrt(optimum.covariance[at, at]), optimum.free[at]
    if "log_r0" in draws.values:
        bottom, top = np.quantile(draws.pooled("log_r0"), [0.025, 0.975])
        width = top - bottom
    lower, upper = model.layout.lower[at], model.layout.upper[at]
    at_bound = top > upper - 0.03 * (upper - lower)
    message = f"The 95% interval of R0 spans a factor of {np.exp(min(width, 50)):.3g}"
    verdict = checks.SCALE_DETERMINED.verdict(
        width < np.log(10) and not at_bound,
        f"{message}, and reaches the upper bound of log_r0." if at_bound else f"{message}.",
        "Biomass and the catch limit are poorly known. Read the profile, and consider a prior on log_r0.",
    )
    return (verdict,)


def msy_is_reachable(model: Model, fmsy_apical: float) -> bool:
    return fmsy_apical < NEAR_CAP * model.definition.fishery.max_f


def msy(model: Model, fmsy_apical: float) -> Verdict:
    where = f"at an apical F of {fmsy_apical:.3g}" if fmsy_apical < HIGHEST_F else "at no finite F"
    return checks.MSY_REACHABLE.verdict(
        msy_is_reachable(model, fmsy_apical),
        f"Yield is greatest {where}; yearly F is capped at {model.definition.fishery.max_f:g}.",
        "No projected catch can show overfishing, so the catch at each risk is taken from the spread of MSY.",
    )


def exploration(optimum: Optimum, jitter: pl.DataFrame, profile: pl.DataFrame) -> tuple[Verdict, ...]:
    starts = jitter.filter(pl.col("start") > 0)
    tried = pl.concat(
        [starts.select("nll", "log_r0"), profile.filter(component="total").select("nll", "log_r0")]
    ).drop_nulls()
    if tried.is_empty():
        return ()
    nll, log_r0 = tried.sort("nll").row(0)
    is_best = nll >= optimum.nll - SAME_NLL
    best = checks.BEST_OPTIMUM.verdict(
        is_best,
        f"None of {tried.height} jitters and profile points beats the fit."
        if is_best
        else f"The objective is {optimum.nll - nll:.3g} lower at log_r0 = {log_r0:.4g} than at the fit.",
        f"The fit is a local minimum. Set parameters.log_r0.start = {log_r0:.4g}.",
    )
    if starts.is_empty():
        return (best,)
    counts = dict(starts.group_by("outcome").len().sort("outcome").iter_rows())
    agree = checks.JITTERS_AGREE.verdict(
        2 * counts.get("same", 0) >= starts.height,
        f"Of {starts.height} jittered starts: {', '.join(f'{count} {name}' for name, count in counts.items())}.",
        "The surface has other minima. See the `jitter` table for where they lie.",
    )
    return best, agree


def bootstraps(replicates: list[Replicate]) -> tuple[Verdict, ...]:
    """An exact catch is not resampled, so nothing is refitted."""
    if not any(resampled_se(each.model).any() for each in replicates):
        return ()
    converged = sum(replicate.optimum.converged for replicate in replicates)
    verdict = checks.BOOTSTRAPS_CONVERGED.verdict(
        converged == len(replicates),
        f"{converged} of {len(replicates)} refits to resampled catches converged.",
        "The others are left out of the draws, which may be too narrow. See the `bootstrap_fits` table.",
    )
    return (verdict,)
