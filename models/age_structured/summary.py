"""Every table and check of a fit."""

import numpy as np
import polars as pl

from ...schemas.fits import Draws, Fit, FitInputs, Results
from ...schemas.settings.age_structured import AgeStatus, Diagnostics
from ...schemas.settings.sampler import Sampler
from ...schemas.tables import age_structured as own
from ...schemas.tables import results as shared
from ..diagnostics.diagnosis import (
    ChainTargets,
    Diagnosis,
    diagnose_chains,
    diagnose_parameters,
    diagnose_residuals,
)
from ..sampling.priors import PRIOR_DRAWS, quantiles
from . import fitted_values, verdicts
from .batches import BATCH
from .bootstrap import Replicate
from .definition import PRIOR_LIMITS
from .estimates import Estimates
from .exploration import jitter, profile
from .fitting import in_unit, stored_replicates, uncertainty_of
from .optimise import finite
from .projection import linear_forecast


def summarise(inputs: FitInputs, fit: Fit, status: AgeStatus, diagnostics: Diagnostics) -> Results:
    base, *replicates = stored_replicates(inputs, fit)
    estimates = Estimates.of(inputs, base, fit.draws, status)
    tables = {
        shared.PARAMETERS.name: estimates.parameter_table(),
        shared.TRAJECTORY.name: estimates.trajectory(),
        shared.STOCK_STATUS.name: estimates.stock_status(inputs.settings["withheld_years"]),
        own.MAXIMUM_LIKELIHOOD.name: estimates.maximum_likelihood(),
        own.FIXED_CATCH_FORECAST.name: _fixed_catch_forecast(inputs, base),
    }
    model, optimum = base.model, base.optimum
    checks = (
        *verdicts.stock_size(model, optimum, fit.draws),
        verdicts.msy(model, float(estimates.likeliest["Fmsy_apical"].estimate)),
    )
    whole = Diagnosis(tables=tables, verdicts=checks) | _optimum(base) | _goodness(inputs, base, estimates)
    if BATCH in fit.frames:
        return whole.results()
    whole |= _exploration(inputs, base, diagnostics) | _bootstraps(replicates)
    if "chains" in fit.frames:
        whole |= _chains(inputs, fit, estimates.parameters)
    return whole.results()


def _optimum(base: Replicate) -> Diagnosis:
    model, optimum = base.model, base.optimum
    history = model.history(optimum.free)
    of_estimates = (*verdicts.convergence(optimum), verdicts.bounds(model, optimum.free))
    return Diagnosis(
        tables={
            own.LIKELIHOOD_COMPONENTS.name: fitted_values.components(history),
            own.AT_LENGTH.name: fitted_values.at_length(model, optimum.free),
        },
        verdicts=(
            *(of_estimates if optimum.free.size else ()),
            verdicts.catch_taken(model, history),
        ),
        metrics={
            "nll": optimum.nll,
            "max_gradient": optimum.max_gradient,
            "hessian_positive_definite": float(optimum.covariance is not None),
            "estimated_parameters": optimum.free.size,
            "years_at_f_cap": int(model.at_cap(history).sum()),
        },
    )


def _goodness(inputs: FitInputs, base: Replicate, estimates: Estimates) -> Diagnosis:
    model, free = base.model, base.optimum.free
    index_fit = fitted_values.index_fit(model, free, estimates.likeliest["index"])
    lengths = fitted_values.length_fits(model, free, model.history(free), inputs.frames["lengths"])
    means = lengths[own.MEAN_LENGTH_FIT.name].select(pl.lit("mean_length").alias("index"), "year", "residual")
    residuals = diagnose_residuals(pl.concat([index_fit.select(means.columns), means]))
    metrics = {"mean_length_rmse": float(np.sqrt(np.mean(means["residual"].to_numpy() ** 2)))}
    return residuals | Diagnosis(tables={shared.INDEX_FIT.name: index_fit} | lengths, metrics=metrics)


def _exploration(inputs: FitInputs, base: Replicate, diagnostics: Diagnostics) -> Diagnosis:
    seed, unit = uncertainty_of(inputs).seed, inputs.settings["unit"]
    jitters = jitter(base.model, base.optimum, diagnostics, seed, unit)
    profiled = profile(base.model, base.optimum, diagnostics)
    same = jitters.filter(pl.col("start") > 0, outcome="same").height
    return Diagnosis(
        tables={own.JITTER.name: jitters, own.LIKELIHOOD_PROFILE.name: profiled},
        verdicts=verdicts.exploration(base.optimum, jitters, profiled),
        metrics={"jitters": diagnostics.jitters, "jitters_at_optimum": same} if diagnostics.jitters else {},
    )


def _bootstraps(replicates: list[Replicate]) -> Diagnosis:
    rows, chains = [], 0
    for replicate in replicates:
        model, optimum = replicate.model, replicate.optimum
        nll, gradient = finite(optimum.nll), finite(optimum.max_gradient)
        log_r0, capped = (
            model.values(optimum.free).log_r0,
            int(model.at_cap(model.history(optimum.free)).sum()),
        )
        rows.append(
            (
                replicate.number,
                optimum.converged,
                chains if optimum.converged else None,
                nll,
                gradient,
                log_r0,
                capped,
            )
        )
        chains += optimum.converged
    return Diagnosis(
        tables={own.BOOTSTRAP_FITS.name: pl.DataFrame(rows, schema=own.BOOTSTRAP_FITS.dtypes, orient="row")},
        verdicts=verdicts.bootstraps(replicates),
        metrics={"bootstraps": len(replicates), "bootstraps_converged": chains} if replicates else {},
    )


def _chains(inputs: FitInputs, fit: Fit, parameters: tuple[str, ...]) -> Diagnosis:
    from .bayes import priors_of

    sampler, statistics = Sampler.model_validate(inputs.settings["sampler"]), fit.frames["chains"]
    judged = [name for name in (*parameters, "recruitment_deviation") if name in fit.draws.values]
    draws = Draws({name: fit.draws.values[name] for name in judged}, fit.draws.years)
    targets = ChainTargets(sampler.max_rhat, sampler.required_ess, sampler.max_divergent_share)
    probabilities = (np.arange(PRIOR_DRAWS) + 0.5) / PRIOR_DRAWS
    priors = {name: quantiles(prior, probabilities) for name, prior in priors_of(inputs).items()}
    priors = {
        name: values[(values > PRIOR_LIMITS[name][0]) & (values <= PRIOR_LIMITS[name][1])]
        for name, values in priors.items()
    }
    divergences, transitions = statistics.select("divergences", "draws").sum().row(0)
    chains = diagnose_chains(draws, divergences, targets, before_thinning=transitions)
    return chains | diagnose_parameters(draws, priors, parameters)


def _fixed_catch_forecast(inputs: FitInputs, base: Replicate) -> pl.DataFrame:
    fixed = inputs.frames.get("forecast")
    if fixed is None or fixed.is_empty() or fixed["year"][0] != base.model.years[-1] + 1:
        return own.FIXED_CATCH_FORECAST.empty()
    catch = fixed["catch_t"].to_numpy()
    linear = linear_forecast(base, catch[None])
    columns = {"year": fixed["year"], "catch": in_unit("catch", catch, inputs)}
    for name in ("ssb", "f"):
        se = np.where(linear[name].se > 0, linear[name].se, np.nan)
        columns |= {
            name: in_unit(name, linear[name].estimate[0], inputs),
            f"{name}_se": in_unit(name, se[0], inputs),
        }
    return pl.DataFrame(columns).with_columns(unit=pl.lit(inputs.settings["unit"])).fill_nan(None)
