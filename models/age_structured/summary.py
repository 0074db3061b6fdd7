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
from .exploration import jitter, jitter_starts, profile
from .fitting import in_unit, stored_replicates, uncertainty_of, unit_of
from .optimise import finite
from .projection import linear_forecast
from .schedules import schedules
from .side_by_side import compare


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
    whole = Diagnosis(tables=tables, verdicts=checks) | _optimum(base) | _goodness(base, estimates)
    if BATCH in fit.frames:
        return whole.results()
    whole |= _exploration(inputs, base, diagnostics) | _bootstraps(replicates)
    whole |= compare(inputs, tables[own.MAXIMUM_LIKELIHOOD.name], optimum.nll)
    if "chains" in fit.frames:
        whole |= _chains(inputs, fit, estimates.parameters)
    return whole.results()


def _optimum(base: Replicate) -> Diagnosis:
    model, optimum = base.model, base.optimum
    history = model.history(optimum.free)
    of_estimates = (*verdicts.convergence(optimum), verdicts.bounds(model, optimum.free))
    return Diagnosis(
        tables={
            own.LIKELIHOOD_COMPONENTS.name: fitted_values.components(model, history),
            **schedules(model, optimum.free, history),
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


def _goodness(base: Replicate, estimates: Estimates) -> Diagnosis:
    """Each fitted series has its own tests of residuals."""
    model, free = base.model, base.optimum.free
    history = model.history(free)
    index_fit, unfitted = fitted_values.index_fits(model, history, estimates.likeliest["index"])
    tables = fitted_values.composition_fits(model, free, history) | {shared.INDEX_FIT.name: index_fit}
    others = tables[own.DATA_FIT.name], fitted_values.amount_fits(model, history), unfitted
    tables[own.DATA_FIT.name] = fitted_values.shaped(own.DATA_FIT, *others)
    name, standardized = (
        ("Mean of " + pl.col("series")).fill_null("mean_length"),
        (pl.col("observed") - pl.col("expected")) / pl.col("se"),
    )
    indices = index_fit.select("index", "year", "residual")
    means = tables[own.MEAN_LENGTH_FIT.name].select(name.alias("index"), "year", "residual")
    rest = (
        tables[own.DATA_FIT.name]
        .filter(pl.col("se") > 0)
        .select(index="series", year="year", residual=standardized)
    )
    tested = pl.concat([indices, means, rest]).filter(~pl.col("index").str.ends_with(fitted_values.UNFITTED))
    rmse = (pl.col("residual") ** 2).mean().sqrt()
    metrics = {"index_rmse": indices.select(rmse).item(), "mean_length_rmse": means.select(rmse).item()}
    return diagnose_residuals(tested) | Diagnosis(tables=tables, metrics=metrics)


def _exploration(inputs: FitInputs, base: Replicate, diagnostics: Diagnostics) -> Diagnosis:
    model, seed = base.model, uncertainty_of(inputs).seed
    jitters = jitter(model, base.optimum, diagnostics, seed, unit_of("ssb", inputs))
    profiled = profile(model, base.optimum, diagnostics)
    same = jitters.filter(pl.col("start") > 0, outcome="same").height
    # Another value of a fixed parameter is another model, and so no better optimum of this one.
    rivals = profiled if diagnostics.profile in model.layout.names else profiled.clear()
    return Diagnosis(
        tables={
            own.JITTER.name: jitters,
            own.JITTER_STARTS.name: jitter_starts(model, diagnostics, seed),
            own.LIKELIHOOD_PROFILE.name: profiled,
        },
        verdicts=verdicts.exploration(base.optimum, jitters, rivals),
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
